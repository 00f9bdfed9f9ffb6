"""Matrix Market, as SuiteSparse, SciPy and the Network Repository write it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from mesa_mg.files.formats.edge_list import numbered, two_sided
from mesa_mg.files.formats.matrix import matrix_listing
from mesa_mg.files.listing import ARC, MUTUAL, Listing, Weights
from mesa_mg.files.numbers import as_count, is_plain_integer
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables.edge_rows import read_edges
from mesa_mg.files.tables.layout import numbered_layout
from mesa_mg.files.tables.table import SPACE, Row, TextTable

BANNER = re.compile(rb"\s*%+ *MatrixMarket([^\n]*)", re.IGNORECASE)
_COMMENTED_SIZES = re.compile(r"%+\s*(\d+\s+\d+\s+\d+)$")


def read_matrix_market(data: bytes, reading: Reading) -> Listing:
    """Read a Matrix Market file of coordinates, or of a dense array."""
    banner = BANNER.match(data)
    words = banner[1].decode().lower().split() if banner else []
    if {"complex", "hermitian", "skew-symmetric"} & set(words):
        raise Fault("A complex or skew matrix is not a network. Save its absolute values.", 1)
    symmetric = "symmetric" in words
    table = TextTable(data, SPACE, is_row=lambda cells: False)
    size_row, rows = _split_sizes(table)
    sizes = [count for cell in size_row.cells if (count := as_count(cell)) is not None]
    if not len(sizes) == len(size_row.cells) == (2 if "array" in words else 3):
        raise Fault(
            f"{quoted(size_row.text)} should count the rows, the columns and (but for an array) "
            "the entries. Add that line.",
            size_row.line,
        )
    height, width = sizes[:2]
    reading.limit_nodes(height if height == width else height + width, size_row.line)
    if height != width and (symmetric or "array" in words):
        raise Fault("The matrix is not square. Mend its sizes.", size_row.line)
    if "array" in words:
        return _dense(rows + table.take(), height, symmetric, size_row.line)

    reading.limit_edges(sizes[2], size_row.line)
    listing = _coordinates(table, rows, height, width, reading)
    _require_count(len(listing.sources), sizes[2], size_row.line)
    if height != width:
        listing = replace(two_sided(listing, height, width, reading), directions=MUTUAL)
    else:
        listing = numbered(listing, range(1, height + 1))
        listing = replace(listing, directions=MUTUAL if symmetric else ARC)
    return _without_zeros(replace(listing, file_format="mtx"), reading)


def _split_sizes(table: TextTable) -> tuple[Row, list[Row]]:
    """The Network Repository puts some files' sizes in a comment."""
    lacks_sizes = not table.head or len(table.head[0].cells) == 2
    for line, (text,), _ in table.preamble[-1:]:
        if lacks_sizes and (sizes := _COMMENTED_SIZES.match(text)):
            return Row(line, sizes[1].split(), 3), table.head
    if not table.head:
        raise Fault("The file has no sizes and no entries. Check that it was fetched whole.")
    return table.head[0], table.head[1:]


def _coordinates(
    table: TextTable, rows: list[Row], height: int, width: int, reading: Reading
) -> Listing:
    if not rows:
        return Listing("mtx", [], np.empty(0, np.int32), np.empty(0, np.int32))
    listing, lines = read_edges(table, rows, numbered_layout(rows), reading)
    names = map(str, listing.nodes)
    ids = np.array([float(name) if is_plain_integer(name) else 0 for name in names])
    sources, targets = ids[listing.sources], ids[listing.targets]
    outside = (sources < 1) | (sources > height) | (targets < 1) | (targets > width)
    if outside.any():
        raise Fault(
            f"The entry is not within rows 1 to {height} and columns 1 to {width}. Mend it, or "
            "the sizes.",
            lines[outside.argmax()],
        )
    return listing


def _without_zeros(listing: Listing, reading: Reading) -> Listing:
    if listing.weights is None or (kept := listing.weights.values != 0).all():
        return listing
    reading.notices.append(f"Entries of 0 are no edges: dropped {(~kept).sum():,}.")
    return listing.only(kept)


def _dense(rows: list[Row], size: int, symmetric: bool, size_line: int) -> Listing:
    """The entries go down each column in turn, from the diagonal if symmetric."""
    texts = [cell for row in rows for cell in row.cells]
    lines = [row.line for row in rows for _ in row.cells]
    _require_count(len(texts), size * (size + 1) // 2 if symmetric else size**2, size_line)
    weights = Weights.of_entries(texts, lines)
    targets, sources = np.triu_indices(size) if symmetric else np.divmod(np.arange(size**2), size)
    listing = matrix_listing("mtx", range(1, size + 1), sources, targets, weights)
    return replace(listing, directions=MUTUAL) if symmetric else listing


def _require_count(found: int, declared: int, line: int) -> None:
    if found != declared:
        raise Fault(
            f"The sizes call for {declared:,} entries, but {found:,} follow. Fetch the file "
            "again if it is cut short, or mend this line.",
            line,
        )
