"""Reading and writing the items of sequences, and NumPy's way of working on all of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mesa_mg.compiler.conversions import (
    as_machine,
    as_number,
    as_sequence,
    from_word,
    keep,
    length,
    new_sequence,
    present,
    push,
    stored,
    truth,
)
from mesa_mg.compiler.refusal import Unreachable, Unsupported
from mesa_mg.compiler.runtime import heap, numbers, raw
from mesa_mg.compiler.scope import Scope, Value
from mesa_mg.compiler.value_types import (
    INT,
    NOTHING,
    UNORDERED,
    WRITTEN,
    Group,
    Number,
    Sequence,
    cells_of,
    depth,
    is_array,
)

ORDER = "the order of its neighbours"
_SHAPES = "it combined arrays of different shapes. Give them the same length"


def note_order(scope: Scope, kind: Sequence) -> None:
    """Record that the order of the items can matter, if that is the order of the neighbours."""
    if UNORDERED in kind.cell.marks and not scope.analysis.any_order:
        scope.analysis.note(ORDER)


def item(scope: Scope, items: Value, index: Value, *, checked: bool = True) -> Value:
    """items[index]. Unless it is `checked`, the index must be known to be from 0 and in range."""
    assert isinstance(items.type, Sequence)
    note_order(scope, items.type)
    kind = items.type.cell.type
    if is_array(items.type) and isinstance(kind, Sequence):
        kind = replace(kind, is_view=True)
    if checked or items.type.is_strided:
        word = scope.call(raw.word, _place(scope, items, index), 0)
    else:
        word = scope.call(raw.word, scope.call(raw.word, items, heap.DATA), index)
    return from_word(scope, word, kind)


def _place(scope: Scope, items: Value, index: Value) -> str:
    is_strided = isinstance(items.type, Sequence) and items.type.is_strided
    return scope.call(heap.strided_place if is_strided else heap.place, items, index)


def begin_change(scope: Scope, kind: Sequence) -> None:
    """Record that such a sequence is changed in place."""
    if kind.family in (tuple, range):
        raise Unsupported("it changes a tuple or a range. Use a list")
    note_order(scope, kind)
    kind.cell.marks.add(WRITTEN)
    scope.analysis.effects += 1


def set_item(scope: Scope, items: Value, index: Value, value: Value) -> None:
    """An array's entry must be a number, which is cast to its dtype."""
    assert isinstance(items.type, Sequence)
    begin_change(scope, items.type)
    cell = items.type.cell
    if is_array(items.type):
        value = cast(scope, value, cell.type)
    word = stored(scope, value, cell)
    scope.emit(scope.call(raw.set_word, _place(scope, items, index), 0, word))
    keep(scope, items, cell.type)


def cast(scope: Scope, value: Value, dtype: object) -> Value:
    """A number as NumPy writes it into an array whose entries have this type."""
    if dtype is NOTHING:
        raise Unreachable
    if not isinstance(dtype, Number) or len(dtype.classes) > 1:
        raise Unsupported(
            "it writes into an array that may hold ints or floats. Make it one of floats from the "
            "start, with dtype=float"
        )
    value, kind = as_number(scope, value)
    if dtype.machine is bool:
        return Value(truth(scope, value), dtype)
    if dtype.machine is int and kind.machine is float:
        return scope.let(scope.call(numbers.truncate, value), dtype)
    return scope.let(as_machine(scope, value, dtype.machine), dtype)


@contextmanager
def counting(scope: Scope, count: str) -> Iterator[Value]:
    """A loop from 0. `count` is worked out anew each time round, as a list's length is."""
    counter, assigned = scope.let("0", INT), set(scope.assigned)
    with scope.block(f"while {counter.code} < {count}:"):
        index = scope.let(counter.code, INT)
        scope.emit(f"{counter.code} = {index.code} + 1")
        yield index
    scope.assigned = assigned


def rank(value: Value) -> int:
    """How deep sequences and tuples nest in it; 0 for a single value."""
    return depth(value.type)


def elementwise(scope: Scope, operation: Callable[..., Value], *operands: Value) -> Value:
    """A new array, or one NumPy number. An operand of fewer dimensions serves every row."""
    operands = tuple(present(scope, each) for each in operands)
    operands = tuple(
        as_sequence(scope, each)[0] if isinstance(each.type, Group) else each for each in operands
    )
    deepest = max(map(rank, operands))
    if deepest == 0:
        result, kind = as_number(scope, operation(*map(_as_numpy, operands)))
        return Value(result.code, kind.as_numpy())
    walked = [each for each in operands if rank(each) == deepest]
    count = length(scope, walked[0])
    for other in walked[1:]:
        scope.stop_if(f"{length(scope, other).code} != {count.code}", _SHAPES)
    built = Sequence(np.ndarray, scope.cell(("array", deepest)))
    result, alone = new_sequence(scope, built, count), sum(map(rank, operands)) == 1
    if alone:
        built.cell.marks.update(cells_of(walked[0].type)[0].marks & {UNORDERED})
    with counting(scope, count.code) as index:
        with scope.in_any_order(alone):
            parts = [
                item(scope, each, index, checked=False) if rank(each) == deepest else each
                for each in operands
            ]
        push(scope, result, entry := elementwise(scope, operation, *parts))
        if deepest > 1:
            first = item(scope, result, Value("0", INT), checked=False)
            scope.stop_if(f"{length(scope, first).code} != {length(scope, entry).code}", _SHAPES)
    return result


def _as_numpy(value: Value) -> Value:
    is_number = isinstance(value.type, Number)
    return replace(value, type=value.type.as_numpy()) if is_number else value  # type: ignore[attr-defined]
