"""Literals, names, operators and conditional expressions."""

from __future__ import annotations

import ast
from functools import partial

from mesa_mg.compiler import mappings, names
from mesa_mg.compiler.arithmetic import unary
from mesa_mg.compiler.conversions import either, group, new_sequence, present, push, truth
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.initial_types import MOST_LITERAL_KEYS
from mesa_mg.compiler.library import FUNCTIONS, METHODS, dicts
from mesa_mg.compiler.lowering.loops import each_of
from mesa_mg.compiler.lowering.operators import binary, compare
from mesa_mg.compiler.lowering.targets import condition
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.scope import Scope, Value, expression, literal
from mesa_mg.compiler.sequences import elementwise
from mesa_mg.compiler.value_types import BOOL, DICTS, Sequence, family_of, is_array


@expression.register
def _constant(node: ast.Constant, scope: Scope) -> Value:
    return names.constant(scope, node.value)


@expression.register
def _name(node: ast.Name, scope: Scope) -> Value:
    return names.read_name(scope, node.id)


@expression.register
def _named(node: ast.NamedExpr, scope: Scope) -> Value:
    value = scope.evaluate(node.value)
    names.bind(scope, node.target.id, value)
    return value


@expression.register
def _lambda(node: ast.Lambda, scope: Scope) -> Value:
    return names.inner_function(scope, node)


@expression.register
def _sequence(node: ast.List | ast.Tuple, scope: Scope) -> Value:
    family = list if isinstance(node, ast.List) else tuple
    if family is tuple and not any(isinstance(each, ast.Starred) for each in node.elts):
        return group(scope, [scope.evaluate(each) for each in node.elts])
    built = new_sequence(scope, Sequence(family, scope.cell(family)), len(node.elts))
    for each in node.elts:
        if isinstance(each, ast.Starred):
            each_of(scope, each.value, partial(push, scope, built))
        else:
            push(scope, built, scope.evaluate(each))
    return built


@expression.register
def _set(node: ast.Set, scope: Scope) -> Value:
    table = mappings.new_mapping(scope, mappings.mapping_type(scope, set))
    for each in node.elts:
        apply(scope, dicts.add_member, table, scope.evaluate(each))
    return table


@expression.register
def _dict(node: ast.Dict, scope: Scope) -> Value:
    kind = mappings.mapping_type(scope, dict)
    pairs = zip(node.keys, node.values, strict=True)
    entries = [
        (scope.evaluate(key) if key else None, scope.evaluate(value)) for key, value in pairs
    ]
    written = dict.fromkeys(key and key.known for key, _ in entries)
    is_plain = None not in written and 0 < len(entries) == len(written) <= MOST_LITERAL_KEYS

    def give_each_key_a_cell() -> None:
        kind.values.by_key = {key: scope.analysis.new_cell() for key in written}

    if is_plain:
        scope.kept(dict, give_each_key_a_cell)
    table = mappings.new_mapping(scope, kind)
    for key, value in entries:
        if key is None:
            if family_of(present(scope, value).type) not in DICTS:
                raise Unsupported("** in a dict takes a dict. Put dict() around it")
            apply(scope, METHODS[dict, "update"], table, value)
        elif not is_plain:
            apply(scope, dicts.set_item, table, key, value)
        else:
            push(scope, mappings.keys_of(scope, table), key)
            if entry := mappings.literal_entry(kind, key):
                mappings.set_entry(scope, table, *entry, value)
            else:
                push(scope, mappings.values_of(scope, table), value)
    return table


@expression.register
def _formatted(node: ast.JoinedStr, scope: Scope) -> Value:
    text = names.constant(scope, "")
    for each in node.values:
        if isinstance(each, ast.FormattedValue):
            if each.format_spec or each.conversion != -1:
                raise Unsupported("a format in an f-string does not compile. Use str() and zfill")
            part = apply(scope, FUNCTIONS[id(str)], scope.evaluate(each.value))
        else:
            part = scope.evaluate(each)
        text = binary(scope, ast.Add, text, part)
    return text


@expression.register
def _binary(node: ast.BinOp, scope: Scope) -> Value:
    return binary(scope, type(node.op), scope.evaluate(node.left), scope.evaluate(node.right))


@expression.register
def _unary(node: ast.UnaryOp, scope: Scope) -> Value:
    if isinstance(node.op, ast.Not):
        test = condition(scope, node)
        return literal(test == "True") if test in ("True", "False") else Value(test, BOOL)
    value = present(scope, scope.evaluate(node.operand))
    if isinstance(node.op, ast.USub) and type(value.known) in (int, float):
        return names.constant(scope, -value.known)
    if is_array(value.type):
        return elementwise(scope, partial(unary, scope, type(node.op)), value)
    return unary(scope, type(node.op), value)


@expression.register
def _conditional(node: ast.IfExp, scope: Scope) -> Value:
    yes, no = partial(scope.evaluate, node.body), partial(scope.evaluate, node.orelse)
    return either(scope, "if", condition(scope, node.test), yes, no)


@expression.register
def _boolean(node: ast.BoolOp, scope: Scope) -> Value:
    def onwards(first: ast.expr, *others: ast.expr) -> Value:
        value = scope.evaluate(first)
        if not others:
            return value
        branches = lambda: onwards(*others), lambda: value
        order = 1 if isinstance(node.op, ast.And) else -1
        return either(scope, first, truth(scope, value), *branches[::order])

    return onwards(*node.values)


@expression.register
def _comparison(node: ast.Compare, scope: Scope) -> Value:
    def onwards(left: Value, at: int) -> Value:
        operand = node.comparators[at]
        if isinstance(operand, ast.Set) and isinstance(node.ops[at], ast.In | ast.NotIn):
            right = group(scope, [scope.evaluate(each) for each in operand.elts])
        else:
            right = scope.evaluate(operand)
        result = compare(scope, type(node.ops[at]), left, right)
        if at + 1 == len(node.ops):
            return result
        return either(
            scope, at, truth(scope, result), lambda: onwards(right, at + 1), lambda: result
        )

    return onwards(scope.evaluate(node.left), 0)
