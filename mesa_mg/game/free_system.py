"""The linear equations for the free agents' means under the paper's rule, and their solver."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms.pinning import FREE, PLUS, Pins
from mesa_mg.terms.response import Response

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = NDArray[np.float64]
MAX_ITERATIONS = 10_000
_TOLERANCE = 1e-11


class FreeSystem:
    """The free agents of one network with one set of pins. Arrays run over `free`."""

    def __init__(self, adjacency: Adjacency, pins: Pins, response: Response) -> None:
        self.adjacency, self.pins, self.response = adjacency, pins, response
        self.strength = response.strength
        self.free = np.flatnonzero(pins == FREE)
        rows = adjacency.share_matrix(pins == FREE)
        self.shares: csr_array = rows[:, self.free]  # W_ff
        self._pull = rows @ np.where(pins == FREE, 0, (pins == PLUS) - response.capacity_share)
        self._sees_pin = np.diff(rows.indptr) > np.diff(self.shares.indptr)

    @cached_property
    def components(self) -> NDArray[np.int32]:
        """A label for each weakly connected component. Different ones are independent."""
        return self._labels("weak")

    @cached_property
    def groups(self) -> NDArray[np.int32]:
        """A label for each strongly connected component."""
        if not self.adjacency.directed:
            return self.components
        return self._labels("strong")

    def _labels(self, connection: str) -> NDArray[np.int32]:
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.shares, connection=connection)[1]

    @cached_property
    def symmetrizer(self) -> Array | None:
        """d such that d_i·W_ij/d_j is symmetric, unless there is none or its range is too wide."""
        attention = self.adjacency.attention[self.free]
        seeing = attention[attention > 0]
        if self.adjacency.directed or not len(seeing) or seeing.max() > 1e6 * seeing.min():
            return None
        return np.sqrt(np.maximum(attention / seeing.min(), 1))

    @cached_property
    def transfer(self) -> csr_array:
        """s·W_ff, made symmetric where it can be."""
        matrix, scale = self.strength * self.shares, self.symmetrizer
        if scale is not None:
            matrix.data *= np.repeat(scale, np.diff(matrix.indptr)) / scale[matrix.indices]
        return matrix

    def means(self, max_iterations: int = MAX_ITERATIONS) -> tuple[Array, bool]:
        """Each free agent's probability of +, from (I + s·W_ff)·m = a − s·W_fp·x_p.

        It is solved for m − a/(a + b). That is 0 at the start of a run, and stays 0 for agents
        that no pin reaches, which settles the cases where the system is singular.
        """
        scale = 1.0 if self.symmetrizer is None else self.symmetrizer
        offsets, converged = fixed_point(
            lambda vector: -(self.transfer @ vector),
            -self.strength * self._pull * scale,
            self.symmetrizer is not None,
            max_iterations,
        )
        return np.clip(self.response.capacity_share + offsets / scale, 0, 1), converged

    @cached_property
    def herds(self) -> NDArray[np.int64]:
        """A label that agents share if they end up in the same state for good; −1 for the rest.

        That takes a = b = 1 and a group that observes nobody outside itself. It locks into as
        many herds as its period: one as a rule, and two if it is bipartite.
        """
        herds = np.full(len(self.free), -1)
        if self.strength != 1 or not len(self.free):
            return herds
        group, count = self.groups, self.groups.max() + 1
        observer, observed = self.shares.tocoo().coords
        closed = np.bincount(group, minlength=count) > 1
        closed[group[self._sees_pin]] = False
        closed[group[observer[group[observer] != group[observed]]]] = False
        if not closed.any():
            return herds
        members = np.flatnonzero(closed[group])
        roots = np.unique(group, return_index=True)[1][closed]
        depth = np.zeros(len(self.free), np.int32)
        from scipy.sparse.csgraph import dijkstra

        distances = dijkstra(self.shares, indices=roots, unweighted=True, min_only=True)
        depth[members] = distances[members]
        inside = closed[group[observer]]
        period = np.zeros(count, np.int32)
        np.gcd.at(period, group[observer[inside]], (depth[observer] + 1 - depth[observed])[inside])
        phase = depth[members] % period[group[members]]
        herds[members] = (np.cumsum(period) - period)[group[members]] + phase
        return herds


def fixed_point(
    apply: Callable[[Array], Array], source: Array, symmetric: bool, max_iterations: int
) -> tuple[Array, bool]:
    """The limit of x ← apply(x) + source from x = 0, and whether it was reached.

    `apply` is linear and returns a new array. Krylov methods that start from 0 stay within the
    span of those iterates, so they find the same limit where the system is singular.
    """
    from scipy.sparse.linalg import LinearOperator, bicgstab, cg

    size = float(np.linalg.norm(source))
    if size == 0:
        return np.zeros_like(source), True

    def subtract_from(vector: Array) -> Array:
        result = apply(vector)
        return np.subtract(vector, result, out=result)

    operator = LinearOperator((len(source),) * 2, subtract_from, dtype=float)
    method = cg if symmetric else bicgstab
    with np.errstate(all="ignore"):
        solution = method(operator, source, rtol=_TOLERANCE, maxiter=max_iterations)[0]
        residual = np.linalg.norm(subtract_from(solution) - source)
    if residual <= 100 * _TOLERANCE * size:
        return solution, True
    if symmetric:
        return solution, False
    # BiCGSTAB can break down, as on long chains of arcs. Plain iteration is slow, but cannot.
    solution, term = source.copy(), source
    for _ in range(max_iterations):
        term = apply(term)
        solution += term
        if np.linalg.norm(term) <= _TOLERANCE * size:
            return solution, True
    return solution, False
