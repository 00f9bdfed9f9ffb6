"""The draws of NumPy's `Generator`, from the same bits in the same order."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from mesa_mg.compiler.conversions import present
from mesa_mg.compiler.library.arrays import as_row, entries
from mesa_mg.compiler.library.draws import PARAMETER, bisect
from mesa_mg.compiler.library.intrinsics import (
    as_numpy,
    has_rank,
    intrinsic,
    is_deeper,
    is_one_of,
    numpy_function,
    refuse,
    require,
    with_items,
)
from mesa_mg.compiler.library.register import implements
from mesa_mg.compiler.library.ufuncs import copy_as, each_entry
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import draws, numpy_calls
from mesa_mg.compiler.scope import Scope, Value, literal
from mesa_mg.compiler.value_types import Agent, Instance, Mapping, innermost

_RANGE = "it drew from a range that is empty. Mend its ends"
_CHANCES = "its probabilities did not sum to 1, or did not fit the choices. Mend them"


def _sized(draw: Any, rng: Any, first: Any, second: Any, size: Any) -> Any:
    if size is not None:
        places = np.zeros(size, bool)
        if is_deeper(first, places) or is_deeper(second, places):
            refuse("{} has parameters of more dimensions than its size. Leave out the size")
        return _each_draw(draw, rng, first, second, places)
    if has_rank(first, 0) and has_rank(second, 0):
        return draw(rng, first, second)
    return _each_draw(draw, rng, first, second, 0)


def _each_draw(draw: Any, rng: Any, first: Any, second: Any, places: Any) -> Any:
    return each_entry(_one_draw, (first, second, places), draw, rng)


def _one_draw(first: Any, second: Any, _: Any, draw: Any, rng: Any) -> Any:
    return draw(rng, first, second)


def _unit(rng: Any, _: int, __: int) -> float:
    return draws.unit(rng)


@implements((Generator, "random"))
def _random(rng: Any, size: Any = None) -> Any:
    return _sized(_unit, rng, 0, 0, size)


def _between(rng: Any, low: float, high: float) -> float:
    require(0 <= high - low < math.inf, PARAMETER)
    return numpy_calls.sample_with_two(
        numpy_function("random_uniform"), rng, low, float(high) - float(low)
    )


@implements((Generator, "uniform"))
def _uniform(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    return _sized(_between, rng, low, high, size)


def _integer(rng: Any, low: int, high: int) -> Any:
    require(low < high, _RANGE)
    sampler = numpy_function("random_bounded_uint64_fill")
    return as_numpy(numpy_calls.sample_integer(sampler, rng, low, high - low - 1))


@implements((Generator, "integers"))
def _integers(rng: Any, low: Any, high: Any = None, size: Any = None, *, endpoint: Any = 0) -> Any:
    if high is None:
        return _sized(_integer, rng, 0, entries(low) + bool(endpoint), size)
    return _sized(_integer, rng, low, entries(high) + bool(endpoint), size)


def _located(name: str) -> Any:
    def draw(rng: Any, loc: float, scale: float) -> float:
        require(scale >= 0, PARAMETER)
        return numpy_calls.sample_with_two(numpy_function(name), rng, loc, scale)

    return draw


def _sampler(draw: Any) -> Any:
    def sample(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return _sized(draw, rng, loc, scale, size)

    return sample


for _name in ("normal", "logistic", "laplace", "gumbel"):
    implements((Generator, _name))(_sampler(_located(f"random_{_name}")))
_one_lognormal = _located("random_lognormal")


@implements((Generator, "lognormal"))
def _lognormal(rng: Any, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
    return _sized(_one_lognormal, rng, mean, sigma, size)


@implements((Generator, "standard_normal"))
def _standard_normal(rng: Any, size: Any = None) -> Any:
    return rng.normal(0.0, 1.0, size)


def _one_exponential(rng: Any, scale: float, _: int) -> float:
    require(scale >= 0, PARAMETER)
    return numpy_calls.sample_with_one(numpy_function("random_exponential"), rng, scale)


@implements((Generator, "exponential"))
def _exponential(rng: Any, scale: Any = 1.0, size: Any = None) -> Any:
    return _sized(_one_exponential, rng, scale, 0, size)


def _one_beta(rng: Any, a: float, b: float) -> float:
    require(a > 0 and b > 0, PARAMETER)
    return numpy_calls.sample_with_two(numpy_function("random_beta"), rng, a, b)


@implements((Generator, "beta"))
def _beta(rng: Any, a: Any, b: Any, size: Any = None) -> Any:
    return _sized(_one_beta, rng, a, b, size)


def _one_gamma(rng: Any, shape: float, scale: float) -> float:
    require(shape >= 0 and scale >= 0, PARAMETER)
    return numpy_calls.sample_with_two(numpy_function("random_gamma"), rng, shape, scale)


@implements((Generator, "gamma"))
def _gamma(rng: Any, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
    return _sized(_one_gamma, rng, shape, scale, size)


def _one_binomial(rng: Any, n: int, p: float) -> int:
    require(n >= 0 and 0 <= p <= 1, PARAMETER)
    return numpy_calls.sample_binomial(numpy_function("random_binomial"), rng, n, p)


@implements((Generator, "binomial"))
def _binomial(rng: Any, n: Any, p: Any, size: Any = None) -> Any:
    return _sized(_one_binomial, rng, n, p, size)


def _one_poisson(rng: Any, lam: float, _: int) -> int:
    require(0 <= lam < 1e18, PARAMETER)
    return numpy_calls.sample_count(numpy_function("random_poisson"), rng, lam)


@implements((Generator, "poisson"))
def _poisson(rng: Any, lam: Any = 1.0, size: Any = None) -> Any:
    return _sized(_one_poisson, rng, lam, 0, size)


def _one_geometric(rng: Any, p: float, _: int) -> int:
    require(1e-15 < p <= 1, PARAMETER)
    return numpy_calls.sample_count(numpy_function("random_geometric"), rng, p)


@implements((Generator, "geometric"))
def _geometric(rng: Any, p: Any, size: Any = None) -> Any:
    return _sized(_one_geometric, rng, p, 0, size)


def _sums(chances: Any, count: int) -> Any:
    sums = np.cumsum(copy_as(as_row(chances), float))
    require(len(sums) == count > 0 and min(chances) >= 0 and abs(sums[-1] - 1) < 1.4e-8, _CHANCES)
    return sums / sums[-1]


def _place_of(level: float, sums: Any) -> int:
    return bisect(sums, level, len(sums))


def _places(rng: Any, count: int, size: Any, replace: Any, chances: Any) -> Any:
    if not is_one_of(replace, True):
        if size is None:
            return _distinct(rng, count, 1, chances)[0]
        if not has_rank(size, 0):
            refuse("{} compiles with replace=False for a size that is one number. Give one")
        return entries(_distinct(rng, count, size, chances))
    if chances is None:
        return int(_integer(rng, 0, count)) if size is None else rng.integers(count, size=size)
    sums = _sums(chances, count)
    if size is None:
        return _place_of(rng.random(), sums)
    return each_entry(_place_of, (rng.random(size),), sums)


def _distinct(rng: Any, count: int, size: int, chances: Any) -> Any:
    require(0 <= size <= count, "it asked for a larger sample than there are items. Ask for fewer")
    taken: list[int] = []
    if chances is not None:
        sums, left = _sums(chances, count), copy_as(chances, float)
        require(np.count_nonzero(left) >= size, _CHANCES)
        while len(taken) < size:
            for _ in range(size - len(taken)):
                place = _place_of(rng.random(), sums)
                if place not in taken:
                    taken.append(place)
                    left[place] = 0
            sums = np.cumsum(left)
            sums = sums / sums[-1]
        return taken
    require(count <= 10000 or size <= count // 50, "its sample was too large. Use rng.permutation")
    for last in range(count - size, count):  # Floyd's algorithm, and then a shuffle
        place = int(_integer(rng, 0, last + 1))
        taken.append(last if place in taken else place)
    for index in range(size - 1, 0, -1):
        other = _integer(rng, 0, index + 1)
        taken[index], taken[other] = taken[other], taken[index]
    return taken


@intrinsic
def _holds_agents(scope: Scope, items: Value) -> Value:
    """Or other things that NumPy leaves as they are."""
    kind = innermost(present(scope, items).type)
    classes = scope.analysis.classes if isinstance(kind, Agent) else []
    if isinstance(kind, Instance):
        classes = [layout.key.cls for layout in kind.kinds]
    if any(
        hasattr(each, name) for each in classes for name in ("__getitem__", "__array__", "real")
    ):
        raise Unsupported("NumPy takes these objects for arrays or numbers. Use self.random.choice")
    return literal(bool(classes) or isinstance(kind, Mapping))


@implements((Generator, "choice"), any_order=True)
def _choice(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
    if has_rank(a, 0):
        return _places(rng, a, size, replace, p)
    places = _places(rng, len(with_items(a)), size, replace, p)
    if _holds_agents(a):
        if size is not None or not has_rank(a, 1):
            refuse(
                "{} compiles for one agent or object at a time. Use self.random.sample or choices"
            )
        return a[places]
    if has_rank(places, 2):
        return entries([entries(a)[row] for row in places])
    return copy_as(entries(a)[places], None)


@implements((Generator, "shuffle"))
def _shuffle(rng: Any, items: Any) -> None:
    if not has_rank(items, 1):
        refuse("{} compiles for one dimension only. Shuffle the indices")
    for index in range(len(items) - 1, 0, -1):
        other = numpy_calls.sample_interval(numpy_function("random_interval"), rng, index)
        items[index], items[other] = items[other], items[index]


@implements((Generator, "permutation"))
def _permutation(rng: Any, x: Any) -> Any:
    items = np.arange(x) if has_rank(x, 0) else np.array(x)
    rng.shuffle(items)
    return items
