"""Numbers as people write them: 1.5, 1,5, 1,234.5, 1.234,5 and 1 234,5."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mesa_mg.files.reading import Fault, quoted

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_GROUPED = {  # for each decimal mark, a number whose thousands are set apart
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?"),
}
Lines = Sequence[int] | NDArray[np.integer]


def is_plain_integer(text: str) -> bool:
    """Whether int(text) would be written back as `text`, as 7 is and 007 is not."""
    return _INTEGER.fullmatch(text) is not None


def as_count(text: str) -> int | None:
    """The whole number that is written in digits alone, if it is one."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 30 else None


def is_number(text: str) -> bool:
    """Whether it is a number in digits, with either decimal mark."""
    value = as_number(text)
    return value is not None and math.isfinite(value)


def as_number(text: str) -> float | None:
    """The number that is written with a decimal point, or else with a comma, if it is one."""
    value = _parse(text, ".")
    return _parse(text, ",") if value is None else value


def parse_numbers(
    texts: Sequence[str], lines: Lines, *, comma_is_likely: bool = False
) -> tuple[NDArray[np.float64], Fault | None]:
    """A column's numbers, with NaN for what is none, and the fault of one that reads two ways."""
    distinct = dict.fromkeys(texts)
    values = {text: _parse(text, ".") for text in distinct}
    fault = None
    if any("," in text for text in distinct):
        by_comma = {text: _parse(text, ",") for text in distinct}
        points = any(values[text] is not None and by_comma[text] is None for text in distinct)
        commas = any(values[text] is None and by_comma[text] is not None for text in distinct)
        use_comma = commas or (comma_is_likely and not points)
        for text, comma in by_comma.items():
            point = values[text]
            if point is None or comma is None or point == comma or math.isnan(point):
                values[text] = comma if point is None else point
            elif points == use_comma:  # the other numbers show both marks, or neither
                values[text] = None
                fault = fault or Fault(
                    f"{quoted(text)} can mean {point:g} or {comma:g}. Write the numbers with a "
                    "decimal point, and nothing between the thousands.",
                    lines[texts.index(text)],
                )
            elif use_comma:
                values[text] = comma
    return np.array([values[text] for text in texts], float), fault


def _parse(text: str, mark: str) -> float | None:
    text = text.replace("−", "-")
    if len(text) > 4 and _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-\d{mark}]", "", text)
    if "_" in text or (mark == "," and "." in text):
        return None
    try:
        return float(text.replace(mark, "."))
    except ValueError:
        return None
