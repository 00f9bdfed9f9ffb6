"""Cytoscape's SIF: a node, a relation and its targets on each line, or a node alone."""

from __future__ import annotations

import re

from mesa_mg.files.listing import Listing
from mesa_mg.files.numbers import is_number
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.edge_rows import list_neighbours
from mesa_mg.files.tables.table import Row
from mesa_mg.files.text import filled_lines

_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|interacts[-_ ]with|activates|inhibits"
    r"|in-complex-with|controls-[a-z-]+"
)
_SNIFFED_BYTES = 100_000


def is_sif(data: bytes, suffix: str) -> bool:
    """Whether the text needs SIF's reader. Three even columns are read as any table is."""
    head = data if len(data) <= _SNIFFED_BYTES else data[:_SNIFFED_BYTES].rpartition(b"\n")[0]
    if suffix != ".sif" and not re.search(rb'[ \t]"?[A-Za-z_\x80-\xff]', head):
        return False  # no word that could be a relation
    rows = [row.cells for row in _rows(head)]
    widths = set(map(len, rows))
    if not rows or 2 in widths or headers.is_sure_header(rows[0]):
        return False
    relations = {cells[1] for cells in rows if cells[1:]}
    if not relations or headers.role("".join(rows[0][1:2])) == headers.LAYER:
        return False
    pairs = [(cells[2], cells[3]) for cells in rows if cells[3:]]
    if pairs and all(is_number(fourth) and not is_number(third) for third, fourth in pairs):
        return False  # a table with weights
    if suffix == ".sif":
        return True
    sources = {cells[0] for cells in rows}
    if relations & sources.union(*(cells[2:] for cells in rows)):
        return False
    if all(map(_RELATION.fullmatch, relations)):
        return len(widths) > 1 or _are_targets(rows)
    is_uneven = len({len(cells) for cells in rows[1:]}) > 1
    are_few = 2 * len(relations) <= len(rows) and all(
        re.fullmatch(r"[^\W\d][\w -]*", r) for r in relations
    )
    return (
        is_uneven
        and are_few
        and any(sources.intersection(cells[2:]) for cells in rows)
        and (1 in widths or b"\t" not in head)
        and _are_targets(rows)
    )


def _are_targets(rows: list[list[str]]) -> bool:
    """Whether what follows a first target is nodes too, and not the rest of a name or a note."""
    nodes = {cell for cells in rows for cell in (cells[0], *cells[2:3])}
    further = [cell for cells in rows for cell in cells[3:]]
    return 2 * sum(cell in nodes for cell in further) >= len(further)


def read_sif(data: bytes, reading: Reading) -> Listing:
    """Read SIF. The relations' names are dropped."""
    reading.refuse_options("SIF", "columns")
    rows = _rows(data)[bool(reading.header) :]
    for row in rows:
        if len(row.cells) == 2:
            raise Fault(f"{quoted(row.text)} has a relation but no target. Mend it.", row.line)
        del row.cells[1:2]
    return list_neighbours("sif", rows, reading)


def _rows(data: bytes) -> list[Row]:
    """If the file has a tab anywhere, spaces are part of the names."""
    separator = "\t" if b"\t" in data else None
    rows = []
    for line, text in filled_lines(data.decode()):
        cells = [*filter(None, (cell.strip(' "') for cell in text.split(separator)))]
        if cells and not re.match(r"#+(\s|$)", cells[0]):
            rows.append(Row(line, cells, len(cells)))
    return rows
