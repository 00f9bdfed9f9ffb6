"""Feedback pins and agents that stay out, in the app and in `plot_network`, with no browser."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mesa_mg import FreeAgent, InputError, MinorityGame, plots, run
from mesa_mg.analytics import design_pins
from mesa_mg.app.controls import Controls
from mesa_mg.app.panels import charts, drawing
from mesa_mg.app.session import Session
from mesa_mg.app.timeline import Timeline
from mesa_mg.app.uploads import Upload
from mesa_mg.plots.style import COLOURS, new_figure
from mesa_mg.population.interface import board_of
from models.inertia import Hesitant
from tests.app.test_panels import layer, played
from tests.app.test_session import assert_command_repeats, finish_search, small
from tests.test_plots import looks


class Shy(FreeAgent):
    may_abstain = True

    def choose(self):
        return 0 if self.random.random() < 0.4 else super().choose()


def pin_file(threshold):
    return Upload("pins.csv", f"node,state,feedback_threshold\n0,1,{threshold}\n1,-1,\n".encode())


def test_the_switch_gives_the_rule_of_thumb_and_switching_back_undoes_it():
    session = small(pinning_fraction=0.2, plus_share=0.8)
    session.advance(3)
    model, fixed = session.model, session.model.pins
    session.switch_feedback(True)
    session.change("feedback_span", "1.5")
    expected = MinorityGame(n=50, seed=2, pinning_fraction=0.2, signs="feedback", feedback_span=1.5)
    assert (model.pins, model.thresholds) == (expected.pins, expected.thresholds)
    assert Controls(session).view()["pinned"] == "10 with feedback"
    session.advance(3)
    session.switch_feedback(False)
    assert (session.model, model.pins, model.thresholds) == (model, fixed, {})
    session.advance(3)
    assert np.isnan(session.timeline().switch_rate)


@pytest.mark.parametrize("steps", [0, 3])
def test_uploaded_thresholds_survive_all_that_keeps_the_pins(steps, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = small()
    for threshold, expected in [("", {}), (2, {0: 2}), ("", {}), (2, {0: 2}), (-3.5, {0: -3.5})]:
        if steps:
            session.advance(steps)
        session.upload_pins(pin_file(threshold))
        assert session.model.thresholds == expected
        assert session.settings.has_feedback == bool(expected)
    session.switch_feedback(False)
    assert (session.model.pins, session.model.thresholds) == ({0: 1, 1: -1}, {})
    session.change("f_plus_given_minus", 0.9)
    session.switch_feedback(True)
    session.reset()
    assert session.model.thresholds == {0: -3.5}
    (tmp_path / "pins.csv").write_text(session.export("pins"))
    assert_command_repeats(session)


def test_the_switch_gives_explicit_pins_thresholds_and_gives_back_their_sides():
    session = Session({"n": 50, "pins": {0: 1, 1: -1}})
    session.switch_feedback(True)
    assert session.model.thresholds.keys() == {0, 1}
    session.switch_feedback(False)
    assert (session.model.pins, session.model.thresholds) == ({0: 1, 1: -1}, {})


def test_a_page_starts_from_thresholds():
    session = Session({"n": 50, "pins": {0: 1, 1: -1}, "thresholds": {1: 4}})
    assert session.model.thresholds == {1: 4}
    assert Session({"n": 50, "pins": session.model.pins}).model.thresholds == {1: 4}
    rule = {"n": 50, "pinning_fraction": 0.1, "signs": "feedback", "feedback_span": 2, "seed": 1}
    assert Session(rule).model.thresholds == MinorityGame(**rule).thresholds
    with pytest.raises(InputError, match="Give pins too"):
        Session({"n": 50, "thresholds": {1: 4}})


@pytest.mark.parametrize(
    "more", [{"feedback": True}, {"free_agent": Hesitant, "agent_parameters": {"q": 0.9}}]
)
def test_the_design_button_serves_feedback_and_users_rules(more, monkeypatch):
    designs = []

    def quickly(**parameters):
        assert parameters.items() >= {"budget": 3, "seed": 2, **more}.items()
        designs.append(design_pins(**parameters, effort=0.02, steps=100, transient=50))
        return replace(designs[0], _warnings=("No margin.",))

    monkeypatch.setattr("mesa_mg.app.searches.design_pins", quickly)
    classes = {name: value for name, value in more.items() if name != "feedback"}
    session = small(classes, pinning_fraction=0.06)
    session.switch_feedback("feedback" in more)
    session.start_design()
    finish_search(session)
    (expected,) = designs
    assert (session.model.pins, session.model.thresholds) == (expected.pins, expected.thresholds)
    assert bool(expected.thresholds) == ("feedback" in more)
    if expected.thresholds:
        ax = plots.plot_network(expected, new_figure().add_subplot())
        found = looks(ax, board_of(session.model).adjacency)
        assert {node for node in found if found[node][0] == 2} == expected.thresholds.keys()
    assert Controls(session).view()["warnings"] == ["No margin."]
    session.change("pinning_fraction", 0.2)
    assert Controls(session).view()["warnings"] == []


def test_the_download_of_attendance_is_the_file_of_run(tmp_path):
    game = {"n": 30, "free_agent": Shy, "pinning_fraction": 0.1, "seed": 2}
    session = Session(game)
    session.advance(8)
    run(**game, transient=0, steps=8, out=tmp_path)
    downloaded = pd.read_csv(io.StringIO(session.export("attendance")))
    assert downloaded["capacity"].nunique() > 1
    pd.testing.assert_frame_equal(downloaded, pd.read_csv(tmp_path / "attendance.csv"))


def test_feedback_pins_and_those_who_are_out_are_drawn():
    model = played(21, n=30, free_agent=Shy, pins={0: 1, 1: -1}, thresholds={0: 99})
    sides = model.states.tolist()
    assert sides[:2] == [-1, -1]
    assert set(sides) == {-1, 0, 1}
    assert drawing.looks(model) == "63" + "".join(str(side + 1) for side in sides[2:])

    ax = plots.plot_network(model, new_figure().add_subplot())
    colours = {1: COLOURS[0], -1: COLOURS[1], 0: "#FFFFFF"}
    expected = {node: ({0: 2, 1: 1}.get(node, 0), colours[side]) for node, side in enumerate(sides)}
    assert looks(ax, board_of(model).adjacency) == expected
    present = 30 - sides.count(0)
    assert ax.get_title() == f"{present} of 30 agents take part; capacity {present / 2:g} at +"

    chart = charts.attendance_chart(Timeline.of(model), 30)
    assert layer(chart, "line", "participants").y == model.participant_history
    capacity = layer(chart, "line", "capacity")
    assert (2 * np.interp(range(22), capacity.x, capacity.y) == model.participant_history).all()
