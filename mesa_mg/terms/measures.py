"""σ², δ² and ε (Eqs. 4 and 5), for one run and across realizations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MEASURES = ("mean_attendance", "sigma2", "delta2", "epsilon", "epsilon2")
STANDARD_ERRORS = ("mean_attendance_stderr", "sigma2_stderr", "delta2_stderr")

# To see a drift, the measured steps are cut into segments, each with its own ⟨A⟩ and σ².
SEGMENTS = 32
DRIFTING = ("mean_attendance", "sigma2")
DRIFT_STATISTICS = (
    "drift",  # the last half of the segments less their first quarter
    "noise",  # the variance of that, to judge by the last half
    "spread",  # the variance between all segments
    "jumps",  # the mean square of the change from one segment to the next
)
DRIFT_FIELDS = tuple(f"_{name}_{statistic}" for name in DRIFTING for statistic in DRIFT_STATISTICS)


@dataclass
class RunningMeasures:
    """The measures of one run, step by step, each step against its own capacity (Welford)."""

    count: int = 0
    mean_attendance: float = math.nan
    epsilon: float = math.nan
    _squares: float = 0.0
    _participants: int = 0
    _switches: int = 0
    _pin_rounds: int = 0

    def add(self, attendance: int, capacity: float) -> None:
        """Count one more step."""
        if self.count == 0:
            self.mean_attendance = self.epsilon = 0.0
        self.count += 1
        self.mean_attendance += (attendance - self.mean_attendance) / self.count
        excess = attendance - capacity
        surprise = excess - self.epsilon
        self.epsilon += surprise / self.count
        self._squares += surprise * (excess - self.epsilon)

    def add_counts(self, participants: int, switches: int, feedback_pins: int) -> None:
        """Note how many took part in that step, and how many of its feedback pins changed side."""
        self._participants += participants
        self._switches += switches
        self._pin_rounds += feedback_pins

    @property
    def mean_participants(self) -> float:
        """The mean number of agents that took a side."""
        return self._participants / self.count if self.count else math.nan

    @property
    def switch_rate(self) -> float:
        """The share of the rounds in which a feedback pin changed side."""
        return self._switches / self._pin_rounds if self._pin_rounds else math.nan

    @property
    def delta2(self) -> float:
        """δ², the variance of A − C₊."""
        return self._squares / self.count if self.count else math.nan

    @property
    def epsilon2(self) -> float:
        """ε², the square of the mean of A − C₊."""
        return self.epsilon**2

    @property
    def sigma2(self) -> float:
        """σ² = δ² + ε²."""
        return self.delta2 + self.epsilon2


def from_moments(
    mean_attendance: NDArray[np.float64], delta2: NDArray[np.float64], capacity: float
) -> NDArray[np.float64]:
    """The MEASURES along a new last axis."""
    epsilon = mean_attendance - capacity
    return np.stack([mean_attendance, delta2 + epsilon**2, delta2, epsilon, epsilon**2], axis=-1)


def across_realizations(
    values: NDArray[np.float64],
    names: Sequence[str] = MEASURES,
    with_errors: Sequence[str] = STANDARD_ERRORS,
) -> dict[str, NDArray[np.float64]]:
    """Means and standard errors of `values[realization, ..., measure]`.

    An error taken within one run would miss the spread between networks and pin draws, so a
    single realization has none: NaN.
    """
    count = len(values)
    # With realizations on a contiguous last axis, a point is summed in the same order
    # however many points stand beside it.
    samples = np.ascontiguousarray(np.moveaxis(values, 0, -1))
    means = samples.mean(axis=-1)
    errors = samples.std(axis=-1, ddof=1) / math.sqrt(count) if count > 1 else means * np.nan
    summary = {name: means[..., column] for column, name in enumerate(names)}
    for name in with_errors:
        summary[name] = errors[..., names.index(name.removesuffix("_stderr"))]
    return summary
