"""Search the exact theory for ρ* and for the argmin of σ², averaged over some realizations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from mesa_mg.analytics.exact.paper_rule import PAPER, Solver, exact_of
from mesa_mg.game.realization import Realization
from mesa_mg.terms.pinning import PinOrder
from mesa_mg.terms.randomness import Purpose

_NOISE = 1e-7  # an ε this small is the solver's, and has no sign
_TIE_BREAKS = 16
_CHEAP_PAIRS = 500_000  # above this, an estimate of σ² is enough to rank two crossings
_AGENTS_ENOUGH = 32_000  # in all the tie-breaks together; a large network averages itself


def exact_optimal_fraction(
    realizations: Sequence[Realization], tie_breaks: int = _TIE_BREAKS, solver: Solver = PAPER
) -> float | None:
    """Of the nonzero ρ at which the mean ε crosses zero at η = 1, that with the lowest σ²."""
    crossings = list(_crossings(realizations, tie_breaks, solver))
    if len(crossings) < 2:
        return next(iter(crossings), None)

    def sigma2(fraction: float) -> float:
        at = (_all_plus(each, fraction) for each in realizations)
        return sum(solver.solve(each, _CHEAP_PAIRS).sigma2 for each in at)

    return min(crossings, key=sigma2)


def _crossings(
    realizations: Sequence[Realization], tie_breaks: int, solver: Solver
) -> Iterator[float]:
    """Each ρ at which ε changes sign at η = 1, in rising order.

    Where many agents have one degree, as in a tree, ε of a single tie-break crosses zero by chance.
    So ε is averaged over several, and has a sign only where it is three standard errors from 0.
    A crossing is bracketed on a grid with steps of 0.02 (finer near 0) and bisected, so two
    crossings within one step are missed.
    """
    size, capacity = realizations[0].adjacency.size, realizations[0].capacity
    draws = _with_other_ties(realizations, min(tie_breaks, _AGENTS_ENOUGH // size))

    @cache
    def epsilon(pinned: int) -> tuple[float, float]:
        """Its mean and standard error, with this many pins."""
        games = [_all_plus(each, pinned / size) for each in draws]
        # Hubs seldom tie, so with few pins many tie-breaks give the same game.
        keys = [(each.adjacency, each.streams, each.pins.tobytes()) for each in games]
        distinct = dict(zip(keys, games, strict=True))
        means = {key: solver.mean_attendance(each) for key, each in distinct.items()}
        values = np.array([means[key] for key in keys]) - capacity
        return float(values.mean()), float(values.std() / np.sqrt(max(len(draws) - 1, 1)))

    def bisect(low: int, high: int) -> float:
        side = np.sign(epsilon(low)[0])
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if epsilon(middle)[0] * side > _NOISE else (low, middle)
        return (low + epsilon(low)[0] / (epsilon(low)[0] - epsilon(high)[0])) / size

    near_zero = np.geomspace(max(1, size / 2000), max(1, size / 10), 12)
    grid = np.append(near_zero, np.linspace(0, size, 51)[1:])
    low = None
    for high in np.unique(np.ceil(grid).astype(int)).tolist():
        mean, error = epsilon(high)
        if abs(mean) <= 3 * error + _NOISE:
            continue
        if low is not None and epsilon(low)[0] * mean < 0:
            yield bisect(low, high)
        if solver.firm_pins and high > capacity:  # from here on the pins alone keep ε above 0
            return
        low = high


def _with_other_ties(realizations: Sequence[Realization], count: int) -> list[Realization]:
    """These realizations, and copies that break the ranking's ties anew, up to `count` in all."""
    draws, rng = list(realizations), realizations[0].streams.generator(Purpose.ESTIMATE)
    while len(draws) < count:
        for each in realizations:
            assert each.order is not None
            draws.append(replace(each, order=PinOrder.draw(each.order.scores, rng)))
    return draws


def exact_min_variance_fraction(
    realizations: Sequence[Realization], solver: Solver = PAPER
) -> float | None:
    """The ρ with the lowest mean σ² at the realizations' η: on steps of 0.05, then of 0.01."""

    @cache
    def sigma2(percent: int) -> float:
        at = [each.at(percent / 100, each.plus_share) for each in realizations]
        return float(np.mean([exact_of(each, solver).sigma2 for each in at]))

    best = min(range(0, 101, 5), key=sigma2)
    best = min(range(max(best - 4, 0), min(best + 4, 100) + 1), key=sigma2)
    # Rounding the number of + pins alone can leave up to 1/4 in σ² when all are pinned.
    return best / 100 if sigma2(best) < min(sigma2(0), sigma2(100) - 0.25) else None


def _all_plus(realization: Realization, fraction: float) -> Realization:
    """The same draw with this fraction pinned, all to +."""
    return replace(realization, signs="random").at(fraction, 1)
