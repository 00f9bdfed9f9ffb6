"""What the controls do to a game, with no browser."""

import json
import re
import shlex
import threading

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_mg import InputError, MinorityGame
from mesa_mg.analytics import design_pins, exact_moments
from mesa_mg.app import session as session_module
from mesa_mg.app.background import BackgroundWork
from mesa_mg.app.controls import Controls
from mesa_mg.app.session import Session
from mesa_mg.app.settings import DEFAULTS, UPLOADED
from mesa_mg.app.uploads import MAX_UPLOAD_BYTES, Upload
from mesa_mg.cli import main

KARATE = "".join(f"m{a} m{b} {w}\n" for a, b, w in nx.karate_club_graph().edges(data="weight"))
LAZY = """
from mesa_mg import FreeAgent

class Lazy(FreeAgent):
    def __init__(self, model, inertia, name):
        super().__init__(model)
        self.inertia = inertia if name == "1" else 0

    def choose(self):
        return self.state if self.random.random() < self.inertia else super().choose()
"""


def small(behaviours=None, **values):
    session = Session(behaviours)
    for name, value in {"n": 50, **values}.items():
        session.change(name, value)
    return session


def finish_search(session):
    assert session.search.work.finished.wait(120)
    session.collect_search()


def assert_command_repeats(session):
    session.advance(41)
    words = shlex.split(session.command(exact_length=True))
    result = CliRunner().invoke(main, [*words[1:], "--json"])
    assert result.exit_code == 0, result.output
    printed = json.loads(result.stdout)
    expected = [printed["sigma2"], printed["delta2"], printed["epsilon2"]]
    assert session.timeline().measures() == pytest.approx(expected, rel=1e-9)
    rate = printed.get("switch_rate", np.nan)
    assert session.timeline().switch_rate == pytest.approx(rate, nan_ok=True)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"network": "lattice", "pinning_fraction": "0.125", "pinning": "random"},
        {"pinning_fraction": 0.1, "signs": "feedback", "feedback_span": "1.5"},
        {"network": "complete", "f_plus_given_minus": 0.7, "pinning_fraction": 0.2},
        {"network": "scale_free", "gamma": "2.7", "mean_degree": "3.5", "seed": "0"},
    ],
)
def test_the_command_prints_the_measures_on_screen(values):
    assert_command_repeats(small(**values))


