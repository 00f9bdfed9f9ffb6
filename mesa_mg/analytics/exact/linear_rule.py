"""The exact moments of users' rules that are linear: P(+) = α + β·r + γ·x.

Here r is the share of an agent's neighbours at +, and x is 1 if it is at + itself. With
J = diag(β)·W + diag(γ), the moments close as they do for the paper's rule:

    m = α + J·m,      C_ij = (J·C·Jᵀ)_ij for i ≠ j,      C_ii = m_i(1 − m_i)
"""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mesa_mg.analytics.exact.variance import MAX_COMPONENT, linear_variance
from mesa_mg.analytics.prediction import ExactPrediction
from mesa_mg.errors import InputError
from mesa_mg.game.free_system import MAX_ITERATIONS, Array, fixed_point
from mesa_mg.game.realization import Realization
from mesa_mg.laws.game_laws import Laws
from mesa_mg.terms.randomness import Purpose

_ROUNDING = 1e-12


def solve_linear(laws: Laws, realization: Realization, max_pairs: int) -> ExactPrediction:
    """The long-run averages from the game's initial state, which some groups never forget."""
    matrix, means, converged = linear_means(laws)
    swings, swing, periodic = _lasting_oscillation(matrix, laws.start - means)
    rng = realization.streams.generator(Purpose.ESTIMATE)
    found = linear_variance(matrix, means * (1 - means) - swings, rng, max_pairs)
    if found is None:
        raise InputError(
            f"For a rule of your own with more than {MAX_COMPONENT:,} connected free agents, the "
            "theory needs a pin or some chance to reach every group, and here one can lock for "
            "good. Pin an agent in each component, or simulate it with run."
        )
    delta2, error, converged = found.delta2 + swing, found.stderr, converged and found.converged
    measures = realization.capacity, math.fsum(means), delta2, error is not None, error
    return ExactPrediction(*measures, converged and periodic, laws.adjacency.nodes, means)


def linear_means(laws: Laws) -> tuple[csr_array, Array, bool]:
    """J, each agent's mean m, and whether the solver converged. Other laws are refused.

    It solves for the change from the initial state, which picks the game's own solution where
    there are several. Half steps have the same limit as full ones, and reach it also where those
    would oscillate for ever.
    """
    if len(laws.curved):
        raise InputError(
            "The exact theory takes a rule that is linear in the neighbours' share and the "
            "agent's own side, and this one is not. Call theory, for the linearized theory."
        )
    matrix = laws.matrix(*laws.lines.T[1:])
    drift = laws.lines[:, 0] + matrix @ laws.start - laws.start
    drift[np.abs(drift) < _ROUNDING / 100] = 0
    change, converged = fixed_point(
        lambda vector: (vector + matrix @ vector) / 2, drift / 2, False, MAX_ITERATIONS
    )
    return matrix, np.clip(laws.start + change, 0, 1), converged


def _lasting_oscillation(matrix: csr_array, offsets: Array) -> tuple[Array, float, bool]:
    """The mean squares with which each agent's mean, and their sum, oscillate about m for ever.

    That takes a group that only copies or inverts its own members, and whose initial `offsets`
    from m are not 0. The last value is False if the oscillation's period was not found.
    """
    nothing = np.zeros(len(offsets))
    leaking = np.flatnonzero(abs(matrix).sum(axis=1) < 1 - _ROUNDING)
    locked = np.ones(len(offsets), bool)
    if len(leaking):
        locked = np.isinf(dijkstra(abs(matrix).T, indices=leaking, unweighted=True, min_only=True))
    offsets = np.where(locked, offsets, 0)  # the rest dies away
    steps = 1
    while np.abs(offsets).max() > 1e-9:
        if steps > 10 * MAX_ITERATIONS:
            return nothing, 0.0, False
        mark, each, total = offsets, nothing, 0.0
        for count in range(1, steps + 1):  # Brent's search for a cycle
            offsets = matrix @ offsets
            each, total = each + offsets**2, total + float(offsets.sum()) ** 2
            if np.abs(offsets - mark).max() < _ROUNDING:
                return each / count, total / count, True
        steps *= 2
    return nothing, 0.0, True
