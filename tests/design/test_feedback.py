"""What `design_pins` promises with feedback, and for agents that may stay out."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from mesa_mg import AccuracyWarning, FreeAgent, InputError, MinorityGame, run
from mesa_mg.analytics import design_pins
from mesa_mg.design.by_simulation.trials import RUNS, Trials
from mesa_mg.design.candidate import Candidate
from mesa_mg.design.feedback.margin import Stress
from mesa_mg.design.feedback.offspring import FeedbackOffspring
from mesa_mg.design.feedback.starts import rule_of_thumb, starting_points
from mesa_mg.design.problem import Problem
from mesa_mg.game.configuration import Game
from mesa_mg.plots import plot_design
from mesa_mg.terms.randomness import Streams
from tests.analytics.cases import Logit
from tests.commands import json_of
from tests.design.cases import random_game, realize
from tests.strategies import seeds

GRAPH = nx.barabasi_albert_graph(200, 3, seed=1)
SHORT = {"steps": 300, "transient": 100, "seed": 1}
QUICK = {"feedback": True, "effort": 0.05, **SHORT}


@pytest.fixture(scope="module")
def design():
    return design_pins(GRAPH, budget=5, **QUICK)


def sigma2(**game):
    return run(**{"network": GRAPH, "realizations": RUNS, "jobs": 1} | SHORT | game).sigma2


def test_the_figures_are_those_of_runs_and_of_the_baselines(design):
    assert design.sigma2 == pytest.approx(sigma2(pins=design.pins))
    assert design.fixed.sigma2 == design_pins(GRAPH, budget=5, effort=0.05, seed=1).sigma2
    thumb = {"signs": "feedback", "feedback_span": design.rule_of_thumb.feedback_span}
    assert design.rule_of_thumb.sigma2 == pytest.approx(sigma2(pinning_fraction=5 / 200, **thumb))
    assert design.sigma2 <= design.rule_of_thumb.sigma2 < 0.6 * design.fixed.sigma2
    assert 0 < len(design.thresholds) <= design.pinned <= 5
    marked = nx.get_node_attributes(design.to_networkx(), "feedback_threshold")
    assert marked == design.thresholds
    assert "rule of thumb" in str(design)
    assert len(plot_design(design.curve([5])).lines) == 6


@pytest.mark.parametrize("factor", [0.8, 1.25])
def test_scaled_thresholds_at_most_double_sigma2(design, factor):
    scaled = {node: factor * threshold for node, threshold in design.thresholds.items()}
    assert sigma2(pins=design.pins, thresholds=scaled) < 2 * design.sigma2


def test_the_model_recovers_from_a_stampede(design):
    model = MinorityGame(GRAPH, pins=design.pins, seed=1)
    for agent in model.agents:
        if agent.pos not in design.pins:
            agent.state = 1
    excess = []
    for _ in range(200):
        model.step()
        excess.append(model.attendance - model.capacity)
    assert excess[0] ** 2 > 20 * design.sigma2
    assert np.mean(np.square(excess[50:])) < 2 * design.sigma2


def test_thresholds_that_lie_too_close_lack_the_margin():
    game = Game.from_parameters({"n": 600, "steps": 300, "transient": 100})
    problem = Problem(game.realize(Streams(1)), np.ones(600), False)
    trials, layout = Trials(game, problem.realization), rule_of_thumb(problem, 60)
    spans = np.geomspace(0.1, 1, 25)
    stress = Stress.of(trials, [layout.scaled(span) for span in spans], trials.search_runs(8, 1))
    warned = [index for index in range(25) if stress.warnings(index)]
    assert 0.25 < spans[warned[-1]] < 0.6
    assert "scaled by 0.8" in stress.warnings(warned[-1])[0]


def test_groups_that_the_budget_cannot_reach_bring_a_warning():
    graph = nx.disjoint_union_all([nx.complete_graph(3)] * 20)
    with pytest.warns(AccuracyWarning, match="no margin.*start on one side") as caught:
        found = design_pins(graph, budget=2, **QUICK)
    assert found._warnings == (str(caught[0].message),)


def test_a_start_has_a_pin_in_each_small_component_and_feedback_on_the_hubs():
    graph = nx.disjoint_union_all([GRAPH] + [nx.complete_graph(5)] * 10)
    rng = np.random.default_rng(1)
    starts = starting_points(
        Problem(realize(graph), np.ones(250), False), 20, np.zeros(250, np.int8), rng
    )
    hubs = sorted(GRAPH, key=GRAPH.degree, reverse=True)[:10]
    assert any(
        np.isfinite(thresholds[hubs]).all() and np.abs(pins[200:]).reshape(10, 5).any(axis=1).all()
        for pins, thresholds in starts
    )


def test_pins_stay_fixed_where_that_is_better():
    found = design_pins(nx.path_graph(6), budget=1, **QUICK)
    assert (found.thresholds, found.method, round(found.sigma2, 6)) == ({}, "exact", 0)


def test_a_target_is_reached_with_costs_and_exclusions():
    costs = {node: 1 + node % 2 for node in GRAPH}
    found = design_pins(
        GRAPH, target_sigma2=130, costs=costs, exclude=[0], **QUICK | {"effort": 0.01}
    )
    assert found.sigma2 <= 130 < found.fixed.sigma2
    assert 0 not in found.pins
    assert found.cost == sum(costs[node] for node in found.pins) == found.budget


def test_a_steep_rule_gains_more():
    game = {"network": nx.barabasi_albert_graph(100, 5, seed=1), "free_agent": Logit}
    found = design_pins(**game, budget=6, **QUICK | {"effort": 0.02})
    assert found.sigma2 == pytest.approx(sigma2(**game, pins=found.pins))
    assert found.sigma2 < 0.3 * found.fixed.sigma2


def test_the_command_saves_the_thresholds(tmp_path):
    game = ["--n=100", "--steps=300", "--transient=100", "--seed=1"]
    path = tmp_path / "pins.csv"
    printed = json_of("design", *game, "--feedback", "--budget=3", "--effort=0.01", f"--out={path}")
    found = design_pins(n=100, budget=3, **QUICK | {"effort": 0.01})
    assert printed == found.to_dict()
    assert MinorityGame(n=100, seed=1, pins=path).thresholds == found.thresholds != {}


def test_feedback_must_be_true_or_false():
    with pytest.raises(InputError, match="feedback"):
        design_pins(GRAPH, budget=3, feedback="yes")


@settings(max_examples=15)
@given(seeds)
def test_every_candidate_keeps_to_the_budget_and_has_thresholds_only_for_pins(seed):
    rng = np.random.default_rng(seed)
    game, costs = random_game(rng, 16, 2), rng.choice([0, 0.5, 2, np.inf], 16)
    costs[0] = 1
    problem = Problem(realize(game.pop("network"), **game), costs, priced=True)
    fixed = rule_of_thumb(problem, 3).pins
    candidates = [Candidate.of(fixed), *starting_points(problem, 3, fixed, rng)][:60]
    offspring = FeedbackOffspring(problem, 3, rng)
    for _ in range(100):
        candidates.insert(0, offspring.of(candidates))
    for pins, thresholds in candidates:
        assert problem.cost(pins) <= 3
        assert np.isnan(thresholds[pins == 0]).all()


class Shy(FreeAgent):
    """It stays out if its neighbours are all at +, so pins can calm the game by emptying it."""

    may_abstain = True

    def choose(self):
        return 0 if self.neighbor_plus_share > 0.99 else super().choose()


def test_a_design_does_not_empty_the_game():
    tree = nx.barabasi_albert_graph(40, 1, seed=1)
    game = {"network": tree, "free_agent": Shy, "steps": 40, "transient": 20}
    found = design_pins(**game, budget=6, feedback=True, effort=0.03, seed=1)
    played = run(**game, pins=found.pins, realizations=RUNS, seed=1, jobs=1)
    # If a baseline wins at first, other runs than these judge the design.
    assert abs(found.sigma2 - played.sigma2) <= 4 * 2**0.5 * played.sigma2_stderr
    assert abs(found.participants - played.participants) <= 4 * 2**0.5 * played.participants_stderr
    assert found.capacity == found.participants / 2
    assert found.mean_attendance == found.capacity + found.epsilon
    baselines = found.balanced, found.by_degree, found.at_random
    assert min(found.participants, found.fixed.participants) >= 0.9 * max(
        each.participants for each in baselines
    )
    assert found.by_degree.participants < 0.6 * found.participants  # and so it cannot win
    assert "participants" in str(found)
