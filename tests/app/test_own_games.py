"""The app with a user's engine, model, network and classes, and with every way to pin."""

import sys

import networkx as nx
import pandas as pd
import pytest

import mesa_mg
from mesa_mg import FreeAgent, InputError, MinorityGame
from mesa_mg.analytics.rule_theory import game_of
from mesa_mg.app import components
from mesa_mg.app.controls import Controls
from mesa_mg.app.panels import forecasts
from mesa_mg.app.session import Session
from mesa_mg.app.uploads import Upload
from mesa_mg.networks import rankings
from mesa_mg.population.interface import board_of
from mesa_mg.terms.pinning import PINNINGS
from tests.app.test_session import KARATE, assert_command_repeats, small
from tests.commands import invoke

SHOCK = """
import networkx as nx
from mesa_mg import MinorityGame

class Shock(MinorityGame):
    def __init__(self, at=5, n=40, pinning_fraction=0.2, **game):
        size = {} if "network" in game else {"n": n}
        super().__init__(pinning_fraction=pinning_fraction, **size, **game)
        self.at = at

    def step(self):
        if self.steps == self.at:
            self.repin(plus_share=1)
        super().step()

class Club(MinorityGame):
    def __init__(self, **game):
        super().__init__(nx.karate_club_graph(), **game)

    def step(self):
        super().step()
        self.running = self.steps < 7
"""


class Sticky(FreeAgent):
    def __init__(self, model, inertia=0.5):
        super().__init__(model)
        self.inertia = inertia

    def choose(self):
        return self.state if self.random.random() < self.inertia else super().choose()


