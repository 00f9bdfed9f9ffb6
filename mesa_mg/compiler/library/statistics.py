"""`statistics`, which works with exact fractions and rounds once, at the end."""

import math
from collections import Counter
from typing import Any

import numpy as np

from mesa_mg.compiler.library.builtins import lost_in_product
from mesa_mg.compiler.library.intrinsics import like, may_hold, refuse, require
from mesa_mg.compiler.library.maths import exact_sum
from mesa_mg.compiler.library.register import Decorator, implements

_TOO_FEW = "{} got too few values. Test for that case first"
_IN_DOUBT = "the last digit of {} is in doubt. Use NumPy's function"
_NUDGE = 2.0**-48  # more than the relative error of a correction


def _statistic(name: str) -> Decorator:
    return implements(f"statistics.{name}", any_order=True, takes="sequence")


def _product(one: float, other: float) -> list[float]:
    """Two floats whose sum is exactly the product."""
    require(one == 0 or other == 0 or 1e-280 < abs(one * other) < 1e280, _IN_DOUBT)
    return [one * other, lost_in_product(one, other)]


def _products(ones: list[float], others: list[float]) -> list[float]:
    return [term for one in ones for other in others for term in _product(one, other)]


def _is_settled(guess: float, correction: float) -> bool:
    """Whether the sum rounds the same way, whatever the error of the correction."""
    return guess + correction * (1 - _NUDGE) == guess + correction * (1 + _NUDGE)


def _quotient(terms: list[float], divisor: float) -> float:
    """The float that is nearest to the exact sum of the terms, divided."""
    guess = math.fsum(terms) / divisor
    rest = terms + _product(-guess, divisor)
    correction = math.fsum(rest) / divisor
    if not _is_settled(guess, correction):  # an exact tie goes to the even one, as in a sum
        require(math.fsum(rest + _product(-correction, divisor)) == 0, _IN_DOUBT)
    return guess + correction


def _root(terms: list[float], divisor: float) -> float:
    """The float that is nearest to the square root of that quotient."""
    guess = math.sqrt(math.fsum(terms) / divisor)
    if guess == 0:
        return 0.0
    correction = _excess(terms, divisor, [guess]) / (2 * divisor * guess)
    if not _is_settled(guess, correction):  # an exact tie is half a last digit away
        half = (guess + 2 * correction - guess) / 2
        require(_excess(terms, divisor, [guess, half]) == 0, _IN_DOUBT)
        return guess + half
    return guess + correction


def _excess(terms: list[float], divisor: float, root: list[float]) -> float:
    return math.fsum(terms + _products(_products(root, root), [-divisor]))


def _floats(data: Any, fewest: int) -> list[float]:
    if may_hold(data, np.int64, np.bool_):
        refuse("{} cuts its result to a whole number for NumPy's integers. Use NumPy's function")
    require(len(data) >= fewest, _TOO_FEW)
    return [float(each) for each in data]


def _as_the_data(result: float, data: Any) -> Any:
    """For ints it is an int if it is whole."""
    return like(result, data[0] + (0.0 if result else 0) if may_hold(data, int, bool) else data[0])


def _spread(data: Any, fewest: int) -> list[float]:
    """Terms whose sum is n·Σx² − (Σx)²."""
    values = _floats(data, fewest)
    squares = exact_sum([term for each in values for term in _product(each, each)])
    total = exact_sum(values)
    return _products(squares, [float(len(values))]) + _products(total, [-each for each in total])


@_statistic("fmean")
def _fmean(data: Any) -> float:
    return math.fsum(data) / len(data)


@_statistic("mean")
def _mean(data: Any) -> Any:
    return _as_the_data(_quotient(exact_sum(_floats(data, 1)), float(len(data))), data)


@_statistic("variance")
def _variance(data: Any) -> Any:
    return _as_the_data(_quotient(_spread(data, 2), len(data) * (len(data) - 1.0)), data)


@_statistic("pvariance")
def _population_variance(data: Any) -> Any:
    return _as_the_data(_quotient(_spread(data, 1), len(data) * float(len(data))), data)


@_statistic("stdev")
def _deviation(data: Any) -> float:
    return _root(_spread(data, 2), len(data) * (len(data) - 1.0))


@_statistic("pstdev")
def _population_deviation(data: Any) -> float:
    return _root(_spread(data, 1), len(data) * float(len(data)))


@_statistic("median")
def _median(data: Any) -> Any:
    order, middle = sorted(data), len(data) // 2
    return order[middle] if len(data) % 2 else (order[middle - 1] + order[middle]) / 2


@_statistic("median_low")
def _median_low(data: Any) -> Any:
    return sorted(data)[(len(data) - 1) // 2]


@_statistic("median_high")
def _median_high(data: Any) -> Any:
    return sorted(data)[len(data) // 2]


@implements("statistics.mode", takes="sequence")
def _mode(data: Any) -> Any:
    return Counter(data).most_common(1)[0][0]


@implements("statistics.multimode", takes="sequence")
def _multimode(data: Any) -> Any:
    counts = Counter(data)
    most = max(counts.values(), default=0)
    return [value for value, count in counts.items() if count == most]
