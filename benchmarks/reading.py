"""From an edge list on disk to the fast engine, against networkx.read_edgelist."""

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.table import Row, run_measured

EDGES = 5_000_000
# Each is timed inside a fresh process, with the imports that it needs.
_TIMED = (
    "import sys, time\nstart = time.perf_counter()\n{}\nprint(edges, time.perf_counter() - start)"
)
_OURS = """
from mesa_mg.files.network import load_network
edges = load_network(sys.argv[1]).adjacency.edge_count
"""
_NETWORKX = """
import networkx as nx
graph = nx.read_edgelist(sys.argv[1], nodetype=int)
stop = time.perf_counter()
edges = graph.number_of_edges()
start += time.perf_counter() - stop
"""


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        large, small = Path(folder, "large.txt"), Path(folder, "small.txt")
        _write_edge_list(large, EDGES)
        _write_edge_list(small, EDGES // 10)
        ours, edges = min(_read(_OURS, large) for _ in range(3))
        tenth, _ = min(_read(_OURS, small) for _ in range(3))
        theirs, their_edges = _read(_NETWORKX, large)
        if edges != their_edges:
            raise RuntimeError(f"We read {edges} edges, and NetworkX {their_edges}.")
        run = ["run", "--network", str(large), "--steps", "10", "--transient", "0"]
        _, peak, _ = run_measured([sys.executable, "-m", "mesa_mg.cli", *run])
    yield Row(
        "Read 5 million edges, against networkx.read_edgelist",
        f"{ours:.2f} s against {theirs:.1f} s",
        theirs / ours,
        5,
    )
    yield Row(
        "Peak memory of `run` on that file, in GB", f"{peak / 1e6:.0f} MB", peak / 1e9, 1, True
    )
    yield Row("Ten times the edges", f"{ours:.2f} s against {tenth:.2f} s", ours / tenth, 15, True)


def _read(code: str, path: Path) -> tuple[float, int]:
    edges, seconds = run_measured([sys.executable, "-c", _TIMED.format(code), path])[2].split()
    return float(seconds), int(edges)


def _write_edge_list(path: Path, edges: int) -> None:
    """In SNAP's style, with a mean degree of 10, in random order."""
    rng, nodes = np.random.default_rng(1), edges // 5
    sources = rng.integers(nodes, size=edges)
    targets = (sources + rng.integers(1, nodes, size=edges)) % nodes
    with path.open("wb") as file:
        file.write(b"# Undirected graph\n# FromNodeId\tToNodeId\n")
        options = csv.WriteOptions(include_header=False, delimiter="\t")
        csv.write_csv(pa.table({"from": sources, "to": targets}), file, options)
