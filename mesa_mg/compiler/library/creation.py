"""NumPy's functions that make new arrays."""

from __future__ import annotations

from functools import partial, reduce
from typing import Any

import numpy as np

from mesa_mg.compiler.conversions import members, present
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.library.arrays import (
    as_row,
    entries,
    fill,
    flat,
    taking_empty_lists,
)
from mesa_mg.compiler.library.intrinsics import (
    add,
    as_dtype,
    as_index,
    has_rank,
    intrinsic,
    is_float,
    is_real,
    may_hold,
    new_array,
    promoted_with,
    refuse,
    require,
)
from mesa_mg.compiler.library.register import implements, with_method
from mesa_mg.compiler.library.ufuncs import ON_TRUTHS, choose_entries, copy_as
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.scope import Scope, Value
from mesa_mg.compiler.value_types import Group

_NO_ROWS = "an array had no rows. Test for that case first"
_NEGATIVE = "an array's length was negative. Test for that case first"


@intrinsic
def _plain_shape(scope: Scope, shape: Value) -> Value:
    """A length, or a pair of them."""
    if not isinstance(shape.type, Group) or len(shape.type.items) == 2:
        return shape
    if len(shape.type.items) != 1:
        raise Unsupported("new arrays compile with one or two dimensions. Make it in __init__")
    return members(scope, shape)[0]


@implements(np.full)
def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    lengths = _plain_shape(shape)
    if may_hold(lengths, bool):
        refuse("{} takes no truth value for a length. Put int() around it")
    if not has_rank(lengths, 0):
        rows, columns = lengths
        require(rows > 0, _NO_ROWS)
        return entries([_full(columns, fill_value, dtype) for _ in range(rows)])
    require(lengths >= 0, _NEGATIVE)
    result = new_array(lengths)
    for _ in range(lengths):
        add(result, as_dtype(fill_value, dtype))
    return result


@implements(np.zeros)
def _zeros(shape: Any, dtype: Any = None) -> Any:
    return _full(shape, 0.0, dtype)


@implements(np.ones)
def _ones(shape: Any, dtype: Any = None) -> Any:
    return _full(shape, 1.0, dtype)


@implements(np.full_like)
def _full_like(values: Any, fill_value: Any, dtype: Any = None) -> Any:
    result = np.array(values, dtype)
    fill(result, fill_value)
    return result


@implements(np.zeros_like)
def _zeros_like(values: Any, dtype: Any = None) -> Any:
    return _full_like(values, 0, dtype)


@implements(np.ones_like)
def _ones_like(values: Any, dtype: Any = None) -> Any:
    return _full_like(values, 1, dtype)


@implements(np.eye, np.identity)
def _eye(count: int, *, dtype: Any = None) -> Any:
    result = _zeros((count, count), dtype)
    for index in range(count):
        result[index, index] = 1
    return result


@implements(np.arange)
def _arange(first: int, stop: Any = None, step: int = 1, *, dtype: Any = None) -> Any:
    if is_real(first) or is_real(step) or (stop is not None and is_real(stop)):
        refuse("{} compiles for whole numbers only. Use np.linspace, or 0.5 * np.arange(n)")
    return copy_as(range(first, stop, step), dtype)


@implements(np.linspace)
def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    require(num >= 0, _NEGATIVE)
    first, gaps = float(start), num - 1 if endpoint else num
    width = float(stop) - first
    step = width / max(gaps, 1)
    result = new_array(num)
    for index in range(num):
        add(result, (index * step if step else index / max(gaps, 1) * width) + first)
    if endpoint and num > 1:
        result[-1] = stop
    return result


def _joined(left: Any, right: Any) -> Any:
    head = flat(left if is_float(right) else np.asarray(left))
    tail = flat(right if is_float(left) else np.asarray(right))
    result = new_array(len(head) + len(tail))
    for entry in head:
        add(result, promoted_with(entry, head, tail))
    for other in tail:
        add(result, promoted_with(other, head, tail))
    return result


implements(np.append)(_joined)
taking_empty_lists(np.append)


def _as_it_is(row: Any) -> Any:
    return row if has_rank(row, 1) else as_row(row)


def _all_joined(rows: Any) -> Any:
    result = np.array(_as_it_is(rows[0]))
    for row in rows[1:]:
        for entry in np.asarray(row):
            add(result, entry)
    return result


@implements(np.concatenate, np.hstack)
@intrinsic
def _concatenate(scope: Scope, rows: Value) -> Value:
    """The parts of a tuple keep their own dtypes until they are joined."""
    rows = present(scope, rows)
    if not isinstance(rows.type, Group) or len(rows.type.items) < 2:
        return apply(scope, _all_joined, rows)
    parts = [apply(scope, _as_it_is, each) for each in members(scope, rows)]
    return reduce(partial(apply, scope, _joined), parts)


@implements(np.pad)
def _pad(values: Any, pad_width: Any) -> Any:
    row = as_row(np.asarray(values))
    before, after = (pad_width, pad_width) if has_rank(pad_width, 0) else pad_width
    if may_hold(before, bool, np.bool_) or may_hold(after, bool, np.bool_):
        refuse("{} takes no truth value for a width. Put int() around it")
    require(before >= 0 and after >= 0, _NEGATIVE)
    result = new_array(before + len(row) + after)
    for index in range(-before, len(row) + after):
        add(result, row[index] if 0 <= index < len(row) else promoted_with(False, row))
    return result


@implements(np.delete)
def _delete(values: Any, places: Any) -> Any:
    row = as_row(np.asarray(values))
    kept = np.ones(len(row), bool)
    kept[places if has_rank(places, 0) else entries(places)] = False
    return row[kept]


@implements(np.roll)
def _roll(values: Any, shift: int) -> Any:
    row = as_row(np.asarray(values))
    return entries([row[(index - as_index(shift)) % len(row)] for index in range(len(row))])


@implements(np.diff)
def _diff(values: Any) -> Any:
    row = as_row(np.asarray(values))
    return row[1:] - row[:-1]


@with_method(np.cumsum)
def _cumsum(values: Any) -> Any:
    row = as_row(np.asarray(values))
    result = new_array(len(row))
    for entry in row:
        add(result, result[-1] + entry if len(result) else entry * 1)
    return result


@implements(np.outer)
def _outer(left: Any, right: Any) -> Any:
    if may_hold(left, bool, np.bool_) and may_hold(right, bool, np.bool_):
        refuse(ON_TRUTHS)
    factors, row = flat(np.asarray(left)), flat(np.asarray(right))
    require(len(factors) > 0, _NO_ROWS)
    return entries([factor * row for factor in factors])


@implements(np.flatnonzero)
def _flatnonzero(values: Any) -> Any:
    result = new_array(len(values))
    for index, entry in enumerate(flat(values)):
        if entry:
            add(result, index)
    return result


@with_method(np.nonzero)
def _nonzero(values: Any) -> Any:
    return (_flatnonzero(as_row(values)),)


@implements(np.where)
def _where(condition: Any, x: Any = None, y: Any = None) -> Any:
    return _nonzero(condition) if x is None else choose_entries(condition, x, y)
