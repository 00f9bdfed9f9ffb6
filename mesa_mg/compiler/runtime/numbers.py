"""Python's arithmetic on 64 bits. Each function gives Python's result, or stops."""

import math
from typing import Any

import numpy as np

from mesa_mg.compiler.runtime.raw import Stop, adding, from_libm, multiplying, subtracting
from mesa_mg.jit.kernels import inlined_late, subroutine

EXACT = 2**53  # up to here, floats hold every integer
_OVERFLOW = "an integer outgrew 64 bits. Keep it smaller, as with %, or make it a float"
_INEXACT = "an integer above 2**53 met a float. Keep it smaller, or make it a float from the start"
NEGATIVE_POWER = "an integer was raised to a negative power. Make it a float"
_BY_ZERO = "it divided by zero. Test for that case first"
_NOT_FINITE = "a function overflowed or had no real value. Keep its argument in range"

_pow, _fmod = from_libm("pow", 2), from_libm("fmod", 2)
_NAMES = "exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh erf erfc"
LIBM: dict[str, Any] = {name: from_libm(name) for name in _NAMES.split()}
globals().update(LIBM)  # generated code imports them by name


@inlined_late
def add(left: int, right: int) -> int:
    """left + right"""
    result, overflowed = adding(left, right)
    if overflowed:
        raise Stop(_OVERFLOW)
    return result


@inlined_late
def subtract(left: int, right: int) -> int:
    """left - right"""
    result, overflowed = subtracting(left, right)
    if overflowed:
        raise Stop(_OVERFLOW)
    return result


@inlined_late
def multiply(left: int, right: int) -> int:
    """left * right"""
    result, overflowed = multiplying(left, right)
    if overflowed:
        raise Stop(_OVERFLOW)
    return result


@inlined_late
def floor_divide(left: int, right: int) -> int:
    """left // right"""
    if right == 0:
        raise Stop(_BY_ZERO)
    return subtract(0, left) if right == -1 else left // right


@inlined_late
def modulo(left: int, right: int) -> int:
    """left % right"""
    if right == 0:
        raise Stop(_BY_ZERO)
    if right > 0 and right & (right - 1) == 0:  # spares the slow instruction
        return left & (right - 1)
    return 0 if right == -1 else left % right


@inlined_late
def power(base: int, exponent: int) -> int:
    """base ** exponent"""
    if exponent < 0:
        raise Stop(NEGATIVE_POWER)
    result = 1
    while exponent:
        if exponent & 1:
            result = multiply(result, base)
        exponent >>= 1
        if exponent:
            base = multiply(base, base)
    return result


@inlined_late
def shift_left(value: int, places: int) -> int:
    """value << places"""
    return multiply(value, power(2, places))


@inlined_late
def shift_right(value: int, places: int) -> int:
    """value >> places"""
    if places < 0:
        raise Stop("it shifted by a negative count. Test for that case first")
    return value >> min(places, 63)


@inlined_late
def exactly(value: int) -> float:
    """The float that equals this int."""
    if not -EXACT <= value <= EXACT:
        raise Stop(_INEXACT)
    return float(value)


@inlined_late
def maybe_whole(value: float) -> float:
    """A result that is an int in Python if its operands were."""
    if EXACT <= abs(value) < math.inf:
        raise Stop(_INEXACT)
    return value


@inlined_late
def truncate(value: float) -> int:
    """int(value)"""
    if not abs(value) < 2.0**63:
        raise Stop(_OVERFLOW)
    return int(value)


@inlined_late
def finite(value: float) -> float:
    """The value, unless it is infinite or NaN."""
    if not abs(value) < math.inf:
        raise Stop(_NOT_FINITE)
    return value


@inlined_late
def divide(left: float, right: float) -> float:
    """left / right"""
    if right == 0:
        raise Stop(_BY_ZERO)
    return left / right


@subroutine
def real_modulo(left: float, right: float) -> float:
    """left % right, of floats."""
    if right == 0:
        raise Stop(_BY_ZERO)
    rest = _fmod(left, right)
    if rest == 0:
        return math.copysign(0.0, right)
    return rest + right if (rest < 0) != (right < 0) else rest


@subroutine
def real_floor_divide(left: float, right: float) -> float:
    """left // right, of floats."""
    rest = _fmod(left, right)
    quotient = divide(left - rest, right)
    if rest != 0 and (rest < 0) != (right < 0):
        quotient -= 1.0
    if quotient == 0:
        return math.copysign(0.0, left / right)
    whole = np.floor(quotient)
    return whole + 1.0 if quotient - whole > 0.5 else whole


@inlined_late
def real_power(base: float, exponent: float) -> float:
    """base ** exponent, of floats."""
    return finite(_pow(base, exponent))


@inlined_late
def square_root(value: float) -> float:
    """NaN for a negative number."""
    return math.sqrt(value)


@inlined_late
def floor(value: float) -> float:
    """The nearest whole float that is not larger."""
    return np.floor(value)


@inlined_late
def nearest(value: float) -> float:
    """A tie goes to the even neighbour."""
    return np.rint(value)


@inlined_late
def with_sign_of(value: float, other: float) -> float:
    """math.copysign"""
    return math.copysign(value, other)
