"""Operators on whatever they meet: numbers, arrays, lists, texts, objects and None."""

from __future__ import annotations

import ast
from functools import partial
from types import MethodType
from typing import Any

from mesa_mg.compiler import names
from mesa_mg.compiler.arithmetic import COMPARISONS, calculate, compare_numbers
from mesa_mg.compiler.conversions import (
    as_sequence,
    either,
    from_word,
    length,
    members,
    present,
    truth,
    underlying,
)
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.library import arrays, lists, texts
from mesa_mg.compiler.lowering.attributes import (
    call_method,
    call_special,
    class_of,
    defines,
    for_each_class,
    kinds_of,
    member,
)
from mesa_mg.compiler.lowering.construction import compared_fields
from mesa_mg.compiler.objects import is_generated
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import context
from mesa_mg.compiler.scope import Scope, Value, literal
from mesa_mg.compiler.sequences import elementwise, item, rank
from mesa_mg.compiler.value_types import (
    BOOL,
    DICTS,
    NONE_ONLY,
    TEXT,
    Agent,
    Group,
    Instance,
    Maybe,
    Number,
    Static,
    describe,
    family_of,
    is_array,
    unwrapped,
)

_OPPOSITES: dict[type, type] = {ast.IsNot: ast.Is, ast.NotIn: ast.In}
_METHODS: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Eq: "eq"},
    **{ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"},
}
_SWAPPED: dict[type, type] = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}


def binary(scope: Scope, operator: type, left: Value, right: Value) -> Value:
    """`left + right` and the like, for the class of an operator's node."""
    left, right = (underlying(scope, present(scope, each)) for each in (left, right))
    name, is_plain = (
        _METHODS.get(operator),
        isinstance(left.type, Number) and not left.type.is_numpy,
    )
    if own := call_special(scope, left, f"__{name}__", right):
        return own
    if is_plain and (own := call_special(scope, right, f"__r{name}__", left)):
        return own
    if is_array(left.type) or is_array(right.type):
        if operator is ast.MatMult:
            return apply(scope, arrays.dot, left, right)
        if operator is ast.Pow:
            return apply(scope, arrays.power, left, right)
        return elementwise(scope, partial(calculate, scope, operator), left, right)
    if not rank(left) and not rank(right):
        return calculate(scope, operator, left, right)
    if operator is ast.Add and rank(left) and rank(right):
        (left, one), (right, other) = as_sequence(scope, left), as_sequence(scope, right)
        if one.family is other.family and one.family in (list, tuple):
            return apply(scope, lists.joined, left, right)
    items, count = (left, right) if rank(left) else (right, left)
    if operator is ast.Mult and isinstance(count.type, Number) and count.type.machine is not float:
        items, kind = as_sequence(scope, items)
        if kind.family in (list, tuple):
            return apply(scope, lists.repeated, items, count)
    raise Unsupported("this operator does not compile for lists. Use np.array(…) or a loop")


def compare(scope: Scope, operator: type, left: Value, right: Value) -> Value:
    """`left < right`, `left in right` and the like."""
    if operator in _OPPOSITES:
        return negated(scope, compare(scope, _OPPOSITES[operator], left, right))
    if operator is ast.In:
        right = present(scope, right)
        if own := call_special(scope, right, "__contains__", left):
            return Value(truth(scope, own), BOOL)
        return apply(scope, lists.contains, as_sequence(scope, right)[0], left)
    if operator is not ast.Is and any(is_array(unwrapped(each.type)) for each in (left, right)):
        return elementwise(scope, partial(compare_numbers, scope, operator), left, right)
    if operator in (ast.Is, ast.Eq):
        return _equal(scope, operator, left, right)
    if operator is ast.NotEq and not all(isinstance(v.type, Number) for v in (left, right)):
        if any(defines(scope, unwrapped(each.type), "__ne__") for each in (left, right)):
            raise Unsupported("it compares objects that define __ne__. Use == and `not`")
        return negated(scope, _equal(scope, ast.Eq, left, right))
    assert operator in COMPARISONS
    left, right = (underlying(scope, present(scope, each)) for each in (left, right))
    if isinstance(left.type, Instance) and isinstance(right.type, Instance):
        return _compare_objects(scope, operator, left, right)
    if family_of(left.type) is family_of(right.type) is str:
        left, right = (apply(scope, texts.codes, each) for each in (left, right))
    if rank(left) and rank(right):
        return _in_order(scope, operator, left, right)
    return compare_numbers(scope, operator, left, right)


def _in_order(scope: Scope, operator: type, left: Value, right: Value) -> Value:
    """Tuples and lists are ordered by the first items that differ."""

    def onwards(pairs: list[tuple[Value, Value]]) -> Value:
        if not pairs:
            return compare(scope, operator, length(scope, left), length(scope, right))
        alike = truth(scope, apply(scope, lists.same, *pairs[0]))
        decide = partial(compare, scope, operator, *pairs[0])
        return either(scope, len(pairs), alike, partial(onwards, pairs[1:]), decide)

    if isinstance(left.type, Group) and isinstance(right.type, Group):
        return onwards(list(zip(members(scope, left), members(scope, right), strict=False)))
    (left, one), (right, other) = as_sequence(scope, left), as_sequence(scope, right)
    if one.family is not other.family or one.family is range:
        raise Unsupported(f"it orders {describe(one)} and {describe(other)}. Make them alike")
    at = apply(scope, lists.first_difference, left, right)
    return either(
        scope,
        operator,
        f"{at.code} < min({length(scope, left).code}, {length(scope, right).code})",
        lambda: compare(scope, operator, item(scope, left, at), item(scope, right, at)),
        partial(onwards, []),
    )


