"""Operators on single numbers."""

from __future__ import annotations

import ast
from itertools import product
from typing import Any

import numpy as np

from mesa_mg.compiler.conversions import as_machine, as_number
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import numbers
from mesa_mg.compiler.scope import Scope, Value
from mesa_mg.compiler.value_types import NUMPY_NUMBERS, PYTHON_NUMBERS, RANKS, Number

# What does it for ints and for floats: an operator where Numba's is Python's, or else a function.
_OPERATIONS: dict[type, tuple[Any, Any]] = {
    ast.Add: (numbers.add, "+"),
    ast.Sub: (numbers.subtract, "-"),
    ast.Mult: (numbers.multiply, "*"),
    ast.Div: (None, numbers.divide),
    ast.FloorDiv: (numbers.floor_divide, numbers.real_floor_divide),
    ast.Mod: (numbers.modulo, numbers.real_modulo),
    ast.Pow: (numbers.power, numbers.real_power),
    ast.LShift: (numbers.shift_left, None),
    ast.RShift: (numbers.shift_right, None),
    ast.BitAnd: ("&", None),
    ast.BitOr: ("|", None),
    ast.BitXor: ("^", None),
}
COMPARISONS: dict[type, str] = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor)


def result_type(*kinds: Number, at_least: type = bool, at_most: type = float) -> Number:
    """Of an operation on these: the widest of them, and NumPy's if any is."""

    def result(classes: tuple[type, ...]) -> type:
        rank = min(max(RANKS[at_least], *(RANKS[each] for each in classes)), RANKS[at_most])
        return (PYTHON_NUMBERS if set(classes) <= set(PYTHON_NUMBERS) else NUMPY_NUMBERS)[rank]

    return Number(frozenset(map(result, product(*(kind.classes for kind in kinds)))))


def calculate(scope: Scope, operator: type, left: Value, right: Value) -> Value:
    """`left + right` and the like, for the class of an operator's node."""
    (left, one), (right, other) = as_number(scope, left), as_number(scope, right)
    if operator not in _OPERATIONS:
        raise Unsupported("@ needs two arrays of one dimension. Use * for numbers")
    if operator is ast.Mult and result_type(one, other).classes == {np.bool_}:
        operator = ast.BitAnd
    reciprocal = operator is ast.Pow and right.known is not None and right.known < 0
    if operator is ast.Pow and np.int64 in result_type(one, other, at_least=int).classes:
        # NumPy raises where Python gives a float.
        scope.stop_if(f"{right.code} < 0", numbers.NEGATIVE_POWER)
    if operator in _BITWISE:
        kind = result_type(one, other)
    elif operator is ast.Div or reciprocal:
        kind = result_type(one, other, at_least=float)
    elif np.bool_ in result_type(one, other).classes:
        if operator is not ast.Mult:  # which is 1 only for two truths, either way
            raise Unsupported("NumPy's truth values do not add as numbers. Put int() around one")
        kind = result_type(one, other, at_least=int)
        kind = Number(kind.classes | {np.bool_})
    else:
        kind = result_type(one, other, at_least=int)
    operation = _OPERATIONS[operator][kind.machine is float]
    # NumPy gives inf or NaN where Python raises, but an int 0 may be stored as -0.0.
    if operator is ast.Div and kind.is_numpy and not other.is_mixed:
        operation = "/"
    if operation is None:
        raise Unsupported("it works on the bits of what may be a float. Put int() around it")
    first, second = (as_machine(scope, each, kind.machine) for each in (left, right))
    if isinstance(operation, str):
        code = f"{first} {operation} {second}"
    else:
        code = scope.call(operation, first, second)
    return scope.let(scope.call(numbers.maybe_whole, code) if kind.is_mixed else code, kind)


def compare_numbers(scope: Scope, operator: type, left: Value, right: Value) -> Value:
    """`left < right` and the like."""
    (left, one), (right, other) = as_number(scope, left), as_number(scope, right)
    machine = result_type(one, other, at_least=int).machine
    first, second = (as_machine(scope, each, machine) for each in (left, right))
    kind = result_type(one, other, at_most=bool)
    return scope.let(f"{first} {COMPARISONS[operator]} {second}", kind)


def unary(scope: Scope, operator: type, value: Value) -> Value:
    """`-value`, `+value` or `~value`."""
    value, kind = as_number(scope, value)
    if operator is ast.Invert and kind.classes == {np.bool_}:
        return scope.let(f"not {value.code}", kind)
    if np.bool_ in kind.classes or (operator is ast.Invert and kind.machine is float):
        raise Unsupported("this sign does not suit the number's type. Put int() around it")
    kind = result_type(kind, at_least=int)
    code = as_machine(scope, value, kind.machine)
    if operator is ast.USub:
        code = f"-{code}" if kind.machine is float else scope.call(numbers.subtract, 0, code)
    return scope.let(f"~{code}" if operator is ast.Invert else code, kind)
