"""Read the long, even stretches of an edge list with Arrow.

Whatever is irregular is declined, and left to the row-by-row reader, which alone gives messages.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from mesa_mg.files.listing import Positions, Weights
from mesa_mg.files.reading import Reading
from mesa_mg.files.tables.layout import TableLayout
from mesa_mg.files.tables.names import EdgeCells, EdgeColumns
from mesa_mg.files.tables.table import SPACE, TextTable

BLOCK_BYTES = 2_000_000
_TEXT_COLUMNS = [field.name for field in fields(EdgeCells) if field.name != "lines"]


def read_columns(
    table: TextTable,
    layout: TableLayout,
    reading: Reading,
    first: EdgeCells,
    by_row: Callable[[], EdgeCells],
) -> EdgeColumns:
    """`first` and the rest of the table. `by_row` reads on from where a block is declined."""
    blocks = [_to_arrow(first)]
    while table.offset < len(table.data):
        blocks.append(read_block(table, layout) or _to_arrow(by_row()))
        reading.limit_edges(sum(len(block.lines) for block in blocks))
    whole = _joined(blocks)
    weights = None if layout.weight is None else _weights(whole, table.comma_is_likely)
    columns = EdgeColumns(*_encode(whole), weights, _texts(whole.directions), whole.lines)
    del blocks, whole
    pa.default_memory_pool().release_unused()  # or Arrow would hold it for the whole run
    return columns


def read_block(table: TextTable, layout: TableLayout) -> EdgeCells | None:
    """The next lines of the table, if each is an edge of the usual width."""
    end = table.data.find(b"\n", table.offset + BLOCK_BYTES) + 1 or len(table.data)
    raw = table.data[table.offset : end]
    count = raw.rstrip(b"\n").count(b"\n") + 1
    columns = _parse(raw.rstrip(b"\n") + b"\n", table.separator, layout.model.span)
    wanted = [layout.source, layout.target, layout.weight, layout.direction]
    if not columns or len(columns[0]) != count or max(filter(None, wanted)) >= len(columns):
        return None
    cells = [pa.chunked_array([], pa.string()) if at is None else columns[at] for at in wanted]
    if table.separator != SPACE and (b" " in raw or b"\t" in raw or not raw.isascii()):
        cells = [pc.utf8_trim_whitespace(column) for column in cells]
    if any(pc.min(pc.binary_length(column)).as_py() == 0 for column in cells[:2]):
        return None
    if layout.has_header:
        name = layout.model.cell(layout.source)
        if name.encode() in raw and pc.any(pc.starts_with(cells[0], name)).as_py():
            return None
    lines = np.arange(table.line + 1, table.line + 1 + count)
    table.offset, table.line = end, table.line + raw.count(b"\n")
    return EdgeCells(lines, *cells)


def _parse(text: bytes, separator: str, width: int) -> list[Any] | None:
    if separator == SPACE:
        text = _single_spaced(text)
        irregular = [b'"', b"#", b"%", b"{", b"("]
    else:
        if b"{" in text:  # NetworkX's attributes, where there are none
            text = text.replace(f"{separator}{{}}\n".encode(), f"{separator}\n".encode())
        irregular = [b"\n#", b"\n%", b"\n #", b"{"]
    if not text.isascii():
        irregular.append("\ufeff".encode())
    if text[:1] in b"#%" or any(mark[-1:] in text and mark in text for mark in irregular):
        return None
    if b'"' in text and not _quotes_enclose_cells(text, separator):
        return None
    names = [str(index) for index in range(width)]
    try:
        return csv.read_csv(
            pa.BufferReader(text),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        ).columns
    except pa.ArrowInvalid:
        return None


def _quotes_enclose_cells(text: bytes, separator: str) -> bool:
    """Arrow lets a stray quote pass."""
    codes = np.frombuffer(text, np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    outside = codes[np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])]
    return len(quotes) % 2 == 0 and bool(np.isin(outside, list(f'{separator}\n"'.encode())).all())


def _single_spaced(text: bytes) -> bytes:
    if b"{" in text:  # NetworkX's attributes, where there are none or only a weight
        text = text.replace(b" {}\n", b"\n")
        if text.count(b" {'weight': ") == text.count(b"}\n") and b"np." not in text:
            text = text.replace(b" {'weight': ", b" ").replace(b"}\n", b"\n")
    text = text.replace(b"\t", b" ")
    blank = np.frombuffer(text, np.uint8) <= ord(" ")
    if blank[0] or (blank[1:] & blank[:-1]).any():
        while b"  " in text:
            text = text.replace(b"  ", b" ")
        text = text.replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(b" ")
    return text


def _to_arrow(block: EdgeCells) -> EdgeCells:
    columns = (_strings(getattr(block, name)) for name in _TEXT_COLUMNS)
    return EdgeCells(np.array(block.lines, np.int64), *columns)


def _strings(cells: list[str]) -> Any:
    # From buffers, since pa.array() would import pandas, to see whether it was given a Series.
    encoded = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))
    return pa.chunked_array([pa.StringArray.from_buffers(len(cells), *buffers)])


def _joined(blocks: list[EdgeCells]) -> EdgeCells:
    columns = (
        pa.chunked_array([c for block in blocks for c in getattr(block, name).chunks], pa.string())
        for name in _TEXT_COLUMNS
    )
    return EdgeCells(np.concatenate([block.lines for block in blocks]), *columns)


def _encode(block: EdgeCells) -> tuple[list[str] | NDArray[np.int64], Positions]:
    """The distinct ids, and the place among them of each source and target in turn."""
    columns = [block.sources, block.targets]
    if all(map(_are_plain_counts, columns)):
        numbers = np.empty(2 * len(block.lines), np.int64)
        for side, column in enumerate(columns):
            numbers[side::2] = _numbers(column.cast(pa.int64()), np.int64)
        if numbers.max() > 4 * len(numbers):
            ids, ends = np.unique(numbers, return_inverse=True)
            return ids, ends.astype(np.int32)
        present = np.zeros(numbers.max() + 1, bool)
        present[numbers] = True
        return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[numbers]
    chunks = [chunk for column in columns for chunk in column.chunks]
    encoded = pa.chunked_array(chunks).dictionary_encode()
    codes = _numbers(pa.chunked_array([chunk.indices for chunk in encoded.chunks]), np.int32)
    ends = codes.reshape(2, -1).T.ravel()
    names = encoded.chunks[-1].dictionary.to_pylist()
    first_seen = np.full(len(names), len(ends))
    np.minimum.at(first_seen, ends, np.arange(len(ends)))
    order = np.argsort(first_seen)
    return [names[index] for index in order.tolist()], np.argsort(order).astype(np.int32)[ends]


def _are_plain_counts(column: Any) -> bool:
    if not pc.all(pc.ascii_is_decimal(column)).as_py():
        return False
    lengths = pc.binary_length(column)
    with_zero = pc.max(lengths.filter(pc.starts_with(column, "0"))).as_py()
    return pc.max(lengths).as_py() <= 18 and with_zero in (None, 1)


def _numbers(column: Any, dtype: type) -> NDArray[Any]:
    """As `to_numpy`, which would import pandas."""
    chunks = [chunk for chunk in column.chunks if len(chunk)]
    return np.concatenate([np.from_dlpack(chunk) for chunk in chunks], dtype=dtype)


def _weights(block: EdgeCells, comma_is_likely: bool) -> Weights:
    try:
        values = _numbers(block.weights.cast(pa.float64()), np.float64)
    except pa.ArrowInvalid:
        return Weights.parse(_texts(block.weights), block.lines, comma_is_likely=comma_is_likely)
    return Weights.checked(values, block.lines, block.weights)


def _texts(column: Any) -> list[str]:
    """As a list, in which equal texts are one object."""
    if not len(column):
        return []
    encoded = column.combine_chunks().dictionary_encode()
    distinct = encoded.dictionary.to_pylist()
    return [distinct[code] for code in np.from_dlpack(encoded.indices).tolist()]
