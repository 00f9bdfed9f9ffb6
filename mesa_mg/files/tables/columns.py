"""Measure a sample of a table's columns, one by one and in pairs."""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mesa_mg.files.ids import MISSING_WORDS, unfloated
from mesa_mg.files.numbers import as_number, is_number
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.table import Row

INTEGER, REAL, DATE, TEXT = "integer", "real", "date", "text"
_WHOLE = re.compile(r"[-+]?[0-9]{1,100}")
_MAX_COLUMNS = 16
_JUDGED = 200  # values that a column's kind is told by


class Column:
    """A column's cells, with no text for a gap, and the kind of value that most of them are."""

    def __init__(self, index: int, title: str, rows: list[Row]) -> None:
        self.index, self.title, self.role = index, title, headers.role(title)
        self.cells = [row.cell(index) for row in rows]
        self.counts = Counter(self.cells)
        odd = (c for c in self.counts if c in MISSING_WORDS or (c[:1] <= "9" and not c.isdecimal()))
        if meant := {cell: "" if cell in MISSING_WORDS else unfloated(cell) for cell in odd}:
            self.cells = [meant.get(cell, cell) for cell in self.cells]
            self.counts = Counter(filter(None, self.cells))
        self.is_unique = len(self.counts) == len(self.cells)
        kinds = Counter(map(_kind, list(self.counts)[:_JUDGED]))
        self.kind = kinds.most_common(1)[0][0] if kinds else TEXT
        if self.kind == INTEGER and 4 * kinds[REAL] > kinds[INTEGER]:
            self.kind = REAL
        self.is_numeric = self.kind in (INTEGER, REAL)

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The numbers in the order of the rows, without the cells that are none."""
        values = {
            cell: float(cell) if cell.isdecimal() else as_number(cell) for cell in self.counts
        }
        numbers = np.array([values.get(cell) for cell in self.cells], float)
        return numbers[np.isfinite(numbers)]

    @property
    def never_falls(self) -> bool:
        """Whether it holds numbers in rising order, with repeats or not."""
        return self.is_numeric and bool((np.diff(self.numbers) >= 0).all())

    @property
    def counts_up(self) -> bool:
        """Whether each of the first numbers is one more than the last."""
        return self.is_numeric and bool((np.diff(self.numbers[:_JUDGED]) == 1).all())


class Pair:
    """Two columns, measured as if they were the ends of edges."""

    def __init__(self, left: Column, right: Column) -> None:
        self.left, self.right = left, right
        self.rows = [row for row in zip(left.cells, right.cells, strict=True) if all(row)]
        self.shared = left.counts.keys() & right.counts.keys()
        self.loops = sum(one == other for one, other in self.rows) if self.shared else 0
        # How many self-loops there would be if the columns had nothing to do with each other.
        self.chance = sum(left.counts[c] * right.counts[c] for c in self.shared) / len(left.cells)

    @cached_property
    def repeats(self) -> int:
        """How many rows have the same two cells as an earlier one."""
        return len(self.rows) - len(set(self.rows))

    @property
    def is_joined(self) -> bool:
        """Whether both hold integers or both names, and either share some or form a star."""
        is_star = 1 in (len(self.left.counts), len(self.right.counts))
        are_ids = self.left.kind == self.right.kind in (INTEGER, TEXT)
        is_filled = 2 * len(self.rows) > len(self.left.cells)
        return are_ids and is_filled and bool(self.shared or is_star)

    @property
    def shares_ids(self) -> bool:
        """Whether they have ids in common, but far more seldom in one row than by chance."""
        return self.is_joined and bool(self.shared) and self.loops <= self.chance / 4

    @property
    def avoids_loops(self) -> bool:
        """Whether unrelated columns would hardly ever have so few self-loops."""
        return self.chance - 3 * self.loops >= 6

    @cached_property
    def overlap(self) -> float:
        """The share of one column's numbers within the other's range: the lower of the two."""
        if not self.left.kind == self.right.kind == INTEGER:
            return 0
        sides = self.left.numbers, self.right.numbers
        return min(share_within(*sides), share_within(*sides[::-1]))

    @property
    def is_ascending(self) -> bool:
        """Whether the left number is the lower in every row."""
        left, right = self.left.numbers, self.right.numbers
        return len(left) == len(right) > 0 and bool((left < right).all())

    @property
    def is_tree(self) -> bool:
        """Whether each row may be a child and its parent: each child once, and no cycle."""
        parents = dict(self.rows)
        for _ in range(len(parents).bit_length()):  # each pass doubles the generations gone up
            parents = {child: parents[up] for child, up in parents.items() if up in parents}
        # Numbers that count up are the leaves of a star only if its hub is the one beside them.
        is_apart = self.left.counts_up and self.right.is_numeric and not self.shared
        if is_apart and np.ptp([*self.left.numbers, *self.right.numbers]) > len(self.rows):
            return False
        return self.left.is_unique and self.is_joined and not parents


def sample_columns(header: Row | None, rows: list[Row]) -> list[Column]:
    """The columns that hold something. Under a header, only those that it names."""
    filled = sorted({at for row in rows[:_JUDGED] for at, cell in enumerate(row.cells) if cell})
    named = [at for at in filled if header and header.cell(at)]
    chosen = (named if len(named) > 1 else filled)[:_MAX_COLUMNS]
    return [Column(at, header.cell(at) if header else "", rows) for at in chosen]


def share_within(numbers: NDArray[np.float64], others: NDArray[np.float64]) -> float:
    """The share of `numbers` that lie between the least and the greatest of `others`."""
    low, high = others.min(initial=np.inf), others.max(initial=-np.inf)
    return np.count_nonzero((low <= numbers) & (numbers <= high)) / max(1, len(numbers))


def _kind(cell: str) -> str:
    if _WHOLE.fullmatch(cell):
        return INTEGER
    if cell[0].isalpha():
        return TEXT
    return DATE if headers.is_date(cell) else REAL if is_number(cell) else TEXT
