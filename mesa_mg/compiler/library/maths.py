"""`math`."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from mesa_mg.compiler.library.builtins import as_float
from mesa_mg.compiler.library.intrinsics import (
    as_python,
    intrinsic,
    is_real,
    may_hold,
    refuse,
    require,
)
from mesa_mg.compiler.library.register import implements
from mesa_mg.compiler.runtime import numbers, numpy_calls
from mesa_mg.compiler.scope import Scope, Value
from mesa_mg.compiler.value_types import FLOAT


def _from_libm(function: Any, scope: Scope, value: Value) -> Value:
    result = scope.call(function, as_float.translate(scope, value))
    return scope.let(scope.call(numbers.finite, result), FLOAT)


_LIBM = {name: intrinsic(partial(_from_libm, function)) for name, function in numbers.LIBM.items()}
for _name, _implementation in _LIBM.items():
    implements(getattr(math, _name))(_implementation)
_natural_log = _LIBM["log"]


@implements(math.log)
def _log(value: Any, base: Any = None) -> float:
    return _natural_log(value) if base is None else _natural_log(value) / _natural_log(base)


@implements(math.sqrt)
def _sqrt(value: Any) -> float:
    return numbers.finite(numbers.square_root(value))


@implements(math.pow)
def _real_power(base: Any, exponent: Any) -> float:
    return numbers.real_power(base, exponent)


@implements(math.fabs)
def _fabs(value: Any) -> float:
    return abs(float(value))


@implements(math.floor)
def _floor(value: Any) -> int:
    return int(numbers.floor(value)) if is_real(value) else int(value)


@implements(math.ceil)
def _ceil(value: Any) -> int:
    return -_floor(-as_python(value))


@implements(math.copysign)
def _copysign(value: Any, sign: Any) -> float:
    if is_real(sign) and may_hold(sign, int, bool, np.int64):
        refuse("copysign() may get the int 0 or the float -0.0. Start it as a float")
    return numbers.with_sign_of(value, sign)


@implements(math.isnan)
def _isnan(value: Any) -> bool:
    return as_python(value) != as_python(value)


@implements(math.isinf)
def _isinf(value: Any) -> bool:
    return abs(float(value)) == math.inf


@implements(math.isfinite)
def _isfinite(value: Any) -> bool:
    return abs(float(value)) < math.inf


@implements(math.isclose)
def _isclose(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    require(rel_tol >= 0 and abs_tol >= 0, "a tolerance was negative")
    one, other = float(a), float(b)
    if one == other or math.isinf(one) or math.isinf(other):
        return one == other
    gap = abs(other - one)
    return bool(gap <= abs(rel_tol * other) or gap <= abs(rel_tol * one) or gap <= abs_tol)


@implements(math.prod, takes="sequence")
def _product(items: Any, *, start: Any = 1) -> Any:
    for item in items:
        start = start * item
    return start


@implements(math.atan2)
def _atan2(y: Any, x: Any) -> float:
    return numpy_calls.angle(_signed(y), _signed(x))


def _signed(value: Any) -> Any:
    if is_real(value) and may_hold(value, int, bool, np.int64):
        known = value != 0 or numbers.with_sign_of(1, value) > 0
        require(known, "{} got the int 0 or the float -0.0. Start it as a float")
    return value


@implements(math.fsum, any_order=True, takes="sequence")
def _fsum(items: Any) -> float:
    parts = exact_sum(items)
    total, lost = 0.0, 0.0
    while parts and lost == 0:
        total, lost = _two_sum(total, parts.pop())
    if parts and (parts[-1] > 0) == (lost > 0) and total + 2 * lost - total == 2 * lost:
        return total + 2 * lost  # what looked like a tie is beyond it
    return total


def exact_sum(items: Any) -> list[float]:
    """Shewchuk's (1997): a few floats whose digits do not overlap, and that have the same sum."""
    parts = [0.0]
    for item in items:
        carried, kept = float(item), 0
        for part in parts:
            carried, lost = _two_sum(carried, part)
            if lost != 0:
                parts[kept] = lost
                kept += 1
        del parts[kept:]
        parts.append(numbers.finite(carried))
    return parts


def _two_sum(one: float, other: float) -> tuple[float, float]:
    total = one + other
    return total, other - (total - one) if abs(one) >= abs(other) else one - (total - other)
