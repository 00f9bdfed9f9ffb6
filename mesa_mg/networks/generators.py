"""Random networks, built straight into arrays. `terms/network_kinds.py` checks the arguments."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.errors import InputError
from mesa_mg.jit.kernels import compact_kernel, kernel, random_unit
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.networks.configuration import match_stubs, power_law_degrees

Edges = NDArray[np.integer]  # one row an edge, with no loops and no repeats
Rng = np.random.Generator


def generate(kind: str, rng: Rng, n: int, **shape: Any) -> Adjacency:
    """Draw a network of this kind with `n` nodes. `shape` has the other parameters of the kind."""
    edges = np.ascontiguousarray(_GENERATORS[kind](rng, n, **shape), np.int32)
    indptr, indices = np.zeros(n + 1, np.int64), np.empty(edges.size, np.int32)
    _to_csr(edges.ravel(), indptr, indices)
    return Adjacency(range(n), indptr, indices)


def _barabasi_albert(rng: Rng, n: int, mean_degree: float) -> Edges:
    links = int(mean_degree) // 2
    edges = np.zeros((links * (n - links), 2), np.int32)
    # It grows from a star, as in NetworkX. A start from a clique gives quite another σ².
    edges[:links, 1] = np.arange(1, links + 1)
    key = rng.integers(2**64, dtype=np.uint64)
    _attach_preferentially(edges.ravel(), np.zeros(n, np.int32), links, key)
    return edges


def _scale_free(rng: Rng, n: int, mean_degree: float, gamma: float, max_degree: int) -> Edges:
    # Some draws of the degrees belong to no simple graph.
    for _ in range(100):
        edges = match_stubs(power_law_degrees(rng, n, mean_degree, gamma, max_degree), rng)
        if edges is not None:
            return edges
    raise InputError(
        f"No simple scale_free network was found with n={n}, mean_degree={mean_degree:g}, "
        f"gamma={gamma:g} and max_degree={max_degree}. Lower max_degree or mean_degree."
    )


def _erdos_renyi(rng: Rng, n: int, mean_degree: float) -> Edges:
    pairs = n * (n - 1) // 2
    count = rng.binomial(pairs, mean_degree / (n - 1)) if pairs else 0
    chosen = rng.choice(pairs, count, replace=False, shuffle=False)
    # Pair number p joins node p mod n to the node (1 + p div n) places on round a circle.
    first = chosen % n
    return np.column_stack([first, (first + 1 + chosen // n) % n])


def _watts_strogatz(rng: Rng, n: int, mean_degree: float, rewiring_probability: float) -> Edges:
    key = rng.integers(2**64, dtype=np.uint64)
    return _rewire_ring(n, int(mean_degree) // 2, rewiring_probability, key)


def _random_regular(rng: Rng, n: int, mean_degree: float) -> Edges:
    if 2 * mean_degree > n - 1:  # stubs match easily only while the graph is sparse
        absent = _random_regular(rng, n, n - 1 - mean_degree)
        present = np.triu(np.ones((n, n), bool), 1)
        present[absent.min(axis=1), absent.max(axis=1)] = False
        return np.argwhere(present)
    while (edges := match_stubs(np.full(n, int(mean_degree)), rng)) is None:
        pass
    return edges


def _lattice(rng: Rng, n: int) -> Edges:
    grid = np.arange(n).reshape(math.isqrt(n), -1)
    shifted = [np.roll(grid, 1, axis).ravel() for axis in (0, 1)]
    return np.column_stack([np.tile(grid.ravel(), 2), np.concatenate(shifted)])


def _complete(rng: Rng, n: int) -> Edges:
    return np.column_stack(np.triu_indices(n, 1))


_GENERATORS: dict[str, Callable[..., Edges]] = {
    "barabasi_albert": _barabasi_albert,
    "scale_free": _scale_free,
    "erdos_renyi": _erdos_renyi,
    "watts_strogatz": _watts_strogatz,
    "random_regular": _random_regular,
    "lattice": _lattice,
    "complete": _complete,
}


@compact_kernel
def _attach_preferentially(
    ends: NDArray[np.int32], last_linked_by: NDArray[np.int32], links: int, key: np.uint64
) -> None:
    filled, draws = 2 * links, 0
    for node in range(links + 1, len(last_linked_by)):
        earlier = filled
        while filled < earlier + 2 * links:
            target = ends[int(random_unit(key, draws) * earlier)]
            draws += 1
            if last_linked_by[target] != node:
                last_linked_by[target] = node
                ends[filled], ends[filled + 1] = node, target
                filled += 2


@kernel
def _rewire_ring(n: int, reach: int, probability: float, key: np.uint64) -> Edges:
    edges = np.empty((n * reach, 2), np.int64)
    present = set()
    for edge in range(len(edges)):
        near, far = edge % n, (edge + 1 + edge // n) % n
        edges[edge, 0], edges[edge, 1] = near, far
        present.add(min(near, far) * n + max(near, far))
    degrees = np.full(n, 2 * reach)
    draws = len(edges)
    for edge in range(len(edges)):
        near, far = edges[edge, 0], edges[edge, 1]
        if random_unit(key, edge) >= probability or degrees[near] == n - 1:
            continue
        new = near
        while new == near or min(near, new) * n + max(near, new) in present:
            new = int(random_unit(key, draws) * n)
            draws += 1
        present.remove(min(near, far) * n + max(near, far))
        present.add(min(near, new) * n + max(near, new))
        degrees[far] -= 1
        degrees[new] += 1
        edges[edge, 1] = new
    return edges


@compact_kernel
def _to_csr(ends: NDArray[np.int32], indptr: NDArray[np.int64], indices: NDArray[np.int32]) -> None:
    """Each row is filled from its end, which leaves `indptr` at its start."""
    for end in range(len(ends)):
        indptr[np.uint32(ends[end])] += 1
    for node in range(len(indptr) - 1):
        indptr[node + 1] += indptr[node]
    for end in range(len(ends) - 1, -1, -1):
        row = np.uint32(ends[end])
        indptr[row] -= 1
        indices[np.uint64(indptr[row])] = ends[end ^ 1]
