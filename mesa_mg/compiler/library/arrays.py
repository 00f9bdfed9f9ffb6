"""Arrays from lists, their indices, and their operators."""

from __future__ import annotations

import ast
from typing import Any

import numpy as np

from mesa_mg.compiler.conversions import group, length, present
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.library.intrinsics import (
    EMPTY,
    add,
    as_python,
    column_of,
    has_items,
    has_rank,
    intrinsic,
    is_deeper,
    is_ndarray,
    is_real,
    is_strided,
    is_truth,
    may_cross,
    may_hold,
    new_array,
    numpy_function,
    promoted_with,
    refuse,
    require,
    view_of,
    with_items,
)
from mesa_mg.compiler.library.lists import bound, slice_of
from mesa_mg.compiler.library.register import (
    FUNCTIONS,
    PROPERTIES,
    implements,
    with_method,
)
from mesa_mg.compiler.library.ufuncs import ON_TRUTHS, checked, copy_as
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import heap, numpy_calls
from mesa_mg.compiler.scope import Scope, Value, literal
from mesa_mg.compiler.sequences import item, rank
from mesa_mg.compiler.value_types import innermost

SHAPES = "it combined arrays of different shapes. Give them the same length"


def taking_empty_lists(*originals: Any) -> None:
    """Have these take a `[]` in the source for what NumPy does: an array of floats."""

    def taking(implementation: Any) -> Any:
        def translate(scope: Scope, /, *arguments: Value, **keywords: Value) -> Value:
            given = list(arguments)
            for at, node in enumerate(getattr(scope.node, "args", ())):
                if isinstance(node, ast.List) and not node.elts:
                    given[at] = apply(scope, FUNCTIONS[id(np.zeros)], literal(0))
            return apply(scope, implementation, *given, **keywords)

        return intrinsic(translate)

    for original in originals:
        implements(original)(taking(FUNCTIONS[id(original)]))


@implements(np.array)
def _array(values: Any, dtype: Any = None) -> Any:
    if is_ndarray(values):
        return copy_as(values, dtype)
    if dtype is None:
        return checked(copy_as(values, None))
    require(has_items(values), EMPTY)
    return copy_as(values, dtype)


@with_method(np.copy)
def _copy(values: Any) -> Any:
    return np.array(values)


@implements((np.ndarray, "astype"))
def _astype(values: Any, dtype: Any) -> Any:
    return copy_as(values, float if dtype is None else dtype)


@implements(np.asarray)
def _asarray(values: Any, dtype: Any = None) -> Any:
    if is_ndarray(values) and (dtype is None or _has_dtype(values, dtype)):
        return values
    return np.array(values, dtype)


@intrinsic
def _has_dtype(scope: Scope, values: Value, dtype: Value) -> Value:
    answers = {each is dtype.type.value for each in getattr(innermost(values.type), "classes", ())}  # type: ignore[attr-defined]
    if len(answers) > 1:
        raise Unsupported("np.asarray may or may not copy here. Use np.array, or no dtype")
    return literal(all(answers))


taking_empty_lists(np.array, np.asarray)


def entries(values: Any) -> Any:
    """np.asarray, for a use to which the dtype of an empty list is nothing."""
    return values if is_ndarray(values) else copy_as(values, None)


def as_row(values: Any) -> Any:
    """`entries`, where only one dimension compiles."""
    if not has_rank(values, 1):
        refuse("{} compiles for one dimension only. Give it a row at a time")
    return entries(values)


def as_floats(values: Any) -> Any:
    """For reading only."""
    return copy_as(values, float) if may_hold(values, np.int64, np.bool_) else values


@implements((np.ndarray, "flatten"))
def _flatten(values: Any) -> Any:
    result = new_array(len(values))
    for entry in values:
        if has_rank(entry, 0):
            add(result, entry)
        else:
            for each in flat(entry):
                add(result, each)
    return result


def flat(values: Any) -> Any:
    """Every entry, for reading only."""
    if has_rank(values, 0):
        return entries([values])
    return entries(values) if has_rank(values, 1) else _flatten(entries(values))


def part(values: Any, start: Any, stop: Any) -> Any:
    """values[start:stop]"""
    first = bound(start, len(values), 0)
    count = max(bound(stop, len(values), len(values)) - first, 0)
    return view_of(heap.view(values, first, 1, count), values)


def stepped_part(values: Any, start: Any, stop: Any, step: Any) -> Any:
    """values[start:stop:step]"""
    first, stride, count = slice_of(len(values), start, stop, step)
    return view_of(heap.view(values, first if count else 0, stride, count), values, True)


def _places(values: Any, chosen: Any) -> Any:
    if not is_truth(chosen):
        return copy_as(chosen, None)
    require(len(chosen) == len(values), "a mask had the wrong length. Give it the array's")
    return np.flatnonzero(chosen)


