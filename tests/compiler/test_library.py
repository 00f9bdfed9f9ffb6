"""The libraries' functions against our own, to the last digit and the sign of a zero."""

import math
import statistics
import sys
from collections import deque

import numpy as np
import pytest
from scipy.special import expit, softmax

from mesa_mg import FreeAgent, InputError
from tests.compiler.test_hazards import learner, refusal
from tests.engines.compiled.twins import step, twins

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def spelled(value):
    """Unlike numbers, these are equal for NaN and differ for 0.0 and -0.0."""
    if isinstance(value, np.ndarray):
        return value.dtype, spelled(value.tolist())
    if isinstance(value, list | tuple | deque):
        return [spelled(each) for each in value]
    return float(value).hex()


def results(agent):
    names = set(vars(agent)) & set(agent.learn.__code__.co_names) - {"random", "rng"}
    streams = agent.rng.bit_generator.state, agent.random.getstate()
    return {name: spelled(getattr(agent, name)) for name in names}, streams


def assert_same_digits(behaviour, steps=10):
    models = twins(behaviour)
    for _ in range(steps):
        step(models)
        python, compiled = (model.agents_by_type[behaviour] for model in models)
        for expected, found in zip(python, compiled, strict=True):
            assert results(found) == results(expected)


class Plain(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.recent = deque(maxlen=3)

    def learn(self):
        r = self.random
        tie, digits = (r.randrange(-3000, 3000) + 0.5) / 100, r.randrange(4)
        self.rounded = [round(tie, 2), round(tie / 100, digits + 2), round(r.randint(-9, 9) / 8, 2)]
        self.by_numpy = [round(np.float64(tie), 2), np.round(tie, digits)]
        terms = [
            r.choice([1.0, -1.0, 3.0]) * 2.0 ** r.choice([0, -53, -54, -106]) for _ in range(5)
        ]
        self.sums = [math.fsum(terms), math.fsum([-0.0]), statistics.fmean(terms), sum(terms)]
        self.real = [math.atan2(tie, terms[0]), r.lognormvariate(0, 1), r.triangular(1, 4, 2)]
        self.real += [r.betavariate(digits / 2 + 0.5, 2), r.triangular()]
        self.picked = r.choices([4, 5, 6], cum_weights=[1, 3, 7], k=2)
        self.recent.appendleft(digits)
        self.joined = sum([self.picked, [4, 6]], [1])
        self.found = self.joined.index(4, -4)


class Made(FreeAgent):
    def learn(self):
        x, counts = self.rng.normal(size=5), np.arange(4) * self.payoff
        self.typed = np.zeros(2, dtype="float64"), np.ones(x.shape, None), np.ones_like(x)
        self.typed[0][0] = 0.5
        self.whole = np.full_like(counts, 2.7), np.array(x, "int"), np.delete(counts, -1)
        self.grown = np.append(np.array([]), self.payoff)
        self.grown[0] += 0.3
        self.truths = np.append(x > 0, 2)
        self.joined = np.concatenate((counts[1:], [0.5], x > 0))
        self.stacked = np.array((x[1:], x[:-1])) + np.eye(4)[1] + np.zeros((2, 4))
        self.rows = [np.diff(x), np.linspace(x[0], 2, 7), abs(x), x.round(1), np.cumsum(x * 0)]
        self.zeros = [np.maximum(x * 0, 0), np.minimum(0, x * 0), np.clip(x * 0, 0, 1)]
        self.padded = [np.pad(x, (self.payoff, 2)), np.pad(x[:0], 1)]
        self.padded_ints, self.padded_truths = np.pad([1, 2], [0, 1]), np.pad(x > 0, 1)
        self.outer = np.outer(counts, x)
        self.chances = [softmax(x), expit(x * 300), expit(x)]


class Reduced(FreeAgent):
    def learn(self):
        rows, columns = self.random.choice([1, 2, 9, 20]), self.random.choice([1, 3, 4, 17])
        table = self.rng.normal(size=(rows, columns))
        x, y, counts = table[0], table[:, 0].copy(), self.rng.integers(0, 3, rows)
        self.down = [table.sum(axis=0), table.std(0, ddof=1), np.max(table, axis=0)]
        self.products = [
            table @ x,
            y @ table,
            np.dot(table, x),
            np.dot(table * 0, -x),
            np.dot(y, table),
        ]
        self.single = [
            np.prod(x),
            np.median(x),
            np.average(y, weights=counts + 1),
            np.dot(x * 0, -x),
        ]
        self.single += [np.linalg.norm(table[:, 0]), np.mean(x[:0]), np.sum(x * 0)]
        self.order = [np.argsort(x), np.argsort(counts, kind="stable")]
        self.places = [
            np.searchsorted(np.sort(counts), 1, side="right"),
            np.searchsorted([0, 1], x[0]),
        ]
        self.equal = np.array_equal(counts, [1, 1])


class Drawn(FreeAgent):
    def learn(self):
        g = self.rng
        x = g.random(3)
        self.real = [g.normal(x, 2), g.beta(x + 1, 2), g.lognormal(sigma=x)]
        self.table = g.uniform(x, 2, (2, 3))
        self.whole = [g.integers([2, 5, 2**40]), g.binomial(9, x), g.geometric(x)]
        self.picked = [g.choice(9, 4, replace=False), g.choice(3, 2, False, x / x.sum())]
        self.sides = g.choice([1, -1], (2, 2), p=[0.3, 0.7])
        self.row = g.choice(self.table)
        self.copied = g.choice(self.neighbors).total_payoff


class Joined(FreeAgent):
    def learn(self):
        x, whole = self.rng.random(3), self.rng.integers(9, size=4)
        rows = np.array([x, x * 2])
        self.stacked, self.shifted = np.array([rows[1], rows[0]]), np.concatenate([x[1:], [0.5]])
        self.backwards, self.both = whole[::-1].copy(), (x > 0.3) * (x < 0.8)
        self.total = math.fsum(each / 3 for each in x)


@pytest.mark.parametrize("behaviour", [Plain, Made, Reduced, Drawn, Joined])
def test_every_digit_is_the_librarys(behaviour):
    assert_same_digits(behaviour)


class Doubtful(FreeAgent):
    def __init__(self, model, case):
        super().__init__(model)
        self.case, self.whole, self.real = case, [1], [0.0, -0.0]

    def learn(self):
        if self.case == "empty":
            self.found = np.array(self.whole[1:])[0]
        elif self.case == "no rows":
            self.found = len(np.array([self.real][1:]))
        elif self.case == "zeros":
            self.found = np.max(self.real)
        elif self.case == "tie":
            self.found = np.argsort(self.real)[0]
        elif self.case == "unsorted":
            self.found = np.searchsorted([2, 1], 1)
        elif self.case == "either float":
            self.found = round(2.675 if self.whole else np.float64(0), 2)
        elif self.case == "sum":
            self.found = sum([np.float64(1), 1e-17, -1.0])


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("empty", "an empty list, which that takes for floats"),
        ("no rows", "an empty list"),
        ("zeros", "between 0.0 and -0.0"),
        ("tie", 'np.argsort() met a tie, whose order NumPy leaves open. Give kind="stable"'),
        ("unsorted", "not sorted"),
        ("either float", "met a tie in a float of NumPy or Python"),
    ],
)
def test_what_is_in_doubt_stops_the_run(case, cause):
    assert cause in refusal(Doubtful, 1, agent_parameters={"case": case})


