"""Solve for the covariances of a linear system, and sum them to δ².

    C_ij = (J·C·Jᵀ)_ij for i ≠ j,      C_ii given,      δ² = Σ C_ij

The unknowns are the pairs i > j within each component of the agents, packed row by row.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mesa_mg.game.free_system import Array, fixed_point
from mesa_mg.jit.kernels import kernel

_ROWS = 16  # computed together, so that the inner loops are vectorised


def summed_covariances(
    matrix: csr_array,
    components: NDArray[np.int32],
    variances: Array,
    symmetrizer: Array | None,
    max_iterations: int,
) -> tuple[float, bool]:
    """δ² of the agents whose label in `components` is not −1, and whether the solver converged.

    `matrix` is J. With a `symmetrizer` d, it is instead the symmetric d_i·J_ij/d_j, for which the
    solver is faster.
    """
    agents = np.argsort(components, kind="stable")[np.count_nonzero(components < 0) :]
    components, variances = components[agents], variances[agents]
    bounds = np.append(np.unique(components, return_index=True)[1], len(agents))
    row_starts = np.append(
        0, np.cumsum(np.arange(len(agents)) - np.searchsorted(components, components))
    )
    matrix = matrix[agents][:, agents]
    arrays = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data
    scale = np.ones(len(agents)) if symmetrizer is None else symmetrizer[agents]

    def propagate(pairs: Array, diagonal: Array) -> Array:
        result = np.zeros(len(pairs))
        _propagate(*arrays, bounds, row_starts, pairs, diagonal, result)
        return result

    pairs, converged = fixed_point(
        lambda pairs: propagate(pairs, np.zeros(len(agents))),
        propagate(np.zeros(row_starts[-1]), variances * scale**2),
        symmetrizer is not None,
        max_iterations,
    )
    return float(variances.sum() + 2 * _unscaled_sum(row_starts, pairs, 1 / scale)), converged


@kernel
def _propagate(
    indptr: NDArray[np.int64],
    indices: NDArray[np.uint32],
    values: Array,
    bounds: NDArray[np.int64],
    row_starts: NDArray[np.int64],
    pairs: Array,
    diagonal: Array,
    result: Array,
) -> None:
    """Add the pairs of J·C·Jᵀ to `result`. With C = L + Lᵀ, that is M + Mᵀ for M = J·L·Jᵀ."""
    row, columns = np.empty(len(diagonal)), np.zeros((len(diagonal), _ROWS))
    for component in range(len(bounds) - 1):
        first, end = bounds[component], bounds[component + 1]
        for top in range(first, end, _ROWS):
            height = min(_ROWS, end - top)
            for offset in range(height):  # these rows of J·L, stored as columns
                own = row[: end - first]
                own[:] = 0
                for entry in range(indptr[top + offset], indptr[top + offset + 1]):
                    seen, weight = np.int64(indices[entry]), values[entry]
                    lower = pairs[row_starts[seen] : row_starts[seen + 1]]
                    for column in range(len(lower)):
                        own[column] += weight * lower[column]
                    own[seen - first] += weight * diagonal[seen] / 2
                for column in range(len(own)):
                    columns[np.uint64(first + column), offset] = own[column]
            sums = np.empty(_ROWS)
            for other in range(first, end):
                sums[:] = 0
                for entry in range(indptr[other], indptr[other + 1]):
                    source, weight = indices[entry], values[entry]
                    for offset in range(_ROWS):
                        sums[offset] += weight * columns[source, offset]
                for offset in range(height):
                    high, low = max(top + offset, other), min(top + offset, other)
                    if high != low:
                        result[np.uint64(row_starts[np.uint64(high)] + low - first)] += sums[offset]


@kernel
def _unscaled_sum(row_starts: NDArray[np.int64], pairs: Array, factors: Array) -> float:
    """The sum of the pairs, each times the `factors` of its two agents."""
    total = 0.0
    for agent in range(len(factors)):
        lower = pairs[row_starts[agent] : row_starts[agent + 1]]
        total += factors[agent] * (lower * factors[agent - len(lower) : agent]).sum()
    return total
