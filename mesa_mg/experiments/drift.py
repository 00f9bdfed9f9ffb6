"""Whether runs were still changing while they were measured. It needs no theory of their rule."""

import numpy as np
from numpy.typing import NDArray

from mesa_mg.execution.records import Records
from mesa_mg.terms.measures import DRIFTING, SEGMENTS
from mesa_mg.terms.results import SYMBOLS

Array = NDArray[np.float64]
Counts = NDArray[np.int64]
_FALSE_ALARMS = 1e-3  # for all the points of a sweep together
_NOTICEABLE = 0.04  # of σ², or of σ for ⟨A⟩
_OWN_FREEDOM = 5  # degrees that a run's own error is granted: its segments are not independent
# A series' roughness is its jumps over its spread: 2 for independent segments, and about 1/8 for a
# random walk. In between, its memory is about steps/(24·roughness).
_WALK, _SMOOTH, _CORRELATED = 0.25, 0.5, 0.9


class Drift:
    """The drift of each point, pooled over those of its runs that have a record of it.

    `transients` and `steps` are those of all the sweep's points. Each test gives {point: fault}.
    """

    def __init__(self, records: Records, transients: Counts, steps: Counts) -> None:
        known = np.isfinite(records["_sigma2_drift"])
        self._records = records if known.all() else records[known]
        self.points, self._starts, self._runs = np.unique(
            self._records["point"], return_index=True, return_counts=True
        )
        self._points_in_all = len(steps)
        self._transient_share = (transients / steps)[self.points]
        self._is_long = steps[self.points] >= 2 * SEGMENTS
        self._sigma2 = self._mean(self._records["sigma2"])

    def across_runs(self) -> dict[int, str]:
        """A change that the runs agree on: Student's test between the realizations."""
        faults: dict[int, str] = {}
        critical = self._critical(np.maximum(self._runs - 1, 1))
        for name in DRIFTING:
            drift, error = self._drift(name)
            # A few small whole numbers can be equal by chance, which leaves no error at all.
            error = np.maximum(error, self._noticeable(name) / self._runs)
            faults |= self._changes(name, drift, (self._runs > 1) & (abs(drift) > critical * error))
        return faults

    def within_runs(self) -> dict[int, str]:
        """What even one run can show: a series like a random walk, or a start unlike its end."""
        faults: dict[int, str] = {}
        critical = self._critical(np.array(_OWN_FREEDOM))
        for name in DRIFTING:
            fault = f"{SYMBOLS[name]} wanders through all the measured steps, so measure more."
            faults |= dict.fromkeys(self.points[self._wanders(name)].tolist(), fault)
            drift, error = self._drift(name)
            noise = np.sqrt(self._pooled(name, "noise") / self._runs)
            sure = abs(drift) > np.maximum(critical * noise + self._one_agent(name), 2 * error)
            faults |= self._changes(name, drift, sure & self._is_long)
        return faults

    def _wanders(self, name: str) -> NDArray[np.bool_]:
        """Where the measure varies noticeably, and remembers for longer than the transient."""
        spread = self._pooled(name, "spread")
        large = np.sqrt(spread) > np.maximum(self._noticeable(name), self._one_agent(name))
        roughness = self._pooled(name, "jumps") / np.where(large, spread, 1)
        # The more points there are for each run, the smoother one of them is by chance.
        chance = self._points_in_all ** (-1 / (6 * self._runs))
        brief = 24 * roughness * self._transient_share < 3  # memories in the transient
        # A series as smooth as a walk may have a memory of any length.
        outlasted = 24 * (roughness - _WALK) * self._transient_share < 5
        smooth = roughness < chance * np.where(brief, _CORRELATED, _SMOOTH)
        return self._is_long & large & smooth & outlasted

    def _drift(self, name: str) -> tuple[Array, Array]:
        """The mean drift, and its standard error between runs, which is 0 for one run."""
        drift = self._pooled(name, "drift")
        deviations = self._records[f"_{name}_drift"] - drift.repeat(self._runs)
        return drift, np.sqrt(self._mean(deviations**2) / np.maximum(self._runs - 1, 1))

    def _changes(self, name: str, drift: Array, sure: NDArray[np.bool_]) -> dict[int, str]:
        """A sentence for each point whose drift is both `sure` and noticeable."""
        found = sure & (abs(drift) > self._noticeable(name))
        return {
            point: f"{SYMBOLS[name]} {'rose' if change > 0 else 'fell'} by about "
            f"{roughly(change)} while it was measured."
            for point, change in zip(self.points[found].tolist(), drift[found], strict=True)
        }

    def _pooled(self, name: str, statistic: str) -> Array:
        return self._mean(self._records[f"_{name}_{statistic}"])

    def _mean(self, values: NDArray[np.floating]) -> Array:
        return np.add.reduceat(values, self._starts, dtype=float) / self._runs

    def _critical(self, freedom: Counts) -> Array:
        """Student's critical value for these degrees of freedom, corrected for all the tests."""
        noticed = [abs(self._pooled(name, "drift")) > self._noticeable(name) for name in DRIFTING]
        if not np.any(noticed):
            return np.zeros(freedom.shape)  # any value will do, and SciPy takes long to import
        from scipy.special import stdtrit

        distinct, where = np.unique(freedom, return_inverse=True)
        tails = 4 * len(DRIFTING) * self._points_in_all  # of two tests for each measure
        return -stdtrit(distinct, _FALSE_ALARMS / tails)[where]

    def _noticeable(self, name: str) -> Array:
        return _NOTICEABLE * (self._sigma2 if name == "sigma2" else np.sqrt(self._sigma2))

    def _one_agent(self, name: str) -> Array | float:
        """What one agent's change of side amounts to. In a nearly frozen game, that is chance."""
        return 2 * np.sqrt(self._sigma2) + 1 if name == "sigma2" else 1.0


def roughly(value: float) -> str:
    """The absolute value as text, with two significant digits."""
    return f"{float(f'{abs(value):.2g}'):,.10g}"