def test_a_zero_whose_sign_is_in_doubt_is_no_divisor():
    divide = learner(lambda s: np.float64(1) / -(0 if s.state else 0.5))
    assert "zero" in refusal(divide, 1)


def test_a_sum_of_both_kinds_of_float_stops_where_python_might_compensate():
    python, compiled = twins(Doubtful, agent_parameters={"case": "sum"})
    if sys.version_info >= (3, 12):
        with pytest.raises(InputError, match="floats of NumPy and Python"):
            compiled.step()
    else:
        step([python, compiled])
        assert {a.found for m in (python, compiled) for a in m.agents_by_type[Doubtful]} == {0.0}


@pytest.mark.parametrize(
    ("learn", "cause"),
    [
        (lambda s: np.zeros(2, "float32"), "only the dtypes float, int and bool"),
        (lambda s: s.x.astype("no such"), "only the dtypes"),
        (lambda s: np.ones(2, s.text), "Write float, int or bool"),
        (lambda s: s.W[:, 0] @ s.x, "product of a column"),
        (lambda s: np.dot(s.x, np.asarray(s.W[:, 0])), "product of a column"),
        (lambda s: s.W @ s.W[:, 0][:2], "product of a column"),
        (lambda s: s.W @ s.W, "@ compiles for two vectors, or a matrix and a vector"),
        (lambda s: s.x[::-1], "a slice with a step compiles for ints"),
        (lambda s: s.W.T, "Write x @ W for W.T @ x"),
        (lambda s: np.add(s.x, 1, s.x), "np.add() is given an array for its result"),
        (lambda s: np.exp(s.x, out=s.x), "np.exp() is given an array for its result"),
        (lambda s: np.isclose(1, 2, 0.1), "np.isclose() does not compile with these arguments"),
        (lambda s: np.arange(0, 1, 0.5), "np.arange() compiles for whole numbers only"),
        (lambda s: np.cumsum(s.W), "np.cumsum() compiles for one dimension only"),
        (lambda s: np.concatenate((s.W, s.W)), "np.concatenate() compiles for one dimension"),
        (lambda s: s.x.sum(axis=1), "s.x.sum() names an axis that the array lacks"),
        (lambda s: s.W.sum(axis=(0, 1)), "where one number is needed"),
        (lambda s: np.zeros((2, 2, 2)), "one or two dimensions"),
        (lambda s: (s.x > 0) ** 2, "on truth values"),
        (lambda s: np.outer(s.x > 0, s.x > 0), "on truth values"),
        (lambda s: round(s.x, 1), "Use np.round"),
        (lambda s: round(1.5, -1), "0 to 22 digits"),
        (lambda s: s.random.getrandbits(64), "1 to 32 bits"),
        (lambda s: s.random.randrange(9, 0, -1), "positive step"),
        (lambda s: s.random.shuffle(s.W), "overwrites the rows"),
        (lambda s: s.rng.choice(s.neighbors, 2), "one agent or object at a time"),
        (lambda s: np.searchsorted(s.x, 1, "middle"), '"left" or "right"'),
    ],
)
def test_a_refusal_comes_before_the_run_and_names_its_cause(learn, cause):
    assert cause in refusal(learner(learn, x=np.ones(2), W=np.ones((2, 2)), text="float"))
