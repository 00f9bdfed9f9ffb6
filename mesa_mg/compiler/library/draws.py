"""The draws of `random.Random`, from the same bits in the same order."""

import math
from collections import deque
from random import Random
from typing import Any

import numpy as np

from mesa_mg.compiler.library.intrinsics import (
    as_index,
    has_rank,
    is_ndarray,
    is_of,
    may_hold,
    refuse,
    require,
)
from mesa_mg.compiler.library.register import implements, within
from mesa_mg.compiler.runtime import draws

_RANGE = "it drew from a range that is empty or wider than 2**32. Mend its ends"
_BITS = "getrandbits() compiles for 1 to 32 bits. Use self.rng.integers"
_STEP = "randrange() compiles for a positive step. Count from the other end"
PARAMETER = "it drew with a parameter that is out of range. Mend it"
_LOG_4, _SQUEEZE = math.log(4.0), 1.0 + math.log(4.5)
implements((Random, "random"))(draws.next_unit)


def _below(stream: Any, bound: int) -> int:
    require(0 < bound <= 0xFFFFFFFF, _RANGE)
    return draws.next_below(stream, bound)


@implements((Random, "getrandbits"), count=within(1, 32, _BITS))
def _getrandbits(stream: Any, count: int) -> int:
    require(0 < as_index(count) <= 32, _BITS)
    return draws.next_bits(stream) >> (32 - count)


