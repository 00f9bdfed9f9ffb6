"""Tell an adjacency matrix from a table of edges, and its labels from its entries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mesa_mg.files.numbers import as_count, as_number, is_number
from mesa_mg.files.reading import Fault, Reading
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.table import SPACE, CellTable, Row

TRUTHS = {"true": "1", "false": "0"}
TWO_MODE_ADVICE = (
    "If the rows and the columns are two kinds of node, give file_format='biadjacency'."
)
_SAMPLE = 100  # rows and columns whose entries are looked at


@dataclass(frozen=True)
class MatrixParts:
    """A table taken apart into entries and the labels round them."""

    entries: list[Row]
    top: Row | None = None
    side: list[str] | None = None
    titles: Sequence[Row] = ()

    @property
    def labels_agree(self) -> bool:
        """Whether the rows and the columns have the same labels."""
        if self.top is None or self.side is None or len(self.top.cells) != len(self.side):
            return False
        # R makes column names of labels by putting X before a digit, and a point for a space.
        return sorted(self.top.cells) == sorted(self.side) or all(
            headers.plain(top) in (headers.plain(side), f"x{headers.plain(side)}", f"v{side}")
            for top, side in zip(self.top.cells, self.side, strict=True)
        )

    @property
    def is_hollow(self) -> bool:
        """Whether it is square, with nothing on its diagonal."""
        size = len(self.entries)
        return all(
            len(row.cells) <= size <= row.span and not _value(row.cell(at))
            for at, row in enumerate(self.entries)
        )


def find_matrix(table: CellTable, reading: Reading) -> MatrixParts | None:
    """The table as a matrix; None if it is better read as edges. Raises if it could be either."""
    titles = headers.count_titles(table.head, spaced=table.separator == SPACE)
    rows = table.head[titles:]
    frame = _frame(_without_margin(rows), reading)
    if reading.file_format is None and not _is_labelled_matrix(frame):
        top = table.head[: headers.TOP_ROWS]
        if any(headers.is_sure_header(row.cells) for row in top) or not _has_matrix_entries(frame):
            return None
    if rest := table.take():
        frame = _frame(_without_margin(rows + rest), reading)
    return replace(frame, titles=table.head[:titles])


def two_mode_frame(table: CellTable, reading: Reading) -> MatrixParts:
    """The table as a matrix of any shape, whose labels are words, or lie by an empty corner."""
    if not table.head:
        raise Fault("The file is empty. Check that it was saved or fetched whole.")
    titles = headers.count_titles(table.head, spaced=False)
    rows = _without_margin(table.head[titles:] + table.take())
    first, top = rows[0], None
    has_corner = not first.cells[0] and all(first.cells[1:])
    is_header = has_corner or not all(map(is_entry, first.cells[1:]))
    if rows[1:] and (is_header if reading.header is None else reading.header):
        top, rows = first, rows[1:]
    side = [row.cells[0] for row in rows]
    lacks_corner = top is not None and len(top.cells) < max(len(row.cells) for row in rows)
    is_keyed = top is not None and (has_corner or headers.names_a_key(first.cells[0]))
    if not (lacks_corner or is_keyed) and all(map(is_entry, side)):
        return MatrixParts(rows, top, None, table.head[:titles])
    if top and not lacks_corner:
        top = top._replace(cells=top.cells[1:])
    return MatrixParts(_after_labels(rows), top, side, table.head[:titles])


def is_entry(cell: str) -> bool:
    """Whether the cell can be an entry of a matrix: a number, a truth value or nothing."""
    return not cell or cell.lower() in TRUTHS or is_number(cell)


def _value(cell: str) -> float | None:
    return as_number(TRUTHS.get(cell.lower(), cell or "0"))


def _without_margin(rows: list[Row]) -> list[Row]:
    """A sheet's matrix need not start in the first column."""
    if any(row.cells[0] for row in rows):
        return rows
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(line, cells[margin:], span - margin) for line, cells, span in rows]


