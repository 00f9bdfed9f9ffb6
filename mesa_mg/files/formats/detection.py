"""Recognise a file by its content, and hand it to the reader of its format."""

from __future__ import annotations

import re
from collections.abc import Callable

from mesa_mg.files.formats import node_link, tntp
from mesa_mg.files.formats.adjacency_list import (
    find_adjacency_list,
    is_declared_list,
    read_adjacency_list,
)
from mesa_mg.files.formats.edge_list import declared_by_comments, read_edge_list
from mesa_mg.files.formats.gml import read_gml
from mesa_mg.files.formats.matrix import read_biadjacency, read_matrix
from mesa_mg.files.formats.matrix_market import BANNER, read_matrix_market
from mesa_mg.files.formats.metis import find_metis, read_metis
from mesa_mg.files.formats.netzschleuder import read_netzschleuder
from mesa_mg.files.formats.npz import read_npz
from mesa_mg.files.formats.pajek import read_pajek
from mesa_mg.files.formats.sif import is_sif, read_sif
from mesa_mg.files.formats.tgf import is_tgf, read_tgf
from mesa_mg.files.formats.xml_graphs import read_xml
from mesa_mg.files.listing import Listing
from mesa_mg.files.opening import Content, open_content
from mesa_mg.files.reading import Fault, Reading
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.edge_rows import list_neighbours
from mesa_mg.files.tables.matrix_frame import find_matrix
from mesa_mg.files.tables.table import SEPARATOR_NAMES, CellTable, Row, TextTable
from mesa_mg.files.tables.workbook import read_sheet
from mesa_mg.terms import checks

FORMATS = {
    "edgelist": "an edge list",
    "bipartite": "an edge list between two kinds of node",
    "adjlist": "an adjacency list",
    "matrix": "an adjacency matrix",
    "biadjacency": "a matrix between two kinds of node",
    "npz": "a SciPy sparse matrix",
    "mtx": "Matrix Market",
    "gml": "GML",
    "graphml": "GraphML",
    "gexf": "GEXF",
    "json": "node-link JSON",
    "pajek": "Pajek",
    "metis": "METIS",
    "sif": "SIF",
    "tgf": "TGF",
    "tntp": "TNTP",
}
_READERS: dict[str, Callable[[bytes, Reading], Listing]] = {
    "mtx": read_matrix_market,
    "gml": read_gml,
    "graphml": read_xml,
    "gexf": read_xml,
    "pajek": read_pajek,
    "npz": read_npz,
    "json": node_link.read_node_link,
    "adjlist": read_adjacency_list,
    "metis": read_metis,
    "sif": read_sif,
    "tgf": read_tgf,
    "tntp": tntp.read_tntp,
}
_HAVE_ROWS = ("adjlist", "metis", "sif", "tntp")  # and so take some of a table's options
_SNIFFED_BYTES = 100_000
_SIGNS = {
    "mtx": BANNER,
    "tntp": tntp.SIGN,
    "json": node_link.SIGN,
    "graphml": re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf|html)\b)", re.I),
    "pajek": re.compile(rb"(?:.*\n)*?[ \t]*\* ?(vertices[ \t]*(\d|\n)|network\b)", re.I),
    "gml": re.compile(rb'(?:.*\n)*?[ \t]*(\w+ +("[^"\n]*"|\d+) +)*graph\s*\[', re.I),
}


def read_listing(data: bytes, reading: Reading) -> Listing:
    """Read a file's bytes with the reader of the format that is given or recognised."""
    if reading.file_format is not None:
        checks.choice("file_format", reading.file_format, list(FORMATS))
    content = open_content(data, reading)
    if content.kind == "xlsx":
        if reading.file_format in _READERS.keys() - {"adjlist"}:
            reading.refuse_options("a workbook", "file_format")
        return _read_table(read_sheet(content.data, reading, _names_edges), reading)
    if content.kind == "npz":
        wrong = ["file_format"] * (reading.file_format != "npz")
        reading.refuse_options("an .npz file", "header", "columns", "encoding", *wrong)
        return read_npz(content.data, reading)
    if (zero := content.data.find(b"\0")) >= 0:
        raise Fault(
            "There is a zero byte, so the file is damaged or is not text. If it is UTF-16, give "
            "its encoding; otherwise save it again.",
            content.data.count(b"\n", 0, zero) + 1,
        )
    found = reading.file_format or _by_sign(content.data)
    if found in _READERS:
        if found not in _HAVE_ROWS:
            reading.refuse_options("this format, only to tables", "header", "columns")
        return _READERS[found](content.data, reading)
    if content.node_list and found in (None, "edgelist"):
        return read_netzschleuder(content.data, content.node_list, reading)
    return _read_rows(content, reading)


def first_rows(data: bytes, reading: Reading, count: int) -> list[list[str]]:
    """The cells at the top of a table, for a person to look at. Other formats have none."""
    content = open_content(data, reading)
    if content.kind == "xlsx":
        rows = read_sheet(content.data, reading, _names_edges).head
    elif content.kind == "text" and not _by_sign(content.data):
        rows = TextTable(content.data).head
    else:
        return []
    return [row.cells for row in rows[:count]]


def _by_sign(text: bytes) -> str | None:
    head = text[:_SNIFFED_BYTES]
    return next((name for name, sign in _SIGNS.items() if sign.match(head)), None)


def _read_rows(content: Content, reading: Reading) -> Listing:
    """Text with no sign of a format: only the shape of its rows tells what it is."""
    data, suffix = content.data, content.suffix
    is_open = reading.file_format is None and reading.columns is None
    if is_open and (listing := find_metis(data, suffix, reading)):
        return listing
    if is_open and not reading.header:
        if is_tgf(data, suffix):
            return read_tgf(data, reading)
        if is_sif(data, suffix):
            return read_sif(data, reading)
        if is_declared_list(data, suffix):
            return read_adjacency_list(data, reading)
    table = TextTable(data)
    may_list = is_open and not reading.header and not declared_by_comments(table).collection
    if may_list and (listing := find_adjacency_list(table, suffix, reading)):
        return listing
    reading.traits.append(f"separated by {SEPARATOR_NAMES[table.separator]}")
    return _read_table(table, reading)


def _names_edges(rows: list[Row]) -> bool:
    top = enumerate(rows[: headers.TOP_ROWS], 1)
    return any(headers.end_columns(row.cells, rows[after:]) for after, row in top)


def _read_table(table: CellTable, reading: Reading) -> Listing:
    if reading.file_format == "biadjacency":
        return read_biadjacency(table, reading)
    if reading.file_format == "adjlist":
        rows = (table.head + table.take())[bool(reading.header) :]
        return list_neighbours(
            "adjlist", [row._replace(cells=[*filter(None, row.cells)]) for row in rows], reading
        )
    says_edges = reading.columns is not None or declared_by_comments(table).collection
    may_be_matrix = reading.file_format == "matrix" or not (reading.file_format or says_edges)
    if table.head and may_be_matrix and (frame := find_matrix(table, reading)):
        return read_matrix(frame, table, reading)
    return read_edge_list(table, reading)
