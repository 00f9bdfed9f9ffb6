"""Tell a row that starts with a name such as #cats from a comment."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property

from mesa_mg.files.numbers import is_number

TAGGED = re.compile(r"[#%][^\s#%]")
_SAMPLE_BYTES = 1_000_000
_HEADER_WORD = re.compile(r"(?i).(source|from|src|node|vertex|id\b|[uit]\b)")


class TaggedRows:
    """Says whether a line that starts with # or % is a row, by its likeness to the other rows."""

    def __init__(self, data: bytes, split: Callable[[str], list[str]]) -> None:
        self._data, self._split = data, split

    def __call__(self, cells: list[str]) -> bool:
        if len(cells) < 2 or not TAGGED.match(cells[0]) or len(cells) != self._width:
            return False
        name, other, *rest = cells
        if name in self._nodes:
            return True
        if _HEADER_WORD.match(name) and other not in self._nodes:
            return False
        if self._has_tags:
            return True
        if name[1:] in self._nodes or self._is_numbered:
            return False  # an edge that was struck out, or a note
        has_value = bool(rest) and (rest[0] == "{}" or is_number(rest[0]))
        return has_value or other in self._nodes or self._firsts[name] > 1 or not self._nodes

    @cached_property
    def _rows(self) -> list[list[str]]:
        lines = map(str.strip, self._data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n"))
        rows = [self._split(line) for line in lines if line[:1] not in "#%" or TAGGED.match(line)]
        return [row for row in rows if len(row) > 1]

    @cached_property
    def _plain(self) -> list[list[str]]:
        return [row for row in self._rows if not TAGGED.match(row[0])]

    @cached_property
    def _width(self) -> int:
        widths = Counter(map(len, self._plain or self._rows)).most_common(1)
        return widths[0][0] if widths else 0

    @cached_property
    def _nodes(self) -> set[str]:
        return {cell for row in self._plain for cell in row[:2]}

    @cached_property
    def _firsts(self) -> Counter[str]:
        return Counter(row[0] for row in self._rows if len(row) == self._width)

    @cached_property
    def _has_tags(self) -> bool:
        return any(TAGGED.match(row[1]) for row in self._rows if len(row) == self._width)

    @cached_property
    def _is_numbered(self) -> bool:
        rows = self._plain[1:] or self._plain  # but for a header
        return bool(rows) and all(is_number(cell) for row in rows[:100] for cell in row[:2])
