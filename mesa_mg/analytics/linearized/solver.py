"""The linearized theory's prediction, and the reasons for which it withholds a variance."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import fmean

from mesa_mg.analytics.exact.variance import MAX_COMPONENT, linear_variance
from mesa_mg.analytics.linearized.short_runs import runs_confirm
from mesa_mg.analytics.linearized.stability import LASTING, CalmState
from mesa_mg.analytics.prediction import LinearizedPrediction
from mesa_mg.game.realization import Realization
from mesa_mg.laws.game_laws import LawBook, Laws
from mesa_mg.laws.probe import Law
from mesa_mg.terms.pinning import FREE
from mesa_mg.terms.randomness import Purpose

# Past these, δ² was found to be wrong by a third or more, and often by orders of magnitude.
_MAX_STABILITY, _MAX_PERSISTENCE = 0.9, 0.95
_STEP_SHARE = 0.1  # of the free agents


def solve_linearized(laws: Laws, realization: Realization, max_pairs: int) -> LinearizedPrediction:
    """The calm state and its δ², which is estimated above `max_pairs` covariances."""
    calm, rng = CalmState.of(laws), realization.streams.generator(Purpose.ESTIMATE)
    about = partial(LinearizedPrediction, realization.capacity, math.fsum(calm.means))
    if (doubt := _doubt(calm, laws.each[realization.pins == FREE])) is None:
        found = linear_variance(calm.slopes, calm.means * (1 - calm.means), rng, max_pairs)
        if found is None:
            doubt = f"it cannot be estimated for this rule with over {MAX_COMPONENT:,} free agents"
        elif not found.converged:
            doubt = "the solver did not converge"
        elif runs_confirm(laws, it := about(found.delta2, calm.stability, None, found.stderr), rng):
            return it
        else:
            doubt = "short runs of the rule do not confirm its δ² and σ² to within 15%"
    return about(math.nan, calm.stability, doubt)


def _doubt(calm: CalmState, free: Sequence[Law]) -> str | None:
    """Why fluctuations about the calm state may not stay small, given the `free` agents' laws."""
    if not calm.converged:
        return "no calm state was found, so the crowd may stampede"
    if calm.stability >= 1:
        return f"the calm state is unstable (λ = {calm.stability:.3g}), so the crowd stampedes"
    if calm.persistence >= LASTING:
        return "a stampede, or another state, can live on beside the calm one"
    if calm.stability >= _MAX_STABILITY - 1e-6:
        return f"the calm state is barely stable (λ = {calm.stability:.3g})"
    if calm.persistence >= _MAX_PERSISTENCE:
        return "a stampede dies away too slowly for the swings to stay small"
    if sum(law.is_step for law in free) > _STEP_SHARE * len(free):
        return "the rule is all but a step, with which a stampede can live on beside the calm state"
    return None


def least_fractions(book: LawBook, realizations: Sequence[Realization]) -> tuple[float, float]:
    """The least ρ at which the mean λ is below 1, and the least at which stampedes die out too."""
    size = realizations[0].adjacency.size

    def calm_states(pinned: int) -> Iterator[CalmState]:
        for each in realizations:
            yield CalmState.of(book.with_any_pins(each.at(pinned / size, each.plus_share)), 1e-5)

    def is_stable(pinned: int) -> bool:
        return fmean(it.stability if it.converged else 1 for it in calm_states(pinned)) < LASTING

    def is_safe(pinned: int) -> bool:
        calm = calm_states(pinned)
        return fmean(c.converged and max(c.stability, c.persistence) < LASTING for c in calm) >= 0.5

    stable = _fewest_pins(is_stable, 0, size)
    return stable / size, _fewest_pins(is_safe, stable, size) / size


def _fewest_pins(holds: Callable[[int], bool], start: int, size: int) -> int:
    """The least count from `start` on that `holds`: bracketed on steps of 5%, bisected to 0.1%."""
    low, high = start - 1, start
    while high < size and not holds(high):
        low, high = high, min(high + math.ceil(size / 20), size)
    while high - low > max(1, size / 1000):
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
