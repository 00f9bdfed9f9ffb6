"""Python's built-in functions."""

from __future__ import annotations

import heapq
import math
import sys
from functools import partial, reduce
from typing import Any

import numpy as np

from mesa_mg.compiler import conversions
from mesa_mg.compiler.conversions import as_machine, as_number, as_sequence, present, underlying
from mesa_mg.compiler.functions import WrongArguments, apply
from mesa_mg.compiler.library import texts
from mesa_mg.compiler.library.intrinsics import (
    add,
    as_index,
    as_python,
    has_rank,
    intrinsic,
    is_ndarray,
    is_real,
    like,
    may_hold,
    new_list,
    new_range,
    new_tuple,
    refuse,
    require,
)
from mesa_mg.compiler.library.register import implements, within
from mesa_mg.compiler.runtime import numbers
from mesa_mg.compiler.scope import NONE, Scope, Value, literal, static
from mesa_mg.compiler.value_types import BOOL, FLOAT, INT, NONE_ONLY, Number, family_of

_COMPENSATES = sys.version_info >= (3, 12)
_ZERO = literal(0)
DIGITS = "rounding compiles for 0 to 22 digits. Write round(x / 10) * 10, or the like"


@implements(bool)
@intrinsic
def _bool(scope: Scope, value: Value = _ZERO) -> Value:
    return scope.let(conversions.truth(scope, value), BOOL)


@implements(int)
@intrinsic
def _int(scope: Scope, value: Value = _ZERO, base: Value | None = None) -> Value:
    value = underlying(scope, present(scope, value))
    if base is not None or family_of(value.type) is str:
        return apply(scope, texts.parse_int, value, base or literal(10))
    value, kind = as_number(scope, value)
    if kind.machine is float:
        return scope.let(scope.call(numbers.truncate, value), INT)
    return scope.let(as_machine(scope, value, int), INT)


@implements(float)
@intrinsic
def as_float(scope: Scope, value: Value = _ZERO) -> Value:
    """float(value)"""
    if isinstance(value.known, str) and value.known.lower().lstrip("+-") in ("inf", "nan"):
        return scope.let(f"float({value.known.lower().lstrip('+')!r})", FLOAT)
    return scope.let(as_machine(scope, as_number(scope, value)[0], float), FLOAT)


@implements(math.trunc)
def _trunc(value: Any) -> int:
    if may_hold(value, np.bool_, np.int64):
        refuse("{} takes no integer of NumPy. Use int()")
    return int(value)


@implements((Number, "item"))
def _item(value: Any) -> Any:
    if may_hold(value, bool, int, float):
        refuse("{} is called on what may be a number of Python. Use int() or float()")
    return as_python(value)


@implements(abs)
def _abs(value: Any) -> Any:
    if is_ndarray(value):
        return np.abs(value)
    negated = -value  # in either case, so that the choice needs no branch
    return negated if value < 0 else value + 0  # which turns -0.0 into 0.0


@implements(divmod)
def _divmod(left: Any, right: Any) -> Any:
    return left // right, left % right


@implements(pow)
def _pow(base: Any, exponent: Any) -> Any:
    return base**exponent


@implements(round, ndigits=within(0, 22, DIGITS))
def _round(number: Any, ndigits: Any = None) -> Any:
    if not has_rank(number, 0):
        refuse("{} takes one number. Use np.round")
    if may_hold(number, np.bool_):
        refuse("{} takes no truth value of NumPy. Put int() around it")
    if ndigits is None:
        return int(numbers.nearest(number)) if is_real(number) else int(number)
    return rounded(number, ndigits)


def rounded(number: Any, digits: int) -> Any:
    """Python rounds the exact product with the power of ten, and NumPy the nearest float."""
    require(0 <= digits <= 22, DIGITS)
    if not is_real(number):
        return number + 0
    value, scale = float(number), 1.0
    for _ in range(digits):
        scale *= 10
    scaled = value * scale
    if not math.isfinite(value):
        return number
    whole = numbers.nearest(scaled)
    limit = 2.0**52 if may_hold(number, float, int, bool, np.int64) else math.inf
    require(abs(scaled) < limit, "it rounded to more digits than a float has. Ask for fewer")
    if may_hold(number, float) and abs(scaled - whole) == 0.5:
        lost = lost_in_product(value, scale)
        exact = whole if lost == 0 else scaled + numbers.with_sign_of(0.5, lost)
        if may_hold(number, np.float64):
            require(exact == whole, "round() met a tie in a float of NumPy or Python. Use float(x)")
        whole = numbers.with_sign_of(exact, value)
    return like(whole / scale, number)


def lost_in_product(one: float, other: float) -> float:
    """Dekker's (1971): the products of the halves are exact."""
    (high, low), (upper, lower) = _halves(one), _halves(other)
    return high * upper - one * other + high * lower + low * upper + low * lower


def _halves(value: float) -> tuple[float, float]:
    spread = 134217729.0 * value  # 2²⁷ + 1
    high = spread - (spread - value)
    return high, value - high


@implements(range)
@intrinsic
def _range(scope: Scope, *bounds: Value) -> Value:
    return apply(scope, _listed_range, *bounds)


