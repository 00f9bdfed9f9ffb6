"""The margin against a stampede, which thresholds that lie too close would cause themselves."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.design.by_simulation.trials import SIGMA2, Trials
from mesa_mg.design.candidate import Candidate
from mesa_mg.game.free_system import Array
from mesa_mg.terms.randomness import Streams

_SCALES = (0.8, 1.25)
SAME, _DOUBLE = 1.1, 2  # the factors by which σ² may rise
JUDGING_ERRORS = 2  # standard errors by which the judging runs may exceed those
_ROUNDING = 1e-6


class Stress(NamedTuple):
    """How some candidates do under strain. Each array is `[run, candidate]`."""

    measures: Array  # of the usual runs, along a third axis
    one_sided: Array  # σ² with all free agents started on one side: the side that is worse
    scaled: Array  # σ² with the thresholds scaled by 0.8 or 1.25: the factor that is worse

    @classmethod
    def of(cls, trials: Trials, candidates: Sequence[Candidate], runs: Sequence[Streams]) -> Stress:
        """Play each candidate in these runs, in all five ways."""
        variants = [each.scaled(factor) for factor in (1, *_SCALES) for each in candidates]
        usual, *scaled = np.split(trials.play_runs(runs, variants), 3, axis=1)
        sides = [trials.sigma2(runs, candidates, initial_plus_share=share) for share in (1, 0)]
        return cls(usual, _worse(*sides), _worse(*(each[:, :, SIGMA2] for each in scaled)))

    def holds(self, errors: float) -> NDArray[np.bool_]:
        """`[test, candidate]`: whether σ² is within `errors` standard errors of its limit."""
        usual = self.measures[:, :, SIGMA2]
        excess = np.array([self.one_sided - SAME * usual, self.scaled - _DOUBLE * usual])
        error = excess.std(axis=1, ddof=1) / np.sqrt(len(usual))
        return excess.mean(axis=1) <= errors * error + _ROUNDING

    def warnings(self, index: int) -> list[str]:
        """One warning if this candidate clearly lacks the margin, and otherwise none."""
        failed = ~self.holds(JUDGING_ERRORS)[:, index]
        causes = (
            f"to {self.one_sided[:, index].mean():.5g} if all free agents start on one side",
            f"to {self.scaled[:, index].mean():.5g} if the thresholds are scaled by 0.8 or 1.25",
        )
        usual, rises = self.measures[:, index, SIGMA2].mean(), compress(causes, failed)
        warning = (
            f"These pins have no margin against a stampede: σ² rises from {usual:.5g} "
            f"{', and '.join(rises)}. Raise the budget, or lower the target."
        )
        return [warning] if failed.any() else []


def _worse(first: Array, second: Array) -> Array:
    return np.where(first.mean(axis=0) >= second.mean(axis=0), first, second)
