"""Classes written at random. Both engines must agree, as far as the compiled one goes."""

import random

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.jit.generated import load_generated
from tests.engines.compiled.twins import assert_same, twins

STEPS = 12
# {w} is a whole number, {x} any number, {t} a truth, {l} a list, {a} an array,
# {k} a key, {s} a statement.
GRAMMAR = {
    "w": (
        "self.state|self.payoff|self.total_payoff|self.count|3|-2|self.model.steps|len(self.items)|"
        "self.winner_history[-1]|self.random.randint(-4, 9)|int(self.rng.integers(5))",
        "({w} + {w})|({w} * {w} % 101)|({w} // ({w} % 5 + 1))|({w} % -7)|round({x})|int({x})|"
        "({w} if {t} else {w})|max({w}, {w})|-{w}|int({t})|int(np.argmax({a}))|"
        "sum(side == {w} for side in self.neighbor_states)|({w} ^ {w})|math.floor({x})|"
        "max(self.seen, key=self.seen.get)|Counter({l}).most_common(1)[0][1]|int(self.word, 2)",
    ),
    "x": (
        "self.level|self.neighbor_plus_share|0.3|-1.5|self.random.random()|self.rng.normal()|"
        "self.items[-1]|self.weights[1]|self.neighbors[0].state|self.count|"
        "self.best.score|self.rules[self.payoff](self.level)",
        "({x} + {x})|({x} - {w})|({x} * {x} % 7.5)|({x} / (abs({x}) + 1))|math.tanh({x})|"
        "min({x}, {x})|({x} // 0.7)|max({l})|sum({l})|float({a}.sum())|"
        "self.helper({x}, {w})|({x} or {x})|abs({x}) ** 0.3|float(np.mean({a}))|{l}[{w} % 2]|"
        "self.q[{k}][{w} % 2]|self.seen.get({w} % 12, {x})|sum(self.seen.values())|"
        "self.plans[{w} % 2].mixed({x})",
    ),
    "k": (
        "(self.state, self.word)|(self.payoff, '')",
        "({w} % 3, self.word[:{w} % 3])",
    ),
    "t": (
        "(self.payoff == 1)|(self.state != self.neighbors[-1].state)|(super().choose() == 1)",
        "({x} < {x})|({w} <= {w} < {x})|(not {t})|({t} and {t})|({t} or {t})|({w} in {l})|"
        "any(item > {x} for item in {l})|({k} in self.q)",
    ),
    "l": (
        "self.items|self.table[0]|self.table[self.payoff]|self.neighbor_states",
        "[{x}, {x}]|({l} + {l})[-4:]|[item * {x} for item in {l}]|sorted({l})|{l}[::-1]|list({a})",
    ),
    "a": (
        "self.weights|np.ones(3)",
        "({a} * {x})|({a} + {a})|np.exp(-np.abs({a}))|np.roll({a}, {w})|np.clip({a}, -1.0, {x})",
    ),
    "s": (
        "self.count = {w} % 1000|self.level = math.tanh({x})|self.count += {t}|"
        "self.items.append({x} % 9); self.items.pop(0)|self.items[{w} % 2] = {x} % 9|"
        "self.table[{w} % 2] = self.items|self.items = [{x} % 9, {w} % 9]|"
        "row = self.table[{w} % 2]; row[0] -= 0.5; self.table.reverse()|"
        "self.weights = np.tanh({a})|self.weights[{w} % 3] = {x} % 9|self.weights *= 0.5|"
        "self.q[{k}][{w} % 2] += {x} % 9|self.seen[{w} % 12] = {x} % 9|"
        "self.seen.pop({w} % 11 + 1, 0)|self.word = (self.word + str(int({t})))[-3:]|"
        "self.best = max(self.plans, key=lambda plan: plan.score)|self.best.score -= {x} % 9|"
        "self.plans[{w} % 2] = Plan({x} % 9, self.items)",
        "if {t}: {s}|for _ in range({w} % 3): {s}",
    ),
}
TEMPLATE = """
import math
from collections import Counter, defaultdict
from dataclasses import dataclass
import numpy as np
from mesa_mg import FreeAgent

@dataclass
class Plan:
    score: float
    items: list

    def mixed(self, value):
        return self.items[0] - value

class Written(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.count, self.level = 0, 0
        self.items, self.table, self.weights = [0, 1], [[0.5, 2], [1, 1]], self.rng.random(3)
        self.q, self.seen, self.word = defaultdict(lambda: [0.0, 0.0]), dict([(0, 0)]), "1"
        self.plans, self.rules = [Plan(0, self.items), Plan(0, [1])], [abs, lambda x, k=2: k * x]
        self.best = self.plans[0]

    def helper(self, value, times=1):
        return value / 2 if times % 2 else times % 3

    def plus_probability(self):
        return self.level % 1 / 2

    def choose(self):
        return 1 if {test} else -1

    def learn(self):
        {statements}
"""


def write(rng, symbol, depth):
    plain, compound = GRAMMAR[symbol]
    text = rng.choice((compound if depth and rng.random() < 0.7 else plain).split("|"))
    while (at := text.find("{")) >= 0:
        inner = text[at + 1]
        deeper = (0 if inner == "s" else 2) if symbol == "s" else depth - 1
        text = text[:at] + write(rng, inner, deeper) + text[at + 3 :]
    return text


def written_class(seed):
    rng = random.Random(seed)
    statements = "\n        ".join(write(rng, "s", rng.randrange(2)) for _ in range(6))
    source = TEMPLATE.format(test=write(rng, "t", 2), statements=statements)
    # Before Python 3.12, super() has no class to go by inside a comprehension.
    return load_generated(source.replace("super().choose", "super(Written, self).choose")).Written


def agree(seed):
    """False if it was refused, at once or later."""
    try:
        models = twins(written_class(seed), n=14)
        for _ in range(STEPS):
            models[1].step()
            models[0].step()
            assert models[1].attendance == models[0].attendance
    except NotCompiled as refusal:
        assert "Numba refused" not in str(refusal)  # noqa: PT017
        assert "failed a check" not in str(refusal)  # noqa: PT017
        return False
    assert_same(*models)
    return True


def test_random_classes_play_the_same():
    outcomes = []

    @settings(max_examples=10, phases=[Phase.generate])
    @given(st.integers(0, 2**32))
    def check(seed):
        outcomes.append(agree(seed))

    check()
    assert sum(outcomes) > len(outcomes) / 2


@pytest.mark.usefixtures("machine_code")
def test_a_random_class_plays_the_same_in_machine_code():
    assert any(map(agree, range(10)))
