"""The exact stationary moments of the paper's rule on a given network."""

import math
import warnings
from typing import Protocol

import numpy as np

from mesa_mg.analytics.exact.variance import MAX_PAIRS, pair_count, paper_variance
from mesa_mg.analytics.prediction import ExactPrediction
from mesa_mg.errors import AccuracyWarning
from mesa_mg.game.free_system import MAX_ITERATIONS, FreeSystem
from mesa_mg.game.realization import Realization
from mesa_mg.terms.pinning import PLUS
from mesa_mg.terms.randomness import Purpose


class Solver(Protocol):
    """The exact theory of one rule, as the searches along ρ use it."""

    firm_pins: bool  # whether a pinned agent never leaves its side

    def mean_attendance(self, realization: Realization) -> float:
        """A* alone, which costs far less than δ². It warns if it does not converge."""

    def solve(self, realization: Realization, max_pairs: int = MAX_PAIRS) -> ExactPrediction:
        """All the measures, with δ² estimated above `max_pairs` covariances. It never warns."""


def solve_exact(
    realization: Realization, max_pairs: int = MAX_PAIRS, max_iterations: int = MAX_ITERATIONS
) -> ExactPrediction:
    """`Solver.solve` for the paper's rule."""
    system, rng = _system_of(realization), realization.streams.generator(Purpose.ESTIMATE)
    means = (realization.pins == PLUS).astype(float)
    means[system.free], converged = system.means(max_iterations)
    delta2, error, solved = paper_variance(
        system, means[system.free], rng, max_pairs, max_iterations
    )
    measures = realization.capacity, math.fsum(means), delta2, error is not None, error
    return ExactPrediction(*measures, converged and solved, realization.adjacency.nodes, means)


class _PaperSolver:
    """The `Solver` of the paper's rule."""

    firm_pins = True
    solve = staticmethod(solve_exact)

    def mean_attendance(self, realization: Realization) -> float:
        """See `Solver`."""
        means, converged = _system_of(realization).means()
        warn_unless(converged)
        return int(np.count_nonzero(realization.pins == PLUS)) + float(means.sum())


PAPER: Solver = _PaperSolver()


def exact_of(realization: Realization, solver: Solver = PAPER) -> ExactPrediction:
    """The exact prediction for this realization, with a warning if it did not converge."""
    prediction = solver.solve(realization)
    warn_unless(prediction.converged)
    return prediction


def rough_seconds(realization: Realization) -> float:
    """The order of the time that `exact_of` takes, to tell what is cheap without a clock."""
    system = _system_of(realization)
    pairs, degree = pair_count(system), system.shares.nnz / max(len(system.free), 1)
    if pairs > MAX_PAIRS:
        return 1 + 1e-6 * system.shares.nnz
    return 0.004 + 3e-8 * pairs * (degree + 8) + 2e-7 * system.shares.nnz


def warn_unless(converged: bool) -> None:
    """Give an `AccuracyWarning` if an iteration of the exact theory stopped at its limit."""
    if not converged:
        warnings.warn(
            f"The exact theory did not converge in {MAX_ITERATIONS:,} iterations, so its numbers "
            "are not to be trusted. The pins hold this network too weakly: pin more agents.",
            AccuracyWarning,
            stacklevel=4,
        )


def _system_of(realization: Realization) -> FreeSystem:
    return FreeSystem(realization.adjacency, realization.pins, realization.response)