def pick(values: Any, chosen: Any) -> Any:
    """values[chosen], for a mask or a list of indices."""
    result = new_array(len(chosen))
    for place in _places(values, chosen):
        add(result, copy_as(values[place], None))
    return result


def set_picked(values: Any, chosen: Any, new: Any) -> None:
    """values[chosen] = new"""
    places = _places(values, chosen)
    picked = pick(values, places)
    fill(picked, new)
    for index, place in enumerate(places):
        values[place] = picked[index]


@implements((np.ndarray, "fill"))
def _fill_with(target: Any, value: Any) -> None:
    if not has_rank(value, 0):
        refuse("{} takes one number. Write a[:] = values")
    fill(target, value)


def fill(target: Any, source: Any) -> None:
    """target[:] = source. The source is copied first, since the two may overlap."""
    new = copy_as(source, None)
    if not has_rank(source, 0) and may_cross(target, source):  # NumPy copies it in some cases only
        require(not heap.cross(target, source), "it wrote a view over one that it crosses. Copy it")
    if is_deeper(target, new):
        for index in range(len(target)):
            target[index] = new
    else:
        require(len(target) == len(new), SHAPES)
        for index in range(len(target)):
            target[index] = new[index]


def dot(left: Any, right: Any) -> Any:
    """left @ right"""
    if (is_strided(left) and is_real(left)) or (is_strided(right) and is_real(right)):
        refuse("NumPy rounds the product of a column in another way. Multiply a .copy() of it")
    if may_hold(left, bool, np.bool_) and may_hold(right, bool, np.bool_):
        refuse("NumPy's product of truth values is no count. Use (a & b).sum()")
    if is_real(left) or is_real(right):
        product = _real_dot(as_floats(entries(left)), as_floats(entries(right)))
        return promoted_with(product, left, right)
    one, other = np.asarray(left), np.asarray(right)
    if has_rank(one, 2) and has_rank(other, 1):
        return entries([dot(row, other) for row in one])
    if has_rank(one, 1) and has_rank(other, 2):
        return entries([dot(one, column_of(other, at)) for at in range(len(other[0]))])
    _refuse_other_ranks(one, other)
    return np.sum(one * other)


def _refuse_other_ranks(one: Any, other: Any) -> None:
    if not (has_rank(one, 1) and has_rank(other, 1)):
        refuse("{} compiles for two vectors, or a matrix and a vector. Take a row at a time")


def _real_dot(one: Any, other: Any) -> Any:
    if has_rank(one, 2) and has_rank(other, 1):
        require(len(one[0]) == len(other) > 0, SHAPES)
        result = np.zeros(len(one))
        numpy_calls.matrix_times_vector(numpy_function("matmul"), _flatten(one), other, result)
        return result
    if has_rank(one, 1) and has_rank(other, 2):
        require(len(one) == len(other) > 0, SHAPES)
        result = np.zeros(len(other[0]))
        numpy_calls.vector_times_matrix(numpy_function("matmul"), one, _flatten(other), result)
        return result
    _refuse_other_ranks(one, other)
    require(len(one) == len(other), SHAPES)
    return numpy_calls.dot(numpy_function("vecdot"), one, other)


@with_method(np.dot)
def _dot(left: Any, right: Any) -> Any:
    product = dot(left, right)
    if is_real(product) and len(left) == len(right) == 1:  # a lone term may be -0.0, unlike a sum
        if has_rank(product, 0):
            return promoted_with(left[0] * right[0], left, right)
        if len(product) == 1:
            return flat(left) * flat(right)
    return product


implements(np.matmul)(dot)


def power(base: Any, exponent: Any) -> Any:
    """base ** exponent, where one is an array."""
    if may_hold(base, np.bool_):
        refuse(ON_TRUTHS)
    if has_rank(exponent, 0) and is_real(base) and exponent == 2:
        return np.square(base) if not is_real(exponent) else np.square(as_floats(base))
    return np.power(base, exponent)


@implements((np.ndarray, "tolist"))
def _tolist(values: Any) -> Any:
    return [as_python(each) if has_rank(each, 0) else _tolist(each) for each in values]


@intrinsic
def _shape(scope: Scope, values: Value) -> Value:
    values = with_items.translate(scope, present(scope, values))
    lengths = [length(scope, values)]
    while rank(values) > 1:
        with scope.in_any_order():
            values = item(scope, values, literal(0))
        lengths.append(length(scope, values))
    return group(scope, lengths)


def _size(values: Any) -> int:
    return len(flat(values))


def _transposed(values: Any) -> Any:
    refuse(".T does not compile. Write x @ W for W.T @ x, and W[:, i] for W.T[i]")


PROPERTIES.update(
    {(np.ndarray, "shape"): _shape, (np.ndarray, "size"): _size, (np.ndarray, "T"): _transposed}
)
