"""`a[i]`: items, slices, and NumPy's ways of indexing."""

from __future__ import annotations

import ast
from typing import NamedTuple

import numpy as np

from mesa_mg.compiler import mappings
from mesa_mg.compiler.conversions import (
    as_index,
    as_number,
    as_sequence,
    length,
    members,
    present,
)
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.library import arrays, lists, texts
from mesa_mg.compiler.library.intrinsics import column_of
from mesa_mg.compiler.lowering.attributes import call_special
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.scope import NONE, Scope, Value, expression, literal
from mesa_mg.compiler.sequences import item, rank, set_item
from mesa_mg.compiler.value_types import Group, Mapping, family_of, is_array


class Span(NamedTuple):
    """start:stop:step"""

    start: Value
    stop: Value
    step: Value


Index = list[Value | Span]  # one for each dimension
_WHOLE = Span(NONE, NONE, NONE)
_TOO_INTRICATE = "this way of indexing does not compile. Take one index at a time"


def read_index(scope: Scope, node: ast.expr) -> Index:
    """What stands between the brackets. A tuple with no slice in it is one value."""
    if not isinstance(node, ast.Tuple) or not any(isinstance(e, ast.Slice) for e in node.elts):
        return [_part(scope, node)]
    return [_part(scope, each) for each in node.elts]


def _part(scope: Scope, node: ast.expr) -> Value | Span:
    if isinstance(node, ast.Slice):
        bounds = (node.lower, node.upper, node.step)
        return Span(*(NONE if each is None else scope.evaluate(each) for each in bounds))
    return scope.evaluate(node)


def _spread(scope: Scope, owner: Value, index: Index) -> Index:
    """To an array, a tuple is an index for each dimension, wherever it was kept."""
    if any(each is NONE for each in index):
        raise Unsupported("a new axis does not compile. Loop over the rows")
    first, *rest = [each if isinstance(each, Span) else present(scope, each) for each in index]
    if rest or isinstance(first, Span) or not is_array(owner.type):
        return [first, *rest]
    if isinstance(first.type, Group):
        if not first.type.items:
            raise Unsupported(_TOO_INTRICATE)
        return [_position(scope, present(scope, each)) for each in members(scope, first)]
    if family_of(first.type) is not tuple:
        return [first]
    count = rank(owner)
    cause = "a tuple did not have an index for each dimension. Write a[i, j]"
    scope.stop_if(f"{length(scope, first).code} != {count}", cause)
    parts = [present(scope, item(scope, first, literal(at), checked=False)) for at in range(count)]
    return [_position(scope, each) for each in parts]


@expression.register
def _subscript(node: ast.Subscript, scope: Scope) -> Value:
    return get_indexed(scope, scope.evaluate(node.value), read_index(scope, node.slice))


def _key(index: Index) -> Value | None:
    return index[0] if len(index) == 1 and isinstance(index[0], Value) else None


def get_indexed(scope: Scope, owner: Value, index: Index) -> Value:
    """owner[index]"""
    owner = present(scope, owner)
    if key := _key(index):
        if entry := mappings.literal_entry(owner.type, key):
            return mappings.get_entry(scope, owner, *entry)
        if own := call_special(scope, owner, "__getitem__", key):
            return own
        count = len(owner.type.items) if isinstance(owner.type, Group) else 0
        if type(key.known) is int and -count <= key.known < count:
            return members(scope, owner)[key.known]
    elif len(index) == 1 and family_of(owner.type) is str:
        return apply(scope, texts.part, owner, *index[0])  # type: ignore[misc]
    first, *rest = index = _spread(scope, owner, index)
    owner, kind = as_sequence(scope, owner)
    if not is_array(kind):
        if rest:
            raise Unsupported("a list takes one index. Write a[i][j]")
        if isinstance(first, Span):
            return apply(scope, lists.part, owner, *first)
        return item(scope, owner, as_index(scope, first))
    if _is_column(owner, index):
        return apply(scope, column_of, owner, _position(scope, rest[0]))
    if isinstance(first, Span) and first.step is NONE and not rest:
        return apply(scope, arrays.part, owner, first.start, first.stop)
    if isinstance(first, Span) and not rest:
        if rank(owner) > 1 or kind.cell.type.machine is float:  # whose functions round otherwise
            raise Unsupported(
                "a slice with a step compiles for ints. Write np.array(list(a)[::-1])"
            )
        return apply(scope, arrays.stepped_part, owner, *first)
    if isinstance(first, Value) and rank(first) == 1 and not rest:
        return apply(scope, arrays.pick, owner, first)
    found = item(scope, owner, _position(scope, first))
    return get_indexed(scope, found, rest) if rest else found


def set_indexed(scope: Scope, owner: Value, index: Index, value: Value) -> None:
    """owner[index] = value"""
    owner = present(scope, owner)
    if key := _key(index):
        if isinstance(owner.type, Mapping) and (entry := mappings.literal_entry(owner.type, key)):
            mappings.note_change(scope, owner.type)
            mappings.set_entry(scope, owner, *entry, value)
            return
        if call_special(scope, owner, "__setitem__", key, value):
            return
    first, *rest = index = _spread(scope, owner, index)
    owner, kind = as_sequence(scope, owner)
    if not is_array(kind):
        if rest or (isinstance(first, Span) and (first.step != NONE or kind.family is not list)):
            raise Unsupported("this slice cannot be assigned to. Use a list, and no step")
        if isinstance(first, Span):
            apply(scope, lists.replace_part, owner, first.start, first.stop, value)
        else:
            set_item(scope, owner, as_index(scope, first), value)
    elif isinstance(first, Value) and rank(first) == 1 and not rest:
        apply(scope, arrays.set_picked, owner, first, value)
    elif rest and not _is_column(owner, index):
        set_indexed(scope, item(scope, owner, _position(scope, first)), rest, value)
    elif isinstance(first, Span) or rank(owner) > 1:
        apply(scope, arrays.fill, get_indexed(scope, owner, index), value)
    else:
        set_item(scope, owner, _position(scope, first), value)


def _is_column(owner: Value, index: Index) -> bool:
    return len(index) == 2 == rank(owner) and index[0] == _WHOLE


def _position(scope: Scope, index: Value | Span) -> Value:
    """NumPy takes a truth value for a mask, where a list takes it for 0 or 1."""
    if isinstance(index, Span) or rank(index):
        raise Unsupported(_TOO_INTRICATE)
    if as_number(scope, index)[1].classes & {bool, np.bool_}:
        raise Unsupported("an array's index may be True or False. Put int() around it")
    return as_index(scope, index)