def _compare_objects(scope: Scope, operator: type, left: Value, right: Value) -> Value:
    """By the method of the left one's class, or else by the opposite one of the right's."""
    name = f"__{_METHODS[operator]}__"
    if operator is not ast.Eq and not defines(scope, left.type, name):
        operator, left, right = _SWAPPED[operator], right, left
        name = f"__{_METHODS[operator]}__"

    def of_classes(one: Value, kind: Any, other: Value, other_kind: Any) -> Value:
        cls, method = class_of(scope, kind), member(scope, kind, name)
        if operator is ast.Eq and cls is not MethodType:
            methods = method, member(scope, other_kind, name)
            if not defines(scope, one.type, name) and not defines(scope, other.type, name):
                return scope.let(f"{one.code} == {other.code}", BOOL)
            if kind is not other_kind and all(map(is_generated, methods)):
                return literal(False)
        if kind is not other_kind or not defines(scope, one.type, name):
            raise Unsupported(f"it compares {describe(one.type)} that has no {name}. Give a key")
        if not is_generated(method):
            return call_method(scope, one, name, None, (other,))
        owner = next(each for each in cls.__mro__ if name in vars(each))
        fields = (compared_fields(scope, each, owner) for each in (one, other))
        return compare(scope, operator, *fields)

    return for_each_class(
        scope, left, lambda *one: for_each_class(scope, right, partial(of_classes, *one))
    )


def negated(scope: Scope, value: Value) -> Value:
    """not value"""
    test = truth(scope, value)
    if test in ("True", "False"):
        return literal(test == "False")
    return scope.let(f"not {test}", value.type)


def _equal(scope: Scope, operator: type, left: Value, right: Value) -> Value:
    if right.type == NONE_ONLY or not isinstance(left.type, Maybe):
        left, right = right, left  # so that what may be None is on the left
    one, other = left.type, right.type
    if one == NONE_ONLY:
        if other == NONE_ONLY or not isinstance(other, Maybe):
            return literal(other == NONE_ONLY)
        return scope.let(f"{right.code} == {context.NONE}", BOOL)
    if isinstance(one, Maybe):
        return either(
            scope,
            "None",
            f"{left.code} == {context.NONE}",
            lambda: _equal(scope, operator, Value(left.code, NONE_ONLY), right),
            lambda: _equal(scope, operator, from_word(scope, left.code, one.inner), right),
        )
    if isinstance(one, Static) and isinstance(other, Static) and isinstance(one.value, type):
        return literal(one.value is other.value)
    if isinstance(one, Static | Instance) and isinstance(other, Static | Instance):
        left, right = names.boxed(scope, left), names.boxed(scope, right)
        if operator is ast.Is and MethodType not in _classes(scope, left):
            return scope.let(f"{left.code} == {right.code}", BOOL)
        if all(underlying(scope, each) is each for each in (left, right)):
            return _compare_objects(scope, ast.Eq, left, right)
    if isinstance(one, Agent) and isinstance(other, Agent):
        if operator is ast.Eq and any(
            c.__eq__ is not object.__eq__ for c in scope.analysis.classes
        ):
            raise Unsupported("it compares agents that define __eq__. Compare their attributes")
        scope.analysis.note("which agent is which")
        return scope.let(f"{left.code} == {right.code}", BOOL)
    if operator is ast.Eq:
        if found := _equal_values(scope, underlying(scope, left), underlying(scope, right)):
            return found
    elif one == other == BOOL or (family_of(one) is family_of(other) in (list, *DICTS)):
        return scope.let(f"{left.code} == {right.code}", BOOL)
    word = "`is`" if operator is ast.Is else "=="
    raise Unsupported(f"{word} does not compile for {describe(one)} and {describe(other)}")


def _classes(scope: Scope, value: Value) -> list[type]:
    return [class_of(scope, each) for each in kinds_of(value.type)]


def _equal_values(scope: Scope, left: Value, right: Value) -> Value | None:
    one, other = left.type, right.type
    if isinstance(one, Number) and isinstance(other, Number):
        return compare_numbers(scope, ast.Eq, left, right)
    if one == other == TEXT:
        return scope.let(f"{left.code} == {right.code}", BOOL)
    if family_of(one) is family_of(other) is str:
        return apply(scope, lists.equal, *(apply(scope, texts.codes, v) for v in (left, right)))
    if family_of(one) in DICTS:
        return call_special(scope, left, "__eq__", right)
    if defines(scope, one, "__eq__") or defines(scope, other, "__eq__"):
        return None
    if isinstance(one, Group) and isinstance(other, Group):
        result = literal(len(one.items) == len(other.items))
        pairs = zip(members(scope, left), members(scope, right), strict=True)
        for pair in pairs if result.known else ():
            same = partial(apply, scope, lists.same, *pair)
            result = either(scope, ast.Eq, truth(scope, result), same, lambda: literal(False))
        return result
    if rank(left) and rank(right):
        (left, first), (right, second) = as_sequence(scope, left), as_sequence(scope, right)
        if first.family is second.family:
            return apply(scope, lists.equal, left, right)
    return None
