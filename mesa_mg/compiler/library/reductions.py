"""NumPy's sums, means and extremes, and the functions that put entries in order."""

from typing import Any

import numpy as np

from mesa_mg.compiler.library.arrays import (
    SHAPES,
    as_floats,
    as_row,
    entries,
    flat,
)
from mesa_mg.compiler.library.builtins import sorted_by
from mesa_mg.compiler.library.intrinsics import (
    as_numpy,
    column_of,
    demand,
    has_rank,
    is_deeper,
    is_one_of,
    is_real,
    numpy_function,
    promoted_with,
    refuse,
    require,
    with_items,
)
from mesa_mg.compiler.library.register import implements, with_method
from mesa_mg.compiler.library.ufuncs import copy_as, each_entry
from mesa_mg.compiler.runtime import numbers, numpy_calls

_AXIS = "{} names an axis that the array lacks. Mend it"
_EXTREME = "it looked for the largest or the smallest of nothing, or among NaN. Test for that first"


def _reduced(function: Any, down: Any, values: Any, axis: Any) -> Any:
    """`function` reduces a row, and `down` a column among others."""
    if axis is None:
        return function(flat(values))
    table = entries(with_items(values))
    if has_rank(table, 1):
        demand(is_one_of(axis, 0, -1), _AXIS)
        return function(table)
    if not has_rank(table, 2):
        refuse("{} compiles with an axis for one or two dimensions only. Take a row at a time")
    if is_one_of(axis, 1, -1):
        return entries([function(row) for row in table])
    demand(is_one_of(axis, 0, -2), _AXIS)
    return entries([down(column_of(table, at), len(table[0])) for at in range(len(table[0]))])


def _total(row: Any) -> Any:
    if is_real(row):
        return promoted_with(numpy_calls.add_up(numpy_function("add"), row), row)
    return _total_in_turn(row)


def _total_in_turn(row: Any) -> Any:
    total = promoted_with(0, row, 0)
    for entry in row:
        total += entry
    return total


def _column_total(own: Any, columns: int) -> Any:
    """NumPy adds one whole row after another, and so not in pairs."""
    return _total(own) if columns == 1 else _total_in_turn(own)


@with_method(np.sum, any_order=True)
def _sum(values: Any, axis: Any = None) -> Any:
    return _reduced(_total, _column_total, np.asarray(values), axis)


def _count(table: Any, axis: Any) -> int:
    if axis is None:
        return len(flat(table))
    return len(table[0]) if has_rank(table, 2) and is_one_of(axis, 1, -1) else len(table)


@with_method(np.mean, any_order=True)
def _mean(values: Any, axis: Any = None) -> Any:
    table = flat(values) if axis is None else entries(values)
    return _sum(table, axis) / _count(table, axis)


@with_method(np.var)
def _variance(values: Any, axis: Any = None, *, ddof: Any = 0) -> Any:
    table = flat(values) if axis is None else entries(values)
    if has_rank(table, 2) and is_one_of(axis, 1, -1):
        return entries([_variance(row, ddof=ddof) for row in table])
    excess = table - _mean(table, axis)
    return _sum(excess * excess, axis) / max(_count(table, axis) - ddof, 0)


@with_method(np.std)
def _deviation(values: Any, axis: Any = None, *, ddof: Any = 0) -> Any:
    return np.sqrt(_variance(values, axis, ddof=ddof))


