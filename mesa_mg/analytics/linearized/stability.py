"""The calm state of a rule that is not linear, and whether the crowd stays in it.

The *calm state* is a fixed point m = E[f] of the agents' means. In a *stampede* the crowd instead
moves as one: it swings from side to side, or stays on one of them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, eigs

from mesa_mg.analytics.linearized.mean_dynamics import MeanDynamics
from mesa_mg.game.free_system import Array
from mesa_mg.laws.game_laws import Laws

LASTING = 0.999  # a deviation that shrinks by this factor in each round outlives a run
_MAX_STEPS = 2000
_ROUNDS = 200  # for which a stampede is followed
_SMALL_SWING = 0.05  # the distance from the calm state, in agents, at which a stampede is over
_WINDOW = 2  # rounds over which its decay is measured, since a stampede can alternate
_DENSE = 60  # agents, up to which all the eigenvalues are cheaper than the largest alone


@dataclass(frozen=True, eq=False)
class CalmState:
    """A fixed point of the agents' `means`, unless the search for one has not `converged`."""

    dynamics: MeanDynamics
    means: Array
    converged: bool

    @classmethod
    def of(cls, laws: Laws, tolerance: float = 1e-9) -> CalmState:
        """Solve m = E[f] from the initial state. A step that overshoots shortens the next."""
        dynamics, means, damping = MeanDynamics(laws), laws.start, 0.3
        residual = dynamics(means) - means
        for _ in range(_MAX_STEPS):
            if np.abs(residual).max() < tolerance:
                return cls(dynamics, means, True)
            step = damping * residual
            means = means + step
            before, residual = residual, dynamics(means) - means
            gain = before - residual
            along = float(step @ gain)
            damping = min(max(along / float(gain @ gain), 0.02), 1) if along > 0 else 0.5
        return cls(dynamics, means, False)

    @cached_property
    def slopes(self) -> csr_array:
        """J, the Jacobian of the means' dynamics at this state."""
        return self.dynamics.slopes(self.means)

    @cached_property
    def stability(self) -> float:
        """λ, the largest |eigenvalue| of J: a small deviation grows by this factor each round."""
        matrix = self.slopes
        groups = connected_components(matrix, connection="strong")[1]
        largest = float(np.abs(matrix.diagonal()[np.bincount(groups)[groups] == 1]).max(initial=0))
        bounds = np.zeros(groups.max() + 1)
        np.maximum.at(bounds, groups, abs(matrix).sum(axis=1))
        for group in np.flatnonzero(np.bincount(groups) > 1):
            if bounds[group] > largest:
                members = np.flatnonzero(groups == group)
                largest = max(largest, _spectral_radius(matrix[members][:, members]))
        return largest

    @cached_property
    def persistence(self) -> float:
        """The largest share of its distance from this state that a crowd keeps in one round, after
        it starts with all agents at + or all at −."""
        sides = np.zeros(len(self.means)), np.ones(len(self.means))
        return max(map(self._persistence, sides))

    def _persistence(self, start: Array) -> float:
        means, most = start, 0.0
        sizes = [float(np.linalg.norm(means - self.means))]
        while sizes[-1] > _SMALL_SWING and most < LASTING and len(sizes) < _ROUNDS:
            means = self.dynamics(means)
            sizes.append(float(np.linalg.norm(means - self.means)))
            if len(sizes) > 2 * _WINDOW:
                most = max(most, (sizes[-1] / sizes[-1 - _WINDOW]) ** (1 / _WINDOW))
        return most


def _spectral_radius(matrix: csr_array) -> float:
    """The largest |eigenvalue|."""
    size = matrix.shape[0]
    if size <= _DENSE:
        return float(np.abs(np.linalg.eigvals(matrix.toarray())).max())
    vector = 1 + np.random.default_rng(0).random(size)
    try:
        (largest,) = eigs(matrix, 1, v0=vector, tol=1e-6, maxiter=300, return_eigenvectors=False)
        return float(abs(largest))
    except ArpackError:  # many eigenvalues are about as large, as on a ring: measure the growth
        logs = np.zeros(2 * _MAX_STEPS)
        for step in range(len(logs)):
            vector = matrix @ vector
            norm = np.linalg.norm(vector)
            if not norm:
                return 0.0
            vector, logs[step] = vector / norm, np.log(norm)
        return float(np.exp(logs[_MAX_STEPS:].mean()))
