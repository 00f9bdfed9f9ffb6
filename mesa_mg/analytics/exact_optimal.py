"""ρ* and the argmin of σ² in the exact theory, for the average over some realizations."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from mesa_mg.analytics.exact import exact_of, warn_unless
from mesa_mg.analytics.linear import FreeSystem
from mesa_mg.game import Realization

_NOISE = 1e-7  # an ε this small is the solver's, and has no sign


def exact_optimal_fraction(realizations: Sequence[Realization]) -> float | None:
    """The smallest nonzero ρ at which the mean ε crosses zero, at η = 1.

    Every number of pins is tried up to N = 200. Above that, a crossing is bracketed on a grid
    with steps of 0.02 (finer near 0) and bisected, so two crossings within one step are missed.
    """
    size = realizations[0].adjacency.size

    @cache
    def epsilon(pinned: int) -> float:
        return float(np.mean([_epsilon(each, pinned) for each in realizations]))

    coarse = np.append(np.geomspace(1, size / 10, 12), np.linspace(0, size, 51)[1:])
    counts = range(1, size + 1) if size <= 200 else np.unique(coarse.round().astype(int)).tolist()
    low = None
    for high in counts:
        if abs(epsilon(high)) <= _NOISE:
            continue
        if low is not None and epsilon(low) * epsilon(high) < 0:
            while high - low > 1:
                middle = (low + high) // 2
                same_side = epsilon(middle) * np.sign(epsilon(low)) > _NOISE
                low, high = (middle, high) if same_side else (low, middle)
            return (low + epsilon(low) / (epsilon(low) - epsilon(high))) / size
        low = high
    return None


def exact_min_variance_fraction(realizations: Sequence[Realization]) -> float | None:
    """The ρ with the lowest mean σ² at the realizations' η: on steps of 0.05, then of 0.01."""

    @cache
    def sigma2(percent: int) -> float:
        at = [each.at(percent / 100, each.plus_share) for each in realizations]
        return float(np.mean([exact_of(each).sigma2 for each in at]))

    best = min(range(0, 101, 5), key=sigma2)
    best = min(range(max(best - 4, 0), min(best + 4, 100) + 1), key=sigma2)
    # Rounding the number of + pins alone can leave up to 1/4 in σ² when all are pinned.
    return best / 100 if sigma2(best) < min(sigma2(0), sigma2(100) - 0.25) else None


def _epsilon(realization: Realization, pinned: int) -> float:
    assert realization.order is not None
    pins = realization.order.pins(pinned, pinned)
    means, converged = FreeSystem(realization.adjacency, pins, realization.response).means()
    warn_unless(converged)
    return pinned + float(means.sum()) - realization.capacity
