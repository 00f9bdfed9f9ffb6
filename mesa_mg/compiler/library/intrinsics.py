"""The few operations that the library has beyond plain Python."""

from __future__ import annotations

import ast
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mesa_mg.compiler import conversions, sequences
from mesa_mg.compiler.analysis import numbered
from mesa_mg.compiler.arithmetic import result_type
from mesa_mg.compiler.conversions import as_number, as_sequence, present
from mesa_mg.compiler.functions import Intrinsic
from mesa_mg.compiler.refusal import Unreachable, Unsupported
from mesa_mg.compiler.runtime import heap, numbers, numpy_calls
from mesa_mg.compiler.scope import NONE, Scope, Value, literal
from mesa_mg.compiler.value_types import (
    BOOL,
    NOTHING,
    NUMPY_NUMBERS,
    PYTHON_NUMBERS,
    RANKS,
    TEXT,
    Number,
    Sequence,
    Static,
    family_of,
    innermost,
    is_address,
    is_array,
    number,
)

EMPTY = (
    "it gave NumPy an empty list, which that takes for floats. Make an array of it with a dtype, "
    "or test for that case first"
)


def intrinsic(translate: Callable[..., Value]) -> Any:
    """Make a function that runs during translation. Type checkers take it for any function."""
    return Intrinsic(translate)


as_index = intrinsic(conversions.as_index)


def naming(scope: Scope, cause: str) -> str:
    """With the function that the user's code calls in place of {}."""
    while scope.is_ours and scope.caller is not None:
        scope = scope.caller
    node = scope.node
    return cause.replace("{}", f"{ast.unparse(node.func)}()" if isinstance(node, ast.Call) else "@")


@intrinsic
def require(scope: Scope, test: Value, cause: Value) -> Value:
    """Stop the run unless the test holds."""
    scope.stop_if(f"not {conversions.truth(scope, test)}", naming(scope, cause.known))
    return NONE


@intrinsic
def refuse(scope: Scope, cause: Value) -> Value:
    """Stop the translation."""
    raise Unsupported(naming(scope, cause.known))


@intrinsic
def demand(scope: Scope, test: Value, cause: Value) -> Value:
    """`refuse` if the test is known to fail, or else `require` it."""
    if conversions.truth(scope, test) == "False":
        refuse.translate(scope, cause)
    return require.translate(scope, test, cause)


@intrinsic
def is_one_of(scope: Scope, option: Value, *literals: Value) -> Value:
    """Whether an option such as `axis` is one of these. It is known early if it was a literal."""
    if isinstance(option.type, Static):
        return literal(option.type.value in [each.known for each in literals])
    if (option := present(scope, option)).type != TEXT:
        if bool in as_number(scope, option)[1].classes and literals[0].known is not True:
            raise Unsupported(naming(scope, "{} is given a truth value for an axis. Give 0 or 1"))
        option = conversions.as_index(scope, option)
    return scope.let(" or ".join(f"{option.code} == {each.code}" for each in literals), BOOL)


@intrinsic
def has_items(scope: Scope, values: Value) -> Value:
    """Whether it is ever seen to."""
    return literal(innermost(values.type) is not NOTHING)


@intrinsic
def with_items(scope: Scope, values: Value) -> Value:
    """Put off what follows until an item has shown its type. Till then, its rank is unknown."""
    if not has_items.translate(scope, values).known:
        scope.stop(EMPTY)
        raise Unreachable
    return values


@intrinsic
def is_deeper(scope: Scope, one: Value, other: Value) -> Value:
    """Whether the first has more dimensions."""
    return literal(sequences.rank(one) > sequences.rank(other))


@intrinsic
def is_strided(scope: Scope, value: Value) -> Value:
    """Whether it may be a column, or a slice with a step."""
    return literal(getattr(present(scope, value).type, "is_strided", False))


@intrinsic
def has_rank(scope: Scope, value: Value, rank: Value) -> Value:
    """Whether sequences nest that deep in it; 0 is a single value."""
    return literal(sequences.rank(present(scope, value)) == rank.known)


@intrinsic
def is_ndarray(scope: Scope, value: Value) -> Value:
    """Whether it is a NumPy array."""
    return literal(is_array(present(scope, value).type))


def _classes(scope: Scope, value: Value) -> frozenset[type]:
    kind = innermost(present(scope, value).type)
    if kind is NOTHING:
        return frozenset()
    if not isinstance(kind, Number):
        raise Unsupported(naming(scope, "{} works on numbers only. Leave out what is not one"))
    return kind.classes


@intrinsic
def may_hold(scope: Scope, value: Value, *classes: Value) -> Value:
    """Whether it, or an item at any depth, may be of one of these classes."""
    wanted = {each.type.value for each in classes if isinstance(each.type, Static)}
    return literal(bool(wanted & _classes(scope, value)))


@intrinsic
def is_real(scope: Scope, value: Value) -> Value:
    """Whether it, or an item at any depth, may be a float."""
    return literal(bool({float, np.float64} & _classes(scope, value)))


@intrinsic
def is_float(scope: Scope, value: Value) -> Value:
    """Surely, where `is_real` says that it may be."""
    return literal({RANKS[each] for each in _classes(scope, value)} == {RANKS[float]})


