"""Read a network or pins from a DataFrame, an array or a sparse matrix, as from a file."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mesa_mg.errors import InputError
from mesa_mg.files.formats.matrix import matrix_listing, read_biadjacency, read_matrix
from mesa_mg.files.formats.npz import sparse_listing
from mesa_mg.files.formats.two_mode import with_sides
from mesa_mg.files.ids import MISSING
from mesa_mg.files.listing import Listing, Weights
from mesa_mg.files.loaded import LoadedNetwork, load_listing
from mesa_mg.files.pins import STATE_NAMES, checked_pins
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables.headers import without_type_row
from mesa_mg.files.tables.layout import TableLayout, find_layout
from mesa_mg.files.tables.matrix_frame import find_matrix
from mesa_mg.files.tables.names import EdgeColumns, list_edges
from mesa_mg.files.tables.node_table import NodeNames, named_columns, threshold_column
from mesa_mg.files.tables.table import HEAD_ROWS, CellTable, Row, make_row
from mesa_mg.terms import checks

_FORMATS = ("edgelist", "bipartite", "matrix", "biadjacency")


def load_in_memory(value: Any, **options: Any) -> LoadedNetwork:
    """Read an edge table or an adjacency matrix. Its nodes keep their ids, in a file's order.

    The options are `directed`, `weighted`, `columns` and `file_format`.
    """
    name = "The DataFrame" if hasattr(value, "iloc") else "The array"
    reading = Reading(name, **options, traits=["in memory"])
    if reading.file_format is not None:
        checks.choice("file_format", reading.file_format, _FORMATS)
    with reading.naming_faults():
        loaded = load_listing(_listing(value, reading), reading)
    notices = (notice.replace("The file's", f"{name}'s") for notice in loaded.notices)
    return replace(loaded, notices=tuple(notices))


def pins_from_pandas(value: Any, nodes: Iterable[Hashable]) -> dict[Hashable, int]:
    """From a Series of states by node, or a DataFrame with the columns `node` and `state`."""
    own = {node: node for node in nodes}
    names = NodeNames(own)

    def find(node: Any, row: int) -> Hashable:
        return (
            own[node]
            if isinstance(node, Hashable) and node in own
            else names.find(_text(node) or MISSING, row)
        )

    pairs = enumerate(zip(*_pin_columns(value), strict=True), 1)
    with Reading("pins", traits=["in memory"]).naming_faults():
        entries = [(find(node, row), _text(state), row) for row, (node, state) in pairs]
        column = threshold_column(list(map(str, getattr(value, "columns", ()))))
        return checked_pins(
            entries, [] if column is None else list(map(_text, value.iloc[:, column]))
        )


def _pin_columns(value: Any) -> tuple[Any, Any]:
    if value.ndim == 1:
        return value.index, value
    titles = [str(title) for title in value.columns]
    if named := named_columns(Row(0, titles, 0), STATE_NAMES):
        return value.iloc[:, named[0]], value.iloc[:, named[1]]
    if named := named_columns(Row(0, [*titles, "node"], 0), STATE_NAMES):
        return value.index, value.iloc[:, named[1]]
    if len(titles) in (1, 2):
        return value.iloc[:, 0] if titles[1:] else value.index, value.iloc[:, -1]
    raise InputError(f"pins needs the columns node and state, but has {quoted(', '.join(titles))}.")


def _listing(value: Any, reading: Reading) -> Listing:
    if hasattr(type(value), "tocoo"):
        reading.refuse_options("a sparse matrix", "columns", "file_format")
        return replace(sparse_listing(value, reading), file_format="matrix")
    if value.ndim != 2 or 0 in value.shape:
        raise Fault(
            f"Its shape is {value.shape}. Give an adjacency matrix, or a row for each edge."
        )
    may_be_matrix = reading.columns is None and reading.file_format in (None, "matrix")
    if isinstance(value, np.ndarray):
        if may_be_matrix and value.shape[0] == value.shape[1] and value.dtype.kind in "biuf":
            return _square(range(len(value)), np.ma.filled(value, 0))
        import pandas as pd

        value = pd.DataFrame(np.asarray(value))
    elif may_be_matrix and (listing := _labelled_square(value, reading)):
        return listing
    return _table(value, reading, may_be_matrix=may_be_matrix)


def _square(nodes: Sequence[Hashable], entries: Any) -> Listing:
    entries = np.asarray(entries)
    rows, columns = np.nonzero(entries)
    values = entries[rows, columns].astype(float)
    gaps = np.isnan(values)
    if (gaps & (rows != columns)).any():
        at = (gaps & (rows != columns)).argmax()
        raise Fault(
            f"The entry for {nodes[rows[at]]!r} and {nodes[columns[at]]!r} is NaN. Write 0 for no "
            "edge, as fillna(0) does."
        )
    weights = Weights.checked(values[~gaps])
    return matrix_listing("matrix", nodes, rows[~gaps], columns[~gaps], weights)


def _labelled_square(frame: Any, reading: Reading) -> Listing | None:
    """A matrix whose rows and columns have the same labels, in any order."""
    nodes = frame.index.tolist() if frame.shape[0] == frame.shape[1] else []
    places = {_text(label): at for at, label in enumerate(frame.columns)}
    if not len(nodes) == len(places) == frame.shape[1] or places.keys() != set(map(_text, nodes)):
        return None
    if any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        return None
    if len(nodes) <= 3 and _are_positions(nodes):
        return None  # pandas numbers a few edges in the same way
    frame = frame.iloc[:, [places[_text(node)] for node in nodes]]
    if hasattr(frame, "sparse") and all(dtype.fill_value == 0 for dtype in frame.dtypes):
        listing = sparse_listing(frame.sparse.to_coo(), reading)
        return replace(listing, file_format="matrix", nodes=nodes)
    return _square(nodes, frame.to_numpy(float, na_value=np.nan))


def _are_positions(labels: Iterable[Any]) -> bool:
    return all(label == at for at, label in enumerate(labels))


def _table(frame: Any, reading: Reading, *, may_be_matrix: bool) -> Listing:
    """Some rows, as text, go to the reader of tables, which says what the columns are."""
    has_header = not _are_positions(frame.columns)
    if reading.columns is None and (any(frame.index.names) or frame.index.dtype.kind == "O"):
        names = [name or "" for name in frame.index.names]
        frame, has_header = frame.reset_index(names=names, allow_duplicates=True), True
    reading = replace(reading, header=has_header)
    header = make_row(0, list(map(_text, frame.columns))) if has_header else None
    is_wide = len(frame) <= 2 * frame.shape[1] + 2
    if reading.file_format in ("matrix", "biadjacency") or (may_be_matrix and is_wide):
        table = CellTable(filter(None, [header, *_rows(frame)]))
        if reading.file_format == "biadjacency":
            return read_biadjacency(table, reading)
        if found := find_matrix(table, reading):
            return read_matrix(found, table, reading)
    some = HEAD_ROWS // 2
    rows = _rows(
        frame.iloc[np.r_[: min(some, len(frame)), some : len(frame) : len(frame) // some + 1]]
    )
    if not rows:
        raise Fault("All its cells are empty. Give a row for each edge.")
    if header and len(below := without_type_row(rows, reading)) < len(rows):
        frame, rows = frame.iloc[rows[0].line :], below
    layout = find_layout(CellTable([]), header, rows, reading)
    if max(layout.source, layout.target, layout.weight or 0) >= frame.shape[1]:
        raise Fault("It has too few columns. An edge needs a source and a target.")
    return with_sides(_edges(frame, layout, reading), layout, reading)


def _rows(frame: Any) -> list[Row]:
    rows = (
        make_row(at, list(map(_text, cells)))
        for at, cells in enumerate(frame.itertuples(index=False, name=None), 1)
    )
    return [row for row in rows if row.cells]


def _edges(frame: Any, layout: TableLayout, reading: Reading) -> Listing:
    import pandas as pd

    lines = np.arange(1, len(frame) + 1)
    sides = [frame.iloc[:, at].to_numpy() for at in (layout.source, layout.target)]
    are_alike = sides[0].dtype == sides[1].dtype
    cells = np.stack(
        sides if are_alike else [side.astype(object) for side in sides], axis=1
    ).ravel()
    try:
        codes, values = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:
        raise Fault("A cell holds a list. Give a row for each edge, as explode() does.") from None
    names: Any = values
    own: dict[str, Hashable] = {}  # what each text stood for
    if cells.dtype.kind not in "iu":
        texts = [_text(value) or MISSING for value in values]
        own = dict(zip(texts, map(_plain, values), strict=True))
        merged, distinct = pd.factorize(np.array(texts, object))
        codes, names = merged[codes], distinct.tolist()
    weights = None if layout.weight is None else _weights(frame.iloc[:, layout.weight], lines)
    stated = [] if layout.direction is None else list(map(_text, frame.iloc[:, layout.direction]))
    listing, _ = list_edges(
        "edgelist", EdgeColumns(names, codes.astype(np.int32), weights, stated, lines), reading
    )
    if not own:
        return listing
    return replace(listing, nodes=[own.get(str(node), node) for node in listing.nodes])


def _weights(column: Any, lines: Any) -> Weights:
    if column.dtype.kind not in "biuf":
        return Weights.parse(list(map(_text, column)), lines)
    return Weights.checked(column.to_numpy(float, na_value=np.nan), lines)


def _plain(value: Any) -> Any:
    """A Python number for NumPy's, and an integer for what became a float beside a gap."""
    value = value.item() if isinstance(value, np.number) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(value: Any) -> str:
    """As a file would have it, with no text for a gap."""
    return "" if sys.modules["pandas"].isna(value) is True else str(_plain(value)).strip()
