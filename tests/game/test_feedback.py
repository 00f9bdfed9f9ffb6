"""Feedback pins: exact on small networks, and never lost on the way."""

import copy
import itertools
import pickle

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mesa_mg import (
    InputError,
    MinorityGame,
    Response,
    compare,
    run,
    summarize_batch,
    sweep,
    theory,
    write_pins,
)
from mesa_mg.analytics import exact_moments
from tests.analytics.chain import long_run
from tests.behaviours import played
from tests.commands import invoke, json_of

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
PINS, THRESHOLDS = {0: 1, 3: -1, 5: 1, 7: -1}, {0: -1, 3: 0.5, 5: 1.0}
GAME = {"network": nx.krackhardt_kite_graph(), "pins": PINS, "thresholds": THRESHOLDS}
ARCS = nx.gnp_random_graph(9, 0.35, seed=1, directed=True)
nx.set_edge_attributes(ARCS, {arc: 1 + sum(arc) % 3 for arc in ARCS.edges}, "weight")
CASES = [
    GAME | {"response": Response(0.9, 0.6)},  # C₊ = 6, so A − C₊ can equal a threshold
    GAME | {"network": ARCS, "weighted": True, "response": Response(0.3, 0.5)},
]


def exactly(game):
    """⟨A⟩ and σ², from the chain on all 2ᴺ states."""
    weights, f = nx.to_numpy_array(game["network"]).T, game["response"]
    states = np.array(list(itertools.product([False, True], repeat=len(weights))))
    attention, capacity = weights.sum(axis=1), len(weights) * f.capacity_share
    shares = np.where(attention, states @ weights.T / np.maximum(attention, 1), f.capacity_share)
    plus, start = f.plus_probability(shares), np.full((1, len(weights)), f.capacity_share)
    for node, side in PINS.items():
        keeps = states.sum(axis=1) - capacity > THRESHOLDS.get(node, -np.inf)
        plus[:, node], start[0, node] = keeps == (side == 1), side == 1
    means, delta2 = long_run(states, plus, start)
    return means.sum(), delta2 + (means.sum() - capacity) ** 2


@pytest.mark.parametrize("game", CASES)
def test_every_engine_meets_the_exact_chain(game):
    mean, sigma2 = exactly(game)
    timing = {"transient": 50, "realizations": 30, "seed": 1}
    results = [
        run(**game, **timing, engine=engine, steps=steps, jobs=1).to_dict()
        for engine, steps in (("fast", 10_000), ("agents", 300), ("compiled", 3000))
    ]
    lanes = game | {"thresholds": [{}, THRESHOLDS, {7: 0}, {0: 2}]}
    results.append(sweep({**timing, "steps": 10_000, "model": lanes}).summary.iloc[1])
    for found in results:
        assert abs(found["mean_attendance"] - mean) < 4 * found["mean_attendance_stderr"]
        assert abs(found["sigma2"] - sigma2) < 4 * found["sigma2_stderr"]


@pytest.mark.parametrize("transient", [0, 7])
def test_each_lane_has_the_numbers_and_the_switches_of_its_own_run(transient):
    game = {"n": 60, "steps": 300, "transient": transient, "signs": "feedback"}
    axes = {
        "pinning_fraction": [0.05, 0.3],
        "f_plus_given_minus": [0.2, 1],
        "feedback_span": [0.4, 2],
    }
    summary = sweep({"seed": 1, "model": game | axes | {"signs": ["random", "feedback"]}}).summary
    assert summary["switch_rate"].isna().tolist() == (summary["signs"] == "random").tolist()
    for row in summary.query("signs == 'feedback'").to_dict("records"):
        alone = run(**game, **{name: row[name] for name in axes}, seed=1)
        assert (alone.sigma2, alone.switch_rate) == (row["sigma2"], row["switch_rate"])
        excess = np.append(np.inf, alone.attendance[:-1] - alone.capacity)
        keeps = excess[:, None] > list(alone.thresholds.values())
        assert alone.switch_rate == pytest.approx(np.diff(keeps, axis=0)[transient:].mean())


