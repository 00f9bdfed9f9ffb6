"""δ² of a linear system: solved where the pairs of agents fit in memory, and otherwise estimated.

The estimate is unbiased. A − A* is a sum of uncorrelated shocks, so δ² = Σ_i g_i·d_i, plus what
locked herds add. Here g_i = Σ_t ((1ᵀ·J^t)_i)² is the reach of a shock at i, and is computed. Its
variance, d_i = C_ii − (J·C·Jᵀ)_ii, is sampled by pairs of walkers that start at i.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from mesa_mg.analytics.exact.covariance import summed_covariances
from mesa_mg.analytics.walks import RandomWalk
from mesa_mg.game.free_system import MAX_ITERATIONS, Array, FreeSystem, fixed_point

MAX_COMPONENT = 6000
MAX_PAIRS = MAX_COMPONENT * (MAX_COMPONENT - 1) // 2  # 144 MB a vector, of which a solve holds ten
_SAMPLES = 200_000
_NEGLIGIBLE = 1e-14  # the variance of an agent that never changes sides


class Variance(NamedTuple):
    """δ², its standard error if it is an estimate, and whether the iterations converged."""

    delta2: float
    stderr: float | None
    converged: bool


def pair_count(system: FreeSystem) -> int:
    """The number of covariances that the exact δ² of the paper's rule has to solve for."""
    sizes = np.bincount(system.components[~_in_locked_component(system)])
    return int((sizes * (sizes - 1) // 2).sum())


def paper_variance(
    system: FreeSystem, means: Array, rng: np.random.Generator, max_pairs: int, max_iterations: int
) -> Variance:
    """δ² of the paper's rule, J = −s·W_ff: solved up to `max_pairs` unknowns, or else estimated."""
    variances, shares, strength = means * (1 - means), system.shares, abs(system.strength)
    if pair_count(system) > max_pairs:
        walk = RandomWalk.along(shares.indptr, shares.indices, shares.data)
        walk = walk._replace(horizon=max_iterations, decay=strength**2, herds=system.herds)
        units = np.ones(len(means))
        return _estimate(strength * shares, variances, walk, units, rng, max_iterations)
    locked = _in_locked_component(system)
    solved = np.where(locked, -1, system.components)
    delta2, converged = summed_covariances(
        system.transfer, solved, variances, system.symmetrizer, max_iterations
    )
    return Variance(delta2 + _herd_variance(system.herds[locked]), None, converged)


def linear_variance(
    matrix: csr_array, variances: Array, rng: np.random.Generator, max_pairs: int
) -> Variance | None:
    """δ² for any J: solved for the smallest components, up to `max_pairs` unknowns, and estimated
    for the others. None if those can be neither estimated nor solved."""
    moving = np.flatnonzero(variances > _NEGLIGIBLE)
    matrix, variances = matrix[moving][:, moving], variances[moving]
    components = connected_components(matrix, connection="weak")[1]
    sizes = np.bincount(components)
    order = np.argsort(sizes, kind="stable")
    pairs = np.cumsum((sizes * (sizes - 1) // 2)[order])
    large, rest = np.isin(components, order[pairs > max_pairs]), Variance(0, None, True)
    if large.any():
        part = matrix[large][:, large]
        # A row of |J| may sum to more than 1. In the units h = 1 + |J|·h none does, so that the
        # rows are probabilities. There is no such h where a shock can circle for ever.
        units, found = fixed_point(abs(part).__matmul__, np.ones(part.shape[0]), False, 1000)
        if found and 0 < units.min() <= units.max() < 1e9:
            scaled = (diags_array(1 / units) @ part @ diags_array(units)).tocsr()
            walk = RandomWalk.along(scaled.indptr, scaled.indices, scaled.data)
            rest = _estimate(part, variances[large], walk, units, rng, MAX_ITERATIONS)
            components[large] = -1
        elif pairs[-1] > MAX_PAIRS:
            return None
    delta2, converged = summed_covariances(matrix, components, variances, None, MAX_ITERATIONS)
    return Variance(delta2 + rest.delta2, rest.stderr, converged and rest.converged)


def _in_locked_component(system: FreeSystem) -> NDArray[np.bool_]:
    """Components that are nothing but herds need no solve, whatever their size."""
    return np.bincount(system.components, system.herds < 0)[system.components] == 0


def _herd_variance(herds: NDArray[np.int64], weights: Array | None = None) -> float:
    """What these agents add to δ², as each herd is at + or at − with equal chances."""
    return float((np.bincount(herds, weights) ** 2.0).sum() / 4)


def _estimate(
    matrix: csr_array,
    variances: Array,
    walk: RandomWalk,
    units: Array,
    rng: np.random.Generator,
    max_iterations: int,
) -> Variance:
    """The module's estimate for J = `matrix`, of which `walk` follows J_ij·units_j/units_i."""
    locked, backward = np.flatnonzero(walk.herds >= 0), matrix.T
    influence, reach, converged = np.ones(len(units)), np.zeros(len(units)), False
    for step in range(1, max_iterations + 1):
        squares = influence**2
        squares[locked] = 0
        reach += squares
        influence = backward @ influence
        # The paper's rule goes by the last term and other rules by the next. Either test would do
        # for both, but the samples that a seed draws depend on every digit of the reach.
        term = squares.sum() if len(walk.herds) else influence @ influence
        if converged := bool(step * term <= 1e-7 * reach.sum()):
            break
    of_herds = _herd_variance(walk.herds[locked], influence[locked])
    if not reach.any():
        return Variance(of_herds, 0.0, converged)
    starts = rng.choice(len(reach), _SAMPLES, p=reach / reach.sum())
    inherited = units[starts] ** 2 * walk.meetings(starts, variances / units**2, rng)
    shocks = reach.sum() * (variances[starts] - inherited)
    error = float(shocks.std(ddof=1)) / math.sqrt(_SAMPLES)
    return Variance(of_herds + float(shocks.mean()), error, converged)
