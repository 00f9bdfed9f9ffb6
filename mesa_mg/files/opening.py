"""From a file's bytes to what is inside any packing: text, a workbook or arrays."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import NamedTuple

from mesa_mg.files.archives import unpack
from mesa_mg.files.reading import Fault, Reading
from mesa_mg.files.text import limit_size, to_utf8

_LOAD = "Load it with {}, and give what that returns as the network."
_EXPORT = "Open it in a program that reads it, and save the edges as a CSV table."
_CUT = "To read its edges, without any node that has none, delete the lines down to {}."
# How each starts, and how to convert it. tests/files/test_advice.py follows the advice.
OTHER_FORMATS = {
    "an old Excel file, or one with a password": (rb"\xd0\xcf\x11\xe0", _EXPORT),
    "an R, HDF5, SQLite, graph-tool, Tulip or PDF file": (
        rb"RD[XA][23]\n|X\n\0\0\0|\x89HDF|SQLite format|\xe2\x9b\xbe gt|\(tlp |%PDF-",
        _EXPORT,
    ),
    "a drawing in TikZ or in text": (
        rb"\s*(\\documentclass|\\begin\{|\xe2\x95[\x99\x9f]|\+-- )",
        "Save the graph itself with networkx.write_graphml.",
    ),
    "a 7-Zip, RAR or Zstandard archive": (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "Unpack it."),
    "a Parquet file": (rb"PAR1\x15", _LOAD.format("pandas.read_parquet")),
    "a Feather file": (rb"ARROW1\0", _LOAD.format("pandas.read_feather")),
    "a NumPy file": (rb"\x93NUMPY", _LOAD.format("numpy.load")),
    "a pickle": (rb"\x80[\x02-\x05]", _LOAD.format("pandas.read_pickle, if you trust it")),
    "a MATLAB file": (
        rb"MATLAB \d\.\d MAT-file",
        "Load it with scipy.io.loadmat, and give the matrix in it as the network.",
    ),
    "a LEDA file": (rb"(#.*\n|\n)*+LEDA\.GRAPH", _LOAD.format("networkx.read_leda")),
    "a sparse6 file": (rb">>sparse6<<|:[?-~]+\n?\Z", _LOAD.format("networkx.read_sparse6")),
    "a graph6 file": (
        rb">>(di)?graph6<<|[A-~](?=.*\|)(?=.*[?@^`{}~])[?-~]+\n?\Z",
        _LOAD.format("networkx.read_graph6"),
    ),
    "a Graphviz DOT file": (
        rb'(?is)(\s|/\*.*?\*/|(//|#)[^\n]*)*+(strict\s+)?(di)?graph\b[ \t]*("[^"]*"|[\w.]*)\s*\{',
        "Convert it with Graphviz's gv2gml.",
    ),
    "a UCINET DL file": (
        rb"(?i)\s*dl[\s,]+n[rcm]?\s*=",
        "To read it without its list of labels, delete the lines down to 'data:', and give "
        "file_format='edgelist' if its format is edgelist1, 'adjlist' if nodelist1, or else "
        "'matrix'.",
    ),
    "a GDF file": (rb"(?i)nodedef>", _CUT.format("'edgedef>', and give columns='1,2'")),
    "a VNA file": (rb"(?i)\*(node|tie) data", _CUT.format("'*tie data'")),
    "a DIMACS file": (
        rb"(c\b.*\n|\n)*+p +[a-z]+ +\d+ +\d+\s",
        "Keep only the lines that start with a or e, and give columns='2,3'.",
    ),
}
_SNIFFED_BYTES = 20_000


class Content(NamedTuple):
    """What a file holds, unpacked and decoded."""

    kind: str  # "text", "xlsx" or "npz"
    data: bytes  # UTF-8, if text
    suffix: str = ""  # of the innermost file's name, which settles only what its content cannot
    is_guessed: bool = False  # its encoding
    node_list: bytes = b""


def open_content(data: bytes, reading: Reading) -> Content:
    """Unpack and decode a file. One in a format that is not read is refused, with advice."""
    limit_size(len(data), reading)
    file = unpack(data, reading)
    if file.kind != "xlsx":
        reading.refuse_options("a file that is not an xlsx workbook", "sheet")
    if file.kind != "text":
        return Content(file.kind, file.data)
    if file.data.startswith(b"version https://git-lfs"):
        raise Fault("This is a Git LFS pointer, not the file itself. Fetch it with `git lfs pull`.")
    text = to_utf8(file.data, reading)
    suffix = PurePath(file.name).suffix.lower()
    if reading.file_format is None:
        _refuse_other_formats(file.data[:_SNIFFED_BYTES], text.data[:_SNIFFED_BYTES], suffix)
    return Content("text", text.data, suffix, text.is_guessed, file.node_list)


def _refuse_other_formats(raw: bytes, text: bytes, suffix: str) -> None:
    start = b">>graph6<<" if suffix == ".g6" else text  # it may be left out
    for kind, (sign, advice) in OTHER_FORMATS.items():
        if re.match(sign, raw) or re.match(sign, start):
            raise Fault(f"This is {kind}, which cannot be read. {advice}")
    if _is_lgl(start, suffix):
        raise Fault(
            "This is an LGL file, which cannot be read. Load it with igraph.Graph.Read_Lgl, and "
            "save it with write_ncol."
        )


def _is_lgl(text: bytes, suffix: str) -> bool:
    """Each "# node" has its neighbours below it, perhaps with weights. They pass for comments."""
    rows = [line.split() for line in text.split(b"\n")[:-1] if line.strip()]
    if not rows or rows[0][0] != b"#" or any(len(row) > 2 or row == [b"#"] for row in rows):
        return False
    nodes = [row[1] for row in rows if row[0] == b"#"]
    others = [row for row in rows if row[0] != b"#"]
    if not all(re.fullmatch(rb"[-+.e\d]+", cell) for row in others for cell in row[1:]):
        return False
    are_named = not {row[0] for row in others}.isdisjoint(nodes)
    return suffix == ".lgl" or (len(set(nodes)) == len(nodes) > 1 and are_named)
