"""The user's small objects, and functions as values, against Python."""

import copy
import dataclasses
import statistics
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import pytest

from mesa_mg import FreeAgent, MinorityGame
from tests.compiler.test_hazards import learner, refusal
from tests.engines.compiled.twins import GAME, assert_same, step, twins


class Side(IntEnum):
    PLUS = 1
    MINUS = -1

    def other(self):
        return Side(-self)


class Mood(Enum):
    CALM = auto()
    BOLD = auto()


class Record(NamedTuple):
    side: int
    gain: float = 0.5

    @property
    def signed(self):
        return self.side * self.gain


@dataclass(frozen=True, order=True)
class Situation:
    mood: int
    recent: tuple


@dataclass(slots=True)
class Strategy:
    table: list
    score: float = 0
    uses: list = field(default_factory=list)

    def __post_init__(self):
        self.uses.append(len(self.table))


class Rule(ABC):
    decay = 0.5

    def __init__(self, owner):
        self.owner, self.__error = owner, 0.0

    @abstractmethod
    def __call__(self, history): ...

    def update(self, history):
        self.__error = self.decay * self.__error + abs(self(history[:-1]) - history[-1])
        return self.__error


class Last(Rule):
    def __call__(self, history):
        return history[-1] + self.owner.state


class Cycle(Rule):
    def __init__(self, owner, period=2):
        super().__init__(owner)
        self.period = period

    def __len__(self):
        return self.period

    def __call__(self, history):
        return history[-min(len(self), len(history))]


def window_mean(width):
    return lambda history: sum(history[-width:]) / width


def scaled(factor, history, *, offset=0):
    return factor * history[-1] + offset


def latest(history):
    return history[-1]


class Objects(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.strategies = [Strategy([self.random.choice([1, -1]) for _ in "ab"]) for _ in "abc"]
        self.rules = [Last(self), Cycle(self, 1 + self.node % 3)]
        self.mood, self.side, self.active, self.log = Mood.CALM, Side.PLUS, None, []
        self.values, self.leader = dict.fromkeys(Mood, 0), None

    def choose(self):
        self.active = max(self.strategies, key=attrgetter("score"))
        return self.active.table[self.payoff] if self.mood is Mood.CALM else self.side.other()

    def learn(self):
        self.active.score += self.payoff - 0.5
        self.errors = [rule.update(self.attendance_history) for rule in self.rules]
        self.kinds = [isinstance(rule, Cycle) and type(rule) is not Last for rule in self.rules]
        self.side, self.mood = Side(self.state), self.random.choice(list(Mood))
        self.values[self.mood] += self.mood.value * (self.side == 1) + len(self.side.name)
        self.log.append(Record(self.state)._replace(gain=self.payoff / 3))
        self.gains = sum(each.signed for each in self.log) + max(self.log)[1]
        if self.active.score < 0:
            self.strategies.remove(self.active)
            self.strategies.append(dataclasses.replace(self.active, score=0, uses=[]))
            self.rules[0] = Cycle(self) if self.payoff else Last(self)
        self.leader = max(self.neighbors, key=lambda other: other.total_payoff)


class Keys(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.seen = {Situation(0, (1,)): 0}

    def learn(self):
        key = Situation(self.payoff, tuple(self.winner_history[-2:]))
        self.seen[key] = self.seen.get(key, 0) + 1
        self.order = sorted(self.seen)


class Functions(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        lag = self.random.randint(1, 2)
        self.predictors = [latest, window_mean(lag), lambda h, k=lag: h[-k] if len(h) > k else 0]
        self.predictors += [partial(scaled, 0.5, offset=lag), statistics.mean, max, self.mirrored]
        self.rule = latest

    def mirrored(self, history):
        return len(self.model.agents) - history[-1]

    def learn(self):
        history = self.attendance_history
        self.guesses = [guess(history) for guess in self.predictors] + [self.rule(history)]
        self.rule = (
            self.mirrored if self.payoff else self.random.choice([min, *self.predictors[:3]])
        )


@pytest.mark.parametrize("behaviour", [Objects, Keys, Functions])
def test_every_value_is_pythons(behaviour):
    models = twins(behaviour, n=14)
    for _ in range(4):
        step(models, 5)
        assert_same(*models)


@pytest.mark.usefixtures("machine_code")
def test_objects_and_functions_compile_and_a_copy_plays_on():
    python, compiled = twins({Objects: 0.6, Keys: 0.4}, n=14)
    step([python, compiled], 10)
    copied = copy.deepcopy(compiled)
    step([python, copied], 10)
    assert_same(python, copied)
    assert all(each.rules[0].owner is each for each in copied.agents_by_type[Objects])


class Pool:
    def __init__(self):
        self.total = 0.0


class Sharing(FreeAgent):
    def __init__(self, model, pool):
        super().__init__(model)
        self.pool = pool

    def plus_probability(self):
        self.pool.total = (self.pool.total * 3 + self.node / 7) % 1  # so the order of turns matters
        return self.pool.total


def test_an_object_that_agents_share_stays_one_object():
    models = [
        MinorityGame(free_agent=Sharing, agent_parameters={"pool": Pool()}, engine=engine, **GAME)
        for engine in ("agents", "compiled")
    ]
    pools = [model.agents_by_type[Sharing][0].pool for model in models]
    for _ in range(3):
        step(models, 4)
        assert pools[1].total == pools[0].total != 0
        for pool in pools:
            pool.total += 0.25
    assert_same(*models)
    assert all(agent.pool is pools[1] for agent in models[1].agents_by_type[Sharing])


class Following(FreeAgent):
    def plus_probability(self):
        return getattr(self.model.leader, "level", 0.5)

    def learn(self):
        self.level = self.random.random()


class Led(MinorityGame):
    def __init__(self, **parameters):
        super().__init__(**parameters)
        self.leader = self.agents_by_type[Following][0]


def test_an_agent_that_the_model_holds_is_the_one_that_plays():
    models = twins(Following, Led)
    step(models, 6)
    assert_same(*models)


def keep_an_inner_function(self):
    self.x = lambda: self.state


def change_a_frozen_object(self):
    self.frozen.mood = 1


@pytest.mark.parametrize(
    ("learn", "cause"),
    [
        (keep_an_inner_function, "it keeps the inner function <lambda>. Set it in __init__"),
        (change_a_frozen_object, "it sets mood of a Situation"),
        (lambda s: window_mean(2), "returns an inner function"),
        (lambda s: Rule(s), "abstract"),
        (lambda s: Mood(5), "no member with that value"),
        (lambda s: Mood.CALM < Mood.BOLD, "has no __"),
        (lambda s: {Strategy([]): 1}[s.frozen], "as a key"),
        (lambda s: bool(Cycle(s)), "tests the truth of a Cycle"),
        (lambda s: s.frozen.moods, "read moods of an agent or object that has none"),
        (lambda s: Record(1, 2, 3), "with these arguments"),
    ],
)
def test_the_rest_is_refused_or_stops(learn, cause):
    assert cause in refusal(learner(learn, frozen=Situation(0, ())), 1)
