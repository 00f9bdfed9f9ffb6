"""Edge lists and edge tables, with what SNAP's and KONECT's comments or a size line declare."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from mesa_mg.files.formats.two_mode import with_sides
from mesa_mg.files.listing import ARC, MUTUAL, UNSTATED, Listing
from mesa_mg.files.numbers import as_count, is_number
from mesa_mg.files.reading import Fault, Reading, counted, quoted
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.edge_rows import read_edges
from mesa_mg.files.tables.layout import (
    find_header,
    find_layout,
    find_unnamed_header,
    numbered_layout,
)
from mesa_mg.files.tables.table import SPACE, CellTable, Row, TextTable

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_KONECT_SIZES = re.compile(r"%\s*(\d{1,30})\s+(\d{1,30})\s+(\d{1,30})$")
_SNAP_KIND = re.compile(r"#\s*(un)?directed\b", re.IGNORECASE)
_SNAP_SIZES = re.compile(r"#\s*Nodes:\s*(\d{1,30}),?\s+Edges:\s*(\d{1,30})", re.IGNORECASE)


@dataclass(frozen=True)
class Declared:
    """What the top of a file says of the network."""

    collection: str | None = None
    direction: int = UNSTATED
    nodes: int | None = None  # those on the left, if there are two sides
    right_nodes: int | None = None  # 0 if there is a right side, of unknown size
    edges: int | None = None
    line: int | None = None  # that has the sizes


def declared_by_comments(table: CellTable) -> Declared:
    """What KONECT's or SNAP's comments above the first row say."""
    declared = Declared()
    for line, (text,), _ in table.preamble:
        if kind := _KONECT.match(text):
            direction = ARC if kind[1] == "asym" else MUTUAL
            declared = Declared("KONECT", direction, right_nodes=0 if kind[1] == "bip" else None)
        elif declared.collection == "KONECT" and (sizes := _KONECT_SIZES.match(text)):
            edges, nodes, right = map(int, sizes.groups())
            if declared.right_nodes is None:
                declared = replace(declared, nodes=max(nodes, right), edges=edges, line=line)
            else:
                declared = replace(declared, nodes=nodes, right_nodes=right, edges=edges, line=line)
        elif kind := _SNAP_KIND.match(text):
            declared = replace(declared, collection="SNAP", direction=MUTUAL if kind[1] else ARC)
        elif sizes := _SNAP_SIZES.match(text):
            nodes, edges = map(int, sizes.groups())
            declared = replace(declared, collection="SNAP", nodes=nodes, edges=edges, line=line)
    return declared


def read_edge_list(table: CellTable, reading: Reading) -> Listing:
    """Read a table with an edge in each row, below any title, header or line of sizes."""
    declared = declared_by_comments(table)
    reading.traits.extend(filter(None, [declared.collection]))
    header, rows = None, table.head
    if rows and (found := find_header(table, reading)):
        header, rows = found
    elif rows:
        titles = headers.count_titles(rows, spaced=table.separator == SPACE)
        reading.notice_lines("Skipped the title", [row.line for row in rows[:titles]])
        rows = rows[titles:]
        if declared.nodes is None and (sizes := _size_line(rows, table, reading)):
            reading.notice_lines(f"Took {quoted(rows[0].text)} for the sizes", [rows[0].line])
            declared, rows = replace(sizes, direction=declared.direction), rows[1:]
        else:
            header, rows = find_unnamed_header(rows, reading, spaced=table.separator == SPACE)
    reading.limit_nodes((declared.nodes or 0) + (declared.right_nodes or 0), declared.line)
    if not rows:
        raise Fault("The file lists no edges. Check that it was saved or fetched whole.")
    if header:
        rows = headers.without_type_row(rows, reading)
    elif isinstance(table, TextTable):
        _notice_commented_edges(table, rows, reading)
    if declared.collection == "KONECT" and header is None and reading.columns is None:
        layout = numbered_layout(rows, any_width=True)  # a time may follow the weight
    else:
        layout = find_layout(table, header, rows, reading)
    listing, _ = read_edges(table, rows, layout, reading)
    if layout.direction is None:
        listing = replace(listing, directions=declared.direction)
    if declared == Declared() or (
        reading.file_format == "bipartite" and declared.right_nodes is None
    ):
        return with_sides(listing, layout, reading)
    return with_declared_nodes(listing, declared, reading)


def _notice_commented_edges(table: TextTable, rows: list[Row], reading: Reading) -> None:
    """With no header above it, an edge from a node such as #physics reads as a comment."""
    nodes = {cell for row in rows for cell in row.cells[:2]}
    are_names = not any(map(is_number, nodes)) if table.preamble else False
    comments = ((row.line, table.split(row.text)) for row in table.preamble)
    lines = [
        line
        for line, cells in comments
        if len(cells) == len(rows[0].cells)
        and len(cells[0]) > 1
        and (nodes.intersection(cells[:2]) or are_names)
    ]
    reading.notice_lines("Skipped a comment that looks like an edge", lines)