def _listed_range(first: int, stop: Any = None, step: int = 1) -> Any:
    result = new_range(0)
    for value in range(0 if stop is None else first, first if stop is None else stop, step):
        add(result, value)
    return result


@implements(list, takes="iterable")
def _list(items: Any = ()) -> Any:
    return [item for item in items]  # noqa: C416


@implements(tuple, takes="iterable")
def _tuple(items: Any = ()) -> Any:
    result = new_tuple(len(items))
    for item in items:
        add(result, item)
    return result


@implements(sum, any_order=True, takes="sequence")
def _sum(items: Any, start: Any = 0) -> Any:
    if has_rank(start, 0) and not has_rank(items, 1):
        return _sum_of_arrays(items, start)
    if (
        _COMPENSATES
        and has_rank(start, 0)
        and may_hold(items, float)
        and may_hold(start, bool, int, float)
    ):
        return _compensated_sum(items, start)
    total = start
    for item in items:
        total = total + item
    return total


def _sum_of_arrays(items: Any, start: Any) -> Any:
    total = start + items[0]
    for index in range(1, len(items)):
        total = total + items[index]
    return total


def _compensated_sum(items: Any, start: Any) -> Any:
    """Neumaier's sum. CPython leaves ints out of it, and ends it at the first number of NumPy."""
    total, error = start, 0.0
    for item in items:
        new = total + item
        lost = (total - new) + item if abs(total) >= abs(item) else (item - new) + total
        if lost != 0:
            error += lost
            if may_hold(items, int, bool) or (start != 0 and may_hold(start, int, bool)):
                whole = item % 1 == 0 or total % 1 == 0
                require(not whole, "sum() met ints and floats. Start them as floats: 0.0")
        if may_hold(new, np.float64, np.int64):
            require(new + error == new, "sum() met floats of NumPy and Python. Use np.sum")
        total = new
    return total + error if error != 0 and math.isfinite(error) else total


def _larger(best: Any, other: Any) -> Any:
    return other if other > best else best


def _smaller(best: Any, other: Any) -> Any:
    return other if other < best else best


@implements(any_order=True)
def _best(items: Any, better: Any) -> Any:
    best = items[0]
    for item in items:
        best = better(best, item)
    return best


def _extreme(
    better: Any, scope: Scope, first: Value, *others: Value, key: Value = NONE, default: Any = None
) -> Value:
    if others and default is not None:
        raise WrongArguments("a default goes with one list only")
    if others and key.type == NONE_ONLY:
        return reduce(partial(apply, scope, better), others, first)
    items = conversions.group(scope, [first, *others]) if others else first
    if key.type == NONE_ONLY:
        best = partial(apply, scope, _best, items, static(better))
    else:
        best = partial(apply, scope, _max_by if better is _larger else _min_by, items, key)
    if default is None:
        return best()
    some = f"{conversions.length(scope, as_sequence(scope, items)[0]).code} > 0"
    return conversions.either(scope, better, some, best, lambda: default)


implements(max, takes="sequence")(intrinsic(partial(_extreme, _larger)))
implements(min, takes="sequence")(intrinsic(partial(_extreme, _smaller)))


def _max_by(items: Any, key: Any) -> Any:
    best = items[0]
    level = key(best)
    for index, item in enumerate(items):
        if index and (own := key(item)) > level:
            best, level = item, own
    return best


def _min_by(items: Any, key: Any) -> Any:
    best = items[0]
    level = key(best)
    for index, item in enumerate(items):
        if index and (own := key(item)) < level:
            best, level = item, own
    return best


def sorted_by(items: Any, keys: Any, *, reverse: bool = False) -> Any:
    """By insertion, which is stable, as Python's sort is."""
    backwards = as_index(reverse)
    order = new_list(len(keys))
    for index, key in enumerate(keys):
        require(key == key, "it sorted NaN. Leave those out first")
        add(order, index)
        place = index
        while place and (
            keys[order[place - 1]] < key if backwards else key < keys[order[place - 1]]
        ):
            order[place] = order[place - 1]
            place -= 1
        order[place] = index
    return [items[index] for index in order]


@implements(sorted, takes="sequence")
def _sorted(items: Any, *, key: Any = None, reverse: bool = False) -> Any:
    if key is None:
        return _in_order(items, reverse)
    listed = list(items)
    return sorted_by(listed, [key(item) for item in listed], reverse=reverse)


@implements(any_order=True)
def _in_order(items: Any, reverse: bool) -> Any:
    return sorted_by(items, items, reverse=reverse)


@implements(heapq.nlargest)
def _largest(n: int, iterable: Any, key: Any = None) -> Any:
    require(n > 0, "it asked for no items. Test for that case first")  # and would call no key
    return sorted(iterable, key=key, reverse=True)[:n]


@implements(heapq.nsmallest)
def _smallest(n: int, iterable: Any, key: Any = None) -> Any:
    require(n > 0, "it asked for no items. Test for that case first")
    return sorted(iterable, key=key)[:n]


@implements(reduce)
def _reduce(function: Any, iterable: Any, initial: Any) -> Any:
    for item in iterable:
        initial = function(initial, item)
    return initial
