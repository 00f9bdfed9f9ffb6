"""The design and its baselines, in runs that the search never saw."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from mesa_mg.design.baselines import balanced_by_degree, summarize, with_random_signs
from mesa_mg.design.by_simulation.trials import SIGMA2, Trials, clearly_above, score_of
from mesa_mg.design.candidate import Pinning, best_of, distinct
from mesa_mg.design.problem import Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.result import Verdict
from mesa_mg.game.free_system import Array
from mesa_mg.terms.pinning import Pins
from mesa_mg.terms.randomness import Streams

_LATER_RUNS = 20
_TRIES, _RIVALS = 3, 7


def judge(
    problem: Problem,
    trials: Trials,
    pins: Pins,
    budget: float,
    hubs_share: float,
    progress: ProgressRange,
) -> Verdict:
    """Pins that clearly lose must race the winner's best draws, and further runs judge anew."""
    shares = hubs_share, best_share(problem, trials, budget, problem.rankings[1], 1)
    warnings = []
    for attempt in count():
        runs, found = trials.judging_runs(attempt), []
        played: list[list[Pins]] = []
        for streams in runs:
            progress(1 - 0.8 * 0.2**attempt * (1 - 0.8 * len(played) / len(runs)))
            played.append([pins, *baselines_in(problem, budget, shares, streams)])
            found.append(trials.play(streams, played[-1]))
        measures = np.array(found)
        sigma2, means = measures[:, :, SIGMA2], measures.mean(axis=0)
        trials.keep_participants(means[1:])
        too_few = trials.penalty(means) > 0
        winners = [
            rival
            for rival in (1, 2, 3)
            if not too_few[rival] and (too_few[0] or clearly_above(sigma2[:, 0], sigma2[:, rival]))
        ]
        if not winners:
            break
        winner = min(winners, key=lambda rival: sigma2[:, rival].mean())
        if attempt + 1 == _TRIES:
            does = "keeps nine tenths of the participants of" if too_few[0] else "does as well as"
            warnings.append(
                f"No one set of pins was found that {does} a baseline. Raise the effort."
            )
            break
        losses = sigma2[:, winner] + trials.penalty(measures[:, winner])
        rivals = best_of([each[winner] for each in played], losses, _RIVALS)
        pins = trials.race(distinct(rivals if too_few[0] else [pins, *rivals]), 1, ProgressRange())
    balanced, by_degree, at_random = (
        summarize(problem, score_of(sets[0], measures[:, rival]), sets, share)
        for rival, share in enumerate([None, *shares], 1)
        for sets in [[each[rival] for each in played]]
    )
    warnings += unsettled(trials, pins, runs, sigma2[:, 0])
    return Verdict(score_of(pins, measures[:, 0]), balanced, by_degree, at_random, warnings)


def baselines_in(
    problem: Problem, budget: float, shares: Sequence[float], streams: Streams
) -> list[Pins]:
    """The balanced hubs, and this run's pins by degree and at random, each at its own η."""
    pairs = zip(problem.rankings, shares, strict=True)
    drawn = (with_random_signs(problem, budget, r, streams.realization, [s])[0] for r, s in pairs)
    return [balanced_by_degree(problem, budget), *drawn]


def best_share(
    problem: Problem, trials: Trials, budget: float, ranks: Array, effort: float
) -> float:
    """η, on a coarse grid and then a fine one; a/(a + b) unless another clearly does better."""

    def sigma2(shares: Sequence[float], runs: int) -> Array:
        streams = trials.search_runs(runs, effort)
        found = [
            trials.play(s, with_random_signs(problem, budget, ranks, s.realization, shares))
            for s in streams
        ]
        return np.array(found)[:, :, SIGMA2]

    coarse = np.linspace(0, 1, 6).tolist()
    centre = coarse[int(np.argmin(sigma2(coarse, 3).mean(axis=0)))]
    even = problem.realization.response.capacity_share
    fine = [even, *np.unique(np.clip(centre + np.linspace(-0.1, 0.1, 5), 0, 1).round(2)).tolist()]
    found = sigma2(fine, 8)
    best = int(np.argmin(found.mean(axis=0)))
    return fine[best] if clearly_above(found[:, 0], found[:, best]) else even


def unsettled(
    trials: Trials, candidate: Pinning, runs: Sequence[Streams], sigma2: Array
) -> list[str]:
    """A warning if these runs, which gave `sigma2`, give another when played as long again."""
    game, early = trials.game, sigma2[:_LATER_RUNS]
    later = trials.sigma2(runs[:_LATER_RUNS], [candidate], transient=game.length)[:, 0]
    change = later - early
    error = change.std(ddof=1) / math.sqrt(len(change))
    if abs(change.mean()) <= max(4 * error, 0.05 * early.mean(), 1e-6):
        return []
    return [
        f"The design's runs have not settled: σ² goes from {early.mean():.4g} to "
        f"{later.mean():.4g} in the next {game.steps:,} steps. Raise transient."
    ]
