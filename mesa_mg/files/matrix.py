"""Adjacency matrices, with labels on both sides, on one or on none."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mesa_mg.files import headers
from mesa_mg.files.listing import ARC, MUTUAL, Listing, Weights, node_ids
from mesa_mg.files.numbers import as_count, as_number, is_number, parse_numbers
from mesa_mg.files.reading import Fault, Reading, counted, quoted
from mesa_mg.files.table import SPACE, Row, Table

_TRUTHS = {"true": "1", "false": "0"}
_SAMPLE = 200  # rows and columns that a matrix is recognised by


@dataclass(frozen=True)
class Frame:
    """A table taken apart into entries and the labels round them."""

    entries: list[Row]
    top: Row | None = None
    side: list[str] | None = None
    titles: Sequence[Row] = ()


def find_matrix(table: Table, reading: Reading) -> Frame | None:
    """None if the table is better read as edges. Raises if it could be either."""
    titles = headers.count_titles(table.head, spaced=table.separator == SPACE)
    rows = _without_margin(table.head[titles:])
    narrow = max(len(row.cells) for row in rows) < 3 and rows[0].cells[0]
    if narrow and reading.file_format is None:
        return None
    if len(rows[-1].cells) > _SAMPLE or reading.file_format == "matrix":
        rows += table.take()
    frame = _frame(rows, reading)
    frame = Frame(frame.entries, frame.top, frame.side, table.head[:titles])
    if reading.file_format == "matrix" or _labels_agree(frame):
        return frame
    if any(headers.is_sure_header(row.cells) for row in table.head[: headers.TOP_ROWS]):
        return None
    return frame if _looks_like_matrix(frame) else None


def _without_margin(rows: list[Row]) -> list[Row]:
    """A sheet's matrix need not start in the first column."""
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    if not margin or all(is_number(row.cells[-1]) and len(row.cells) <= len(rows) for row in rows):
        return rows
    return [Row(line, cells[margin:], span - margin) for line, cells, span in rows]


def _frame(rows: list[Row], reading: Reading) -> Frame:
    first, below = rows[0], rows[1:]
    width = max(len(row.cells) for row in rows)
    side = [row.cells[0] for row in below]
    if reading.header is not False and below:
        lacks_corner = len(first.cells) == len(below) < width
        labels = first.cells if lacks_corner else first.cells[1:]
        top = first._replace(cells=labels)
        frame = Frame(_after_labels(below), top, side)
        has_corner = not _is_entry(first.cells[0]) or not first.cells[0]
        if (lacks_corner or has_corner) and _labels_agree(frame):
            return frame
        words = sum(not _is_entry(cell) for cell in first.cells[1:])
        counts = [str(n) for n in range(len(below) + 1)]
        numbered = first.cells in (counts[:-1], counts[1:])
        if reading.header or numbered or 2 * words >= len(first.cells):
            has_side = width > len(below) or not all(map(_is_entry, side))
            return frame if has_side else Frame(below, first)
        if not first.cells[0] and all(side) and len(set(side)) == len(side) == len(labels) > 2:
            return frame
    side = [row.cells[0] for row in rows]
    counts = [str(n) for n in range(len(rows) + 1)]
    numbered = width == len(rows) + 1 and side in (counts[:-1], counts[1:])
    if numbered or 2 * sum(map(_is_entry, side)) < len(side):
        return Frame(_after_labels(rows), side=side)
    return Frame(rows)


def _after_labels(rows: list[Row]) -> list[Row]:
    return [Row(line, cells[1:], span - 1) for line, cells, span in rows]


def _is_entry(cell: str) -> bool:
    return not cell or cell.lower() in _TRUTHS or is_number(cell)


def _labels_agree(frame: Frame) -> bool:
    if frame.top is None or frame.side is None or len(frame.top.cells) != len(frame.side):
        return False
    if sorted(frame.top.cells) == sorted(frame.side):
        return True
    # R makes column names of labels by putting X before a digit, and a point for a space.
    return all(
        headers.plain(top) in (headers.plain(side), f"x{headers.plain(side)}", f"v{side}")
        for top, side in zip(frame.top.cells, frame.side, strict=True)
    )


def _looks_like_matrix(frame: Frame) -> bool:
    """By its entries. A matrix that is broken must not pass for edges between nodes 0 and 1."""
    size, width = len(frame.entries), max(len(row.cells) for row in frame.entries)
    sample = [row.cells[:_SAMPLE] for row in frame.entries[:_SAMPLE]]
    values = [[_value(cell) for cell in cells] for cells in sample]
    flat = [value for row in values for value in row]
    if size < 2 or width < 3 or 4 * flat.count(None) > len(flat):
        return False
    binary = set(flat) <= {0, 1, None}
    if size != width:
        nearly_square = width >= 5 and size <= 2 * width
        return (binary and size > 2) or (nearly_square and 4 * flat.count(0) > len(flat))
    square = np.array([row + [0] * (len(values) - len(row)) for row in values], float)
    square = np.nan_to_num(square)
    hollow, symmetric = not square.diagonal().any(), (square == square.T).all()
    could_be_ids = all(as_count(cell) is not None for cells in sample for cell in cells[:2])
    if binary or size > 5 or (hollow and (symmetric or size > 3)):
        return True
    if not could_be_ids and frame.side is None and None not in flat:
        return hollow or symmetric
    if hollow or (symmetric and 0 in flat) or size == 5:
        raise Fault(
            f"These {size} rows of {size} numbers may be edges or an adjacency matrix. Give "
            "file_format='edgelist' or file_format='matrix' (--file-format)."
        )
    return False


