"""The linearized theory: its arithmetic, its accuracy, and where it withholds the variance."""

import json
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.linearized import SEED, draw_game, judge
from mesa_mg import AccuracyWarning, FreeAgent, run, theory
from mesa_mg.analytics.exact.linear_rule import solve_linear
from mesa_mg.analytics.linearized.mean_dynamics import MeanDynamics
from mesa_mg.analytics.linearized.short_runs import runs_confirm
from mesa_mg.analytics.linearized.solver import solve_linearized
from mesa_mg.analytics.linearized.stability import CalmState
from models.contrarians import Contrarian, Imitator
from models.inertia import Hesitant
from tests.analytics.cases import Logit, laws_of
from tests.commands import json_of
from tests.strategies import graphs, seeds

HUBS = {"plus_share": 0.8, "seed": 1}


class Torn(FreeAgent):
    def plus_probability(self):
        return torn(self.neighbor_plus_share, self.state == 1)


def torn(share, own):
    return share**3 * own + (1 - own) * (1 - share) ** 2 / 2


@settings(max_examples=30)
@given(graphs(6), seeds)
def test_the_mean_response_and_its_slopes_are_sums_over_all_states(graph, seed):
    rng, weighted = np.random.default_rng(seed), bool(seed % 2)
    means = rng.choice([0, 0.2, 0.5, 0.9, 1], len(graph))
    weights = nx.to_numpy_array(graph, weight="weight" if weighted else None).T
    np.fill_diagonal(weights, 0)
    states, totals = np.array(list(product([0, 1], repeat=len(graph)))), weights.sum(axis=1)
    chances = torn(np.where(totals > 0, states @ weights.T / np.maximum(totals, 1e-9), 0.5), states)

    def expected(means, agent=None, side=None):
        fixed = np.where(np.arange(len(means)) == agent, side or 0, means)
        return np.where(states, fixed, 1 - fixed).prod(axis=1) @ chances

    response = MeanDynamics(laws_of(network=graph, weighted=weighted, free_agent=Torn)[0])
    slopes = [expected(means, j, 1) - expected(means, j, 0) for j in range(len(graph))]
    assert response(means) == pytest.approx(expected(means), abs=1e-12)
    assert response.slopes(means).toarray() == pytest.approx(np.transpose(slopes), abs=1e-12)


@pytest.mark.parametrize(
    "network",
    [
        nx.barabasi_albert_graph(120, 3, seed=1),
        nx.gnm_random_graph(120, 200, 1, directed=True),
        nx.cycle_graph(120, nx.DiGraph),
    ],
    ids=["undirected", "directed", "ring"],
)
def test_stability_is_the_largest_eigenvalue(network):
    calm = CalmState.of(laws_of(network=network, free_agent=Logit)[0])
    largest = np.abs(np.linalg.eigvals(calm.slopes.toarray())).max()
    assert calm.stability == pytest.approx(largest, rel=1e-4)


@pytest.mark.parametrize(
    ("game", "beta", "fraction"),
    [
        ({"n": 300}, 8, 0.2),
        ({"network": "erdos_renyi", "n": 300}, 4, 0.1),
        ({"network": "watts_strogatz", "n": 300}, 4, 0.2),
        ({"network": "celegansneural.gml"}, 8, 0.4),
        ({"network": "airlines.graphml"}, 6, 0.1),
        ({"network": "USAir97.net", "weighted": True}, 6, 0.2),
    ],
)
def test_the_variance_is_within_a_tenth_of_simulation(game, beta, fraction, request):
    if "." in game.get("network", ""):
        game = game | {"network": request.getfixturevalue("real_networks") / game["network"]}
    game = game | {"pinning_fraction": fraction, "free_agent": Logit, **HUBS}
    game |= {"agent_parameters": {"beta": float(beta)}}
    found, simulated = theory(**game).linearized, run(**game, steps=20_000)
    assert 0.6 < found.stability < 0.9
    assert found.delta2 == pytest.approx(simulated.delta2, rel=0.1)
    assert found.mean_attendance == pytest.approx(simulated.mean_attendance, abs=1)


@pytest.mark.parametrize(("beta", "fraction"), [(6.0, 0.1), (5.0, 0.05)])
def test_clusters_that_follow_their_own_majority_get_no_variance(beta, fraction):
    """The theory alone has δ² = 13.5 and 27.0 here, and long runs have 20.4 and 34.8."""
    rule = {"free_agent": Logit, "agent_parameters": {"beta": -beta}}
    with pytest.warns(AccuracyWarning, match="short runs of the rule do not confirm"):
        found = theory(nx.les_miserables_graph(), pinning_fraction=fraction, **rule, **HUBS)
    assert found.linearized.delta2 is None


