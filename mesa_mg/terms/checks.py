"""Checks of single values. Each returns the plain Python value, or says what is wrong."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.errors import InputError, suggestion

_ROUNDING = 1e-12  # np.arange(0.4, 1.01, 0.2) ends in 1.0000000000000002


def number(name: str, value: Any) -> float:
    """A finite number, as a float."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, but is {value!r}.")
    if (isinstance(value, int) and value.bit_length() > 1000) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, but is {value}.")
    return float(value)


def fraction(name: str, value: Any) -> float:
    """A number from 0 to 1, give or take rounding."""
    if not -_ROUNDING <= number(name, value) <= 1 + _ROUNDING:
        raise InputError(f"{name} must be between 0 and 1, but is {value}.")
    return min(max(0.0, float(value)), 1.0)


def fractions(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """A number or an array of numbers, each from 0 to 1."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array, but is {values!r}.") from None
    for value in array[~((array >= -_ROUNDING) & (array <= 1 + _ROUNDING))][:1]:
        fraction(name, value)
    return np.asarray(array.clip(0, 1))


def whole(name: str, value: Any, minimum: int = 0, maximum: int | None = None) -> int:
    """A whole number within these bounds, as an int."""
    exact = isinstance(value, Integral) and not isinstance(value, bool)
    if not exact and not number(name, value).is_integer():
        raise InputError(f"{name} must be a whole number, but is {value}.")
    if value < minimum:
        raise InputError(f"{name} must be at least {minimum:,}, but is {value}.")
    if maximum is not None and value > maximum:
        raise InputError(f"{name} must be at most {maximum:,}, but is {value}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, but is {value!r}.")
    return bool(value)


def text(name: str, value: Any) -> str:
    """A string."""
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, but is {value!r}.")
    return value


def choice(name: str, value: Any, choices: Sequence[str]) -> str:
    """One of these strings. The error suggests the nearest."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} cannot be {value!r}. {suggestion(value, choices)}")
    return value
