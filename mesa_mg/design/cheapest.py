"""The cheapest pins that reach a target: quick searches find the budget, and full ones trim it."""

from __future__ import annotations

import math

import numpy as np

from mesa_mg.design.designer import Designer
from mesa_mg.design.problem import Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.scoring import Score
from mesa_mg.errors import InputError

_QUICK_EFFORT = 0.1
_QUICK_ROUNDS, _FULL_ROUNDS = 20, 6
_CLOSE = 0.005  # budgets that differ by less than this share are not told apart
_Point = tuple[float, float]  # a budget and its σ²


def cheapest_reaching(designer: Designer, effort: float, progress: ProgressRange) -> Score:
    """The cheapest pins found that reach the designer's target, or else an InputError."""
    problem, target = designer.problem, designer.target or 0
    unpinned = designer.scored(np.zeros(problem.size, np.int8))
    if reaches(unpinned, target):
        return designer.confirmed(unpinned)
    found = _narrow(designer, None, effort * _QUICK_EFFORT, progress.part(0, 0.3))
    if found is None:
        found = designer.within(problem.full_cost, effort, progress.part(0.3, 0.4), quick=False)
        found = designer.confirmed(found)
    if not reaches(found, target):
        chance = f", and up to {found.bound:.6g} by chance" * (found.allowance > 0)
        raise InputError(
            f"target_sigma2={target:g} is out of reach: with no limit on the budget, the lowest σ² "
            f"found is {found.sigma2:.6g}{chance}. Raise the target"
            + ("." if problem.allowed.all() else ", or rule out fewer agents.")
        )
    trimmed = _narrow(designer, found, effort, progress.part(0.4, 1))
    return designer.confirmed(trimmed or found)


def reaches(found: Score, target: float) -> bool:
    """Whether σ² is at most `target`, with room for the chance in further runs."""
    return found.bound <= target * (1 + 1e-10) + 1e-9  # the solver's own error


def _narrow(
    designer: Designer, best: Score | None, effort: float, progress: ProgressRange
) -> Score | None:
    """Close in on the lowest budget that reaches the target: quickly, unless there is a `best`."""
    problem, target, quick = designer.problem, designer.target or 0, best is None
    rounds = _QUICK_ROUNDS if quick else _FULL_ROUNDS
    failed: _Point | None = None
    for index in range(rounds):
        reached = None if best is None else (problem.cost(best.pins), best.bound)
        budget = _next_budget(problem, target, failed, reached, attempt=index)
        if budget is None:
            break
        part = progress.part(index / rounds, (index + 1) / rounds)
        found = designer.within(budget, effort, part, quick)
        if reaches(found, target):
            best = found
            if failed and failed[0] >= problem.cost(found.pins):
                failed = None
        else:
            failed = budget, found.bound
    return best


def _next_budget(
    problem: Problem, target: float, failed: _Point | None, reached: _Point | None, attempt: int
) -> float | None:
    """Between the two, or None if nothing lies there. σ² falls roughly as a power of the budget."""
    unit, target = problem.cost_unit, max(target, 1e-3)
    if reached is None:
        if failed is None:
            return _rounded(problem.full_cost / 10, unit)
        if failed[0] >= problem.full_cost:
            return None
        factor = float(np.clip(failed[1] / target, 1.02 + 0.1 * attempt, 3))
        return min(max(_rounded(failed[0] * factor, unit), failed[0] + unit), problem.full_cost)
    low, high = failed[0] if failed else -math.inf, reached[0]
    step = max(unit, _CLOSE * high)
    if high == 0 or high - low < 1.5 * step:
        return None
    if failed is None:
        budget = high * float(np.clip(reached[1] / target, 0.25, 1 - 0.01 * 2 ** min(attempt, 6)))
    else:
        way = math.log(max(failed[1] / target, 1)) / math.log(
            max(failed[1] / max(reached[1], 1e-4), 1.001)
        )
        budget = low + (high - low) * float(np.clip(way, 0.2, 0.8))
    return _rounded(min(max(budget, low + step), high - step), unit)


def _rounded(budget: float, unit: float) -> float:
    """To a multiple of `unit`. A budget that is halfway but for rounding counts as halfway."""
    return round(round(budget / unit, 6)) * unit if unit else budget
