"""A new translation is played against Python, once, and leaves no trace."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from random import Random
from weakref import WeakSet

import numpy as np
import pytest

from mesa_mg import FreeAgent, MinorityGame, run, sweep
from mesa_mg.compiler import cache, program
from mesa_mg.compiler.library import register
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.design.by_simulation.trials import Trials
from mesa_mg.engines.compiled import self_check
from mesa_mg.execution import choice
from mesa_mg.game.configuration import Game
from mesa_mg.terms.randomness import Streams
from mesa_mg.user_code.snapshots import Snapshot, comparable
from tests.compiler.interpreted import load_interpreted
from tests.engines.compiled.twins import assert_same, step

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
GAME = {"n": 150, "pinning_fraction": 0.2, "transient": 0}


class Scorer(FreeAgent):
    """It changes data of its own, and `log` and `dice`, which all agents share."""

    log, dice, made = [0], Random(1), []

    def __init__(self, model, heed=1.0):
        super().__init__(model)
        self.made.append(self.node)
        self.heed, self.score = heed, 0.5
        self.trust = [1.0] * len(self.neighbor_states)

    def plus_probability(self):
        return 0.5 + self.heed * (self.score - 0.5)

    def learn(self):
        self.score = min(0.9, self.score + 0.03 * self.payoff) - 0.01 * self.dice.random()
        for at, side in enumerate(self.neighbor_states):
            self.trust[at] += side * self.random.random()
        self.log[0] += 1


@pytest.fixture(autouse=True)
def checks(monkeypatch):
    """The results of the checks that are made. No earlier check or translation counts."""
    check, key_of = self_check.require_same_as_python, self_check._key
    made, salt = [], np.random.default_rng().bytes(8)

    def counted(*arguments):
        made.append(check(*arguments))
        return made[-1]

    monkeypatch.setattr(self_check, "require_same_as_python", counted)
    monkeypatch.setattr(self_check, "_key", lambda *given: key_of(*given) + salt)
    cache._known.cache_clear()
    reset()
    yield made
    cache._known.cache_clear()


def reset():
    Scorer.log[0] = 0
    Scorer.dice.seed(1)
    Scorer.made.clear()


@pytest.fixture
def min_is_max(monkeypatch):
    """A fault in the translator."""
    monkeypatch.setitem(register.FUNCTIONS, id(min), register.FUNCTIONS[id(max)])


def test_it_leaves_no_trace(checks):
    models, left = [], []
    for engine in ("agents", "compiled"):
        reset()
        models.append(MinorityGame(free_agent=Scorer, engine=engine, seed=1, **GAME))
        step(models[-1:], 5)
        assert models[-1].agents
        left.append((Scorer.log[0], Scorer.dice.getstate(), Scorer.made.copy()))
    assert checks == [True]
    assert left[0] == left[1]
    assert_same(*models)


def test_it_is_made_once_for_all_realizations_models_and_processes(checks, monkeypatch):
    run(free_agent=Scorer, engine="compiled", realizations=3, steps=5, seed=1, jobs=1, **GAME)
    monkeypatch.setattr(self_check, "_checked", WeakSet())  # as in a worker
    MinorityGame(free_agent=Scorer, engine="compiled", seed=2, **GAME)
    assert checks == [True]


SWEPT = {"model": {"n": 150, "free_agent": Scorer, "pinning_fraction": [0.1, 0.2]}, "steps": 5}
ROUTES = {
    "a model": lambda: MinorityGame(free_agent=Scorer, engine="compiled", seed=1, **GAME),
    "run": lambda: run(free_agent=Scorer, engine="compiled", steps=5, seed=1, jobs=1, **GAME),
    "sweep": lambda: sweep(SWEPT, engine="compiled", seed=1, jobs=1),
}


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_a_fault_in_the_translator_is_an_error_if_the_engine_was_forced(route, min_is_max):
    with pytest.raises(NotCompiled, match="against Python: the agents' states differ in round 2"):
        route()


def test_or_else_python_plays_with_a_notice(min_is_max, monkeypatch, caplog):
    monkeypatch.setattr(choice, "_WORTH_COMPILING", 0)
    results = []
    for engine in ("agents", None):
        reset()
        results.append(run(free_agent=Scorer, engine=engine, steps=5, seed=1, jobs=1, **GAME))
    assert results[1].engine == "agents"
    assert results[1].attendance.tolist() == results[0].attendance.tolist()
    assert caplog.text.count("failed a check against Python") == 1


def test_and_the_design_falls_back(min_is_max, caplog):
    game = Game.from_parameters(GAME | {"free_agent": Scorer})
    assert not Trials(game, game.realize(Streams(1))).compiled
    assert "failed a check against Python" in caplog.text


def test_a_fault_that_no_choice_shows_is_found_in_the_attributes(min_is_max):
    deaf = {"free_agent": Scorer, "agent_parameters": {"heed": 0.0}}
    with pytest.raises(NotCompiled, match=r"Scorer.score at node \d+ differs after 36 rounds"):
        MinorityGame(engine="compiled", seed=1, **deaf, **GAME)


def test_an_error_that_only_python_raises_is_a_difference(monkeypatch):
    def random(self):
        raise ZeroDivisionError("only here")

    model = MinorityGame(free_agent=Scorer, seed=1, **GAME)
    image = self_check.Rounds(model).image
    monkeypatch.setattr(Random, "random", random)
    with pytest.raises(NotCompiled, match=r"only Python raises ZeroDivisionError.*in round 1"):
        self_check.require_same_as_python(model, image)
    assert Scorer.log == [0]


def noted(side, log=[]):  # noqa: B006
    log.append(side)


class Social(FreeAgent):
    """Holds another agent, a closure over itself, and a default list."""

    def __init__(self, model):
        super().__init__(model)
        self.friend, self.note, self.start = next(iter(model.agents)), noted, 0.5
        self.wins = defaultdict(lambda: self.start)

    def learn(self):
        self.wins[self.friend.state] += self.payoff
        self.note(self.state)


def test_a_copy_has_agents_and_closures_of_its_own(checks, monkeypatch):
    monkeypatch.setattr(program, "load_generated", load_interpreted)
    monkeypatch.setattr(self_check, "ROUNDS", 2)
    model = MinorityGame(free_agent=Social, engine="compiled", seed=1, **GAME)
    assert checks == [True]
    assert noted.__defaults__ == ([],)
    assert not any(agent.wins for agent in model.agents_by_type[Social])


@dataclass(slots=True)
class Slotted:
    count: int


def test_a_snapshot_restores_every_kind_of_value_in_place():
    def make():
        inner = [1.0, float("nan")]
        containers = deque([1], 2), {1}, Counter("aab"), defaultdict(list), np.arange(4.0)[::2]
        return [lambda: inner, *containers, Random(1), np.random.default_rng(1), Slotted(0)]

    values = captured, queue, some, counts, lists, array, random, rng, slotted = make()
    snapshot = Snapshot(values)
    changes = [
        lambda: captured().append(2),
        lambda: queue.append(2),
        some.clear,
        lambda: counts.update("ac"),
        lambda: lists[0],
        lambda: array.fill(7),
        random.gauss,
        rng.random,
        lambda: setattr(slotted, "count", 1),
    ]
    for change in changes:
        change()
        assert comparable(values, {}) != comparable(make(), {})
        snapshot.restore()
        assert comparable(values, {}) == comparable(make(), {})
