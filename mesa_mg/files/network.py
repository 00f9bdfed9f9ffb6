"""Open a network file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from mesa_mg.errors import InputError
from mesa_mg.files.text import decode, read_bytes
from mesa_mg.files.writing import FilePath
from mesa_mg.networks.adjacency import Adjacency


@dataclass(frozen=True)
class LoadedNetwork:
    adjacency: Adjacency
    notices: tuple[str, ...] = ()


def load_network(path: FilePath, **options: Any) -> LoadedNetwork:
    return load_network_bytes(read_bytes(path), str(path), **options)


def load_network_bytes(
    data: bytes,
    name: str,
    *,
    directed: bool = False,
    weighted: bool = False,
    max_bytes: int | None = None,
    max_nodes: int | None = None,
    max_edges: int | None = None,
    **options: Any,
) -> LoadedNetwork:
    lines = decode(data, name, options.get("encoding")).splitlines()
    rows = [line.replace(",", " ").split() for line in lines if line.strip()[:1] not in "#%"]
    rows = [row for row in rows if row[0].lower() not in ("source", "from")]
    if any(len(row) < 2 + weighted for row in rows):
        raise InputError(f"{name} has a line that is not an edge. Mend it.")
    names: list[Any] = [cell for row in rows for cell in row[:2]]
    numbered = all(cell.isdecimal() for cell in names)
    names = [int(cell) for cell in names] if numbered else names
    nodes = sorted(set(names)) if numbered else list(dict.fromkeys(names))
    position = {node: index for index, node in enumerate(nodes)}
    ends = [position[node] for node in names]
    weights = [float(row[2]) for row in rows] if weighted else None
    return LoadedNetwork(
        Adjacency.from_edges(nodes, ends[::2], ends[1::2], weights, directed=directed)
    )


def read_network(path: FilePath, **options: Any) -> Any:
    return load_network(path, **options).adjacency.to_networkx()
