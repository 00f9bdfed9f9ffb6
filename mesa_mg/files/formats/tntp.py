"""TNTP road networks: <TAGS> of metadata, and then a directed link on each line."""

from __future__ import annotations

import re
from dataclasses import replace

from mesa_mg.files.formats.edge_list import Declared, with_declared_nodes
from mesa_mg.files.listing import ARC, Listing
from mesa_mg.files.numbers import as_count
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables.edge_rows import read_edges
from mesa_mg.files.tables.layout import TableLayout, asked_columns
from mesa_mg.files.tables.table import CellTable, Row
from mesa_mg.files.text import filled_lines

SIGN = re.compile(rb"(?:\s*~.*\n)*\s*<(NUMBER OF|FIRST THRU|TOTAL OD|END OF META)", re.IGNORECASE)
_TAG = re.compile(r"<([^>]*)>\s*(\S*)")


def read_tntp(data: bytes, reading: Reading) -> Listing:
    """Read a TNTP network. It has weights only if `columns` picks one, such as the capacity."""
    tags: dict[str, int | None] = {}
    header = None
    rows: list[Row] = []
    for line, text in filled_lines(data.decode()):
        if tag := _TAG.match(text):
            tags[tag[1].upper()] = as_count(tag[2])
        elif text.startswith("~"):
            if not rows:
                titles = text.strip("~; \t").split("\t" if "\t" in text else None)
                header = Row(line, [title.strip() for title in titles if title.strip()], 0)
        elif cells := text.partition("~")[0].replace(";", " ").split():
            if cells[0] == "Origin":
                raise Fault(
                    "This is TNTP's table of trips. Give the network, in the _net file.", line
                )
            if any(as_count(cell) is None for cell in cells[:2]):
                raise Fault(
                    f"{quoted(text)} does not start with two nodes' numbers. Mend it.", line
                )
            rows.append(Row(line, cells, len(cells)))
    if not rows:
        raise Fault("The file lists no links. Check that it was fetched whole.")
    source, target, *weight = asked_columns(header, reading) or (0, 1)
    layout = TableLayout(source, target, weight[0] if weight else None, rows[0], any_width=True)
    listing, _ = read_edges(CellTable([]), rows, layout, reading)
    declared = Declared(nodes=tags.get("NUMBER OF NODES"), edges=tags.get("NUMBER OF LINKS"))
    reading.limit_nodes(declared.nodes or 0)
    return replace(
        with_declared_nodes(listing, declared, reading), file_format="tntp", directions=ARC
    )
