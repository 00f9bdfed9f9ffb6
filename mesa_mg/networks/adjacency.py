"""Who observes whom, as compact arrays."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.errors import InputError
from mesa_mg.networks.views import in_parent_order

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False, repr=False)
class Adjacency:
    """A simple graph in CSR form: agent i observes `indices[indptr[i]:indptr[i + 1]]`.

    `nodes[i]` is the user's name for agent i. `weights` runs beside `indices`, is positive, and
    is None when the game is unweighted.
    """

    nodes: Sequence[Hashable]
    indptr: NDArray[np.int64]
    indices: NDArray[np.int32]
    weights: NDArray[np.float64] | None = None
    directed: bool = False
    first: Adjacency | None = None  # in a game that was rewired, the network that it began with

    @classmethod
    def from_edges(
        cls,
        nodes: Sequence[Hashable],
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        directed: bool = False,
    ) -> Adjacency:
        """Build from edges given as positions in `nodes`. Along an arc, the target observes.

        Loops and edges of weight 0 are dropped. Parallel edges count once; their weights add.
        """
        from scipy.sparse import coo_array

        size = len(nodes)
        if size == 0:
            raise InputError("The network has no nodes. Give a network with at least one.")
        tails, heads = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
        values = np.ones(len(tails), bool) if weights is None else np.asarray(weights, float)
        kept = tails != heads
        bad = np.flatnonzero(kept & ~(np.isfinite(values) & (values >= 0)))
        if len(bad):
            raise InputError(
                f"The edge {nodes[tails[bad[0]]]!r} - {nodes[heads[bad[0]]]!r} has weight "
                f"{values[bad[0]]}. Weights must be finite and not negative: mend it, or leave "
                "out `weighted`."
            )
        kept &= values > 0
        matrix = coo_array((values[kept], (heads[kept], tails[kept])), (size, size)).tocsr()
        if not directed:
            matrix = matrix + matrix.T
        matrix.sort_indices()
        return cls(
            nodes,
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int32, copy=False),
            None if weights is None else matrix.data,
            directed,
        )

    @classmethod
    def from_networkx(
        cls, graph: nx.Graph, *, weighted: bool = False, nodes: Sequence[Hashable] | None = None
    ) -> Adjacency:
        """Copy any NetworkX graph. As in NetworkX, an edge with no "weight" weighs 1.

        `nodes` are the graph's own, in another order.
        """
        graph = in_parent_order(graph)
        nodes = list(graph) if nodes is None else nodes
        position = {node: index for index, node in enumerate(nodes)}
        edges = list(graph.edges(data="weight"))
        return cls.from_edges(
            nodes,
            [position[source] for source, _, _ in edges],
            [position[target] for _, target, _ in edges],
            _weights_of(edges) if weighted else None,
            directed=graph.is_directed(),
        )

    def to_networkx(self) -> nx.Graph:
        """Return a new NetworkX graph with these nodes, edges and weights."""
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.nodes)
        observers = self.observers
        once = slice(None) if self.directed else self.indices < observers
        sources = [self.nodes[index] for index in self.indices[once].tolist()]
        targets = [self.nodes[index] for index in observers[once].tolist()]
        if self.weights is None:
            graph.add_edges_from(zip(sources, targets, strict=True))
        else:
            weights = self.weights[once].tolist()
            graph.add_weighted_edges_from(zip(sources, targets, weights, strict=True))
        return graph

    def __repr__(self) -> str:
        return f"Adjacency({self.size} nodes, {self.edge_count} edges)"

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.indptr) - 1

    @property
    def edge_count(self) -> int:
        """Arcs if directed, and otherwise pairs."""
        return len(self.indices) // (1 if self.directed else 2)

    @property
    def observers(self) -> NDArray[np.int32]:
        """For each entry of `indices`, the agent that observes it."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.indptr))

    @cached_property
    def degrees(self) -> NDArray[np.float64]:
        """What pinning by degree goes by: each agent's observers, or their total weight."""
        if self.weights is None and not self.directed:
            return np.diff(self.indptr).astype(float)
        return np.bincount(self.indices, self.weights, self.size).astype(float)

    @cached_property
    def attention(self) -> NDArray[np.float64]:
        """The number of neighbours that each agent observes, or their total weight."""
        if self.weights is None:
            return np.diff(self.indptr).astype(float)
        return np.bincount(self.observers, self.weights, self.size).astype(float)

    @cached_property
    def positions(self) -> dict[Hashable, int]:
        """Each node's index in `nodes`."""
        return {node: index for index, node in enumerate(self.nodes)}

    def matrix(self) -> csr_array:
        """Entry (i, j) is the weight with which i observes j."""
        values = np.ones(len(self.indices)) if self.weights is None else self.weights.copy()
        return self._sparse(values, self.indices.copy(), np.diff(self.indptr))

    def share_matrix(self, rows: NDArray[np.bool_] | None = None) -> csr_array:
        """W: `matrix` with rows that sum to 1, or to 0 for an agent with no neighbours.

        Given `rows`, it builds only those that are marked, which saves memory.
        """
        counts, rows = np.diff(self.indptr), np.ones(self.size, bool) if rows is None else rows
        entries = np.repeat(rows, counts)
        shares = np.repeat(self.attention[rows], counts[rows])
        np.divide(1 if self.weights is None else self.weights[entries], shares, shares)
        return self._sparse(shares, self.indices[entries], counts[rows])

    def _sparse(
        self, values: NDArray[np.float64], indices: NDArray[np.int32], counts: NDArray[np.int64]
    ) -> csr_array:
        """`indices` must be a copy: SciPy sorts them in place, and their order fixes the picks."""
        from scipy.sparse import csr_array

        indptr = np.zeros(len(counts) + 1, np.int32 if len(values) < 2**31 else np.int64)
        np.cumsum(counts, out=indptr[1:])
        return csr_array((values, indices, indptr), (len(counts), self.size))

    def checksum(self) -> str:
        """SHA-256 of all that a game's numbers depend on; the names of nodes are no part of it."""
        digest = hashlib.sha256(bytes([self.directed]))
        for array in (self.indptr, self.indices, self.weights):
            if array is not None:
                digest.update(array.tobytes())
        return digest.hexdigest()


def _weights_of(edges: list[tuple[Hashable, Hashable, float | None]]) -> list[float]:
    if edges and all(weight is None for _, _, weight in edges):
        raise InputError(
            "weighted is set, but no edge of the graph has a 'weight' attribute. "
            "Add the weights, or leave out `weighted`."
        )
    weights = []
    for source, target, weight in edges:
        try:
            weights.append(1.0 if weight is None else float(weight))
        except (TypeError, ValueError):
            raise InputError(
                f"The edge {source!r} - {target!r} has weight {weight!r}, which is not a number. "
                "Mend it, or leave out `weighted`."
            ) from None
    return weights