def test_a_pin_answers_the_recorded_round_and_shows_the_side_that_it_was_to_take():
    model = MinorityGame(**GAME, seed=1)
    pins = {agent.node: agent for agent in model.agents if agent.node in PINS}
    assert {node: agent.pin for node, agent in pins.items()} == PINS
    for step in range(30):
        excess = model.attendance_history[-1] - model.capacity
        model.response = Response.for_capacity(0.2 + step % 2 / 2)
        next(agent for agent in model.agents if agent.node == 1).state = 1
        model.step()
        for node, side in PINS.items():
            expected = side if excess > THRESHOLDS.get(node, -99) else -side
            assert pins[node].pin == pins[node].state == expected
    assert model.pins == PINS


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_repinning(engine):
    model = played(MinorityGame(**GAME | {"thresholds": {0: 99}}, seed=1, engine=engine), 3)
    assert model.states[0] == -1
    model.repin(thresholds={3: 99})
    assert (model.pins, model.thresholds, model.states[0]) == (PINS, {3: 99}, 1)
    assert played(model, 1).states[[0, 3]].tolist() == [1, 1]
    model.rewire(nx.cycle_graph(10))
    model.repin(pins=model.pins | {9: 1})
    assert model.thresholds == {3: 99}
    model.repin(pins=PINS)
    assert (model.thresholds, model.states[3]) == ({}, -1)
    model.repin(pinning_fraction=0.3, signs="feedback")
    narrow = model.thresholds
    model.repin(feedback_span=1.6)
    assert model.thresholds == pytest.approx({node: 2 * value for node, value in narrow.items()})
    model.repin(signs="random")
    assert (len(model.pins), model.thresholds) == (3, {})


def test_pins_carry_their_thresholds_everywhere(tmp_path):
    path, graph = tmp_path / "pins.csv", GAME["network"]
    result = run(**GAME, seed=1, steps=20)
    write_pins(result.pins, path)
    assert path.read_text() == "node,state,feedback_threshold\n0,1,-1.0\n3,-1,0.5\n5,1,1.0\n7,-1,\n"
    pins = MinorityGame(**GAME).pins
    forms = pins, dict(pins), copy.deepcopy(pins), pickle.loads(pickle.dumps(pins))
    for form in (*forms, path, pd.read_csv(path)):
        assert run(graph, pins=form, seed=1, steps=20).to_dict() == result.to_dict()
    study = {"seed": 1, "steps": 20, "model": {"network": graph, "pins": [PINS, pins]}}
    assert sweep(study).summary["sigma2"].eq(result.sigma2).tolist() == [False, True]
    assert run(graph, pins=pins, thresholds={}).switch_rate is None
    write_pins(PINS, path)
    assert path.read_text() == "node,state\n0,1\n3,-1\n5,1\n7,-1\n"


def test_a_spreadsheets_file_a_scenario_and_the_command_give_them(tmp_path):
    pins, scenario = tmp_path / "pins.csv", tmp_path / "study.toml"
    pins.write_text("Node;State;Feedback Threshold\r\n1;+;-2,5\r\n2;-;\r\n3;1;NA\r\n", "utf-8-sig")
    expected = run(n=30, pins=pins, seed=1)
    assert expected.thresholds == {1: -2.5}
    scenario.write_text("seed = 1\n[model]\nn = 30\npins = {1=1, 2=-1, 3=1}\nthresholds = {1=-2.5}")
    assert sweep(scenario).summary["sigma2"][0] == expected.sigma2
    write_pins({1: 1, 2: -1, 3: 1}, pins)
    found = json_of("run", "--n=30", "--seed=1", "--pins", pins, "--threshold", "1=-2.5")
    assert found == expected.to_dict()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"thresholds": {0: np.nan}}, "threshold of node 0 must be a finite number"),
        ({"thresholds": {0: "high"}}, "threshold of node 0 must be a number"),
        ({"thresholds": {1: 2}}, "node 1, which is not pinned"),
        ({"thresholds": {99: 2}}, "not in the network"),
        ({"thresholds": [1, 2]}, "thresholds must be"),
        ({"pins": None}, "thresholds are for explicit pins"),
        ({"pins": None, "thresholds": None, "feedback_span": 1}, "signs='feedback' only"),
        ({"pins": None, "thresholds": None, "signs": "feedback", "plus_share": 1}, "contradict"),
        ({"pins": pd.DataFrame({"node": [0], "state": 1, "feedback_threshold": "x"})}, "'x'"),
    ],
)
def test_a_bad_threshold_is_named(given, message):
    with pytest.raises(InputError, match=message):
        run(**GAME | given)


