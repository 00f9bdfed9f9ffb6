import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_mg import MinorityGame, Response
from mesa_mg.terms.measures import RunningMeasures, across_realizations
from mesa_mg.terms.pinning import PinOrder, pin_counts
from tests.strategies import fractions, responses


@given(fractions)
def test_a_response_for_a_capacity_is_the_strongest_with_it(share):
    response = Response.for_capacity(share)
    assert response.capacity_share == pytest.approx(share)
    assert max(response.f_plus_given_minus, response.f_minus_given_plus) == 1


@given(responses, fractions)
def test_the_rule_is_the_matrix_applied_to_the_neighbours_shares(response, share):
    assert response.plus_probability(share) == pytest.approx(
        response.matrix[0] @ [share, 1 - share]
    )
    assert Response.from_matrix(response.matrix) == response


@given(st.integers(1, 10**8), st.integers(0, 1000), st.integers(0, 100))
def test_counts_round_half_up_as_whole_numbers_would(size, permille, percent):
    pinned = (size * permille + 500) // 1000
    assert pin_counts(size, permille / 1000, percent / 100) == (
        pinned,
        (pinned * percent + 50) // 100,
    )


def test_a_half_that_floats_put_just_below_still_rounds_up():
    assert pin_counts(50, 0.29, 0.5) == (15, 8)


def test_hubs_are_pinned_first_and_ties_and_signs_are_fair():
    draws = [
        MinorityGame(nx.star_graph(5), pinning_fraction=1 / 3, plus_share=0.5, seed=seed).pins
        for seed in range(500)
    ]
    assert all(0 in pins and sum(pins.values()) == 0 for pins in draws)
    leaves = np.bincount([max(pins) for pins in draws])[1:]
    assert np.abs(leaves - 100).max() < 4 * np.sqrt(500 * 0.2 * 0.8)
    assert abs(sum(pins[0] for pins in draws)) < 4 * np.sqrt(500)


def test_degree_means_observers_and_strength():
    arcs = nx.DiGraph([("a", "x"), ("a", "y"), ("b", "x"), ("c", "x")])
    arcs["c"]["x"]["weight"] = 5
    assert list(MinorityGame(arcs, pinning_fraction=0.2).pins) == ["a"]
    assert list(MinorityGame(arcs, pinning_fraction=0.2, weighted=True).pins) == ["c"]


@pytest.mark.parametrize("ranking", [nx.betweenness_centrality, nx.degree, lambda graph: [2]])
def test_a_ranking_gives_scores_or_an_order(ranking):
    spider = nx.Graph([(0, 1), (1, 2), (2, 3), (2, 4)])
    assert list(MinorityGame(spider, pinning=ranking, pinning_fraction=0.2).pins) == [2]


@given(st.lists(st.tuples(st.integers(0, 1000), st.floats(0, 1000)), min_size=1))
def test_running_measures_equal_their_definitions(steps):
    measures = RunningMeasures()
    for attendance, capacity in steps:
        measures.add(attendance, capacity)
    excess = np.subtract(*np.transpose(steps))
    found = measures.sigma2, measures.delta2, measures.epsilon
    assert found == pytest.approx((np.mean(excess**2), excess.var(), excess.mean()), abs=1e-6)


def test_errors_are_taken_across_realizations():
    values = np.array([[1.0, 2, 3, 4, 5], [3, 6, 9, 12, 15]])
    summary = across_realizations(values)
    found = [float(summary[name]) for name in ("sigma2", "sigma2_stderr", "delta2_stderr")]
    assert found == pytest.approx([4, 2, 3])
    assert np.isnan(across_realizations(values[:1])["sigma2_stderr"])


@pytest.mark.parametrize("scale", [1, 0.5, 20_000, 1e300])
def test_scores_of_any_size_give_one_ranking(scale):
    scores = np.array([3.0, 0, 2, 3, 1, 2, 0])
    ranking = PinOrder.draw(scale * scores, np.random.default_rng(1)).ranking
    shuffled = np.random.default_rng(1).permutation(len(scores)).tolist()
    assert ranking.tolist() == sorted(shuffled, key=lambda agent: -scores[agent])
