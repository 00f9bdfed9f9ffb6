"""The figures that are reported: the exact solver's, or simulation's above its size limit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from loky import cpu_count

from mesa_mg.analytics.exact.paper_rule import solve_exact
from mesa_mg.analytics.exact.variance import MAX_PAIRS, pair_count
from mesa_mg.analytics.settling.bias import start_up_bias
from mesa_mg.design.problem import Problem
from mesa_mg.engines.fast.one_run import OneRun
from mesa_mg.engines.fast.picks import build_sampler
from mesa_mg.engines.runs import blocks, stoppable_threads
from mesa_mg.game.free_system import FreeSystem
from mesa_mg.game.realization import Realization
from mesa_mg.terms.parameters import DEFAULT_STEPS, DEFAULT_TRANSIENT
from mesa_mg.terms.pinning import PLUS, Pins, Thresholds
from mesa_mg.terms.randomness import Purpose, Streams
from mesa_mg.terms.ties import first_lowest

_SLOW_PAIRS = 100_000  # from which sampling is quicker than the solver
_RUNS = 64
_TRANSIENTS = np.array([DEFAULT_TRANSIENT, 500, 1000, 2000, 5000])


@dataclass(frozen=True, eq=False)
class Score:
    """The measures of one set of pins, with their errors."""

    pins: Pins
    epsilon: float
    delta2: float
    stderr: float | None  # of σ², if it is simulated
    settled: bool  # False if the solver or the simulation was cut short
    provisional: bool = False  # good for one comparison, and never reported
    delta2_stderr: float | None = None
    scatter: float = 0  # the variance of ε between realizations
    allowance: float = 0  # by how much further runs might find σ² higher
    thresholds: Thresholds | None = None  # None if all the pins are fixed
    participants: float | None = None  # their mean number, where agents may stay out

    @property
    def epsilon2(self) -> float:
        """The mean of ε² over realizations."""
        return self.epsilon**2 + self.scatter

    @property
    def sigma2(self) -> float:
        """δ² + ε²."""
        return self.delta2 + self.epsilon2

    @property
    def bound(self) -> float:
        """The highest σ² that further runs are likely to find."""
        return self.sigma2 + self.allowance


def lowest(candidates: Sequence[Score]) -> Score:
    """The one with the lowest σ², or the first of those that are equal but for rounding."""
    return candidates[first_lowest([each.sigma2 for each in candidates])]


def is_simulated(realization: Realization, pins: Pins) -> bool:
    """Whether the game with these pins is too large for the exact solver."""
    return pair_count(FreeSystem(realization.adjacency, pins, realization.response)) > MAX_PAIRS


def scores(problem: Problem, pin_sets: Sequence[Pins]) -> list[Score]:
    """`score` for each, remembered. Those that are simulated share their runs."""
    realization, memo = problem.realization, problem.memo
    new = {pins.tobytes(): pins for pins in pin_sets if pins.tobytes() not in memo}
    large = [pins for pins in new.values() if is_simulated(realization, pins)]
    memo.update((each.pins.tobytes(), each) for each in _simulated(realization, large))
    memo.update((key, score(realization, pins)) for key, pins in new.items() if key not in memo)
    return [memo[pins.tobytes()] for pins in pin_sets]


def score(realization: Realization, pins: Pins) -> Score:
    """The exact measures of these pins, or simulated ones above the solver's limit."""
    if is_simulated(realization, pins):
        return _simulated(realization, [pins])[0]
    exact = solve_exact(replace(realization, pins=pins))
    return Score(pins, float(exact.epsilon), float(exact.delta2), None, exact.converged)


def score_against(realization: Realization, pins: Pins, level: float) -> Score:
    """A score that is on the right side of `level`. Sampling often shows that without a solve."""
    adjacency, response = realization.adjacency, realization.response
    if _SLOW_PAIRS < pair_count(FreeSystem(adjacency, pins, response)) <= MAX_PAIRS:
        found = solve_exact(replace(realization, pins=pins), max_pairs=0)
        error = 6 * (found.delta2_stderr or 0) + 1e-3 * found.sigma2
        if found.converged and abs(found.sigma2 - level) > error:
            return Score(pins, float(found.epsilon), float(found.delta2), None, True, True)
    return score(realization, pins)


def _simulated(realization: Realization, pin_sets: Sequence[Pins]) -> list[Score]:
    """The mean is exact at any size, so only the spread about it is simulated."""
    plans = [_Plan.of(replace(realization, pins=pins)) for pins in pin_sets]
    found = []
    for first in range(0, len(plans), OneRun.MOST_LANES):
        together = plans[first : first + OneRun.MOST_LANES]
        for plan, spreads in zip(together, _spreads(realization, together), strict=True):
            error = float(np.std(spreads, ddof=1)) / math.sqrt(_RUNS)
            settled = plan.converged and plan.bias <= error + 1e-6
            measures = plan.attendance - realization.capacity, float(np.mean(spreads))
            found.append(Score(plan.pins, *measures, error, settled, False, error))
    return found


class _Plan(NamedTuple):
    """How to simulate one set of pins."""

    pins: Pins
    attendance: float  # its exact mean
    converged: bool
    transient: int
    bias: float  # that is left in σ² after it

    @classmethod
    def of(cls, realization: Realization) -> _Plan:
        pins = realization.pins
        means, converged = FreeSystem(realization.adjacency, pins, realization.response).means()
        attendance = float(np.count_nonzero(pins == PLUS) + math.fsum(means))
        biases = np.abs(start_up_bias(realization, _TRANSIENTS, DEFAULT_STEPS)[0])
        noticeable = biases[:-1] > 1e-3 * (means @ (1 - means))
        chosen = int(np.flatnonzero(noticeable).max(initial=-1)) + 1
        return cls(pins, attendance, converged, int(_TRANSIENTS[chosen]), float(biases[chosen]))


def _spreads(realization: Realization, plans: Sequence[_Plan]) -> list[tuple[float, ...]]:
    """For each plan, every run's mean square of A about its exact mean. It uses all cores."""
    sampler = build_sampler(realization.adjacency, realization.response)
    length = max(plan.transient for plan in plans) + DEFAULT_STEPS

    def play(index: int) -> list[float]:
        run = replace(realization, streams=Streams(realization.streams.seed, index))
        start = sampler, run.streams.key(Purpose.NOISE), run.initial_choices()
        runs = OneRun(*start, *(plan.pins for plan in plans))
        series = np.vstack([block.copy() for _, block in blocks(runs, run.adjacency.size, length)])
        return [
            float(np.mean((series[plan.transient :, lane][:DEFAULT_STEPS] - plan.attendance) ** 2))
            for lane, plan in enumerate(plans)
        ]

    with stoppable_threads(min(cpu_count(), _RUNS)) as pool:
        return list(zip(*pool.map(play, range(_RUNS)), strict=True))
