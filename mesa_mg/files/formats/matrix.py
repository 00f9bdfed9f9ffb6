"""Adjacency matrices, with labels on both sides, on one or on none."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mesa_mg.files.formats.two_mode import joined_sides
from mesa_mg.files.ids import node_ids
from mesa_mg.files.listing import ARC, MUTUAL, Listing, Weights
from mesa_mg.files.reading import Fault, Reading, counted, quoted
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.matrix_frame import (
    TRUTHS,
    TWO_MODE_ADVICE,
    MatrixParts,
    is_entry,
    two_mode_frame,
)
from mesa_mg.files.tables.table import CellTable, Row


def read_matrix(frame: MatrixParts, table: CellTable, reading: Reading) -> Listing:
    """Read a square matrix, whose labels have been told from its entries."""
    reading.refuse_options("an adjacency matrix", "columns")
    reading.notice_lines("Skipped the title", [row.line for row in frame.titles])
    table.add_notices(reading)
    frame = _without_notes(_composed(frame), reading)
    reading.limit_nodes(len(frame.entries))
    _require_square(frame)
    nodes, column_nodes = _nodes(frame, reading)
    return matrix_listing("matrix", nodes, *_entries(frame.entries, column_nodes, table))


def read_biadjacency(table: CellTable, reading: Reading) -> Listing:
    """Read a matrix whose rows are one kind of node, and whose columns are another."""
    reading.refuse_options("a matrix", "columns")
    frame = _composed(two_mode_frame(table, reading))
    reading.notice_lines("Skipped the title", [row.line for row in frame.titles])
    height = len(frame.entries)
    width = len(frame.top.cells) if frame.top else max(len(row.cells) for row in frame.entries)
    left = frame.side or list(map(str, range(height)))
    right = frame.top.cells if frame.top else list(map(str, range(width)))
    if any("" in labels or len(set(labels)) < len(labels) for labels in (left, right)):
        raise Fault("A label is missing or is used twice. Give each row and column its own.")
    for row in frame.entries:
        if len(row.cells) > width:
            raise Fault(f"The row has more than {width} entries. Label each column.", row.line)
    both = node_ids(left + right)
    nodes = joined_sides(both[:height], both[height:], reading)
    sources, targets, weights = _entries(frame.entries, range(height, height + width), table)
    ends = np.array(sources, np.int32), np.array(targets, np.int32)
    return Listing("biadjacency", nodes, *ends, weights, MUTUAL).only(weights.values != 0)


def _entries(
    rows: list[Row], column_nodes: Sequence[int], table: CellTable
) -> tuple[list[int], list[int], Weights]:
    sources, targets, texts, lines = [], [], [], []
    for source, row in enumerate(rows):
        for target, cell in zip(column_nodes, row.cells, strict=False):
            # People mark the diagonal with a dash or NA.
            if cell not in ("0", "", "0.0") and (target != source or is_entry(cell)):
                sources.append(source)
                targets.append(target)
                texts.append(TRUTHS.get(cell.lower(), cell))
                lines.append(row.line)
    return sources, targets, Weights.of_entries(texts, lines, comma_is_likely=table.comma_is_likely)


def matrix_listing(
    file_format: str,
    nodes: Sequence[Hashable],
    rows: ArrayLike,
    columns: ArrayLike,
    weights: Weights,
) -> Listing:
    """List each entry but 0 as an arc from row to column, or if symmetric as half an edge."""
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


def _composed(frame: MatrixParts) -> MatrixParts:
    """An accented letter is the same whether it is stored as one character or as two."""

    def composed(labels: list[str]) -> list[str]:
        return [unicodedata.normalize("NFC", label) for label in labels]

    top = frame.top and frame.top._replace(cells=composed(frame.top.cells))
    return replace(frame, top=top, side=frame.side and composed(frame.side))


def _without_notes(frame: MatrixParts, reading: Reading) -> MatrixParts:
    """Leave out the columns of words that belong to no row."""
    if frame.top is None or frame.side is None or len(frame.top.cells) <= len(frame.side):
        return frame
    nodes = set(frame.side)
    notes = {}
    for at, label in enumerate(frame.top.cells):
        column = (row.cell(at) for row in frame.entries)
        if label not in nodes and not all(map(is_entry, column)):
            notes[at] = label
    if not notes or len(frame.top.cells) - len(notes) != len(nodes):
        return frame
    reading.notices.append(f"Skipped the column {' and '.join(map(quoted, notes.values()))}.")
    top, *entries = (
        Row(line, [cell for at, cell in enumerate(cells) if at not in notes], span - len(notes))
        for line, cells, span in (frame.top, *frame.entries)
    )
    return replace(frame, top=top, entries=entries)


def _require_square(frame: MatrixParts) -> None:
    size = len(frame.entries)
    width = len(frame.top.cells) if frame.top else headers.usual_width(frame.entries)
    advice = "An adjacency matrix is square: mend it"
    is_binary = all(cell in ("0", "1") for row in frame.entries for cell in row.cells)
    if not frame.top and width <= 6 and not is_binary:
        advice += " or, if these are edges, give file_format='edgelist'"
    if width != size and (frame.top or frame.entries[0].span < size or width > size):
        raise Fault(
            f"The matrix has {counted(size, 'row')} and {counted(width, 'column')}. "
            f"{advice}. {TWO_MODE_ADVICE}"
        )
    spans = [row.span for row in frame.entries]
    triangular = spans[0] < 2 and spans == list(range(spans[0], spans[0] + size))
    for row in frame.entries:
        if len(row.cells) > size or (row.span < size and not triangular):
            raise Fault(
                f"The row has {len(row.cells)} entries, but the matrix has {size} rows. {advice}.",
                row.line,
            )


def _nodes(frame: MatrixParts, reading: Reading) -> tuple[Sequence[Hashable], Sequence[int]]:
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
    if frame.labels_agree or (numbered and positions.keys().isdisjoint(frame.top.cells)):
        return node_ids(labels), in_order
    if labels in ([str(n) for n in in_order], [str(n + 1) for n in in_order]):
        return _nodes(
            MatrixParts(frame.entries, frame.top), reading
        )  # the side only counts the rows
    label = next(label for label in labels if label not in frame.top.cells)
    raise Fault(
        f"The row {quoted(label)} has no column. Give the rows and columns the same labels. "
        + TWO_MODE_ADVICE,
        frame.entries[positions[label]].line,
    )
