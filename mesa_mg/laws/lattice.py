"""Each agent's attention cut into equal parts, so that a weighted share is a count too."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import kernel
from mesa_mg.networks.adjacency import Adjacency

_PARTS = 360  # so that a half, a third, a fifth and the like are among the shares


class Lattice(NamedTuple):
    """How many equal parts each agent's attention has, and how many each neighbour gets."""

    parts: NDArray[np.int64]  # for each agent
    units: NDArray[np.int64]  # for each neighbour: how many of the observer's parts it has
    rounded: NDArray[np.bool_]  # for each agent: whether its weights had to be rounded to fit

    @classmethod
    def of(cls, adjacency: Adjacency) -> Lattice:
        """One part for each neighbour, or with weights as many as fit them."""
        parts, units = np.diff(adjacency.indptr), np.ones(len(adjacency.indices), np.int64)
        lattice = cls(parts, units, np.zeros(adjacency.size, bool))
        if adjacency.weights is not None:
            _fit(adjacency.indptr, adjacency.share_matrix().data, *lattice)
        return lattice


@kernel
def _fit(
    indptr: NDArray[np.int64],
    shares: Array,
    parts: NDArray[np.int64],
    units: NDArray[np.int64],
    rounded: NDArray[np.bool_],
) -> None:
    """The fewest parts that fit exactly; failing that, at least four for each neighbour."""
    for agent in range(len(parts)):
        start, stop = indptr[agent], indptr[agent + 1]
        degree = stop - start
        for count in range(degree, max(degree, _PARTS) + 1):
            entry = start
            while (
                entry < stop
                and abs(round(shares[entry] * count) / (shares[entry] * count) - 1) < 1e-12
            ):
                entry += 1
            if entry == stop:
                break
        else:
            count, rounded[agent] = _PARTS * (4 * degree // _PARTS + 1), True
        parts[agent], total, given = count, 0.0, 0
        for entry in range(start, stop):
            total += shares[entry]
            units[entry] = round(total * count) - given
            given += units[entry]
