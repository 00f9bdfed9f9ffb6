"""The search's own arithmetic, against the exact solver and against full evaluations."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_mg.analytics.exact.linear_rule import solve_linear
from mesa_mg.analytics.exact.paper_rule import solve_exact
from mesa_mg.design.annealing import move_effects, small_components, variance_estimate
from mesa_mg.design.annealing.move_effects import MoveEffects
from mesa_mg.design.annealing.repeated_meetings import sample_weights
from mesa_mg.design.annealing.search_graph import LinearRule, lay_out
from mesa_mg.design.annealing.small_components import SolvedComponents
from mesa_mg.design.annealing.variance_estimate import Fields
from mesa_mg.game.signs import leverage
from mesa_mg.jit.kernels import lean_kernel
from models.contrarians import Imitator
from models.inertia import Hesitant
from tests.analytics.cases import laws_of
from tests.behaviours import Biased
from tests.design.cases import random_game, realize

try_move, keep_move, solve_small = (
    lean_kernel(each.py_func)  # with an entry from Python
    for each in (move_effects.try_move, move_effects.keep_move, small_components.solve_small)
)
evaluate = lean_kernel(variance_estimate.evaluate.py_func)
seeds = st.integers(0, 10**6)


def pinned_game(seed, size, share, mean_degree=3):
    rng = np.random.default_rng(seed)
    game = random_game(rng, size, mean_degree)
    pins = rng.choice([1, -1, 0], size, p=[share / 2, share / 2, 1 - share]).astype(np.int8)
    return realize(game.pop("network"), **game), pins, rng


def exact(realization, pins):
    return solve_exact(replace(realization, pins=pins))


def settled(laid_out, pins, horizon, weights=1):
    """`evaluate` until its warm-started solves have nothing left to do."""
    fields = Fields.empty(laid_out.large, horizon)
    fields.weights[:] = weights
    return [evaluate(laid_out, pins, fields) for _ in range(40)][-1], fields


@given(seeds)
def test_small_components_are_solved_exactly(seed):
    realization, pins, _ = pinned_game(seed, 14, 0.15, mean_degree=2)
    (laid_out, order), solved, truth = (
        lay_out(realization, 40),
        SolvedComponents.empty(),
        exact(realization, pins),
    )
    for _ in range(2):  # the second time from memory
        parts = [
            solve_small(laid_out, pins[order], first, solved) for first in np.unique(laid_out.first)
        ]
        delta2, epsilon, _ = np.sum(parts, axis=0)
        assert delta2 == pytest.approx(truth.delta2, rel=1e-3, abs=1e-3)
        assert epsilon == pytest.approx(truth.epsilon, abs=1e-3)


@given(seeds)
def test_leverage_is_the_effect_of_a_flip(seed):
    realization, pins, _ = pinned_game(seed, 14, 0.2, mean_degree=2)
    pins[0] = 1
    flipped = np.append(np.int8(-1), pins[1:])
    effect = exact(realization, pins).epsilon - exact(realization, flipped).epsilon
    found = leverage(realization.adjacency, pins, realization.response)
    assert found[0] == pytest.approx(effect, abs=1e-7)


@given(seeds)
def test_a_local_update_that_drops_nothing_equals_a_full_evaluation(seed):
    realization, before, rng = pinned_game(seed, 50, 0.4, mean_degree=8)
    laid_out, weights = lay_out(realization, 0)[0], rng.uniform(0.5, 1, 50)
    moved, after = rng.choice(50, 2, replace=False), before.copy()
    after[moved] = (before[moved] + 1 + rng.integers(1, 3, 2)) % 3 - 1
    (old, old_epsilon, horizon, _), fields = settled(laid_out, before, 2, weights)
    (new, new_epsilon, _, _), expected = settled(laid_out, after, horizon, weights)
    effects = MoveEffects.empty(50, horizon)
    change, shift, _ = try_move(laid_out, after, before, moved, fields, horizon, effects, 0.0)
    assert (change, shift) == pytest.approx((new - old, new_epsilon - old_epsilon), abs=1e-4)
    keep_move(fields, effects)
    for name in ("offsets", "meetings", "paths"):
        assert getattr(fields, name) == pytest.approx(getattr(expected, name), abs=1e-4)


def test_the_adjoints_make_the_error_of_a_local_update_second_order():
    """With the slopes zeroed, what is not followed is simply lost."""
    realization = realize(nx.barabasi_albert_graph(300, 3, seed=1))
    laid_out, before = lay_out(realization, 0)[0], np.zeros(300, np.int8)
    before[:30] = np.resize([1, 1, -1], 30)
    (_, _, steps, _), fields = settled(laid_out, before, 16)
    blind = fields._replace(**{k: 0 * v for k, v in fields._asdict().items() if "slopes" in k})
    effects, errors = MoveEffects.empty(300, 16), []
    for agent in range(30, 80):
        after = before.copy()
        after[agent] = 1
        truth, *others = (
            try_move(laid_out, after, before, np.array([agent]), used, steps, effects, smallest)[:2]
            for used, smallest in ((fields, 0.0), (fields, 0.02), (blind, 0.02))
        )
        errors.append(np.abs(np.subtract(others, truth)))
    with_slopes, without = np.mean(errors, axis=0)
    assert (with_slopes < without / 5).all()


@pytest.mark.parametrize("weighted", [False, True])
def test_weights_count_each_pair_once(weighted):
    """With every m at 1/2 the weighted estimate is unbiased; here the plain one is far too high."""
    graph = nx.connected_caveman_graph(10, 5)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 4 for edge in graph.edges}, "weight")
    realization = realize(
        graph, weighted=weighted, f_plus_given_minus=0.97, f_minus_given_plus=0.97
    )
    laid_out, pins, rng = (
        lay_out(realization, 0)[0],
        np.zeros(50, np.int8),
        np.random.default_rng(1),
    )
    truth = exact(realization, pins).delta2
    weights = sample_weights(laid_out, pins, 128, 4000, rng)
    assert settled(laid_out, pins, 128)[0][0] > 1.3 * truth
    assert settled(laid_out, pins, 128, weights)[0][0] == pytest.approx(truth, rel=0.03)


def inertia_among_imitators(graph):
    """Its J has a diagonal and both signs, and its mean is not the capacity's."""
    game = {"network": graph, "free_agent": {Hesitant: 0.6, Imitator: 0.2, Biased: 0.2}}
    laws, realization = laws_of(**game, agent_parameters={"p": 0.9})
    return laws, realization, LinearRule(laws.lines[:, 0], laws.matrix(*laws.lines.T[1:]))


