"""Where the search for feedback pins starts: the rule of thumb, on other agents and orders too."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from mesa_mg.design.baselines import draw_order
from mesa_mg.design.candidate import Candidate
from mesa_mg.design.problem import Problem
from mesa_mg.game.feedback import feedback_pins, first_outermost, staggered_pins
from mesa_mg.game.free_system import Array
from mesa_mg.terms.pinning import MINUS, PLUS, Pins

Agents = NDArray[np.int64]
SPANS = (0.8, 0.5, 1.5, 0.3, 0.6, 0.4, 1, 2.5, 0.2)  # values of c, the likeliest first
_DEPTHS = (3, 1, 6)
_GREEDY_ROUNDS = 64
_SHARES_APART = (0.5, 0.4, 0.6, 0.45, 0.55, 0.35, 0.7, 0.8)  # of the budget, for smaller components


def rule_of_thumb(problem: Problem, budget: float) -> Candidate:
    """The hubs that the budget pays for, as `signs="feedback"` pins them at c = 1."""
    order, count = draw_order(problem, budget, problem.rankings[0], 0)
    return _hubs_outside(problem, order.ranking[:count])


def starting_points(
    problem: Problem, budget: float, fixed: Pins, rng: np.random.Generator
) -> Iterator[Candidate]:
    """Several choices of agents, in several orders, at each of SPANS. The likeliest come first."""
    designed = np.flatnonzero(fixed)
    choices = [
        *(_influential(problem, budget, depth, problem.costs) for depth in _DEPTHS),
        designed,
    ]
    layouts = [_hubs_outside(problem, agents) for agents in choices]
    # A user's rule may imitate where F avoids, and then needs the other side.
    layouts.insert(1, Candidate(-layouts[0].pins, layouts[0].thresholds))
    # The outer pins seldom change side, so this order leaves them as the fixed design has them.
    usual = (fixed * layouts[-1].pins * problem.realization.adjacency.degrees)[designed]
    layouts.insert(2, _in_order(problem, designed[np.argsort(-usual, kind="stable")]))
    layouts += _with_components_pinned(problem, budget)
    # The greedy choices are in the order of their influence.
    layouts += [_in_order(problem, first_outermost(agents)) for agents in choices[:-1]]
    layouts += [_in_order(problem, rng.permutation(agents)) for agents in 2 * choices]
    ranks = np.outer(np.arange(len(layouts)) + 1, np.arange(len(SPANS)) + 1)
    order = zip(*np.unravel_index(np.argsort(ranks, None, "stable"), ranks.shape), strict=True)
    return (layouts[layout].scaled(SPANS[span]) for layout, span in order)


def _hubs_outside(problem: Problem, agents: Agents) -> Candidate:
    realization = problem.realization
    return Candidate.of(*feedback_pins(realization.adjacency, agents, realization.response, 1))


def _in_order(problem: Problem, agents: Agents) -> Candidate:
    realization = problem.realization
    return Candidate.of(*staggered_pins(realization.adjacency, agents, realization.response, 1))


def _influential(problem: Problem, budget: float, depth: int, costs: Array) -> Agents:
    """Greedily, the agents whom most others copy within `depth` steps, for their cost.

    Hubs that observe each other waste their pins. So a chain of copying counts only until it
    meets a pin, and an agent counts for less if its own chain would have met one anyway.
    """
    shares = problem.realization.adjacency.share_matrix()
    free, chosen = np.ones(problem.size), np.empty(0, np.int64)
    for rounds_left in range(_GREEDY_ROUNDS, 0, -1):
        arriving, meeting = free, 1 - free
        copied, covered = np.ones(problem.size), np.zeros(problem.size)
        for _ in range(depth):
            arriving, meeting = (arriving @ shares) * free, (shares @ meeting) * free
            copied, covered = copied + arriving, covered + meeting
        worth = copied * (1 - covered) / np.maximum(costs, 1e-100)
        ranking = np.argsort(-worth, kind="stable")
        ranking = ranking[(free[ranking] > 0) & np.isfinite(costs[ranking])]
        affordable = problem.affordable(ranking, budget, costs[chosen].sum())
        if not len(affordable):
            break
        chosen = np.append(chosen, affordable[: -(-len(affordable) // rounds_left)])
        free[chosen] = 0
    return chosen


def _with_components_pinned(problem: Problem, budget: float) -> list[Candidate]:
    """Feedback in the largest component, and a fixed pin in each of the next largest.

    A component with no pin may keep up a stampede for ever, which breaks the margin. Feedback can
    cancel what is left of those. Hubs that observe each other often do that best: their pull is
    small, so they bear close thresholds, and yet their component follows them in the end.
    """
    adjacency = problem.realization.adjacency
    labels = connected_components(adjacency.matrix(), connection="weak")[1]
    sizes = np.bincount(labels)
    in_largest = labels == sizes.argmax()
    ranking = np.lexsort((-adjacency.degrees, problem.costs, -sizes[labels]))
    hubs = ranking[in_largest[ranking]]
    others = ranking[~in_largest[ranking] & (sizes[labels[ranking]] > 1)]
    firsts = others[np.sort(np.unique(labels[others], return_index=True)[1])]
    choices = (problem.affordable(firsts, share * budget) for share in _SHARES_APART)
    costs = np.where(in_largest, problem.costs, np.inf)
    layouts = []
    for apart in {len(agents): agents for agents in choices if len(agents)}.values():
        left = budget - problem.costs[apart].sum()
        for agents in (
            problem.affordable(hubs, left),
            _influential(problem, left, _DEPTHS[0], costs),
        ):
            layouts.append(_hubs_outside(problem, agents))
            layouts[-1].pins[apart] = np.resize([PLUS, MINUS], len(apart))
    return layouts
