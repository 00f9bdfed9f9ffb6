"""Dicts, their kin, sets, mixed tuples and texts, against Python."""

import heapq
import statistics
from collections import Counter, OrderedDict, defaultdict, deque
from fractions import Fraction
from functools import reduce
from itertools import islice, pairwise
from operator import itemgetter

import numpy as np
import pytest

from mesa_mg import FreeAgent
from tests.compiler.test_hazards import learner, refusal
from tests.engines.compiled.twins import (
    assert_plays_the_same_at_once,
    assert_same,
    step,
    twins,
)

SETTINGS = {"memory": 3, "rate": 0.25, "mode": "soft", "unused": Fraction(1, 3)}


class Learner(FreeAgent):
    """Its table grows on reading, and at first every choice is a tie."""

    def __init__(self, model):
        super().__init__(model)
        self.q = defaultdict(lambda: {-1: 0.0, 1: 0.0} if self.node % 2 else {1: 0.0, -1: 0.0})
        self.visits, self.last, self.word = Counter(), None, ""

    def choose(self):
        self.last = tuple(self.winner_history[-SETTINGS["memory"] :]), self.state
        values = self.q[self.last]
        return max(values, key=values.get) if self.random.random() < 0.8 else super().choose()

    def learn(self):
        self.q[self.last][self.state] += SETTINGS["rate"] * (self.payoff - 0.5)
        self.word = (self.word + str(self.payoff))[-5:]
        self.visits[self.word, int(self.word, 2)] += 1


