"""METIS and Chaco graphs: a line of sizes, and then the neighbours of vertex i on line i."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mesa_mg.files.formats.matrix import matrix_listing
from mesa_mg.files.listing import MUTUAL, Listing, Weights
from mesa_mg.files.reading import Fault, Reading, counted

_SIZES = re.compile(
    rb"(?:[ \t]*(?:%.*)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})"
    rb"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?[ \t]*(?:\n|$)"
)
_SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")


def find_metis(data: bytes, suffix: str, reading: Reading) -> Listing | None:
    """Read the text as METIS if it is that, or else return None.

    Hardly anything else has a line for each vertex, and each edge on the lines of both ends.
    """
    sizes = _SIZES.match(data)
    if sizes is None or reading.header is False:
        return None
    if suffix in _SUFFIXES and _is_uneven(data[sizes.end() :]):
        return read_metis(data, reading)
    lines = data.count(b"\n", sizes.end()) + 1
    spare = data.count(b"%") + len(data) - len(data.rstrip()) + 1  # comments and blank lines
    if 0 <= lines - int(sizes[1]) <= spare:
        with suppress(Fault):
            trial = replace(reading, notices=[])
            listing = read_metis(data, trial)
            if len(listing.sources) and (not trial.notices or len(listing.nodes) > 5):
                reading.notices.extend(trial.notices)
                return listing
    return None


def _is_uneven(body: bytes) -> bool:
    """Edge lists are saved as .graph too, but their lines are all of one length."""
    lines = [line for line in body[:100_000].split(b"\n")[:-1] if not line.startswith(b"%")]
    return len({len(line.split()) for line in lines} - {0}) > 1


def read_metis(data: bytes, reading: Reading) -> Listing:
    """Read a METIS or Chaco graph, with its edges' weights if it has any."""
    reading.refuse_options("METIS", "columns")
    sizes = _SIZES.match(data)
    if sizes is None:
        raise Fault("METIS starts with the numbers of vertices and of edges. Add that line.")
    size_line = data.count(b"\n", 0, sizes.start(1)) + 1
    size, edges = int(sizes[1]), int(sizes[2])
    reading.limit_nodes(size, size_line)
    has_size, has_loads, has_weights = (
        digit == "1" for digit in (sizes[3] or b"").decode().zfill(3)
    )
    skipped = has_size + has_loads * max(1, int(sizes[4] or 1))  # what is said of the vertex itself

    lines: list[int] = []
    rows: list[np.ndarray] = []
    for line, text in enumerate(data[sizes.end() :].split(b"\n"), size_line + 1):
        if not text.lstrip().startswith(b"%") and (len(rows) < size or text.strip()):
            lines.append(line)
            rows.append(_numbers(text, skipped, has_weights, line))
    if len(rows) != size:
        raise Fault(
            f"The sizes call for {size:,} lines, one for each vertex, but {len(rows):,} follow. "
            "Fetch the file again if it is cut short or, if these are edges, give "
            "file_format='edgelist'.",
            size_line,
        )
    step = 1 + has_weights
    sources = np.repeat(np.arange(size), [len(row) // step for row in rows])
    entries = np.concatenate([np.empty(0), *rows])
    first = 0 if 0 in entries[::step] else 1  # some programs count from 0
    targets, entry_lines = entries[::step] - first, np.array(lines)[sources]
    outside = ~((targets >= 0) & (targets < size) & (targets == np.floor(targets)))
    if outside.any():
        raise Fault(
            f"A neighbour is not a vertex from 1 to {size}. Mend it.", entry_lines[outside.argmax()]
        )
    values = entries[1::2] if has_weights else np.ones(len(sources))
    weights = Weights.checked(values, entry_lines)
    listing = matrix_listing("metis", range(first, first + size), sources, targets, weights)
    if listing.directions != MUTUAL:
        raise Fault(
            "METIS has each edge on the lines of both its ends, with one weight, and this file "
            "does not. Mend it or, if these are edges, give file_format='edgelist'."
        )
    if edges not in (len(listing.sources), len(sources)):
        reading.notices.append(
            f"The file declares {counted(edges, 'edge')} but lists {len(listing.sources):,}."
        )
    return listing if has_weights else replace(listing, weights=None)


def _numbers(text: bytes, skipped: int, has_weights: bool, line: int) -> np.ndarray:
    try:
        numbers = np.array(text.split()[skipped:], float)
    except ValueError:
        raise Fault("METIS has only numbers on a vertex's line. Mend it.", line) from None
    if has_weights and len(numbers) % 2:
        raise Fault("A neighbour has no weight. Add it, or mend the line of sizes.", line)
    return numbers