def _value(cell: str) -> float | None:
    return as_number(_TRUTHS.get(cell.lower(), cell or "0"))


def read_matrix(frame: Frame, table: Table, reading: Reading) -> Listing:
    reading.refuse_options("an adjacency matrix", "columns")
    reading.notice_lines("Skipped the title", [row.line for row in frame.titles])
    table.add_notices(reading)
    size = len(frame.entries)
    reading.limit_nodes(size)
    _require_square(frame)
    nodes, column_nodes = _nodes(frame, reading)
    sources, targets, texts, lines = [], [], [], []
    for source, row in enumerate(frame.entries):
        for target, cell in zip(column_nodes, row.cells, strict=False):
            # People mark the diagonal with a dash or NA.
            if cell not in ("0", "", "0.0") and (target != source or _is_entry(cell)):
                sources.append(source)
                targets.append(target)
                texts.append(_TRUTHS.get(cell.lower(), cell))
                lines.append(row.line)
    values, unsure = parse_numbers(texts, lines, comma_is_likely=table.separator == ";")
    for index in np.flatnonzero(np.isnan(values)):
        if not is_number(texts[index]):
            raise Fault(
                f"The entry {quoted(texts[index])} is not a number. Write 0 for no edge.",
                lines[index],
            )
    weights = Weights.checked(values, lines, texts.__getitem__)
    return matrix_listing(
        "matrix", nodes, sources, targets, Weights(values, unsure or weights.fault)
    )


def matrix_listing(
    file_format: str,
    nodes: Sequence[Hashable],
    rows: ArrayLike,
    columns: ArrayLike,
    weights: Weights,
) -> Listing:
    """An entry that is not 0 is an arc from row to column; if symmetric, two make one edge."""
    sources, targets = np.asarray(rows, np.int32), np.asarray(columns, np.int32)
    kept = weights.values != 0
    sources, targets, values = sources[kept], targets[kept], weights.values[kept]
    by_row, by_column = np.lexsort((targets, sources)), np.lexsort((sources, targets))
    symmetric = (
        np.array_equal(sources[by_row], targets[by_column])
        and np.array_equal(targets[by_row], sources[by_column])
        and np.array_equal(values[by_row], values[by_column], equal_nan=True)
    )
    kept = (sources <= targets) | (not symmetric)
    weights = Weights(values[kept], weights.fault)
    direction = MUTUAL if symmetric else ARC
    return Listing(file_format, nodes, sources[kept], targets[kept], weights, direction)


def _require_square(frame: Frame) -> None:
    size = len(frame.entries)
    width = len(frame.top.cells) if frame.top else headers.usual_width(frame.entries)
    advice = "An adjacency matrix is square: mend it or, if these are edges, give file_format="
    if width != size and (frame.top or frame.entries[0].span < size or width > size):
        raise Fault(
            f"The matrix has {counted(size, 'row')} and {counted(width, 'column')}. "
            f"{advice}'edgelist'."
        )
    triangular = [row.span for row in frame.entries] in (
        list(range(size)),
        list(range(1, size + 1)),
    )
    for row in frame.entries:
        if len(row.cells) > size or (row.span < size and not triangular):
            raise Fault(
                f"The row has {len(row.cells)} entries, but the matrix has {size} rows. "
                f"{advice}'edgelist'.",
                row.line,
            )


def _nodes(frame: Frame, reading: Reading) -> tuple[Sequence[Hashable], Sequence[int]]:
    """The nodes in the order of the rows, and the position among them of each column's."""
    in_order = range(len(frame.entries))
    labels = frame.side or (frame.top.cells if frame.top else None)
    if labels is None:
        return in_order, in_order
    reading.traits.append("labelled")
    positions: dict[str, int] = {}
    for label, row in zip(labels, frame.entries, strict=True):
        if not label or label in positions:
            problem = f"The label {quoted(label)} is used twice" if label else "A label is missing"
            line = frame.top.line if frame.top and not frame.side else row.line
            raise Fault(f"{problem}. Give each node its own.", line)
        positions[label] = len(positions)
    if frame.top is None:
        return node_ids(labels), in_order
    if positions.keys() == set(frame.top.cells):
        return node_ids(labels), [positions[label] for label in frame.top.cells]
    numbered = all(re.fullmatch(r"[VX]?\d+", label) for label in frame.top.cells)
    if _labels_agree(frame) or (numbered and positions.keys().isdisjoint(frame.top.cells)):
        return node_ids(labels), in_order
    if labels in ([str(n) for n in in_order], [str(n + 1) for n in in_order]):
        return _nodes(Frame(frame.entries, frame.top), reading)  # the side only counts the rows
    label, row = next(
        pair for pair in zip(labels, frame.entries, strict=True) if pair[0] not in frame.top.cells
    )
    raise Fault(
        f"The row {quoted(label)} has no column. Give the rows and columns the same labels, or "
        "list a bipartite network as edges.",
        row.line,
    )
