"""All that compiles, against Python. Each class keeps what it computes, so every digit counts."""

import math
from collections import deque
from math import exp
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from mesa_mg import FreeAgent, PinnedAgent, Response
from tests.behaviours import Biased, Leaky, Restated
from tests.engines.compiled.twins import assert_plays_the_same

SIDES = [1, -1]
SETTINGS = {"rate": 0.25}
LIMITS = SimpleNamespace(high=0.9)


def squash(x, /, steepness=2.0, *, offset=0):
    return 1 / (1 + exp(-steepness * x)) + offset


class Numbers(FreeAgent):
    def learn(self):
        k, x = self.random.randint(-9, 9), self.random.uniform(-5, 5)
        j = k or 4
        self.whole = [k // 4, k % -4, 7 // j, -7 % j, k**3, k << 2, k >> 1, k & 6 | 1 ^ k, ~k]
        self.whole += [round(x), round(k / 2), int(x), math.floor(x), math.ceil(x), abs(k), -k]
        self.whole += list(divmod(k, 3))
        self.real = [x // 0.7, x % -0.7, k / j, x**2, abs(x) ** x, 2**-2, round(x, 2), x * k + 0.1]
        self.real += [math.exp(x), math.log(x + 6), math.log(x + 6, 3), math.sqrt(x + 6), math.pi]
        self.real += [math.tanh(x), math.sin(x), math.erf(x), math.log1p(abs(x)), pow(1.5, k)]
        self.real += [max(x, 0.0), min(x, 1.5, -x), float(k), math.copysign(2.0, x), math.fabs(k)]
        self.truths = [-1 < k <= 3, not k, math.isclose(x, 1, abs_tol=2), k in (1, 2), x < math.inf]
        self.count = (k > 0) + (x > 0) * 2


class Lists(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.seen, self.recent, self.pairs = [], deque(maxlen=3), []
        self.table = [[0] * (1 + self.node % 3) for _ in range(3)]
        self.last = None

    def learn(self):
        seen, x = self.seen, self.random.random()
        seen.append(self.attendance_history[-1])
        self.recent.append(x)
        if len(seen) > 6:
            del seen[0]
            seen.insert(2, seen.pop())
            seen.remove(max(seen))
        row = self.table[self.payoff]
        row[-1] += x
        self.table[0], self.table[2] = self.table[2], self.table[0]
        self.pairs = [*self.pairs[-2:], (self.state, self.payoff)]
        self.parts = [seen[::-1], seen[1:-1], seen[-9::2], seen[:] * 2, sorted(seen, reverse=True)]
        self.order = sorted(range(len(seen)), key=lambda at: -seen[at])
        self.best = max(range(3), key=lambda at: sum(self.table[at]))
        self.sums = [sum(self.recent), sum(a * b for a, b in zip(seen, self.recent, strict=False))]
        self.found = [seen.index(min(seen)), seen.count(20), next((s for s in seen if s > 22), -1)]
        self.tests = [any(s > 25 for s in seen), all(seen), seen == sorted(seen), 21 not in seen]
        self.change = None if self.last is None or not self.payoff else x - self.last
        self.last = x
        total = 0
        for at, (side, won) in enumerate(reversed(self.pairs), start=1):
            if not won:
                continue
            total += at * side
        else:
            total += 1
        while total > 1:
            total -= 2
        self.total = total


class Arrays(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.values = self.rng.normal(size=(3, 11))
        self.tables = self.rng.choice(SIDES, (2, 4))
        self.scores = np.zeros(2, int)
        self.weights = np.ones(11)

    def choose(self):
        best = np.flatnonzero(self.scores == self.scores.max())
        return self.tables[self.rng.choice(best), self.model.steps % 4]

    def learn(self):
        self.scores += self.tables[:, self.model.steps % 4] == self.winner_history[-1]
        row = self.values[self.payoff]
        chances = np.exp(row - row.max())
        chances /= chances.sum()
        row[self.rng.choice(11, p=chances)] -= 0.1
        self.values[2] = np.tanh(0.9 * self.values[2] + np.log(chances) * row**2)
        self.weights = np.clip(np.roll(self.weights, 1) * (1 + row / 9), 0.1, 3)
        self.weights[self.weights > 2.5] = 1
        self.weights[1:] = self.weights[:-1]
        self.found = [np.mean(row), np.std(row), np.sum(self.values), row @ self.weights]
        self.places = [np.argmax(row), row.argmin(), np.count_nonzero(row > 0), len(row)]
        self.rows = self.values.sum(axis=1) + np.where(self.values[:, 0] > 0, 1, -0.5)
        self.near = np.mean(self.neighbor_states) + np.sign(np.abs(row).cumsum()[3] - 2)


class Draws(FreeAgent):
    def learn(self):
        r, g, items = self.random, self.rng, list(range(30))
        self.whole = [r.randrange(7), r.randrange(3, 40, 4), r.choice(SIDES), r.getrandbits(9)]
        self.whole += r.sample(items, 3) + r.sample(items[:9], 6) + r.choices(items, k=2)
        self.whole += r.choices(SIDES, weights=[0.3, 2])
        self.real = [r.gauss(1, 2), r.normalvariate(), r.expovariate(3), g.random(), g.normal(1, 2)]
        self.real += [g.uniform(-1, 3), g.beta(2, 3), g.gamma(0.5), g.exponential(), g.gumbel()]
        self.counts = [g.integers(5), g.integers(-3, 2**40), g.binomial(90, 0.4), g.poisson(3)]
        self.arrays = [g.integers(0, 2, size=3), g.permutation(5), g.choice(items, 2)]
        r.shuffle(items)
        self.items = items


class Base(FreeAgent):
    GAIN = 3

    def __init__(self, model, mode="soft"):
        super().__init__(model)
        self.mode, self.__mood = mode, 0
        if self.node % 2:
            self.response = Response(0.9, 0.5)

    @property
    def mood(self):
        return self.__mood

    @mood.setter
    def mood(self, mood):
        self.__mood = mood

    @staticmethod
    def blend(one, other):
        return (one + other) / 2, one > other

    @classmethod
    def gain(cls):
        return cls.GAIN

    def plus_probability(self):
        own = self.response.plus_probability(self.neighbor_plus_share)
        mixed, _ = self.blend(own, super().plus_probability() * self.model.response.capacity_share)
        return min(mixed, LIMITS.high) if self.mode == "soft" else float(mixed > 0.4)


class Derived(Base):
    GAIN = 2

    def step(self):
        self.turns = getattr(self, "turns", 0) + 1
        super().step()

    def plus_probability(self):
        others = [other.mood for other in self.neighbors if isinstance(other, Base)]
        pinned = sum(other.pin for other in self.neighbors if isinstance(other, PinnedAgent))
        richest = max(self.neighbors, key=lambda other: other.total_payoff)
        pull = sum(others) + pinned + richest.state + getattr(richest, "turns", 0) % 2
        return squash(pull / self.gain(), steepness=0.5) * super().plus_probability()

    def learn(self):
        self.mood += SETTINGS["rate"] * (self.model.capacity - self.model.attendance)


@pytest.mark.parametrize("behaviour", [Numbers, Lists, Arrays, Draws])
def test_every_value_is_pythons(behaviour):
    assert_plays_the_same(behaviour)


@pytest.mark.usefixtures("machine_code")
def test_classes_work_as_in_python():
    modes = {node: "soft" if node % 3 else "hard" for node in range(41)}
    mixture = {Derived: 0.5, Base: 0.3, FreeAgent: 0.2}
    assert_plays_the_same(mixture, pinned_agent=Leaky, agent_parameters={"mode": modes})


@pytest.mark.parametrize("directed", [False, True])
def test_weights_arcs_and_lone_nodes(directed):
    graph = nx.gnp_random_graph(40, 0.2, seed=1, directed=directed)
    for index, (*_, attributes) in enumerate(graph.edges(data=True)):
        attributes["weight"] = 10 ** (index % 7 - 3) / 3
    graph.add_node("alone")
    game = {"network": graph, "weighted": True, "response": Response(0.9, 0.4)}
    assert_plays_the_same({FreeAgent: 0.8, Biased: 0.2}, pinning_fraction=0.1, **game)


def test_the_papers_rule_restated():
    assert_plays_the_same(Restated)


@pytest.mark.usefixtures("machine_code")
def test_machine_code_has_pythons_arithmetic():
    assert_plays_the_same(Numbers)