@pytest.mark.parametrize("name", ["my club's.txt", "lattice", "--help"])
def test_the_command_repeats_uploads(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = small()
    session.upload_network(Upload.checked(name, KARATE.encode()))
    session.upload_pins(Upload("mine.csv", b"node,state\nm0,1\nm33,-1\n"))
    session.change("weighted", True)
    assert session.model.pins == {"m0": 1, "m33": -1}
    (tmp_path / name).write_text(KARATE)
    (tmp_path / "pins.csv").write_text(session.export("pins"))
    assert_command_repeats(session)


def test_the_command_repeats_a_users_agent(tmp_path):
    (tmp_path / "lazy.py").write_text(LAZY)
    parameters = {"inertia": 0.5, "name": "1"}
    agent = f"{tmp_path}/lazy.py:Lazy"
    assert_command_repeats(small({"free_agent": agent, "agent_parameters": parameters}))


def test_a_change_repins_the_running_game_as_a_new_one_would_be_pinned():
    session = small()
    session.advance(21)
    model = session.model
    values = {"pinning_fraction": 0.3, "plus_share": 0.8, "pinning": "random"}
    for name, value in values.items():
        session.change(name, value)
    assert session.model is model
    assert model.pins == MinorityGame(n=50, seed=DEFAULTS["seed"], **values).pins
    assert model.theory_applies
    assert session.timeline().measures() is None
    assert "--steps" not in session.command(exact_length=True)
    session.advance(1001)
    excess = np.array(model.attendance_history[21 + 201 :]) - 25
    assert session.timeline().measures()[0] == pytest.approx(np.mean(excess**2))


def test_a_drag_leaves_one_mark_and_a_later_change_another():
    session = small()
    for fraction in (0.1, 0.2, 0.3):
        session.advance(3)
        session.change("pinning_fraction", fraction)
    session.advance(3)
    session.change("f_minus_given_plus", 0.5)
    marks = [(mark.start, mark.end, mark.label) for mark in session.marks]
    assert marks == [(3, 9, "ρ = 0.3"), (12, 12, "b = 0.5")]


def test_the_optimal_preset_has_no_bias_to_within_one_pin():
    session = small(n=300)
    session.apply_preset("Optimal fraction")
    finish_search(session)
    pinned = round(300 * session.settings.values["pinning_fraction"])
    below, above = (
        exact_moments(n=300, pinning_fraction=count / 300, plus_share=1, seed=DEFAULTS["seed"])
        for count in (pinned - 1, pinned + 1)
    )
    assert below.epsilon < 0 < above.epsilon
    session.change("network", "complete")
    session.apply_preset("Optimal fraction")
    with pytest.raises(InputError, match="has no ρ"):
        finish_search(session)


def test_designed_pins_are_those_of_design_pins_for_this_network_and_f():
    session = small(pinning_fraction=0.1, f_minus_given_plus=0.6)
    session.start_design()
    finish_search(session)
    expected = design_pins(session.model.grid.G, budget=5, f_minus_given_plus=0.6, seed=2)
    assert session.model.pins == expected.pins
    session.change("f_plus_given_minus", 0.9)
    assert session.model.pins == expected.pins
    session.change("seed", 3)
    assert session.settings.pins is None


@pytest.mark.parametrize(("name", "value"), [("n", 40), ("f_plus_given_minus", 0.5)])
def test_a_design_for_a_game_that_has_changed_is_dropped(name, value):
    session = small()
    session.advance(1)
    session.start_design()
    task = session.search.work
    session.change(name, value)
    assert task.finished.wait(120)
    session.collect_search()
    assert session.model.pins == {}


def test_a_cancelled_task_stops_at_its_next_report():
    started, go_on = threading.Event(), threading.Event()

    def work(report):
        report(1)
        started.set()
        go_on.wait()
        report(2)

    task = BackgroundWork(work, threading.Lock()).start()
    assert started.wait(60)
    task.cancel()
    go_on.set()
    assert task.finished.wait(60)
    assert (task.latest, task.error) == (1, None)


def test_a_visitor_cannot_name_a_path_or_code(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n")
    (tmp_path / "pins.csv").write_text("node,state\n1,1\n")
    (tmp_path / "lazy.py").write_text(LAZY)
    session = small()
    for name, value in [
        ("network", f"{tmp_path}/edges.txt"),
        ("network", UPLOADED),
        ("pins", f"{tmp_path}/pins.csv"),
        ("free_agent", f"{tmp_path}/lazy.py:Lazy"),
    ]:
        with pytest.raises(InputError, match="cannot be"):
            session.change(name, value)
    session.upload_network(Upload.checked(f"{tmp_path}/edges.txt", KARATE.encode()))
    assert (session.settings.upload.name, len(session.model.agents)) == ("edges.txt", 34)


def test_the_stated_limits_hold(monkeypatch):
    session = small(n=2000)
    with pytest.raises(InputError, match="1,999,000 edges"):
        session.change("network", "complete")
    with pytest.raises(InputError, match="10 MB"):
        Upload.checked("big.txt", bytes(MAX_UPLOAD_BYTES + 1))
    chain = "".join(f"{node} {node + 1}\n" for node in range(20_000)).encode()
    with pytest.raises(InputError, match="20,000"):
        session.upload_network(Upload("long.txt", chain))
    monkeypatch.setattr(session_module, "_MAX_CHOICES", 20_000)
    monkeypatch.setattr(session_module, "MAX_STEPS", 15)
    session.advance(501)
    assert session.model.steps == 11
    session.advance(501)
    assert session.model.steps == 15
    with pytest.raises(InputError, match="stops at 15 steps"):
        session.advance(1)


CONTROLS = [*DEFAULTS, "step", "reset", "preset", "download", "pin_file", "network_file", "other"]
CONTROLS += ["feedback"] * 2
VALUES = st.sampled_from(
    [
        *[0, 1, 2, 4, 9, 0.5, 2.5, -1, True, None, [], "", "0", "0.3", "nan", "1e999", "9" * 400],
        *["random", "lattice", "complete", "erdos_renyi", "scale_free", "pins", "Half and half"],
        *["balanced", "pagerank", "betweenness", "eigenvector", "core", "given", "feedback", False],
    ]
)


@settings(max_examples=100)
@given(st.lists(st.tuples(st.sampled_from(CONTROLS), VALUES), min_size=8, max_size=20))
def test_any_request_works_or_is_refused_and_changes_nothing(requests):
    controls = Controls(small(n=16))
    session = controls.session
    for control, value in requests:
        before = session.model, session.settings, session.model.steps, session.model.pins
        controls.handle({"control": control, "value": value})
        if controls.errors:
            assert "traceback" not in controls.errors[control]
            assert (
                session.model,
                session.settings,
                session.model.steps,
                session.model.pins,
            ) == before
        json.dumps(controls.view(), allow_nan=False)


def test_options_settle_a_refused_upload_and_go_into_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    content = "Кто,Кому\nЯн,Ия\nИя,Лев\n".encode("cp1251")
    (tmp_path / "ties.csv").write_bytes(content)
    controls = Controls(small())
    controls.handle({"control": "network_file", "value": "ties.csv"}, [content])
    assert "header=True" in controls.errors["network_file"]
    assert (controls.session.network.size, controls.view()["file"]["outcome"]) == (50, None)

    options = {"header": False, "encoding": "cp1251", "columns": "2,1", "sheet": ""}
    controls.handle({"control": "file_options", "value": options})
    view = controls.view()["file"]
    assert (view["rows"][1], view["outcome"]) == (["Ян", "Ия"], "Read 5 nodes and 3 edges.")
    controls.session.change("directed", True)
    controls.handle({"control": "file_options", "value": options | {"header": True}})
    assert controls.view()["file"]["outcome"] == "Read 3 nodes and 2 arcs."
    controls.handle({"control": "file_options", "value": options})
    assert_command_repeats(controls.session)


@pytest.mark.parametrize("options", [{"encoding": "idna"}, {"max_nodes": 9}, {"header": 3}, "x"])
def test_only_the_pages_file_options_are_taken(options):
    controls = Controls(small())
    controls.handle({"control": "network_file", "value": "a"}, [b"1 2\n"])
    controls.handle({"control": "file_options", "value": options})
    assert re.search("must be|cannot be", controls.errors["file_options"])
    assert controls.session.settings.upload.options == {}
