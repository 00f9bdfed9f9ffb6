"""NumPy's functions that move each entry to a whole number, or to within limits."""

from typing import Any

import numpy as np

from mesa_mg.compiler.library.builtins import DIGITS, rounded
from mesa_mg.compiler.library.intrinsics import (
    has_rank,
    is_real,
    like,
    may_hold,
    numpy_function,
    promoted_with,
    refuse,
    require,
)
from mesa_mg.compiler.library.register import implements, within
from mesa_mg.compiler.library.ufuncs import ON_TRUTHS, each_entry, ufunc
from mesa_mg.compiler.runtime import numbers, numpy_calls

# These differ between the versions of NumPy.
_FLOOR_KEEPS_INTS = bool(np.floor(np.arange(1)).dtype == int)
_CLIP_KEEPS_ZEROS = bool(np.signbit(np.clip(np.array([-0.0]), 0.0, 1.0))[0])


@ufunc(np.floor)
def _floor(value: Any) -> Any:
    if not _FLOOR_KEEPS_INTS:
        return numbers.floor(value)
    return like(numbers.floor(value), value) if is_real(value) else value


@ufunc(np.ceil)
def _ceil(value: Any) -> Any:
    if not _FLOOR_KEEPS_INTS:
        return -numbers.floor(-float(value))
    return like(-numbers.floor(-value), value) if is_real(value) else value


@ufunc(np.rint)
def _rint(value: Any) -> Any:
    return numbers.nearest(value)


@implements(np.round, np.around, (np.ndarray, "round"), decimals=within(0, 22, DIGITS))
def _round(values: Any, decimals: int = 0) -> Any:
    if may_hold(values, bool, np.bool_):
        refuse(ON_TRUTHS)
    return each_entry(rounded, (np.asarray(values),), decimals)


@ufunc(np.maximum, for_truths=True)
def _larger(one: Any, other: Any) -> Any:
    if is_real(one) and one == 0 and other == 0:  # whose sign wins depends on the processor
        return like(numpy_calls.apply_to_two(numpy_function("maximum"), one, other), one)
    return one if one >= other or one != one else other


@ufunc(np.minimum, for_truths=True)
def _smaller(one: Any, other: Any) -> Any:
    if is_real(one) and one == 0 and other == 0:
        return like(numpy_calls.apply_to_two(numpy_function("minimum"), one, other), one)
    return one if one <= other or one != one else other


def _clipped(value: Any, low: Any, high: Any, keeps_zeros: bool) -> Any:
    raised = _limited(value, low, value >= low, keeps_zeros)
    return _limited(raised, high, raised <= high, keeps_zeros)


def _limited(value: Any, limit: Any, is_inside: bool, keeps_zeros: bool) -> Any:
    if (is_real(value) or is_real(limit)) and not keeps_zeros and value == 0 and limit == 0:
        alike = numbers.with_sign_of(1, value) == numbers.with_sign_of(1, limit)
        require(alike, "it had to choose between 0.0 and -0.0. Add 0.0 to the values first")
    kept = is_inside or value != value
    return promoted_with(value, value, limit) if kept else promoted_with(limit, value, limit)


@implements(np.clip, (np.ndarray, "clip"))
def _clip(values: Any, a_min: Any, a_max: Any) -> Any:
    if a_min is None:
        return np.minimum(values, a_max)
    if a_max is None:
        return np.maximum(values, a_min)
    keeps_zeros = _CLIP_KEEPS_ZEROS and has_rank(a_min, 0) and has_rank(a_max, 0)
    return each_entry(_clipped, (np.asarray(values), a_min, a_max), keeps_zeros)
