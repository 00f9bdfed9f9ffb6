"""What `design_pins` promises, whatever the search finds."""

import json
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from mesa_mg.analytics import design_pins, exact_moments
from mesa_mg.design import scoring
from mesa_mg.design.baselines import balanced_by_degree
from mesa_mg.design.problem import Problem
from mesa_mg.errors import AccuracyWarning, InputError
from mesa_mg.plots import plot_design
from mesa_mg.terms.measures import MEASURES
from tests.design.cases import random_game, realize

QUICK = {"n": 80, "seed": 3, "effort": 0.02}


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([2, 7, 70]), st.booleans())
def test_the_pins_are_allowed_exactly_scored_and_no_worse_than_by_degree(seed, size, priced):
    rng = np.random.default_rng(seed)
    game, exclude = random_game(rng, size), set(range(1, size, 4))
    costs = dict(enumerate(rng.choice([0, 0.1, 0.7, 5], size).tolist())) if priced else None
    budget = (
        costs[0] + rng.uniform(0, 3) if priced else int(rng.integers(1, size - len(exclude) + 1))
    )
    design = design_pins(
        **game, budget=budget, costs=costs, exclude=exclude, seed=seed, effort=0.005
    )
    assert not exclude & set(design.pins)
    assert design.cost == pytest.approx(sum(costs[n] if priced else 1 for n in design.pins))
    assert design.cost <= budget + 1e-9
    assert (design.pinned, design.pinned_plus) == (
        len(design.pins),
        list(design.pins.values()).count(1),
    )
    truth = exact_moments(**game, pins=design.pins)
    for name in ("capacity", *MEASURES):
        assert getattr(design, name) == pytest.approx(getattr(truth, name), abs=1e-7)
    plain = {n: int(s) for n, s in enumerate(balanced_by_degree(design._problem, budget)) if s}
    assert design.balanced.sigma2 == pytest.approx(
        exact_moments(**game, pins=plain).sigma2, abs=1e-7
    )
    assert design.sigma2 <= design.balanced.sigma2
    assert json.loads(json.dumps(design.to_dict(), allow_nan=False))["pinned"] == design.pinned


def test_a_seed_fixes_the_pins_and_the_network_of_the_theory():
    design = design_pins(budget=8, **QUICK)
    assert design == design_pins(budget=8, **QUICK)
    assert design.sigma2 == pytest.approx(exact_moments(n=80, seed=3, pins=design.pins).sigma2)
    drawn = design_pins(n=80, budget=8, effort=0.02)
    assert drawn == design_pins(n=80, budget=8, effort=0.02, seed=drawn.seed)


def test_the_degree_baseline_is_the_mean_over_all_signs_at_the_best_share():
    graph = nx.karate_club_graph()
    hubs = [33, 0, 32, 2, 1]
    by_share = [
        [
            exact_moments(graph, pins={hub: 1 if hub in plus else -1 for hub in hubs})
            for plus in combinations(hubs, count)
        ]
        for count in range(6)
    ]
    found = design_pins(graph, budget=5, seed=1, effort=0.005).by_degree
    chosen = by_share[round(5 * found.plus_share)]
    assert found.epsilon2 == pytest.approx(np.mean([each.epsilon2 for each in chosen]))
    error = np.std([each.delta2 for each in chosen]) / np.sqrt(found.draws)
    best = min(np.mean([each.sigma2 for each in draws]) for draws in by_share)
    assert abs(found.sigma2 - best) < 4 * error


def test_a_target_that_needs_no_pins_gets_none():
    design = design_pins(nx.complete_graph(6), target_sigma2=9, seed=1)
    assert (design.pins, design.cost, design.sigma2) == ({}, 0, 9)
    assert "none" in repr(design)


def test_a_target_is_reached_with_costs():
    costs = {node: 1 + node % 7 / 3.3 for node in range(80)}
    reference = design_pins(budget=25, costs=costs, **QUICK)
    design = design_pins(target_sigma2=1.1 * reference.sigma2, costs=costs, **QUICK)
    assert design.sigma2 <= design.target_sigma2
    assert design.by_degree.cost <= design.budget == design.cost < reference.cost


def test_costs_that_sum_to_the_budget_fit_it():
    design = design_pins(nx.empty_graph(4), budget=0.3, costs=dict.fromkeys(range(4), 0.1), seed=1)
    assert design.pinned >= 2
    assert design.by_degree.pinned == 3


def test_above_the_solvers_limit_the_figures_are_simulated(monkeypatch):
    monkeypatch.setattr(scoring, "MAX_PAIRS", 0)
    design = design_pins(budget=8, **QUICK)
    truth = exact_moments(n=80, seed=3, pins=design.pins)
    assert design.method == "simulation"
    assert design.epsilon == pytest.approx(truth.epsilon, abs=1e-7)
    assert 0 < abs(design.sigma2 - truth.sigma2) < 4 * design.sigma2_stderr


def test_a_sampled_score_is_never_reported(monkeypatch):
    monkeypatch.setattr(scoring, "_SLOW_PAIRS", 0)
    design = design_pins(target_sigma2=20, **QUICK)
    truth = exact_moments(n=80, seed=3, pins=design.pins)
    assert design.sigma2 == pytest.approx(truth.sigma2, rel=1e-9)
    assert design.sigma2 <= 20


