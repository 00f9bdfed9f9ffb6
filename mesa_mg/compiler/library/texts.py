"""Texts that are put together in a round. Each is a sequence of code points."""

from typing import Any

import numpy as np

from mesa_mg.compiler.conversions import as_sequence, convert, present, underlying
from mesa_mg.compiler.library.intrinsics import (
    add,
    intrinsic,
    is_of,
    may_hold,
    new_tuple,
    refuse,
    require,
)
from mesa_mg.compiler.library.register import implements
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.scope import Scope, Value
from mesa_mg.compiler.value_types import INT, SPELLED, Sequence, describe, family_of

_ZERO, _SMALL_A, _PLUS, _MINUS = map(ord, "0a+-")
_DIGITS = "int() got a text with something but digits. Mend it"


@intrinsic
def codes(scope: Scope, text: Value) -> Value:
    """Its code points, as a tuple."""
    text = underlying(scope, present(scope, text))
    if family_of(text.type) is not str:
        raise Unsupported(f"it uses {describe(text.type)} as text. Put str() around it")
    cell = scope.cell(codes)
    cell.widen(INT)
    return scope.let(convert(scope, text, SPELLED), Sequence(tuple, cell))


@intrinsic
def _text(scope: Scope, points: Value) -> Value:
    return Value(as_sequence(scope, points)[0].code, SPELLED)


@implements((str, "__add__"))
def _joined(left: Any, right: Any) -> Any:
    return _text(codes(left) + codes(right))


@implements((str, "__mul__"), (str, "__rmul__"))
def _repeated(text: Any, count: int) -> Any:
    return _text(codes(text) * count)


@implements((str, "__getitem__"))
def _character(text: Any, index: int) -> Any:
    return _text((codes(text)[index],))


def part(text: Any, start: Any, stop: Any, step: Any) -> Any:
    """text[start:stop:step]"""
    return _text(codes(text)[start:stop:step])


def characters(text: Any) -> Any:
    """list(text)"""
    return [_text((point,)) for point in codes(text)]


@implements((str, "join"), takes="sequence")
def _join(separator: Any, parts: Any) -> Any:
    result = new_tuple(len(parts))
    for index, each in enumerate(parts):
        for point in codes(separator) if index else codes(""):
            add(result, point)
        for point in codes(each):
            add(result, point)
    return _text(result)


@implements((str, "count"))
def _count(text: Any, wanted: Any) -> int:
    found = start = 0
    while start + len(wanted) <= len(text):
        matches = text[start : start + len(wanted)] == wanted
        found += matches
        start += max(len(wanted), 1) if matches else 1
    return found


@implements((str, "__contains__"))
def _contains(text: Any, wanted: Any) -> bool:
    return _count(text, wanted) > 0


@implements((str, "startswith"))
def _starts_with(text: Any, start: Any) -> bool:
    return codes(text)[: len(start)] == codes(start)


@implements((str, "endswith"))
def _ends_with(text: Any, end: Any) -> bool:
    return codes(text)[max(len(text) - len(end), 0) :] == codes(end)


@implements((str, "rjust"))
def _pad_left(text: Any, width: int, fill: Any = " ") -> Any:
    require(len(fill) == 1, "{} takes one character to fill with")
    return fill * (width - len(text)) + text


@implements((str, "zfill"))
def _pad_with_zeros(text: Any, width: int) -> Any:
    signs = int(text[:1] == "-" or text[:1] == "+")
    return text[:signs] + text[signs:].rjust(width - signs, "0")


def _digits(number: int, base: int) -> Any:
    points, rest = [_ZERO + abs(number) % base], abs(number) // base
    while rest:
        points.append(_ZERO + rest % base)
        rest //= base
    return _text(tuple(points[::-1]))


@implements(str)
def _str(value: Any) -> Any:
    if is_of(value, str):
        return value
    if may_hold(value, bool, float, np.bool_, np.float64):
        refuse("text compiles from whole numbers only. Put int() around it")
    return "-" * int(value < 0) + _digits(int(value), 10)


@implements(bin)
def _bin(number: int) -> Any:
    if may_hold(number, float, np.bool_, np.float64):
        refuse("{} takes a whole number. Put int() around it")
    return ("-0b" if number < 0 else "0b") + _digits(int(number), 2)


def parse_int(text: Any, base: int) -> int:
    """int(text, base), for a sign and digits."""
    points = codes(text)
    signs = int(len(points) > 0 and (points[0] == _PLUS or points[0] == _MINUS))
    require(len(points) > signs and 2 <= base <= 36, _DIGITS)
    total = 0
    for point in points[signs:]:
        digit = point - _ZERO if point < _ZERO + 10 else point - _SMALL_A + 10
        require(0 <= digit < base and (point < _ZERO + 10 or point >= _SMALL_A), _DIGITS)
        total = total * int(base) + digit
    return -total if points[0] == _MINUS else total