@pytest.mark.parametrize(("largest_small", "tolerance"), [(40, 1e-3), (0, 0.05)])
def test_any_linear_rule_is_estimated_as_the_papers_is(largest_small, tolerance):
    laws, realization, rule = inertia_among_imitators(nx.karate_club_graph())
    laid_out, pins = lay_out(realization, largest_small, rule)[0], realization.pins
    if largest_small:
        found = solve_small(laid_out, pins, 0, SolvedComponents.empty())
    else:
        found = settled(
            laid_out, pins, 128, sample_weights(laid_out, pins, 128, 4000, np.random.default_rng(1))
        )[0]
    truth = solve_linear(laws, realization, 10**6)
    assert found[:2] == pytest.approx((truth.delta2, truth.epsilon), rel=tolerance)


def test_a_local_update_follows_an_agents_own_side():
    _, realization, rule = inertia_among_imitators(nx.karate_club_graph())
    laid_out, before, after = lay_out(realization, 0, rule)[0], *np.zeros((2, 34), np.int8)
    before[[0, 33]], after[[2, 33]] = 1, (-1, 1)
    (old, old_epsilon, horizon, _), fields = settled(laid_out, before, 2)
    new, new_epsilon = settled(laid_out, after, horizon)[0][:2]
    found = try_move(
        laid_out, after, before, np.array([0, 2]), fields, horizon, MoveEffects.empty(34, 2), 0.0
    )
    assert found[:2] == pytest.approx((new - old, new_epsilon - old_epsilon), abs=1e-3)