def test_a_simulation_that_cannot_settle_warns(monkeypatch):
    monkeypatch.setattr(scoring, "MAX_PAIRS", 0)
    graph = nx.complete_graph(200)
    graph.add_edge(0, "weak", weight=1e-6)
    monkeypatch.setattr(scoring, "_TRANSIENTS", np.array([1]))
    with pytest.warns(AccuracyWarning, match="the design"):
        design_pins(graph, weighted=True, budget=1, exclude=range(200), seed=1, effort=0.001)


@pytest.mark.parametrize("aim", [{"budget": 8}, {"target_sigma2": 20}])
def test_progress_rises_to_its_total_and_can_cancel(aim):
    calls = []
    design_pins(**aim, **QUICK, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[0][0] == 0
    assert calls[-1][0] == calls[-1][1] == calls[0][1]

    def cancel(done, total):
        if done > total / 5:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        design_pins(**aim, **QUICK, progress=cancel)


def test_the_curve_and_its_plot():
    design = design_pins(budget=8, **QUICK)
    curve = design.curve()
    assert curve["budget"].tolist() == [2, 4, 6, 8, 12, 16, 24]
    assert curve["designed"][3] == design.sigma2
    assert (
        curve["designed"][4]
        == design.curve([12])["designed"][0]
        == design_pins(budget=12, **QUICK).sigma2
    )
    lines = plot_design(curve, Figure().add_subplot()).get_lines()
    assert [list(line.get_ydata()) for line in lines] == curve.iloc[:, 1:].T.to_numpy().tolist()
    assert curve["balanced"][3] == design.balanced.sigma2
    assert len(plot_design(curve.drop(columns="balanced"), Figure().add_subplot()).get_lines()) == 3
    with pytest.raises(InputError, match=r"design\.curve\(\)"):
        plot_design(design)
    for budgets in ([], 5):
        with pytest.raises(InputError, match="list of one or more"):
            design.curve(budgets)


UNIT = dict.fromkeys(range(5), 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give either budget"),
        ({"budget": 1, "target_sigma2": 1}, "not both"),
        ({"budget": 0}, "from 1 to the 5 agents"),
        ({"budget": 6}, "from 1 to the 5 agents"),
        ({"budget": 0.4}, "For that share of the agents, give 2"),
        ({"budget": 4, "exclude": [0, 1]}, "3 agents that are not ruled out"),
        ({"budget": -1}, "at least 0"),
        ({"budget": float("nan")}, "finite"),
        ({"budget": True}, "must be a number"),
        ({"budget": 0.5, "costs": pd.Series(UNIT)}, "cheapest agent that may be pinned costs 1"),
        ({"budget": 1, "costs": {0: 1}}, "lacks the node 1 and 3 more"),
        ({"budget": 1, "costs": UNIT | {2: -1}}, "cost of node 2 must be at least 0"),
        ({"budget": 1, "costs": UNIT | {9: 1}}, "node 9, which is not in the network"),
        ({"budget": 1, "costs": [1] * 5}, "must be {node: cost}"),
        ({"budget": 1, "exclude": range(5)}, "rules out every agent"),
        ({"budget": 1, "exclude": 3}, "list of nodes"),
        ({"budget": 1, "exclude": ["3"]}, "not in the network"),
        ({"budget": 1, "effort": 0}, "effort must be above 0"),
        ({"budget": 1, "progress": "yes"}, "function of"),
        ({"budget": 1, "pinning_fraction": 0.1}, "leave pinning_fraction out"),
        ({"budget": 1, "realizations": 5}, "leave realizations out"),
        ({"budget": 1, "free_agent": "a:B"}, "no module 'a'"),
        ({"budget": 1, "signs": "balanced"}, "leave signs out"),
        ({"budget": 1, "steps": 10}, "leave steps out"),
        ({"target_sigma2": -1}, "at least 0"),
        ({"target_sigma2": 0.2}, "lowest σ² found is 0.25. Raise the target."),
        ({"target_sigma2": 0.3, "exclude": [0, 1, 2]}, "rule out fewer"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        design_pins(nx.complete_graph(5), seed=1, **arguments)


def test_pins_that_are_simulated_together_get_the_scores_that_they_get_alone(monkeypatch):
    monkeypatch.setattr(scoring, "MAX_PAIRS", 0)
    monkeypatch.setattr(scoring, "_RUNS", 3)
    realization = realize(nx.barabasi_albert_graph(300, 2, seed=1), f_minus_given_plus=0.999)
    pin_sets = np.zeros((9, 300), np.int8)
    for count, pins in enumerate(pin_sets):  # the first few need a longer transient
        pins[299 - count**2 :] = np.resize([1, -1], count**2 + 1)
    together = scoring.scores(Problem(realization, np.ones(300), False), list(pin_sets))
    alone = [scoring.score(realization, pins) for pins in pin_sets]
    assert [(s.sigma2, s.stderr) for s in together] == [(s.sigma2, s.stderr) for s in alone]


def test_costs_may_be_a_table_with_a_row_for_each_node():
    game = {"network": nx.path_graph(4), "budget": 2, "effort": 0.01, "seed": 1}
    table = pd.DataFrame({"node": [3, 2, 1, 0], "cost": [1, 9, 9, 1]})
    assert set(design_pins(**game, costs=table).pins) == {0, 3}
    with pytest.raises(InputError, match="node 3 twice"):
        design_pins(**game, costs=pd.concat([table, table]))
    with pytest.raises(InputError, match="columns node and cost"):
        design_pins(**game, costs=table[["cost"]])
