"""The operators and methods of lists, tuples and deques."""

from collections import deque
from typing import Any

import numpy as np

from mesa_mg.compiler.library.intrinsics import (
    add,
    as_index,
    changing,
    has_rank,
    is_ndarray,
    may_hold,
    new_deque,
    new_like,
    refuse,
    require,
)
from mesa_mg.compiler.library.register import PROPERTIES, implements
from mesa_mg.compiler.runtime import heap

_SEQUENCES = (list, tuple, deque)


def bound(index: Any, length: int, default: int) -> int:
    """An end of a slice that goes forwards."""
    if index is None:
        return default
    place = as_index(index)
    return max(place + length, 0) if place < 0 else min(place, length)


def slice_of(length: int, start: Any, stop: Any, step: Any) -> tuple[int, int, int]:
    """The first index of a slice, its step, and its length."""
    stride = 1 if step is None else as_index(step)
    if stride > 0:
        first, end = bound(start, length, 0), bound(stop, length, length)
    else:
        first = length - 1 if start is None else _backwards(as_index(start), length)
        end = -1 if stop is None else _backwards(as_index(stop), length)
    return first, stride, heap.range_length(first, end, stride)


def part(items: Any, start: Any, stop: Any, step: Any) -> Any:
    """items[start:stop:step]"""
    first, stride, count = slice_of(len(items), start, stop, step)
    result = new_like(items, count)
    for index in range(count):
        add(result, items[first + index * stride])
    return result


def _backwards(index: int, length: int) -> int:
    return max(index + length, -1) if index < 0 else min(index, length - 1)


def joined(left: Any, right: Any) -> Any:
    """left + right"""
    result = new_like(left, len(left) + len(right))
    for item in left:
        add(result, item)
    for item in right:
        add(result, item)
    return result


def repeated(items: Any, count: int) -> Any:
    """items * count"""
    result = new_like(items, len(items) * max(int(count), 0))
    for _ in range(count):
        for item in items:
            add(result, item)
    return result


def same(one: Any, other: Any) -> bool:
    """Equality as containers test it, for which a NaN may or may not equal itself."""
    if is_ndarray(other):
        refuse("it compares arrays within a list or an object. Compare their items")
    require(other == other, "it looked for NaN in a list. Use math.isnan")
    return bool(one == other)


def equal(left: Any, right: Any) -> bool:
    """left == right"""
    return len(left) == len(right) and all(same(a, b) for a, b in zip(left, right))  # noqa: B905


def first_difference(left: Any, right: Any) -> int:
    """The first index at which they differ, or else the length of the shorter."""
    index = 0
    while index < len(left) and index < len(right) and same(left[index], right[index]):
        index += 1
    return index


@implements(any_order=True)
def contains(items: Any, wanted: Any) -> bool:
    """wanted in items"""
    if is_ndarray(items) and not has_rank(items, 1):
        refuse("`in` compiles for arrays of one dimension only. Use (a == x).any()")
    return any(same(item, wanted) for item in items)


@implements(*((family, "count") for family in _SEQUENCES), any_order=True)
def _count(items: Any, wanted: Any) -> int:
    found = 0
    for item in items:
        found += same(item, wanted)
    return found


@implements(*((family, "index") for family in _SEQUENCES))
def _index(items: Any, wanted: Any, start: int = 0, stop: Any = None) -> int:
    for index in range(bound(as_index(start), len(items), 0), bound(stop, len(items), len(items))):
        if same(items[index], wanted):
            return index
    require(False, "it looked for an item that the list lacks. Test with `in` first")
    raise ValueError


@implements(*((family, "[]") for family in (*_SEQUENCES, np.ndarray, range)))
def _item(items: Any, index: Any) -> Any:
    return items[index]


@implements((list, "copy"))
def _copy(items: Any) -> Any:
    return [item for item in items]  # noqa: C416


@implements((list, "append"))
def _append(items: Any, item: Any) -> None:
    changing(items)
    add(items, item)


@implements((deque, "append"))
def _append_to_deque(items: Any, item: Any) -> None:
    changing(items)
    if heap.is_full(items):
        if not items:
            return
        heap.cut(items, 0, 1)
    add(items, item)


@implements((list, "extend"), (deque, "extend"), takes="iterable")
def extend(items: Any, more: Any) -> None:
    """items += more"""
    for item in list(more):  # which may be the same list
        items.append(item)


@implements((list, "insert"))
def _insert(items: Any, index: int, item: Any) -> None:
    place = bound(as_index(index), len(items), 0)
    items.append(item)
    for later in range(len(items) - 1, place, -1):
        items[later] = items[later - 1]
    items[place] = item


@implements((deque, "appendleft"))
def _append_left(items: Any, item: Any) -> None:
    if heap.is_full(items):
        if not items:
            return
        pop(items)
    _insert(items, 0, item)


@implements((list, "pop"))
def pop(items: Any, index: int = -1) -> Any:
    """Remove an item, and return it."""
    changing(items)
    item, place = items[index], bound(index, len(items), 0)
    heap.cut(items, place, place + 1)
    return item


@implements((deque, "pop"))
def _pop_last(items: Any) -> Any:
    return pop(items)


@implements(deque, takes="iterable")
def _deque(iterable: Any = (), maxlen: Any = None) -> Any:
    require(maxlen is None or maxlen >= 0, "a deque's maxlen was negative. Mend it")
    if maxlen is not None and may_hold(maxlen, np.int64):
        refuse("{} takes no integer of NumPy for its maxlen. Put int() around it")
    result = new_deque(0 if maxlen is None else maxlen)
    if maxlen is not None:
        heap.set_bounded(result)
    result.extend(iterable)
    return result


def _maxlen(items: Any) -> Any:
    return None if heap.maxlen(items) < 0 else heap.maxlen(items)


PROPERTIES[deque, "maxlen"] = _maxlen


@implements((deque, "copy"))
def _copy_deque(items: Any) -> Any:
    return deque(items, items.maxlen)


@implements((deque, "popleft"))
def _pop_first(items: Any) -> Any:
    return pop(items, 0)


@implements((list, "remove"), (deque, "remove"))
def _remove(items: Any, item: Any) -> None:
    pop(items, items.index(item))


def delete_part(items: Any, start: Any, stop: Any) -> None:
    """del items[start:stop]"""
    changing(items)
    heap.cut(items, bound(start, len(items), 0), bound(stop, len(items), len(items)))


@implements((list, "clear"), (deque, "clear"))
def _clear(items: Any) -> None:
    delete_part(items, None, None)


def replace_part(items: Any, start: Any, stop: Any, others: Any) -> None:
    """items[start:stop] = others"""
    first = bound(start, len(items), 0)
    rest = [*others, *items[max(bound(stop, len(items), len(items)), first) :]]
    delete_part(items, first, None)
    for item in rest:
        add(items, item)


@implements((list, "reverse"))
def _reverse(items: Any) -> None:
    items[:] = items[::-1]


@implements((list, "sort"))
def _sort(items: Any, *, key: Any = None, reverse: bool = False) -> None:
    items[:] = sorted(items, key=key, reverse=reverse)
