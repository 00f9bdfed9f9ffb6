"""The Trivial Graph Format: a line for each node, a line with only #, and one for each edge."""

from __future__ import annotations

import re

from mesa_mg.files.listing import UNSTATED, Collector, Listing
from mesa_mg.files.reading import Fault, Reading
from mesa_mg.files.text import filled_lines

_MARK = re.compile(rb"\n#[ \t]*$", re.MULTILINE)


def is_tgf(data: bytes, suffix: str) -> bool:
    """Whether the text is TGF. Raises if it may as well be edges with an empty comment."""
    mark = not data.startswith((b"#", b"%")) and b"#" in data and _MARK.search(data)
    if not mark or suffix == ".tgf":
        return bool(mark)
    rows = [line.split() for line in data[: mark.start()].splitlines() if line.strip()]
    edges = re.findall(rb"(?m)^[ \t]*(\S+)[ \t]+(\S+)", data[mark.end() : mark.end() + 100_000])
    ids = {row[0] for row in rows}
    if len(ids) < len(rows) or 2 * sum(map(ids.issuperset, edges)) <= len(edges):
        return False
    if all(row[1:] and row[1] != row[0] and (row[1] in ids or row[1].isdigit()) for row in rows):
        raise Fault(
            "The lines above the # may be edges, or nodes with their labels. Give "
            "file_format='edgelist' or file_format='tgf' (--file-format)."
        )
    return True


def read_tgf(data: bytes, reading: Reading) -> Listing:
    """Read TGF. The labels of its edges are dropped."""
    collector, has_edges_begun = Collector(reading, by_label=True), False
    for line, text in filled_lines(data.decode()):
        first, *rest = text.split(maxsplit=2 if has_edges_begun else 1)
        if text == "#":
            has_edges_begun = True
        elif has_edges_begun:
            collector.add_edge(first, rest[0] if rest else None, {}, UNSTATED, line)
        else:
            collector.add_node(first, "".join(rest), line)
    return collector.listing("tgf", {})
