"""Turn a table's rows into edges, checking each. Long even stretches go to the bulk reader."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mesa_mg.files.listing import Listing, Weights
from mesa_mg.files.numbers import is_number
from mesa_mg.files.reading import Fault, Reading, counted, quoted
from mesa_mg.files.tables.layout import TableLayout
from mesa_mg.files.tables.names import EdgeCells, EdgeColumns, list_edges
from mesa_mg.files.tables.table import SPACE, CellTable, Row, TextTable

BULK_BYTES = 500_000  # below this, importing Arrow takes longer than it saves
_ROWS_AT_ONCE = 100_000


def read_edges(
    table: CellTable, rows: list[Row], layout: TableLayout, reading: Reading
) -> tuple[Listing, NDArray[np.int64]]:
    """The edges of `rows` and of all that the table has after them, and the line of each."""
    checker = _Checker(layout, spaced=table.separator == SPACE)
    first = checker.block(rows)
    if isinstance(table, TextTable) and len(table.data) - table.offset > BULK_BYTES:
        from mesa_mg.files.tables.bulk import read_columns  # which loads PyArrow

        columns = read_columns(
            table, layout, reading, first, lambda: checker.block(table.take(_ROWS_AT_ONCE))
        )
    else:
        block, weights = checker.block(table.take(), first), None
        if layout.weight is not None:
            weights = Weights.parse(
                block.weights, block.lines, comma_is_likely=table.comma_is_likely
            )
        columns = _columns(block, weights)
    table.add_notices(reading)
    reading.notice_lines("Skipped a repeat of the header", checker.repeated_headers)
    reading.notice_lines("Only some edges have a third column", checker.uneven)
    return list_edges("edgelist", columns, reading)


def list_neighbours(
    file_format: str, rows: Sequence[Row], reading: Reading, weights: Weights | None = None
) -> Listing:
    """List the edges of rows that each hold a node and then its neighbours, if it has any."""
    reading.limit_edges(sum(len(row.cells) - 1 for row in rows))
    block = EdgeCells()
    for line, (node, *neighbours), _ in rows:
        for neighbour in neighbours or [node]:  # a loop holds a lone node's place for now
            block.lines.append(line)
            block.sources.append(node)
            block.targets.append(neighbour)
    listing, lines = list_edges(file_format, _columns(block, None), reading)
    lone = [row.line for row in rows if len(row.cells) == 1]
    listing = listing.only(~np.isin(lines, lone))
    if weights and len(weights.values) != len(listing.sources):
        raise Fault("An edge has a weight, but a missing end. Mend or delete it.")
    return replace(listing, weights=weights)


def _columns(block: EdgeCells, weights: Weights | None) -> EdgeColumns:
    positions: dict[str, int] = {}
    pairs = zip(block.sources, block.targets, strict=True)
    ends = [positions.setdefault(name, len(positions)) for pair in pairs for name in pair]
    lines = np.array(block.lines, np.int64)
    return EdgeColumns(list(positions), np.array(ends, np.int32), weights, block.directions, lines)


class _Checker:
    """Takes the cells of edges from rows, and notes or refuses those of another shape."""

    def __init__(self, layout: TableLayout, *, spaced: bool) -> None:
        self._layout = layout
        self._spaced = spaced
        self.repeated_headers: list[int] = []
        self.uneven: list[int] = []

    def block(self, rows: Sequence[Row], block: EdgeCells | None = None) -> EdgeCells:
        block = block or EdgeCells()
        layout = self._layout
        width, last_end = len(layout.model.cells), max(layout.source, layout.target)
        header = layout.model.cells if layout.has_header else None
        for row in rows:
            line, cells, _ = row
            if len(cells) <= last_end or not (cells[layout.source] and cells[layout.target]):
                raise Fault(
                    f"{quoted(row.text)} is not an edge: it needs two nodes, in columns "
                    f"{layout.source + 1} and {layout.target + 1}. Mend or delete it.",
                    line,
                )
            if cells == header:
                self.repeated_headers.append(line)
                continue
            if len(cells) != width and not layout.any_width:
                self._check_width(row)
            block.lines.append(line)
            block.sources.append(cells[layout.source])
            block.targets.append(cells[layout.target])
            if layout.weight is not None:
                block.weights.append(row.cell(layout.weight))
            if layout.direction is not None:
                block.directions.append(row.cell(layout.direction))
        return block

    def _check_width(self, row: Row) -> None:
        """A row of another width may have had a name cut in two, or two lines run together."""
        model, has_header = self._layout.model, self._layout.has_header
        found, width = len(row.cells), len(model.cells)
        if (row.span == model.span and not self._spaced) or (has_header and found < width):
            return
        if not has_header and {found, width} == {2, 3} and all(map(is_number, row.cells[2:])):
            self.uneven.append(row.line)
            return
        raise Fault(
            f"{quoted(row.text)} has {counted(found, 'column')}, but line {model.line} has "
            f"{width}. Give one edge to a line, with quotes round any cell that holds "
            f"{'a space' if self._spaced else 'the separator'}."
            + " If each line is a node and its neighbours, give file_format='adjlist'."
            * (not has_header),
            row.line,
        )
