from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from mesa_mg import AccuracyWarning, Response, run, theory
from mesa_mg.analytics import DegreeDistribution, exact_curve, exact_moments, mean_field
from mesa_mg.analytics.exact.optimal import exact_optimal_fraction
from mesa_mg.analytics.exact.paper_rule import solve_exact, warn_unless
from mesa_mg.game.configuration import Game
from mesa_mg.terms.randomness import Streams
from tests.analytics.chain import long_run
from tests.reference import each_exact_case
from tests.strategies import games


def full_chain(network, pins, weighted, response):
    """Each agent's mean, and δ², from all 2ⁿ states: the long-run average from our start."""
    weights = nx.to_numpy_array(network, weight="weight" if weighted else None).T
    np.fill_diagonal(weights, 0)
    states = np.array(list(product([0, 1], repeat=len(network))))
    totals, alone = weights.sum(axis=1), response.capacity_share
    shares = np.where(totals > 0, states @ weights.T / np.maximum(totals, 1e-300), alone)
    plus = response.f_plus_given_minus - response.strength * shares
    start = np.full((1, len(network)), alone)
    for node, side in pins.items():
        plus[:, node] = start[:, node] = side == 1

    return long_run(states, plus, start)


def solve(game, **limits):
    return solve_exact(Game.from_parameters(game).realize(Streams(1)), **limits)


@each_exact_case
def test_the_reference_values(game, mean, delta2):
    found = exact_moments(**game)
    assert (found.mean_attendance, found.delta2) == pytest.approx((mean, delta2), abs=5.1e-7)
    assert found.converged
    assert not found.estimated


@settings(max_examples=200)
@given(games())
def test_the_solver_equals_the_full_chain(game):
    means, delta2 = full_chain(**game)
    found = exact_moments(**game)
    assert list(found.agent_means.values()) == pytest.approx(means, abs=1e-7)
    assert found.delta2 == pytest.approx(delta2, abs=1e-7)


@given(games())
def test_the_estimate_meets_the_exact_variance(game):
    estimate = solve(game, max_pairs=-1)
    assert estimate.estimated
    assert abs(estimate.delta2 - solve(game).delta2) <= 4 * estimate.delta2_stderr + 1e-5


def test_components_that_no_pin_reaches_lock():
    parts = nx.disjoint_union_all([nx.complete_graph(5), nx.star_graph(3), nx.empty_graph(2)])
    assert exact_moments(parts).delta2 == pytest.approx((25 + 1 + 9 + 2) / 4)


def test_a_large_network_gets_a_labelled_estimate_that_simulation_confirms():
    game = {"n": 20_000, "pinning_fraction": 0.1, "seed": 1}
    found = exact_moments(**game)
    drawn = Game.from_parameters({"n": 20_000, "pinning_fraction": 0.1}).realize(Streams(1))
    result = run(drawn.adjacency.to_networkx(), pins=drawn.pin_mapping(), realizations=30, seed=2)
    assert found.estimated
    assert abs(result.mean_attendance - found.mean_attendance) < 4 * result.mean_attendance_stderr
    assert abs(result.sigma2 - found.sigma2) < 4 * np.hypot(
        result.sigma2_stderr, found.delta2_stderr
    )


def test_an_iteration_that_stops_early_says_so():
    found = solve({"network": nx.path_graph(200), "pins": {0: 1}}, max_iterations=5)
    with pytest.warns(AccuracyWarning, match="did not converge"):
        warn_unless(found.converged)


@pytest.mark.parametrize(("degree", "expected"), [(6, 0.45), (10, 0.39), (14, 0.35), (40, 0.27)])
def test_the_optimal_fraction_falls_with_the_degree(degree, expected):
    game = Game.from_parameters({"mean_degree": degree})
    drawn = [game.realize(Streams(1, index)) for index in range(5)]
    assert exact_optimal_fraction(drawn) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_has_an_optimum_that_the_mean_field_denies(seed):
    found = theory(nx.balanced_tree(2, 8), seed=seed)
    assert found.mean_field.optimal_fraction is None
    assert "Eq. (22)" in found.mean_field.failed_condition
    assert found.exact.optimal_fraction == pytest.approx(0.49, abs=0.02)


@pytest.mark.parametrize("game", [{"response": Response(0.3, 0.4)}, {"pinning": "random"}])
def test_followers_and_random_pins_have_no_optimum(game):
    found = theory(n=300, **game, seed=1)
    assert found.exact.optimal_fraction is found.mean_field.optimal_fraction is None


def test_of_several_crossings_the_optimum_has_the_lowest_variance():
    """A hub, then leaves, then the other hubs: ε falls, rises, falls and rises again."""
    graph = nx.barabasi_albert_graph(200, 3, seed=1)
    by_degree = sorted(graph, key=graph.degree, reverse=True)
    order = by_degree[:1] + by_degree[-8:] + by_degree[1:-8]
    game = {"pinning": lambda _: order, "plus_share": 1, "seed": 1}
    fractions = np.arange(1, 101) / 200
    degrees = DegreeDistribution._in_order(np.array([graph.degree[node] for node in order], float))
    found = theory(graph, **game)
    for forecast, curve in [
        (found.exact, exact_curve(graph, pinning_fraction=fractions, **game)),
        (found.mean_field, mean_field(200, fractions, 1, degrees=degrees)),
    ]:
        crossings = np.flatnonzero(np.diff(curve.epsilon > 0))
        best = crossings[np.argmin(curve.sigma2[crossings])]
        assert best != crossings[0]
        assert fractions[best] <= forecast.optimal_fraction <= fractions[best + 1]


def test_the_optimum_of_the_co_authors_is_not_their_first_crossing(real_networks):
    drawn = Game.from_parameters({"network": real_networks / "ca-GrQc.txt"}).realize(Streams(1))
    assert exact_optimal_fraction([drawn]) == pytest.approx(0.28, abs=0.015)


def test_the_argmin_is_the_lowest_point_of_the_curve():
    found = theory(n=200, plus_share=1, seed=1, min_variance=True).exact.min_variance_fraction
    curve = exact_curve(n=200, plus_share=1, seed=1, pinning_fraction=np.arange(101) / 100)
    assert found == np.argmin(curve.sigma2) / 100
