"""What `design_pins` promises for a rule of the user's own."""

import json

import networkx as nx
import numpy as np
import pytest

from mesa_mg import AccuracyWarning, FreeAgent, InputError, run
from mesa_mg.analytics import design_pins, exact_moments
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.design.by_simulation import trials
from mesa_mg.design.by_simulation.judging import judge
from mesa_mg.design.by_simulation.trials import RUNS, Trials
from mesa_mg.design.progress import ProgressRange
from mesa_mg.execution.choice import choose_engines
from mesa_mg.game.configuration import Game
from mesa_mg.terms.pinning import pins_from_mapping
from mesa_mg.terms.randomness import Streams
from models.challet_zhang import Strategist
from models.contrarians import Contrarian, Imitator
from tests.analytics.cases import Logit, OwnF
from tests.commands import json_of
from tests.games import measures_of

GRAPH = nx.barabasi_albert_graph(60, 3, seed=1)
SHORT = {"steps": 150, "transient": 50, "seed": 1}


def no_worse(design, rival):
    return design.sigma2 <= rival.sigma2 + 2 * np.hypot(design.sigma2_stderr, rival.sigma2_stderr)


@pytest.mark.filterwarnings("ignore:.*transient")  # the learners would need long runs
@pytest.mark.parametrize("free_agent", [Logit, {Contrarian: 0.7, Imitator: 0.3}, Strategist])
def test_the_figures_are_those_of_runs_and_no_baseline_wins(free_agent):
    game, calls = {"network": GRAPH, "free_agent": free_agent, **SHORT}, []
    design = design_pins(**game, budget=8, effort=0.05, progress=lambda *call: calls.append(call))
    designed = run(**game, pins=design.pins, realizations=RUNS, jobs=1)
    for name in (
        "sigma2",
        "sigma2_stderr",
        "delta2",
        "delta2_stderr",
        "epsilon2",
        "mean_attendance",
    ):
        assert getattr(design, name) == pytest.approx(getattr(designed, name))
    share = design.at_random.plus_share
    at_random = run(
        **game,
        pinning="random",
        pinning_fraction=8 / 60,
        plus_share=share,
        realizations=RUNS,
        jobs=1,
    )
    assert design.at_random.sigma2 == pytest.approx(at_random.sigma2)
    assert all(no_worse(design, it) for it in (design.balanced, design.by_degree, design.at_random))
    assert json.loads(json.dumps(design.to_dict(), allow_nan=False))["method"] == "simulation"
    assert calls == sorted(calls)
    assert calls[-1] == (1000, 1000)


def test_a_seed_fixes_the_design_its_curve_and_the_command():
    game = {"n": 40, "free_agent": Logit, "effort": 0.02, **SHORT}
    design = design_pins(budget=6, **game)
    assert design_pins(budget=4, **game).curve([6])["designed"][0] == design.sigma2
    options = "--n 40 --budget 6 --effort 0.02 --steps 150 --transient 50 --seed 1 --free-agent"
    assert json_of("design", *options.split(), f"{Logit.__module__}:Logit") == design.to_dict()


def test_a_linear_rule_is_designed_on_its_own_theory():
    """These agents lean to +, which pins for the paper's rule know nothing of."""
    game = {"network": GRAPH, "free_agent": OwnF, "agent_parameters": {"b": 0.8}}
    own = design_pins(**game, budget=10, effort=0.05, **SHORT)
    for_the_paper = design_pins(GRAPH, budget=10, effort=0.05, seed=1)
    exact = [exact_moments(**game, pins=each.pins).sigma2 for each in (own, for_the_paper)]
    assert exact[0] < 0.8 * exact[1]
    assert abs(own.sigma2 - exact[0]) < 4 * own.sigma2_stderr


def test_a_target_is_reached_with_costs_and_exclusions():
    game = {"network": GRAPH, "free_agent": Logit, "effort": 0.02, "exclude": [0], **SHORT}
    costs = {node: 1 + node % 3 for node in GRAPH}
    design = design_pins(**game, costs=costs, target_sigma2=25)
    assert design.sigma2 <= 25
    assert 0 not in design.pins
    assert design.cost == sum(costs[node] for node in design.pins) == design.budget
    assert design_pins(**game, costs=costs, budget=design.cost / 2).sigma2 > 25
    with pytest.raises(InputError, match="out of reach"):
        design_pins(nx.complete_graph(5), free_agent=Logit, target_sigma2=0.1, effort=0.01, **SHORT)


def test_a_target_that_needs_no_pins_gets_none():
    design = design_pins(GRAPH, free_agent=Logit, target_sigma2=1000, **SHORT)
    assert (design.pins, design.balanced.plus_share) == ({}, None)
    assert design.by_degree.sigma2 == design.sigma2


def test_pins_that_clearly_lose_give_way_to_a_baselines():
    design = design_pins(GRAPH, free_agent=Logit, budget=8, effort=0.01, **SHORT)
    played = Trials(design._again.args[1], design._problem.realization)
    verdict = judge(design._problem, played, np.zeros(60, np.int8), 8, 0.5, ProgressRange())
    assert np.count_nonzero(verdict.best.pins) == 8
    assert verdict.best.sigma2 <= verdict.balanced.sigma2 + 2 * verdict.balanced.sigma2_stderr


class Drifter(FreeAgent):
    def plus_probability(self):
        return 1.0 if self.state == 1 else 0.02


def test_runs_that_have_not_settled_warn():
    slow = {"free_agent": Drifter, "steps": 20, "transient": 0}
    with pytest.warns(AccuracyWarning, match="Raise transient"):
        design_pins(GRAPH, **slow, budget=2, effort=0.01, seed=1)


def test_a_class_that_only_python_can_play_is_served_with_a_notice(monkeypatch, caplog):
    def refuse(*_):
        raise NotCompiled("It prints.")

    game = {
        "network": nx.karate_club_graph(),
        "free_agent": Logit,
        **SHORT,
        "steps": 20,
        "transient": 20,
    }
    monkeypatch.setattr(trials, "compiled_engines", refuse)
    design = design_pins(**game, budget=8, effort=0.01)
    assert "It prints. The design runs in Python" in caplog.text
    assert design.sigma2 == pytest.approx(
        run(**game, pins=design.pins, realizations=12, jobs=1).sigma2
    )


def test_strict_contrarians_do_far_better_than_with_the_papers_pins():
    graph = nx.powerlaw_cluster_graph(300, 4, 0.3, seed=9)
    game = {"free_agent": Contrarian, "steps": 50, "transient": 50}
    own, papers = (design_pins(graph, **it, budget=30, seed=1, effort=0.5) for it in (game, {}))
    played = Game.from_parameters({"network": graph, **game})
    pin_sets = [pins_from_mapping(it.pins, played.network.fixed.positions) for it in (own, papers)]
    games = tuple(map(played.with_pins, pin_sets))
    (engine,) = choose_engines([games * 2], "compiled", 2)
    sigma2 = np.mean([measures_of(engine, games, Streams(2, n))[:, 1] for n in range(300)], axis=0)
    assert sigma2[0] < 0.8 * min(sigma2[1], own.balanced.sigma2)