class Doubling(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.count = 1

    def choose(self):
        self.count *= 2
        return 1 if self.count % 3 == 1 else -1


@pytest.fixture
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(SHOCK)


@pytest.mark.parametrize("signs", ["random", "balanced"])
@pytest.mark.parametrize("pinning", PINNINGS)
def test_every_way_to_pin_is_the_librarys_in_a_new_and_a_running_game(pinning, signs):
    values = {"pinning": pinning, "signs": signs, "pinning_fraction": 0.3}
    assert_command_repeats(small(**values))
    session = small()
    session.advance(3)
    for name, value in (values | {"f_minus_given_plus": 0.4}).items():
        session.change(name, value)
    share = {"plus_share": 0.5} if signs == "random" else {}
    expected = MinorityGame(n=50, seed=2, f_minus_given_plus=0.4, **values, **share)
    assert session.model.pins == expected.pins


def test_the_share_shows_balanced_signs_and_moving_it_ends_them():
    session = small(pinning_fraction=0.2, signs="balanced", f_plus_given_minus=0.3)
    states = list(session.model.pins.values())
    assert session.settings.values["plus_share"] == states.count(1) / 10 != 0.5
    session.change("plus_share", 1)
    assert (session.settings.values["signs"], set(session.model.pins.values())) == ("random", {1})


def test_a_slider_does_not_rank_anew_and_a_slow_ranking_is_refused(monkeypatch):
    calls = []
    counting = lambda graph: calls.append(1) or rankings.core(graph)  # noqa: E731
    monkeypatch.setitem(rankings.RANKINGS, "core", counting)
    session = small(pinning="core", pinning_fraction=0.1, plus_share=0.2)
    session.advance(1)
    session.change("pinning_fraction", 0.3)
    session.reset()
    assert len(calls) == 1
    with pytest.raises(InputError, match="too long"):
        small(n=5000, pinning="betweenness")


def test_a_model_keeps_its_defaults_and_the_command_repeats_it(models):
    session = Session({"model_class": "own.py:Shock", "at": 30})
    assert [session.settings.values[name] for name in ("n", "pinning_fraction")] == [40, 0.2]
    assert "--model-class own.py:Shock --model-parameter at=30" in session.command(False)
    assert_command_repeats(session)
    assert set(session.model.pins.values()) == {1}
    session.change("f_plus_given_minus", 0.5)
    session.change("pinning_fraction", 0.5)
    assert list(session.model.pins.values()) == [1] * 20
    session.change("n", 60)
    assert_command_repeats(session)
    session.upload_network(Upload("club.txt", KARATE.encode()))
    assert len(session.model.agents) == 34


def test_a_model_with_its_own_network_says_so_and_may_stop(models):
    controls = Controls(Session({"model_class": "own.py:Club"}))
    view = controls.view()
    assert (dict(view["networks"])[view["values"]["network"]], view["shape"]) == (
        "The model's own",
        [],
    )
    controls.handle({"control": "network", "value": "lattice"})
    assert controls.errors == {"network": "The model sets 'network' itself."}
    for _ in range(2):
        controls.handle({"control": "step", "value": 11})
    assert (controls.session.model.steps, controls.errors["step"][:21]) == (
        7,
        "The model has stopped",
    )


def test_the_compiled_engine_plays_the_same_until_it_must_say_that_it_cannot():
    plain, compiled = (
        Controls(Session({"free_agent": Doubling, "n": 20, "engine": engine}))
        for engine in ("agents", "compiled")
    )
    for controls in (plain, compiled):
        controls.handle({"control": "step", "value": 21})
        controls.handle({"control": "pinning_fraction", "value": 0.2})
        controls.handle({"control": "step", "value": 21})
    assert compiled.session.model.attendance_history == plain.session.model.attendance_history
    assert "engine='compiled'" in compiled.view()["command"]
    compiled.handle({"control": "play", "value": True})
    compiled.handle({"control": "frame", "value": 101})
    assert "Doubling cannot be compiled" in compiled.errors["frame"]
    assert "traceback" not in compiled.errors["frame"]
    assert not compiled.view()["playing"]


@pytest.mark.parametrize("hold", [lambda graph: graph, nx.to_pandas_edgelist])
def test_with_objects_the_page_shows_a_call_that_repeats_the_game(hold, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    club = hold(nx.karate_club_graph())
    monkeypatch.setattr(sys.modules["__main__"], "club", club, raising=False)
    classes = {"free_agent": {Sticky: 0.5, FreeAgent: 0.5}, "agent_parameters": {"inertia": 0.3}}
    session = Session({"network": club, "pins": pd.Series({0: 1, 33: -1}), "seed": 5, **classes})
    session.change("weighted", True)
    assert session.model.pins == {0: 1, 33: -1}
    session.advance(41)
    (tmp_path / "pins.csv").write_text(session.export("pins"))
    result = eval(session.command(exact_length=True), {**globals(), "club": club})
    assert isinstance(result, mesa_mg.RunResult)
    assert result.attendance.tolist() == session.model.attendance_history
    session.change("network", "lattice")
    session.change("network", "given")
    assert Controls(session).view()["networks"][0] == ["given", "club"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"engine": "fast"}, "Choose from: agents, compiled"),
        ({"steps": 5}, "no control for steps"),
        ({"pinning": nx.pagerank}, "by name"),
        ({"network": nx.path_graph(3), "n": 5}, "does not apply"),
        ({"network": nx.empty_graph(20_001)}, "20,000"),
        ({"model_class": "own.py:Shock", "when": 3}, "no parameter 'when'"),
    ],
)
def test_what_the_page_cannot_start_from_is_refused(models, arguments, message):
    with pytest.raises(InputError, match=message):
        mesa_mg.app.make_page(**arguments)


def test_the_command_passes_on_the_engine_and_the_model(monkeypatch):
    from mesa_mg.cli import app

    seen = {}
    monkeypatch.setattr(app, "serve", seen.update)
    invoke("app", "--engine=compiled", "--model-class=own.py:Shock", "--model-parameter=at=3")
    assert (seen["engine"], seen["model_class"], seen["at"]) == ("compiled", "own.py:Shock", 3)
    assert "port is no parameter" in invoke("app", "--model-parameter=port=3").stderr


def test_the_theorys_thread_leaves_a_compiled_game_alone(monkeypatch):
    game = {"n": 30, "pinning_fraction": 0.3, "free_agent": Sticky, "seed": 1}
    model, found = MinorityGame(**game, engine="compiled"), []
    own, agents = game_of(model), components.current_agents(model)
    model.step()
    monkeypatch.setattr(model._compiled, "synchronize", lambda: pytest.fail("woke the agents"))
    forecasts.own_point(own, agents, board_of(model).realization, found.append)
    assert found[0].sigma2 == pytest.approx(mesa_mg.theory(**game).exact.sigma2)