@intrinsic
def is_truth(scope: Scope, value: Value) -> Value:
    """Whether it holds nothing but truth values."""
    return literal(_classes(scope, value) <= {bool, np.bool_})


@intrinsic
def as_numpy(scope: Scope, value: Value) -> Value:
    """The same number, as one of NumPy's."""
    value, kind = as_number(scope, value)
    return Value(value.code, kind.as_numpy())


@intrinsic
def as_python(scope: Scope, value: Value) -> Value:
    """The same number, as one of Python's."""
    value, kind = as_number(scope, value)
    return Value(value.code, number(*(PYTHON_NUMBERS[RANKS[each]] for each in kind.classes)))


@intrinsic
def as_dtype(scope: Scope, value: Value, dtype: Value) -> Value:
    """A NumPy number. With None for a dtype, of the value's own."""
    if not isinstance(dtype.type, Static):
        return as_numpy.translate(scope, value)
    return sequences.cast(scope, value, number(NUMPY_NUMBERS[RANKS[dtype.type.value]]))


@intrinsic
def like(scope: Scope, value: Value, other: Value) -> Value:
    """A number, taken to be of the other one's classes."""
    kind = as_number(scope, other)[1]
    return scope.let(conversions.as_machine(scope, value, kind.machine), kind)


@intrinsic
def promoted_with(scope: Scope, value: Value, *operands: Value) -> Value:
    """Of the dtype that NumPy gives to a result of these. An array must be of floats already."""
    kinds = [Number(classes) for each in operands if (classes := _classes(scope, each))]
    kind = result_type(*kinds).as_numpy()

    def promote(entry: Value) -> Value:
        code = conversions.as_machine(scope, entry, kind.machine)
        return scope.let(scope.call(numbers.maybe_whole, code) if kind.is_mixed else code, kind)

    is_done = is_array(value.type) and not kind.is_mixed
    return value if is_done else sequences.elementwise(scope, promote, value)


def _maker(family: type | None) -> Any:
    def make(scope: Scope, like: Value, room: Value | None = None) -> Value:
        made = family or as_sequence(scope, like)[1].family
        if made not in (list, tuple, np.ndarray, family):
            raise Unsupported(f"this does not compile for a {made.__name__}. Put list() around it")
        count = conversions.as_index(scope, room or like)
        return conversions.new_sequence(scope, Sequence(made, scope.cell(made)), count)

    return intrinsic(make)


# Empty sequences: new_list(room), and new_like(items, room) of the same family.
new_list, new_tuple, new_array, new_like = map(_maker, (list, tuple, np.ndarray, None))
new_range, new_deque = _maker(range), _maker(deque)


@intrinsic
def add(scope: Scope, items: Value, item: Value) -> Value:
    """Append to a sequence that is being built."""
    items = present(scope, items)
    if is_array(items.type) and isinstance(item.type, Number):
        item = as_numpy.translate(scope, item)
    conversions.push(scope, items, item)
    return NONE


@intrinsic
def changing(scope: Scope, items: Value) -> Value:
    """Says that the sequence is about to change its length."""
    items, kind = as_sequence(scope, items)
    sequences.begin_change(scope, kind)
    if kind.family is deque:
        scope.emit(scope.call(heap.touch, items))
    return NONE


@intrinsic
def view_of(scope: Scope, address: Value, items: Value, strided: Value | None = None) -> Value:
    """The view at this address, whose items are of the type of those of `items`."""
    kind = as_sequence(scope, items)[1]
    is_strided = kind.is_strided or strided is not None
    return Value(address.code, replace(kind, is_view=True, is_strided=is_strided))


@intrinsic
def column_of(scope: Scope, table: Value, index: Value) -> Value:
    """table[:, index]"""
    table, kind = as_sequence(scope, table)
    sequences.note_order(scope, kind)
    if not isinstance(row := kind.cell.type, Sequence):
        raise Unreachable
    made = scope.call(heap.column, table, conversions.as_index(scope, index))
    return scope.let(made, replace(row, is_view=True, is_strided=True))


@intrinsic
def may_cross(scope: Scope, one: Value, other: Value) -> Value:
    """Whether they may be views of one array that run through it in different ways."""
    kinds = [as_sequence(scope, each)[1] for each in (one, other)]
    alike = kinds[0].cell.root is kinds[1].cell.root and not is_address(kinds[0].cell.type)
    return literal(alike and any(kind.is_strided for kind in kinds))


@intrinsic
def is_of(scope: Scope, value: Value, *families: Value) -> Value:
    """Whether it is a container or a text of one of these classes."""
    wanted = [each.type.value for each in families if isinstance(each.type, Static)]
    return literal(family_of(present(scope, value).type) in wanted)


@intrinsic
def numpy_function(scope: Scope, name: Value) -> Value:
    """The place of one of NumPy's own functions among those that the kernel calls."""
    if numpy_calls.addresses(name.known) is None:
        raise Unsupported(f"this build of NumPy does not share its {name.known}. Do without it")
    return literal(numbered(scope.analysis.numpy_functions, name.known))
