"""How a network file was understood."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mesa_mg.files.formats.detection import FORMATS
from mesa_mg.files.loaded import LoadedNetwork
from mesa_mg.terms.results import Result, TextRows, figure_text


@dataclass(frozen=True, repr=False)
class NetworkDescription(Result):
    """The format of a network file, the network's counts, and what was dropped or assumed.

    A degree counts edges, whatever their weights. If `directed`, it is the out-degree.

    Attributes
    ----------
    file, format
        The file's name, and its format as a value for `file_format`.
    nodes, edges, isolated, components, largest_component
        The counts. Edges are arcs if `directed`, and components ignore directions.
    min_degree, mean_degree, max_degree, max_to_mean_degree
        Of the degrees. The last is None where there are no edges.
    self_loops, repeated_edges
        How many were dropped, and how many merged.
    directed, weighted
        How the file was read.
    declares_directions, declares_weights
        What the file says of itself.
    notices
        What was assumed or passed over.
    """

    file: str
    format: str  # a value for `file_format`
    nodes: int
    edges: int  # arcs if directed, and otherwise pairs
    isolated: int
    components: int  # with directions ignored
    largest_component: int
    min_degree: int
    mean_degree: float
    max_degree: int
    max_to_mean_degree: float | None  # None where there are no edges
    self_loops: int  # dropped
    repeated_edges: int  # merged
    directed: bool
    weighted: bool
    declares_directions: bool
    declares_weights: bool
    notices: list[str]
    _traits: tuple[str, ...]

    @classmethod
    def _of(cls, loaded: LoadedNetwork) -> NetworkDescription:
        from scipy.sparse.csgraph import connected_components

        adjacency = loaded.adjacency
        degrees = np.bincount(adjacency.indices, minlength=adjacency.size)
        sizes = np.bincount(connected_components(adjacency.matrix(), directed=False)[1])
        mean = float(degrees.mean())
        return cls(
            file=loaded.name,
            format=loaded.file_format,
            nodes=adjacency.size,
            edges=adjacency.edge_count,
            isolated=int(np.count_nonzero(sizes == 1)),
            components=len(sizes),
            largest_component=int(sizes.max()),
            min_degree=int(degrees.min()),
            mean_degree=mean,
            max_degree=int(degrees.max()),
            max_to_mean_degree=int(degrees.max()) / mean if mean else None,
            self_loops=loaded.self_loops,
            repeated_edges=loaded.repeated_edges,
            directed=adjacency.directed,
            weighted=adjacency.weights is not None,
            declares_directions=loaded.declares_directions,
            declares_weights=loaded.declares_weights,
            notices=list(loaded.notices),
            _traits=loaded.traits,
        )

    def _heading(self) -> str:
        traits = f" ({', '.join(self._traits)})" if self._traits else ""
        return "\n".join(
            [f"{self.file} was read as {FORMATS[self.format]}{traits}.", *self.notices]
        )

    def _table(self) -> TextRows:
        degree = "out-degree" if self.directed else "degree"
        return [
            ["", ""],
            ["nodes", str(self.nodes)],
            ["arcs" if self.directed else "edges", str(self.edges)],
            ["isolated nodes", str(self.isolated)],
            ["components", str(self.components)],
            ["nodes in the largest", str(self.largest_component)],
            [f"min {degree}", str(self.min_degree)],
            [f"mean {degree} ⟨k⟩", figure_text(self.mean_degree)],
            [f"max {degree} k_max", str(self.max_degree)],
            ["k_max/⟨k⟩", figure_text(self.max_to_mean_degree)],
            ["self-loops dropped", str(self.self_loops)],
            ["repeated edges merged", str(self.repeated_edges)],
            ["directions", _use(self.directed, self.declares_directions)],
            ["weights", _use(self.weighted, self.declares_weights)],
        ]


def _use(used: bool, declared: bool) -> str:
    return "used" if used else "ignored" if declared else "none"
