"""NumPy's functions that work on each entry by itself."""

from __future__ import annotations

import ast
import math
from functools import partial
from typing import Any

import numpy as np

from mesa_mg.compiler.arithmetic import calculate, result_type
from mesa_mg.compiler.conversions import (
    as_machine,
    as_number,
    either,
    group,
    members,
    present,
    truth,
)
from mesa_mg.compiler.functions import WrongArguments, apply
from mesa_mg.compiler.library.intrinsics import (
    EMPTY,
    as_dtype,
    has_rank,
    intrinsic,
    is_real,
    like,
    naming,
    numpy_function,
    require,
)
from mesa_mg.compiler.library.register import Decorator, implements
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import numpy_calls
from mesa_mg.compiler.scope import Scope, Value
from mesa_mg.compiler.sequences import elementwise, rank
from mesa_mg.compiler.value_types import TEXT, Group, Static, is_array

ON_TRUTHS = "NumPy would do this on truth values. Make them ints or floats"


def checked(made: Any) -> Any:
    """An array that was made of a list. If that was empty, NumPy's is one row of floats."""
    if not has_rank(made, 0):
        if not has_rank(made, 1):
            require(len(made) > 0, EMPTY)
            checked(made[0])
        elif not is_real(made):
            require(len(made) > 0, EMPTY)
    return made


def _of_all(scope: Scope, operation: Any, *operands: Value) -> Value:
    operands = tuple(present(scope, each) for each in operands)
    result = elementwise(scope, operation, *operands)
    has_list = any(rank(each) and not is_array(each.type) for each in operands)
    return apply(scope, checked, result) if has_list else result


@intrinsic
def each_entry(scope: Scope, function: Value, operands: Value, *others: Value) -> Value:
    """`function` gets one entry of each operand, and then the others as they are."""
    assert isinstance(function.type, Static)
    target = function.type.value
    return elementwise(
        scope, lambda *own: apply(scope, target, *own, *others), *members(scope, operands)
    )


def _promoted(scope: Scope, values: tuple[Value, ...]) -> list[Value]:
    """All of the widest type among them, as NumPy makes them first."""
    given = [as_number(scope, each) for each in values]
    kind = result_type(*(kind for _, kind in given))
    return [scope.let(as_machine(scope, value, kind.machine), kind) for value, _ in given]


def ufunc(*originals: Any, for_truths: bool = False, count: int = 1) -> Decorator:
    """Register a function of single entries for NumPy's, which takes arrays too."""

    def register(function: Any) -> Any:
        def of_entries(scope: Scope, *values: Value) -> Value:
            promoted = _promoted(scope, values)
            if not for_truths and np.bool_ in as_number(scope, promoted[0])[1].classes:
                raise Unsupported(ON_TRUTHS)
            return apply(scope, function, *promoted)

        def translate(scope: Scope, *operands: Value, out: Value | None = None) -> Value:
            if out is not None or len(operands) == getattr(originals[0], "nargs", None):
                cause = "{} is given an array for its result. Assign the result: a[:] = …"
                raise Unsupported(naming(scope, cause))
            if len(operands) != getattr(originals[0], "nin", count):
                raise WrongArguments(f"it is given {len(operands)}")
            return _of_all(scope, partial(of_entries, scope), *operands)

        return implements(*originals)(intrinsic(translate))

    return register


def _by_numpy(name: str, scope: Scope, value: Value) -> Value:
    function = numpy_function.translate(scope, Value("", TEXT, name))
    return apply(scope, numpy_calls.apply_to_one, function, value)


_NAMES = "exp exp2 expm1 log log2 log10 log1p sin cos tan arctan sinh cosh tanh sqrt"
for _name in _NAMES.split():
    ufunc(getattr(np, _name))(intrinsic(partial(_by_numpy, _name)))
for _original, _operator in [
    (np.add, ast.Add),
    (np.subtract, ast.Sub),
    (np.multiply, ast.Mult),
    (np.divide, ast.Div),
    (np.mod, ast.Mod),
]:
    ufunc(_original)(intrinsic(lambda scope, a, b, op=_operator: calculate(scope, op, a, b)))


@ufunc(np.power)
def general_power(base: Any, exponent: Any) -> Any:
    """NumPy has short cuts for some exponents, which its versions take in different cases."""
    if not is_real(base):
        return base**exponent
    result = numpy_calls.apply_to_two(numpy_function("power"), base, exponent)
    if exponent == 2 or exponent == 0.5 or exponent == -1:
        short = base * base if exponent == 2 else np.sqrt(base) if exponent > 0 else 1 / base
        require(result == short, "a power's last digit is in doubt. Write x * x, sqrt or 1 / x")
    return result


@ufunc(np.square)
def _square(value: Any) -> Any:
    return value * value


@ufunc(np.abs)
def _absolute(value: Any) -> Any:
    return abs(value)


@ufunc(np.sign)
def _sign(value: Any) -> Any:
    require(value == value, "np.sign met NaN")
    sign = 1 if value > 0 else -1 if value < 0 else 0
    return like(sign, value)


@ufunc("scipy.special.expit")
def _expit(value: Any) -> Any:
    return 1 / (1 + numpy_calls.exponential(-float(value)))


@ufunc(np.isnan, for_truths=True)
def _isnan(value: Any) -> bool:
    return math.isnan(value)


@ufunc(np.isfinite, for_truths=True)
def _isfinite(value: Any) -> bool:
    return math.isfinite(value)


@ufunc(np.isclose, count=2)
def _isclose(one: Any, other: Any) -> Any:
    return one == other or (abs(one - other) <= 1e-8 + 1e-5 * abs(other) and math.isfinite(other))


@ufunc(np.logical_and, for_truths=True)
def _both(one: Any, other: Any) -> bool:
    return bool(one) and bool(other)


@ufunc(np.logical_or, for_truths=True)
def _one_of(one: Any, other: Any) -> bool:
    return bool(one) or bool(other)


@ufunc(np.logical_not, for_truths=True)
def _not(value: Any) -> bool:
    return not value


@intrinsic
def choose_entries(scope: Scope, tests: Value, yes: Value, no: Value) -> Value:
    """`np.where` with three arguments."""

    def of_entries(test: Value, *choices: Value) -> Value:
        one, other = _promoted(scope, choices)
        return either(scope, "where", truth(scope, test), lambda: one, lambda: other)

    return _of_all(scope, of_entries, tests, yes, no)


@intrinsic
def copy_as(scope: Scope, values: Value, dtype: Value) -> Value:
    """A new array. With None for a dtype, of the one that NumPy would choose."""
    if isinstance(values.type, Group) and values.type.items:
        parts = members(scope, values)
        if any(map(rank, parts)):  # which may be of several dtypes
            parts = [copy_as.translate(scope, each, dtype) for each in parts]
        elif not isinstance(dtype.type, Static):
            parts = _promoted(scope, tuple(parts))
        values = group(scope, parts)
    return elementwise(scope, lambda value: as_dtype.translate(scope, value, dtype), values)


@implements(np.float64)
def _float64(value: Any) -> Any:
    return as_dtype(value, float)


@implements(np.int64)
def _int64(value: Any) -> Any:
    return as_dtype(value, int)