def test_a_slice_of_the_benchmarks_games_has_no_wrong_variance_and_keeps_the_right_ones():
    errors, _, doubts = zip(*(judge(draw_game(SEED, n), 20_000) for n in range(12)), strict=True)
    errors, given = np.abs(errors), np.equal(doubts, None)
    assert errors[given].max() < 0.15 < np.nanmax(errors)
    assert given[errors < 0.05].mean() > 2 / 3


@pytest.mark.parametrize("weighted", [False, True])
def test_short_runs_confirm_exact_values_and_no_others(weighted):
    game = {"network": nx.karate_club_graph(), "weighted": weighted, "pinning_fraction": 0.1}
    laws, realization = laws_of(**game, free_agent={Hesitant: 0.5, Imitator: 0.5})
    exact, rng = solve_linear(laws, realization, 1000), np.random.default_rng(1)
    assert runs_confirm(laws, exact, rng)
    shift = np.copysign(exact.sigma2**0.5 / 2, exact.epsilon)
    assert not runs_confirm(
        laws, replace(exact, mean_attendance=exact.mean_attendance + shift), rng
    )
    for factor in (0.84, 1.16):
        assert not runs_confirm(laws, replace(exact, delta2=factor * exact.delta2), rng)


def test_a_game_in_which_next_to_nothing_moves_has_its_variance():
    game = {"pins": dict.fromkeys(range(4), 1), "agent_parameters": {"beta": 25.0}}
    found = theory(nx.complete_graph(5), free_agent=Logit, **game).linearized
    assert found.delta2 == pytest.approx(np.exp(-12.5), rel=1e-4)


def test_the_stampede_ends_at_the_threshold():
    game = {"n": 400, "mean_degree": 20, "free_agent": Logit, "plus_share": 0.5, "seed": 1}
    found = theory(**game, pinning_fraction=0.5).linearized
    assert found.safe_fraction == found.stable_fraction
    for pins_fewer, stable in ((0, True), (1, False)):
        with pytest.warns(AccuracyWarning, match="λ"):
            near = theory(**game, pinning_fraction=found.stable_fraction - pins_fewer / 400)
        assert (near.linearized.stability < 0.999) == stable
    below, above = (run(**game, pinning_fraction=found.stable_fraction * x) for x in (0.7, 1.3))
    assert below.delta2 > 10 * above.delta2


@pytest.mark.parametrize(
    ("game", "doubt"),
    [
        ({"free_agent": Logit, "pinning_fraction": 0.02}, "unstable"),
        ({"free_agent": Logit, "pinning_fraction": 0.18}, "barely stable"),
        ({"free_agent": Contrarian, "pinning_fraction": 0.25}, "can live on beside"),
        (
            {"free_agent": Logit, "agent_parameters": {"beta": -8.0}, "pinning_fraction": 0.05},
            "can live on beside",
        ),
    ],
)
def test_where_a_stampede_is_near_it_warns_and_gives_no_variance(game, doubt):
    with pytest.warns(AccuracyWarning, match=doubt):
        result = theory(nx.barabasi_albert_graph(300, 10, seed=1), **game, **HUBS)
    found = result.linearized
    assert result.exact is found.sigma2 is found.delta2 is None
    assert (found.safe_fraction > found.stable_fraction) == ("live on" in doubt)
    assert "in doubt" in repr(result)
    assert doubt in json.dumps(result.to_dict(), allow_nan=False)


def test_a_step_is_doubted_even_where_the_mean_returns():
    graph = nx.star_graph(8)
    with pytest.warns(AccuracyWarning, match="all but a step"):
        found = theory(graph, pins=dict.fromkeys(range(1, 7), 1), free_agent=Contrarian).linearized
    assert (found.stability, found.stable_fraction) == (0, None)


def test_the_estimate_meets_the_solved_variance():
    found = laws_of(n=150, pinning_fraction=0.25, free_agent=Logit)
    estimate, solved = solve_linearized(*found, 0), solve_linearized(*found, 10**6)
    assert abs(estimate.delta2 - solved.delta2) < 4 * estimate.delta2_stderr < 0.03 * solved.delta2


def test_the_command_gives_the_same_and_the_table_says_that_it_is_an_approximation():
    result = theory(
        n=100, pinning_fraction=0.3, free_agent=Logit, agent_parameters={"beta": 5.0}, seed=1
    )
    options = "--n 100 --pinning-fraction 0.3 --seed 1 --agent-parameter beta=5.0 --free-agent"
    assert json_of("theory", *options.split(), f"{Logit.__module__}:Logit") == result.to_dict()
    assert "an approximation" in repr(result)
