"""Netzschleuder's zip: edges.csv, and nodes.csv with a row for each node, linked or not."""

from __future__ import annotations

import csv
import io
from dataclasses import replace

from mesa_mg.files.formats.edge_list import numbered, read_edge_list
from mesa_mg.files.listing import Listing
from mesa_mg.files.reading import Fault, Reading
from mesa_mg.files.tables.table import TextTable


def read_netzschleuder(edges: bytes, nodes: bytes, reading: Reading) -> Listing:
    """Read the edges, and add the nodes that have none, and the nodes' labels."""
    reading.traits.append("Netzschleuder")
    listing = read_edge_list(
        TextTable(edges if reading.header is False else edges[1:], ","), reading
    )
    try:
        header, *rows = filter(
            None, csv.reader(io.StringIO(nodes.decode(errors="replace"), newline=""))
        )
    except csv.Error as error:
        raise Fault(f"nodes.csv cannot be read ({error}). Fetch the archive again.") from None
    ids = range(len(rows))
    if [row[0] for row in rows] != list(map(str, ids)) or not all(
        isinstance(node, int) and node in ids for node in listing.nodes
    ):
        raise Fault(
            "nodes.csv does not list the nodes of edges.csv, from 0 on. Fetch the archive again."
        )
    titles = [title.strip() for title in header]
    column = next((titles.index(name) for name in ("label", "name") if name in titles), len(titles))
    labels = {at: row[column] for at, row in enumerate(rows) if any(row[column : column + 1])}
    return replace(numbered(listing, ids), labels=labels)
