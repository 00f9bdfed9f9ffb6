import itertools
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_mg import AccuracyWarning, FreeAgent, load_sweep, run, sweep
from mesa_mg.analytics import exact_moments
from mesa_mg.analytics.settling.bias import (
    StartUp,
    harmless_anywhere,
    harmless_from,
    is_plainly_harmless,
    tolerances,
)
from mesa_mg.engines.fast.engine import FastEngine
from mesa_mg.execution.batches import Batch
from mesa_mg.experiments.drift import Drift
from mesa_mg.experiments.sweeps.grid import Grid
from mesa_mg.experiments.sweeps.scenario import Scenario
from mesa_mg.experiments.sweeps.tables import in_order
from mesa_mg.game.configuration import Game
from mesa_mg.terms.randomness import Streams

CURVES = {
    "pinning_fraction": {"start": 0.04, "stop": 1, "step": 0.02},
    "plus_share": [0.5, 0.6, 0.8, 0.9, 1],
}


class Empty(FreeAgent):
    pass


class Tiring(FreeAgent):
    """Plays + until step `until`."""

    def __init__(self, model, until):
        super().__init__(model)
        self.until = until

    def choose(self):
        return 1 if self.model.steps < self.until else self.random.choice([1, -1])


def weakly_linked(weight):
    graph = nx.complete_bipartite_graph(8, 8)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_edge(0, 16, weight=weight)
    return {"network": graph, "weighted": True}


def advised(caught):
    return int(str(caught[0].message).split()[-1][:-1])


def test_every_point_is_checked_and_marked_and_one_warning_lists_them(tmp_path):
    sizes = [*range(10, 33, 2), 1001, 1500]
    with pytest.warns(
        AccuracyWarning, match="2 of 14 points.*\n  n=1001: .*\n  n=1500: "
    ) as caught:
        result = sweep({"seed": 1, "model": {"n": sizes}}, tmp_path, jobs=1)
    assert [each.category for each in caught].count(AccuracyWarning) == 1
    for summary in (result.summary, load_sweep(tmp_path).summary):
        assert summary["settled"].tolist() == [size < 1000 for size in sizes]


def test_a_point_can_be_slower_than_one_with_fewer_pins():
    model = weakly_linked(0.005) | {"pinning": lambda graph: [16, 0], "plus_share": [0, 1]}
    with pytest.warns(AccuracyWarning, match="2 of 6 points"):
        result = sweep({"seed": 1, "model": model | {"pinning_fraction": [0, 0.05, 0.5]}}, jobs=1)
    assert (result.summary["settled"] == (result.summary["pinned"] != 1)).all()


def test_a_trap_too_slow_to_drift_is_seen_and_the_advice_cures_it():
    game = weakly_linked(0.005) | {"pins": {16: 1}, "seed": 1}
    with pytest.warns(AccuracyWarning, match="σ² about 3. too high") as caught:
        assert run(**game).settled is False
    cured = run(**game, transient=advised(caught))
    assert (cured.sigma2, cured.settled) == (0.25, True)


def test_a_trap_too_slow_to_follow_is_seen():
    with pytest.warns(AccuracyWarning, match="far outlasts the run"):
        run(**weakly_linked(1e-12), pins={16: 1}, seed=1)


def test_a_wrong_mean_is_seen_where_the_variance_is_right():
    game = {"network": nx.star_graph(1500), "pins": {1: 1}, "seed": 1}
    with pytest.warns(AccuracyWarning, match=r"makes ⟨A⟩ about \d+ too low\. ") as caught:
        run(**game)
    assert run(**game, transient=advised(caught)).mean_attendance == 1500