@implements(np.average, any_order=True)
def _average(values: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return _mean(values, axis)
    row, shares = as_floats(as_row(values)), as_floats(as_row(weights))
    require(len(row) == len(shares), SHAPES)
    whole = _total(shares)
    require(whole != 0, "its weights summed to zero. Test for that case first")
    return _sum(row * shares, axis) / whole


@implements(np.linalg.norm)
def _norm(values: Any) -> Any:
    row = as_floats(flat(values))
    return np.sqrt(numpy_calls.dot(numpy_function("vecdot"), row, row))


def _first_largest(row: Any) -> Any:
    best = 0
    for index, entry in enumerate(row):
        require(entry == entry, _EXTREME)
        best = index if entry > row[best] else best
    require(len(row) > 0, _EXTREME)
    return as_numpy(best)


def _first_smallest(row: Any) -> Any:
    return _first_largest(0 - row)


def _require_one_zero(row: Any, zero: Any) -> None:
    """Which of the two NumPy takes depends on the processor, and a division would show it."""
    for entry in row:
        alike = entry != 0 or numbers.with_sign_of(1, entry) == numbers.with_sign_of(1, zero)
        require(alike, "it had to choose between 0.0 and -0.0. Add 0.0 to the array first")


def _extreme(row: Any, place: int) -> Any:
    if is_real(row) and row[place] == 0:
        _require_one_zero(row, row[place])
    return row[place]


def _largest(row: Any) -> Any:
    return _extreme(row, _first_largest(row))


def _smallest(row: Any) -> Any:
    return _extreme(row, _first_smallest(row))


def _product(row: Any) -> Any:
    product = promoted_with(1, row, 1)
    for entry in row:
        product *= entry
    return product


def _median(row: Any) -> Any:
    order, count = as_floats(entries(sorted(row))), len(row)
    return _mean(order[(count - 1) // 2 : count // 2 + 1])


def _nonzero_count(row: Any) -> Any:
    return as_numpy(sum(bool(entry) for entry in row))


def _some(row: Any) -> Any:
    return as_numpy(any(row))


def _every(row: Any) -> Any:
    return as_numpy(all(row))


def _reduction(function: Any, as_array: Any = entries) -> Any:
    def down(own: Any, columns: int) -> Any:
        return function(own)

    def reduction(values: Any, axis: Any = None) -> Any:
        return _reduced(function, down, as_array(values), axis)

    return reduction


with_method(np.max, np.amax, any_order=True)(_reduction(_largest))
with_method(np.min, np.amin, any_order=True)(_reduction(_smallest))
with_method(np.any, any_order=True)(_reduction(_some))
with_method(np.all, any_order=True)(_reduction(_every))
with_method(np.argmax)(_reduction(_first_largest))
with_method(np.argmin)(_reduction(_first_smallest))
with_method(np.prod)(_reduction(_product, np.asarray))
implements(np.count_nonzero, any_order=True)(_reduction(_nonzero_count))
implements(np.median, any_order=True)(_reduction(_median))


@implements("scipy.special.softmax")
def _softmax(values: Any) -> Any:
    table = entries(values)
    row = flat(table)
    weights = np.exp(table - row[_first_largest(row)])
    return weights / _sum(weights)


@implements(np.array_equal)
def _array_equal(left: Any, right: Any) -> bool:
    one, other = entries(left), entries(right)
    if is_deeper(with_items(one), with_items(other)) or is_deeper(other, one):
        refuse("{} compiles for arrays of the same number of dimensions. Mend one of them")
    return one.shape == other.shape and all(flat(one == other))


@implements(np.sort)
def _sort(values: Any) -> Any:
    order = entries(sorted(as_row(np.asarray(values))))
    if is_real(order) and 0 in order:
        _require_one_zero(order, order[_place_among(0, order, "left")])
    return order


@with_method(np.argsort)
def _argsort(values: Any, *, kind: Any = None) -> Any:
    row = as_row(values)
    order = copy_as(sorted_by(range(len(row)), row), None)
    if kind is None or not is_one_of(kind, "stable", "mergesort"):
        for index in range(1, len(row)):
            differ = row[order[index - 1]] != row[order[index]]
            require(differ, '{} met a tie, whose order NumPy leaves open. Give kind="stable"')
    return order


def _place_among(value: Any, row: Any, side: Any) -> Any:
    require(value == value, "it searched for NaN. Test for that case first")
    place = 0
    for entry in row:
        place += entry < value or (entry == value and is_one_of(side, "right"))
    return place


@with_method(np.searchsorted)
def _searchsorted(values: Any, wanted: Any, side: Any = "left") -> Any:
    row = as_row(values)
    demand(is_one_of(side, "left", "right"), '{} takes "left" or "right" for its side')
    for index, entry in enumerate(row):
        require(row[max(index - 1, 0)] <= entry, "{} met an array that is not sorted. Sort it")
    return each_entry(_place_among, (wanted,), row, side)