class Methods(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.seen, self.recent, self.lists = {}, OrderedDict(), defaultdict(list)
        self.plans = [{"table": [1, -1], "score": 0, "name": name} for name in "ab"]
        self.met, self.trust = set(), {}

    def learn(self):
        k, seen = self.random.randrange(14), self.seen
        seen[k] = seen.get(k, 0) + 1
        seen.setdefault(k + 1, 2)
        self.taken = [seen.pop(k - 2, -1), len(seen), k + 3 in seen, 2 in seen.values()]
        if len(seen) > 11:
            del seen[min(seen, key=seen.get)]
            seen.popitem()
        for key in seen:
            seen[key] *= 1
        self.ranked = sorted(seen.items(), key=itemgetter(1), reverse=True)
        self.made = {key: value / 2 for key, value in seen.items() if key % 2}
        self.merged = {**dict(zip("ab", (k, 1), strict=True)), "c": 2, "a": 7}
        self.copies = [seen.copy(), dict.fromkeys(seen, 0), dict(reversed(seen.items()))]
        self.sums = [sum(seen.values()), max(seen), next(iter(seen), -1), seen == self.copies[0]]
        self.recent[k] = None
        self.recent.move_to_end(next(iter(self.recent)))
        if len(self.recent) > 3:
            self.recent.popitem(last=False)
        self.lists[k % 3, "x"].append(k)
        counts = Counter(self.neighbor_states)
        counts.update(side for side in (1, k))
        counts.subtract({1: 2})
        self.counts = counts, counts.most_common(2), counts[99], counts.total()
        best = max(self.plans, key=lambda plan: (plan["score"], plan["name"]))
        best["score"] -= best["table"][k % 2] / 4
        self.met.add(k)
        self.met.discard(k + 1)
        self.members = sorted(self.met), len({k % 2, 1}), max(set(self.neighbor_states))
        for other in self.neighbors:
            self.trust[other] = self.trust.get(other, 0.0) + other.state
        numbers = defaultdict(float)
        numbers[1] += 1
        numbers[1.0] += 2
        numbers[True] += 4
        numbers[0.0] = numbers[-0.0] + 8
        self.numbers = list(numbers.items())


class Texts(FreeAgent):
    def learn(self):
        k = self.random.randrange(-20, 300)
        word = "".join("1" if side > 0 else "0" for side in self.winner_history[-4:])
        self.texts = [word[::-1], word[-1] * 2, f"{k}:{word}", ",".join(map(str, (k, 1))), bin(k)]
        self.texts.append(str(k).zfill(3))
        self.numbers = [int(word, 2), int(str(k)), word.count("11"), len(word), sum(map(int, word))]
        self.truths = [
            "01" in word,
            word.startswith("1"),
            word.endswith("10"),
            word < "10",
            not word,
        ]
        self.sides = [{"0": -1, "1": 1}[each] for each in word]


class Syntax(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.past, self.pair = (0, 0, 0), (0, 0.5)

    def learn(self):
        def shifted(x):
            return x + offset

        offset, k = 1, self.random.randrange(9)
        early = shifted(k)
        offset = 5
        self.past = (*self.past[1:], k)
        first, *middle, last = [*self.past, early]
        middle[1:] = list(filter(lambda x: x % 2, map(shifted, self.past)))
        self.pair = k % 3, self.past[self.pair[0]] / 2
        self.found = [first, last, *middle, k + (k := k + 1), max(*self.pair)]
        self.steps = [b - a for a, b in pairwise(self.past)] + list(islice(self.past, 1, None))
        self.window = deque(self.past, maxlen=2)
        self.best = heapq.nlargest(2, self.past), reduce(lambda a, b: 2 * a + b, self.past, 0)
        self.order = [self.past < (4, 4), (k, 1.5) >= (5, first), middle <= [3]]
        middle.sort(key=lambda x: -x % 3)
        self.middle = middle
        *_, self.at = "a", "b", max(range(3), key=self.past.__getitem__)
        match k, self.payoff:
            case (1 | 2, _):
                self.case = "low"
            case (_, 1) if first > 3:
                self.case = "won"
            case _:
                self.case = None


class Statistics(FreeAgent):
    def learn(self):
        r, count = self.random, self.random.randint(2, 7)
        whole = [r.randrange(9) for _ in range(count)]
        near_ties = [1 + r.randrange(9) * 2.0**-52 for _ in range(count)]
        self.found = (
            [statistics.mode(whole), statistics.median_low(whole)],
            statistics.multimode(whole),
        )
        self.whole = [statistics.mean(whole), statistics.pvariance(whole), statistics.stdev(whole)]
        self.real = [
            (statistics.mean(x), statistics.variance(x), statistics.pstdev(x), statistics.median(x))
            for x in (near_ties, [r.gauss() * 10 ** r.uniform(-9, 9) for _ in whole])
        ]


@pytest.mark.parametrize("behaviour", [Methods, Texts, Syntax, Statistics])
def test_every_value_is_pythons(behaviour):
    models = twins(behaviour, n=14)
    for _ in range(6):
        step(models, 5)
        assert_same(*models)


@pytest.mark.usefixtures("machine_code")
def test_a_table_grows_on_reading_and_breaks_ties_by_its_order():
    compiled, _ = assert_plays_the_same_at_once(Learner, 400)  # through several collections
    assert min(len(agent.q) for agent in compiled.agents_by_type[Learner]) > 12


def test_a_dict_that_is_held_stays_the_same_dict_and_an_edit_to_it_counts(monkeypatch):
    models = twins(Learner, n=14)
    tables = [model.agents_by_type[Learner][0].visits for model in models]
    for rate in (0.5, 0.1):
        step(models, 4)
        assert tables[1] == tables[0] != {}
        monkeypatch.setitem(SETTINGS, "rate", rate)
        for table in tables:
            table["1", 1] += 5
    step(models, 4)
    assert_same(*models)


def grow_in_a_loop(self):
    for key in self.d:
        self.d[key + 1] = 0


@pytest.mark.parametrize(
    ("learn", "cause"),
    [
        (grow_in_a_loop, "changed during a loop"),
        (lambda s: max(s.grows, key=lambda key: s.grows[key + 1]), "changed during a loop"),
        (lambda s: s.d[s.state + 5], "a key that the dict or set lacks"),
        (lambda s: {}.get([1]), "a list as a key"),
        (lambda s: {}.get(np.nan), "NaN"),
        (lambda s: s.d.get(1, default=0), "with these arguments"),
        (lambda s: s.random.choice(s.d.keys()), "Put list() around it"),
        (lambda s: np.mean(s.d.values()), "the values of a dict"),
        (lambda s: max({1, -1}, key=abs), "whose order is not kept"),
        (lambda s: SETTINGS["unused"], "it holds a Fraction"),
        (lambda s: list(SETTINGS.values()), "holds both"),
        (lambda s: str(0.5), "whole numbers only"),
        (lambda s: int("2", 2), "something but digits"),
        (lambda s: statistics.mean(np.arange(2)), "NumPy's integers"),
    ],
)
def test_the_rest_is_refused_or_stops(learn, cause):
    assert cause in refusal(learner(learn, d={1: 0}, grows=defaultdict(int, {1: 0})), 1)