def test_the_bias_of_the_mean_is_the_exact_one():
    graph = nx.gnp_random_graph(30, 0.1, seed=2, directed=True)
    game = {"network": graph, "pins": {0: 1, 1: 1}, "f_plus_given_minus": 0.1}
    game["f_minus_given_plus"] = 0.05
    drawn = Game.from_parameters(game).realize(Streams(1))
    shares, means, totals = drawn.adjacency.share_matrix(), np.where(drawn.pins, 1, 2 / 3), []
    for _ in range(6):
        seen = np.where(np.diff(shares.indptr), shares @ means, 2 / 3)
        means = np.where(drawn.pins, 1, 0.1 + 0.85 * seen)
        totals.append(means.sum())
    exact = np.mean(totals[1:]) - exact_moments(**game).mean_attendance
    bias, _ = StartUp(drawn, np.array([1]), 5).sample([-drawn.pins, drawn.pins], [np.nan] * 2)
    assert abs(bias.value[1, 0, 0] - exact) < 4 * bias.error[1, 0, 0] < abs(exact)


def test_a_users_class_is_checked_without_theory():
    with pytest.warns(AccuracyWarning, match="too short here: σ²"):
        run(free_agent=Empty, transient=20, steps=200, realizations=3, seed=1, jobs=1)


@pytest.mark.parametrize("realizations", [1, 12])
def test_a_start_that_reaches_into_the_measured_steps_is_a_drift(realizations):
    model = {"n": 50, "free_agent": Tiring, "agent_parameters": {"until": [5, 30]}}
    scenario = {"seed": 1, "transient": 10, "steps": 100, "model": model}
    with pytest.warns(AccuracyWarning, match="1 of 2 points.*\n.*until=30: σ² fell"):
        result = sweep(scenario, realizations=realizations, jobs=1)
    assert result.summary["settled"].tolist() == [True, False]


def test_a_users_stampede_is_quiet_and_a_few_steps_tell_nothing():
    game = {"network": nx.complete_graph(9), "free_agent": Empty, "seed": 1, "jobs": 1}
    assert run(**game, steps=75, realizations=10).settled is True
    assert run(**game, steps=5).settled is None


def drift_faults(batches, realizations, points):
    records = in_order(b.play(Streams(1, index)) for b in batches for index in realizations)
    game = batches[0].game
    drift = Drift(records, np.full(points, game.transient), np.full(points, game.steps))
    return drift.within_runs() | drift.across_runs()


def test_most_single_runs_of_a_growing_herd_are_seen_without_theory():
    herd = [Batch((Game.from_parameters({"transient": 20, "steps": 200}),), FastEngine())]
    assert sum(bool(drift_faults(herd, [index], 1)) for index in range(100)) > 85


@pytest.mark.parametrize("realizations", [1, 2, 5, 60])
def test_a_settled_sweep_of_many_points_is_quiet(realizations):
    scenario = {"seed": 1, "steps": 300, "model": {"n": [20, 200], **CURVES}}
    assert sweep(scenario, realizations=realizations, jobs=1).summary["settled"].all()
    grid = Grid.of(Scenario.read(scenario))
    assert drift_faults(grid.batches, range(realizations), len(grid.points)) == {}


@st.composite
def odd_games(draw):
    sizes, seeds = st.integers(2, 12), st.integers(0, 99)
    shapes = st.one_of(
        st.builds(nx.star_graph, st.integers(2, 150)),
        st.builds(nx.random_labeled_tree, st.integers(2, 40), seed=seeds),
        st.builds(nx.complete_bipartite_graph, sizes, sizes),
        st.builds(nx.cycle_graph, st.integers(3, 30)),
    )
    graph = nx.disjoint_union_all(draw(st.lists(shapes, min_size=1, max_size=3)))
    nodes, rng = st.sampled_from(list(graph)), np.random.default_rng(draw(seeds))
    graph.add_edges_from(draw(st.lists(st.tuples(nodes, nodes), max_size=2)))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    if draw(st.booleans()):
        graph = graph.to_directed()
    decades = draw(st.sampled_from([0, 0, 2, 5]))
    for *_, data in graph.edges(data=True):
        data["weight"] = 10 ** rng.uniform(-decades, 0)
    a, b = draw(st.sampled_from([(1, 1), (1, 1), (1, 1), (1, 0.99), (0.9, 0.6), (0.01, 0.002)]))
    pins = draw(st.dictionaries(nodes, st.sampled_from([1, -1]), max_size=3))
    response = {"f_plus_given_minus": a, "f_minus_given_plus": b}
    return {"network": graph, "weighted": True, "pins": pins, **response}


