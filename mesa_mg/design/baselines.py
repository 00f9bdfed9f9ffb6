"""The paper's two ways of pinning, by degree and at random, and the hubs with balanced signs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mesa_mg.analytics.exact.paper_rule import rough_seconds
from mesa_mg.design.annealing.search import rough_delta2
from mesa_mg.design.problem import Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.result import Baseline
from mesa_mg.design.scoring import Score, scores
from mesa_mg.game.free_system import Array
from mesa_mg.game.signs import balanced_pins, leverage
from mesa_mg.terms.pinning import PLUS, PinOrder, Pins, round_half_up
from mesa_mg.terms.randomness import Purpose, Streams
from mesa_mg.terms.ties import first_lowest

_MAX_DRAWS = 16
_ROUGH_SECONDS = 0.45  # for all the draws of one baseline
_HORIZON = 32


def balanced_by_degree(problem: Problem, budget: float) -> Pins:
    """The hubs that the budget pays for, with signs that balance ε."""
    if (key := ("balanced", budget)) not in problem.memo:
        adjacency, response = problem.realization.adjacency, problem.realization.response
        order, count = draw_order(problem, budget, adjacency.degrees, 0)
        problem.memo[key] = balanced_pins(adjacency, order.ranking[:count], response)
    return problem.memo[key]


def with_random_signs(
    problem: Problem, budget: float, ranks: Array, index: int, shares: Sequence[float]
) -> list[Pins]:
    """The highest `ranks` with random signs, as in realization `index` of a run, at each η."""
    order, pinned = draw_order(problem, budget, ranks, index)
    return [order.pins(pinned, int(round_half_up(pinned * share))) for share in shares]


def summarize(
    problem: Problem, found: Score, pin_sets: Sequence[Pins] = (), share: float | None = None
) -> Baseline:
    """A score as a baseline. If it is a mean over `pin_sets`, `share` is their nominal η."""
    pin_sets = pin_sets or [found.pins]
    pinned = np.count_nonzero(pin_sets, axis=1).mean()
    if share is None and pinned:
        share = float(np.count_nonzero(found.pins == PLUS) / pinned)
    return Baseline(
        found.sigma2,
        found.delta2,
        found.epsilon2,
        share if pinned else None,
        round(pinned),
        math.fsum(map(problem.cost, pin_sets)) / len(pin_sets),
        len({pins.tobytes() for pins in pin_sets}),
        found.stderr,
        found.participants,
    )


def baseline(
    problem: Problem, budget: float, ranks: Array, progress: ProgressRange
) -> tuple[Baseline, list[Score]]:
    """Pin the highest `ranks`, with random signs at the best η. Also returns each draw's score.

    ε² varies wildly from one draw of the signs to the next, so its mean over all of them is taken
    in closed form. δ² varies little, and is averaged over as many draws as are cheap.
    """
    pin_sets, share, epsilon2 = baseline_pins(problem, budget, ranks)
    found: list[Score] = []
    for pins in pin_sets:
        progress(len(found) / len(pin_sets))
        found += scores(problem, [pins])
    delta2 = float(np.mean([each.delta2 for each in found]))
    errors = [each.stderr for each in found if each.stderr is not None]
    error = math.hypot(*errors) / len(found) if errors else None
    mean = Score(pin_sets[0], 0, delta2, error, settled=True, scatter=epsilon2)
    return replace(summarize(problem, mean, pin_sets, share), draws=len(found)), found


def baseline_pins(problem: Problem, budget: float, ranks: Array) -> tuple[list[Pins], float, float]:
    """The draws of a baseline at the best η, that η, and the mean of ε² there."""
    key = budget, ranks.tobytes()
    if key not in problem.memo:
        order, count = draw_order(problem, budget, ranks, 0)
        seconds = rough_seconds(replace(problem.realization, pins=order.pins(count, 0)))
        repeats = int(np.clip(_ROUGH_SECONDS / seconds, 1, _MAX_DRAWS))
        draws = [(order, count)]
        draws += [draw_order(problem, budget, ranks, index) for index in range(1, repeats)]
        shares = np.linspace(0, 1, max(count for _, count in draws) + 1)
        epsilon2 = np.mean([_mean_epsilon2(problem, *draw, shares) for draw in draws], axis=0)
        best = first_lowest(epsilon2 + _rough_delta2(problem, draws, shares))
        share = float(shares[best])
        pin_sets = [order.pins(count, int(round_half_up(count * share))) for order, count in draws]
        problem.memo[key] = pin_sets, share, float(epsilon2[best])
    return problem.memo[key]


def draw_order(problem: Problem, budget: float, ranks: Array, index: int) -> tuple[PinOrder, int]:
    """Whom realization `index` of a run would pin, less those that the budget cannot pay for."""
    streams = Streams(problem.realization.streams.seed, index)
    order = PinOrder.draw(ranks, streams.generator(Purpose.PINNING))
    chosen = problem.affordable(order.ranking, budget)
    ranking = np.append(chosen, np.setdiff1d(order.ranking, chosen))
    return replace(order, ranking=ranking), len(chosen)


def _mean_epsilon2(problem: Problem, order: PinOrder, count: int, shares: Array) -> Array:
    """For each η. ε is linear in the signs, which are drawn without replacement."""
    if not count:
        return np.zeros(len(shares))
    adjacency, response = problem.realization.adjacency, problem.realization.response
    effects = leverage(adjacency, order.pins(count, 0), response)[order.ranking[:count]]
    actual = round_half_up(count * shares) / count
    mean = (actual - response.capacity_share) * effects.sum()
    return mean**2 + actual * (1 - actual) * effects.var() * count**2 / max(count - 1, 1)


def _rough_delta2(problem: Problem, draws: list[tuple[PinOrder, int]], shares: Array) -> Array:
    """For each η, to choose among them. The mean of δ² is a parabola in η: three points fix it."""
    knots = np.array([0, 0.5, 1])
    pin_sets = (
        order.pins(count, plus) for order, count in draws for plus in round_half_up(count * knots)
    )
    totals = np.reshape(rough_delta2(problem.realization, pin_sets, _HORIZON), (-1, 3)).sum(axis=0)
    return np.polyval(np.polyfit(knots, totals / len(draws), 2), shares).astype(float)