def _frame(rows: list[Row], reading: Reading) -> MatrixParts:
    first, below = rows[0], rows[1:]
    width = max(len(row.cells) for row in rows)
    if len(rows) > 2 * width + 2 and reading.file_format is None:
        return MatrixParts(rows)  # far from square
    if reading.header is not False and below:
        corner = first.cells[0]
        lacks_corner = len(first.cells) == len(below) < width
        top = first if lacks_corner else first._replace(cells=first.cells[1:])
        both = MatrixParts(_after_labels(below), top, [row.cells[0] for row in below])
        has_corner = not corner or (len(below) > 1 and not is_entry(corner))
        side = both.side or []
        could_label = _could_label(side, rows)
        if (lacks_corner or has_corner) and could_label and both.labels_agree:
            return both
        at_the_end = [row._replace(cells=row.cells[:-1]) for row in below]
        on_the_right = MatrixParts(at_the_end, first, [row.cells[-1] for row in below])
        if lacks_corner and on_the_right.labels_agree:
            return on_the_right
        if not corner and could_label and all(side):
            return both
        if reading.header or _are_labels(first.cells, MatrixParts(below)):
            has_side = width > len(below) or not all(map(is_entry, side))
            return both if has_side else MatrixParts(below, first)
    side = [row.cells[0] for row in rows]
    beside = MatrixParts(_after_labels(rows), side=side)
    return beside if _are_labels(side, beside) else MatrixParts(rows)


def _could_label(side: list[str], rows: list[Row]) -> bool:
    """A symmetric matrix with NA on its diagonal also has a first row like its first column."""
    if not all(map(is_entry, side)):
        return True
    diagonal = {row.cell(at) for at, row in enumerate(rows)}
    counts = [count for cell in side if (count := as_count(cell)) is not None]
    ascending = len(counts) == len(side) and counts == sorted(counts)
    return len(set(side)) == len(side) and (len(diagonal) > 1 or (ascending and diagonal == {""}))


def _after_labels(rows: list[Row]) -> list[Row]:
    return [Row(line, cells[1:], span - 1) for line, cells, span in rows]


def _are_labels(cells: list[str], others: MatrixParts) -> bool:
    """Words, or else different numbers along a square."""
    if 2 * sum(map(is_entry, cells)) < len(cells):
        return True
    return len(set(cells)) == len(cells) == len(others.entries) > 2 and others.is_hollow


def _is_labelled_matrix(frame: MatrixParts) -> bool:
    if frame.top is None or frame.side is None:
        return False
    cells = [cell for row in frame.entries[:_SAMPLE] for cell in row.cells[:_SAMPLE]]
    if all(label.isdecimal() for label in frame.side):
        # R and pandas number the rows and columns of an edge table in the same way.
        looped = all(_value(row.cell(at)) for at, row in enumerate(frame.entries))
        return frame.labels_agree and (len(frame.side) > 3 or not looped)
    shared = set(frame.side) & set(frame.top.cells)
    broken = len(shared) > 1 and 2 * sum(map(is_entry, cells)) > len(cells)
    return broken or (frame.labels_agree and (len(frame.side) > 1 or all(map(is_entry, cells))))


def _has_matrix_entries(frame: MatrixParts) -> bool:
    """A matrix that is broken must not pass for edges between the nodes 0 and 1."""
    size, width = len(frame.entries), max(len(row.cells) for row in frame.entries)
    sample = [row.cells[:_SAMPLE] for row in frame.entries[:_SAMPLE]]
    values = [[_value(cell) for cell in cells] for cells in sample]
    flat = [value for row in values for value in row]
    has_words = 2 * sum(None in row[:2] or row.count(None) > 1 for row in values[2:]) > len(
        values[2:]
    )
    if size < 2 or width < 3 or has_words or 2 * flat.count(None) > len(flat):
        return False
    binary = set(flat) <= {0, 1, None}
    if size != width:
        nearly_square = width >= 5 and size <= 2 * width
        return (binary and size > 2) or (nearly_square and 4 * flat.count(0) > len(flat))
    square = np.nan_to_num(
        np.array([row + [0] * (len(values) - len(row)) for row in values], float)
    )
    hollow, symmetric = frame.is_hollow, bool((square == square.T).all())
    if binary or size > 8 or (hollow and (symmetric or size > 3)):
        return True
    if any(as_count(cell) is None for cells in sample for cell in cells[:2]):
        return hollow or symmetric or size > 5
    ids = square[:, :2]
    are_ends = len(np.unique(ids)) <= size + 2 and (ids[:, 0] != ids[:, 1]).all()
    if size > 5 and (symmetric or not are_ends):
        return True
    has_other_units = ((square < ids.min()) | (square > ids.max())).all(axis=0).any()  # as years
    if hollow or (symmetric and 0 in flat) or (size > 4 and not (are_ends and has_other_units)):
        raise Fault(
            f"These {size} rows of {size} numbers may be edges or an adjacency matrix. Give "
            "file_format='edgelist' or file_format='matrix' (--file-format)."
        )
    return False