@implements((Random, "randrange"), step=within(1, 2**63, _STEP))
def _randrange(stream: Any, start: int, stop: Any = None, step: int = 1) -> int:
    if stop is None:
        require(step == 1, _RANGE)
        return _below(stream, start)
    require(step > 0, _STEP)
    return int(start + step * _below(stream, (stop - start + step - 1) // step))


@implements((Random, "randint"))
def _randint(stream: Any, a: int, b: int) -> int:
    return _randrange(stream, a, b + 1)


@implements((Random, "choice"), any_order=True)  # in law, which is all that theory asks
def _choice(stream: Any, seq: Any) -> Any:
    return seq[_below(stream, len(seq))]


@implements((Random, "choices"), any_order=True)  # if there are no weights
def _choices(
    stream: Any, population: Any, weights: Any = None, *, cum_weights: Any = None, k: int = 1
) -> Any:
    if cum_weights is not None:
        require(weights is None, "it gave both weights and cum_weights. Give one of them")
        return _choices_by_sums(stream, population, cum_weights, k)
    if weights is None:
        return [population[math.floor(stream.random() * len(population))] for _ in range(k)]
    running, sums = 0, []
    for weight in weights:
        if may_hold(weight, np.bool_):
            refuse("NumPy's truth values do not add as numbers. Give weights.astype(int)")
        running += weight
        sums.append(running)
    return _choices_by_sums(stream, population, sums, k)


def _choices_by_sums(stream: Any, population: Any, sums: Any, k: int) -> Any:
    count, total = len(population), sums[-1] + 0.0
    require(len(sums) == count and 0 < total < math.inf, "its weights did not fit. Mend them")
    return [population[bisect(sums, stream.random() * total, count - 1)] for _ in range(k)]


def bisect(sums: Any, level: float, high: int) -> int:
    """The first place whose sum is above the level."""
    low = 0
    while low < high:
        middle = (low + high) // 2
        if level < sums[middle]:
            high = middle
        else:
            low = middle + 1
    return low


@implements((Random, "shuffle"))
def _shuffle(stream: Any, items: Any) -> None:
    if is_ndarray(items) and not has_rank(items, 1):
        refuse("{} overwrites the rows of an array. Shuffle their indices")
    for index in range(len(items) - 1, 0, -1):
        other = _below(stream, index + 1)
        items[index], items[other] = items[other], items[index]


@implements((Random, "sample"))
def _sample(stream: Any, population: Any, k: int) -> Any:
    if not is_of(population, list, tuple, range, deque, str):
        refuse("{} takes no array, dict or set. Put list() around it")
    count = len(population)
    require(0 <= as_index(k) <= count, "it asked for a larger sample than there are items")
    result = []
    if count <= (21 + 4 ** math.ceil(math.log(k * 3, 4)) if k > 5 else 21):  # as CPython decides
        pool = list(population)
        for left in range(count, count - k, -1):
            place = _below(stream, left)
            result.append(pool[place])
            pool[place] = pool[left - 1]
        return result
    taken: list[int] = []
    while len(taken) < k:
        place = _below(stream, count)
        if place not in taken:
            taken.append(place)
            result.append(population[place])
    return result


@implements((Random, "uniform"))
def _uniform(stream: Any, a: float, b: float) -> float:
    return a + (b - a) * stream.random()


@implements((Random, "expovariate"))
def _expovariate(stream: Any, lambd: float = 1.0) -> float:
    return -math.log(1.0 - stream.random()) / lambd


@implements((Random, "gauss"))
def _gauss(stream: Any, mu: float = 0.0, sigma: float = 1.0) -> float:
    """Box and Muller's pair, of which the second is kept for the next call."""
    deviate = draws.swap_spare_gauss(stream, math.nan)
    if math.isnan(deviate):
        angle = stream.random() * math.tau
        radius = math.sqrt(-2.0 * math.log(1.0 - stream.random()))
        deviate = math.cos(angle) * radius
        draws.swap_spare_gauss(stream, math.sin(angle) * radius)
    return mu + deviate * sigma


@implements((Random, "normalvariate"))
def _normalvariate(stream: Any, mu: float = 0.0, sigma: float = 1.0) -> float:
    """Kinderman and Monahan's ratio of uniforms."""
    while True:
        above, below = stream.random(), 1.0 - stream.random()
        deviate = 4 * math.exp(-0.5) / math.sqrt(2.0) * (above - 0.5) / below
        if deviate * deviate / 4.0 <= -math.log(below):
            return mu + deviate * sigma


@implements((Random, "lognormvariate"))
def _lognormvariate(stream: Any, mu: float, sigma: float) -> float:
    return math.exp(_normalvariate(stream, mu, sigma))


@implements((Random, "triangular"))
def _triangular(stream: Any, low: float = 0.0, high: float = 1.0, mode: Any = None) -> float:
    level = stream.random()
    require(mode is None or high != low, PARAMETER)
    peak = 0.5 if mode is None else (mode - low) / (high - low)
    if level > peak:
        return high + (low - high) * math.sqrt((1.0 - level) * (1.0 - peak))
    return low + (high - low) * math.sqrt(level * peak)


@implements((Random, "gammavariate"))
def _gammavariate(stream: Any, alpha: float, beta: float) -> float:
    require(0 < alpha < math.inf and beta > 0, PARAMETER)
    if alpha == 1:
        return -math.log(1.0 - stream.random()) * beta
    return (_large_gamma(stream, alpha) if alpha > 1 else _small_gamma(stream, alpha)) * beta


def _large_gamma(stream: Any, shape: float) -> float:
    """Cheng's algorithm GB (1977)."""
    root = math.sqrt(2.0 * shape - 1.0)
    while True:
        level = stream.random()
        if 1e-7 < level < 0.9999999:
            height = level * level * (1.0 - stream.random())
            logit = math.log(level / (1.0 - level)) / root
            deviate = shape * math.exp(logit)
            bound = shape - _LOG_4 + (shape + root) * logit - deviate
            if bound + _SQUEEZE - 4.5 * height >= 0 or bound >= math.log(height):
                return deviate


def _small_gamma(stream: Any, shape: float) -> float:
    """Ahrens and Dieter's algorithm GS (1974)."""
    top = (math.e + shape) / math.e
    while True:
        level = top * stream.random()
        deviate = level ** (1.0 / shape) if level <= 1 else -math.log((top - level) / shape)
        if stream.random() <= (math.exp(-deviate) if level <= 1 else deviate ** (shape - 1.0)):
            return deviate


@implements((Random, "betavariate"))
def _betavariate(stream: Any, alpha: float, beta: float) -> float:
    own = _gammavariate(stream, alpha, 1.0)
    return own / (own + _gammavariate(stream, beta, 1.0)) if own else 0.0