def _size_line(rows: list[Row], table: CellTable, reading: Reading) -> Declared | None:
    """A first row that counts what follows: "n", "n m", "n n m", "m n n" or "left right m".

    Its counts may be slightly wrong. One that could as well be an edge is refused, or else is
    taken for an edge with a notice.
    """
    first, below = rows[0], rows[1:]
    numbers = [count for cell in first.cells if (count := as_count(cell)) is not None]
    if reading.header is False or not below or not len(numbers) == len(first.cells) <= 3:
        return None
    cells = {cell for row in below for cell in row.cells[:2]}
    ids = [count for cell in cells if (count := as_count(cell)) is not None]
    low, high = (min(ids), max(ids)) if len(ids) == len(cells) else (-1, -1)
    edges = len(below) + table.count_rest()
    stands_out = len(numbers) != headers.usual_width(below)

    def holds(nodes: int) -> bool:
        return 0 <= high < nodes + (low > 0)

    def is_near(number: int, *counts: float) -> bool:
        return any(abs(number - count) <= max(1, count / 20) for count in counts)

    match numbers:
        case [nodes] if holds(nodes) or is_near(nodes, len(cells)):
            return Declared(nodes=nodes, line=first.line)
        case [nodes, same, count] if nodes == same and (stands_out or is_near(count, edges)):
            is_exact = is_sure = holds(nodes) and (stands_out or count == edges)
        case [count, nodes, same] if nodes == same and is_near(count, edges):
            is_exact = is_sure = holds(nodes) and count == edges and (stands_out or count > nodes)
        case [left, right, count] if count == edges and stands_out and holds(max(left, right)):
            return Declared(nodes=left, right_nodes=right, edges=count, line=first.line)
        case [nodes, count] if is_near(count, edges, 2 * edges, edges / 2):
            is_exact = count == edges and holds(nodes)
            is_sure = is_exact and bool(stands_out or reading.header or count > nodes + 1)
        case _:
            return None
    fits = is_near(nodes, len(cells), high + (low == 0))
    are_no_ids = cells.isdisjoint(first.cells[:2]) and not low - 2 <= numbers[1] <= high + 2
    if is_sure or (
        fits and (reading.header or (are_no_ids and edges > 3) or (stands_out and edges > 9))
    ):
        return Declared(nodes=nodes, edges=count, line=first.line)
    if (is_exact and high >= nodes - 1 and count > 2) or (
        fits and edges >= 50 and is_near(count, edges)
    ):
        raise Fault(
            f"{quoted(first.text)} may be an edge, or a header that counts the {nodes} nodes and "
            f"{count} edges. {headers.SETTLE_HEADER}",
            first.line,
        )
    if fits and (edges > 2 or are_no_ids):
        reading.notice_lines(f"Took {quoted(first.text)} for an edge, not the sizes", [first.line])
    return None


def with_declared_nodes(listing: Listing, declared: Declared, reading: Reading) -> Listing:
    """Add the nodes that the file counts but does not name, and notice counts that are wrong."""
    listed, nodes = len(listing.sources), listing.nodes
    # SNAP counts some files' pairs, and others' lines.
    complete = declared.edges in (None, listed, 2 * listed, listed / 2)
    if not complete:
        reading.notices.append(
            f"The file declares {counted(declared.edges or 0, 'edge')} but lists {listed:,}: it "
            "may be cut short."
        )
    low, high = (nodes[0], nodes[-1]) if nodes else (None, None)
    if declared.right_nodes is not None:
        if not (isinstance(low, int) and isinstance(high, int) and low > 0):
            raise Fault("The ids of a bipartite file must count from 1. Renumber them.")
        reading.limit_nodes(high)
        return two_sided(listing, declared.nodes or 0, declared.right_nodes, reading)
    if declared.nodes is None or declared.nodes <= len(nodes):
        return listing
    if isinstance(low, int) and isinstance(high, int) and low >= 0:
        ids = range(min(low, 1), min(low, 1) + declared.nodes)
        if high in ids and (complete or declared.collection != "SNAP"):
            return numbered(listing, ids)
    reading.notices.append(
        f"The file declares {declared.nodes:,} nodes, but names only the {len(nodes):,} that "
        "were kept."
    )
    return listing


def numbered(listing: Listing, ids: range) -> Listing:
    """The listing with all of `ids` as its nodes. They include the integers that it has."""
    positions = (np.array(listing.nodes, np.int64) - ids.start).astype(np.int32)
    return replace(
        listing, nodes=ids, sources=positions[listing.sources], targets=positions[listing.targets]
    )


def two_sided(listing: Listing, left: int, right: int, reading: Reading) -> Listing:
    """Number the targets on after the sources, where each side counts from 1."""
    ids = np.array(listing.nodes, np.int64)
    sources, targets = ids[listing.sources], ids[listing.targets]
    left, right = int(sources.max(initial=left)), int(targets.max(initial=right))
    reading.limit_nodes(left + right)
    reading.notices.append(
        f"The network is bipartite: the second column's nodes 1 to {right} became {left + 1} to "
        f"{left + right}."
    )
    return replace(
        listing,
        nodes=range(1, left + right + 1),
        sources=(sources - 1).astype(np.int32),
        targets=(targets + left - 1).astype(np.int32),
    )