@given(odd_games(), st.sampled_from([0, 20, 200, 2000]))
def test_a_run_on_an_odd_network_agrees_with_the_exact_theory_or_warns(game, transient):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        result = run(**game, transient=transient, steps=300, realizations=150, seed=1, jobs=1)
        assert result.settled == (not caught)
        if caught:
            return
        exact = exact_moments(**game)
    if exact.converged:
        # Beyond the runs' own error, the check lets 2% pass, and its estimate has an error too.
        for name, scale in (("sigma2", exact.sigma2), ("mean_attendance", exact.sigma2**0.5)):
            allowed = 4 * getattr(result, f"{name}_stderr") + 0.04 * scale + 1e-6
            assert abs(getattr(result, name) - getattr(exact, name)) <= allowed


@settings(max_examples=12)
@given(odd_games(), st.sampled_from([0, 20, 200]), st.sampled_from([30.0, 3000.0]))
def test_a_point_among_others_has_the_bias_that_it_has_alone_or_a_harmless_one(
    game, transient, sigma2
):
    del game["pins"]
    drawn = Game.from_parameters(game | {"pinning": "random"}).realize(Streams(1))
    points = [drawn.at(fraction, 0.8) for fraction in (0, 0.05, 0.2, 0.6)]
    counts, timing = (
        np.array([np.count_nonzero(p.pins) for p in points]),
        (np.array([transient]), 100),
    )
    together = StartUp(drawn, *timing).biases(
        counts, lambda at: points[at].pins, np.full(4, sigma2)
    )
    for point, value in zip(points, together.value, strict=True):
        alone = StartUp(point, *timing).sample([point.pins], [sigma2])[0]
        if value.any():
            assert value == pytest.approx(alone.value[0])
        else:
            assert (
                abs(alone.value[0, :, 0]) <= tolerances(sigma2) + 3 * alone.error[0, :, 0]
            ).all()


@given(st.floats(0.02, 1), st.floats(0, 1), st.integers(0, 30), st.integers(1, 50))
def test_the_bound_that_needs_no_network_is_above_the_bias(a, b, transient, steps):
    game = {"n": 20, "pins": {0: 1, 1: 1}, "f_plus_given_minus": a, "f_minus_given_plus": b}
    drawn = Game.from_parameters(game).realize(Streams(1))
    chances, share = np.where(drawn.pins, 1, a / (a + b)), drawn.adjacency.share_matrix()
    totals = []
    for _ in range(transient + steps):
        chances = np.where(drawn.pins, 1, drawn.response.plus_probability(share @ chances))
        totals.append(chances.sum())
    bias = abs(np.mean(totals[transient:]) - exact_moments(**game, seed=1).mean_attendance)
    assert harmless_from(bias, 0) <= harmless_anywhere(a + b - 1, 20, transient, steps) + 1e-6


@pytest.mark.parametrize("network", ["barabasi_albert", "erdos_renyi"])
def test_the_rough_bound_passes_only_what_the_full_check_passes(network):
    passed = []
    for fraction, transient in itertools.product([0, 0.02, 0.3], [0, 20, 200]):
        drawn = Game.from_parameters(
            {"network": network, "n": 60, "pinning_fraction": fraction}
        ).realize(Streams(1))
        passed.append(is_plainly_harmless(drawn, transient, 100, 10.0))
        if passed[-1]:
            start = StartUp(drawn, np.array([transient]), 100)
            assert not start.biases(np.zeros(1, int), None, np.array([10.0])).value.any()
    assert 0 < sum(passed) < len(passed)