def test_no_theory_gives_the_numbers_of_fixed_pins():
    by_rule = {"n": 30, "pinning_fraction": 0.2, "signs": "feedback"}
    for game in (GAME, by_rule):
        arguments = {name: [value] for name, value in game.items()} | {"rng": [1], "transient": 0}
        rows = mesa.batch_run(MinorityGame, arguments, max_steps=9, display_progress=False)
        assert summarize_batch(rows)["switch_rate"][0] == rows[-1]["switch_rate"]
        model = played(MinorityGame(**game, transient=0), 5)
        for results in (run(**game), sweep({"model": game}), model, rows):
            with pytest.raises(InputError, match=r"No theory applies to feedback pins.*run"):
                compare(results)
        for function in (theory, exact_moments):
            with pytest.raises(InputError, match=r"No theory applies to feedback pins.*run"):
                function(**game)


def test_the_command_prints_no_theory_beside_them():
    fixed, feedback = (
        invoke("run", "--n=30", "--pinning-fraction=0.2", f"--signs={signs}").output
        for signs in ("random", "feedback")
    )
    assert ["exact" in fixed, "exact" in feedback, "mean field" in feedback] == [True, False, False]


def test_the_rule_of_thumb_gives_the_sketched_calm_and_a_slow_start_is_seen():
    game = {"network": nx.barabasi_albert_graph(1001, 3, seed=1), "pinning_fraction": 0.01}
    found = run(**game, signs="feedback", realizations=20, seed=1)
    assert found.settled
    assert found.sigma2 < 0.3 * run(**game, signs="balanced", realizations=5, seed=1).sigma2
    weak = {"n": 1001, "pins": {1000: 1}, "thresholds": {1000: 0}, "transient": 0}
    assert run(**weak, realizations=20, seed=1).settled is False


class Own(MinorityGame):
    def __init__(self, thresholds=(1, 2), feedback_span=None, participants=3, **parameters):
        self.thresholds, self.n_agents, self.switch_rate = thresholds, feedback_span, participants
        super().__init__(**parameters)


def test_users_keep_the_names_that_they_had():
    measures = {"model_reporters": {"span": "n_agents", "switch_rate": lambda m: m.thresholds}}
    own = {"model_class": Own, "n": 20, "steps": 5, "feedback_span": -4}
    assert run(**own, thresholds=7, **measures).observed["switch_rate"] == 7
    summary = sweep({"model": own | {"thresholds": [7, 8]}, **measures}, jobs=1).summary
    assert summary[["thresholds", "switch_rate", "span"]].values.tolist() == [
        [7, 7, -4],
        [8, 8, -4],
    ]
    by_rule = {"n": 20, "pinning_fraction": 0.2, "signs": "feedback"}
    mine = {name: lambda played: 5 for name in ("thresholds", "switch_rate", "participants")}
    assert set(sweep({"model": by_rule}, observables=mine).summary.loc[0, list(mine)]) == {5}
    assert compare(sweep({"model": {"n": 20}}, observables=mine)).table["exact_sigma2"][0] > 0
