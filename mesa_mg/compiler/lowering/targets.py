"""What an assignment writes to, and what an `if` tests."""

from __future__ import annotations

import ast

from mesa_mg.compiler import names
from mesa_mg.compiler.conversions import (
    either,
    length,
    members,
    present,
    sequence_of,
    truth,
)
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.library import FUNCTIONS, lists
from mesa_mg.compiler.lowering.attributes import set_attribute
from mesa_mg.compiler.lowering.indexing import read_index, set_indexed
from mesa_mg.compiler.scope import NONE, Scope, Value, literal
from mesa_mg.compiler.sequences import item
from mesa_mg.compiler.value_types import BOOL, Group, Sequence


def assign(scope: Scope, target: ast.expr, value: Value) -> None:
    """target = value"""
    match target:
        case ast.Name(id=name):
            names.bind(scope, name, value)
        case ast.Attribute(value=owner, attr=name):
            set_attribute(scope, scope.evaluate(owner), scope.mangled(name), value)
        case ast.Subscript(value=owner, slice=index):
            set_indexed(scope, scope.evaluate(owner), read_index(scope, index), value)
        case ast.Tuple(elts=targets) | ast.List(elts=targets):
            for each, part in zip(targets, _unpacked(scope, value, targets), strict=True):
                assign(scope, each, part)
        case ast.Starred(value=inner):
            assign(scope, inner, value)


def _unpacked(scope: Scope, value: Value, targets: list[ast.expr]) -> list[Value]:
    value, count = present(scope, value), len(targets)
    star = next((at for at, each in enumerate(targets) if isinstance(each, ast.Starred)), count)
    if isinstance(value.type, Group) and len(value.type.items) == count == star:
        return members(scope, value)
    if isinstance(value.type, Group) and star < count <= len(value.type.items) + 1:
        parts = members(scope, value)
        end = len(parts) + star + 1 - count
        rest = sequence_of(scope, parts[star:end], Sequence(list, scope.cell(ast.Starred)))
        return [*parts[:star], rest, *parts[end:]]
    if star < count or not isinstance(value.type, Sequence):
        value = apply(scope, FUNCTIONS[id(list)], value)
    misfit = f"!= {count}" if star == count else f"< {count - 1}"
    scope.stop_if(f"{length(scope, value).code} {misfit}", "it unpacked the wrong number of items")
    parts = [item(scope, value, literal(index), checked=False) for index in range(star)]
    if star < count:
        stop = literal(star + 1 - count) if star + 1 < count else NONE
        parts.append(apply(scope, lists.part, value, literal(star), stop, NONE))
        parts += [item(scope, value, literal(index - count)) for index in range(star + 1, count)]
    return parts


def condition(scope: Scope, node: ast.expr) -> str:
    """Only the truth matters here, so the operands of `and` and `or` may be of any types."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        test = condition(scope, node.operand)
        known = {"True": "False", "False": "True"}.get(test)
        return known or scope.let(f"not {test}", BOOL).code
    if not isinstance(node, ast.BoolOp):
        return truth(scope, scope.evaluate(node))

    def onwards(first: ast.expr, *others: ast.expr) -> Value:
        test, is_and = condition(scope, first), isinstance(node.op, ast.And)
        if not others:
            return Value(test, BOOL)
        branches = lambda: onwards(*others), lambda: literal(not is_and)
        return either(scope, first, test, *(branches if is_and else branches[::-1]))

    return onwards(*node.values).code
