"""A network and a linear rule, laid out for the search's kernels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mesa_mg.game.free_system import Array
from mesa_mg.game.realization import Realization
from mesa_mg.jit.kernels import lean_inlined


class Links(NamedTuple):
    """A sparse matrix, row by row. Unsigned indices spare Numba the test for negative ones."""

    indptr: NDArray[np.uint32]
    indices: NDArray[np.uint32]
    values: Array

    @classmethod
    def of(cls, matrix: csr_array) -> Links:
        """The same matrix, sharing its values."""
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


class LinearRule(NamedTuple):
    """In place of the paper's rule: a free agent's mean is `constants` + `matrix` @ the means."""

    constants: Array
    matrix: csr_array


class SearchGraph(NamedTuple):
    """A network with a linear rule. Agents are renumbered by component, the small ones last."""

    observed: Links  # J, which is −s·W for the paper's rule
    observers: Links  # its transpose
    bias: Array  # m − a/(a + b) of a free agent who sees only a/(a + b); 0 for the paper's rule
    capacity_share: float
    large: int  # the number of agents in components that are too large to solve at every move
    first: NDArray[np.int64]  # each agent's component runs from this agent
    end: NDArray[np.int64]  # up to this one


def lay_out(
    realization: Realization, largest_small: int, rule: LinearRule | None = None
) -> tuple[SearchGraph, NDArray[np.int64]]:
    """The search's graph, and for each of its agents the position in the network."""
    shares, response = realization.adjacency.share_matrix(), realization.response
    labels = connected_components(shares, connection="weak")[1]
    sizes = np.bincount(labels)[labels]
    order = np.lexsort((labels, -sizes))
    share, bias = response.capacity_share, np.zeros(len(order))
    if rule is None:
        matrix = -response.strength * shares[order][:, order]
    else:
        matrix = rule.matrix[order][:, order]
        bias = rule.constants[order] + share * (matrix.sum(axis=1) - 1)
    starts = np.diff(labels[order], prepend=-1) != 0
    first = np.flatnonzero(starts)[np.cumsum(starts) - 1]
    large = int(np.count_nonzero(sizes > largest_small))
    links = Links.of(matrix), Links.of(matrix.T.tocsr())
    return SearchGraph(*links, bias, share, large, first, first + sizes[order]), order


@lean_inlined
def pinned_offset(state: int, capacity_share: float) -> float:
    """m − a/(a + b) of a pin."""
    return (state > 0) - capacity_share


@lean_inlined
def weighted_sum(links: Links, agent: int, values: Array) -> float:
    """This agent's row of the matrix times `values`."""
    total = 0.0
    for entry in range(links.indptr[agent], links.indptr[agent + 1]):
        total += links.values[entry] * values[links.indices[entry]]
    return total


@lean_inlined
def squared_sum(links: Links, agent: int, values: Array) -> float:
    """Like `weighted_sum`, with the row's entries squared."""
    total = 0.0
    for entry in range(links.indptr[agent], links.indptr[agent + 1]):
        total += links.values[entry] ** 2 * values[links.indices[entry]]
    return total
