"""The public function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mesa_mg.analytics.design.baselines import baseline
from mesa_mg.analytics.design.problem import Problem, not_negative, resolve_costs
from mesa_mg.analytics.design.result import PinDesign
from mesa_mg.analytics.exact import stock_game
from mesa_mg.errors import InputError
from mesa_mg.parameters import resolve_seed
from mesa_mg.randomness import Streams


def design_pins(
    network: Any = None,
    *,
    budget: float | None = None,
    target_sigma2: float | None = None,
    costs: Any = None,
    exclude: Any = None,
    effort: float = 1,
    seed: int | None = None,
    rng: Any = None,
    progress: Callable[[int, int], None] | None = None,
    **parameters: Any,
) -> PinDesign:
    """Choose whom to pin, and to which side. So far: the better of the two baselines."""
    if budget is None or target_sigma2 is not None:
        raise InputError("Give a budget: a target cannot be sought yet.")
    budget = not_negative("budget", budget)
    seed = resolve_seed(seed, rng)
    realization = stock_game({"network": network, **parameters}).realize(Streams(seed))
    adjacency = realization.adjacency
    problem = Problem(realization, resolve_costs(adjacency, costs, exclude))
    progress = progress or (lambda done, total: None)
    progress(0, 2)
    by_degree, first = baseline(problem, budget, adjacency.degrees)
    progress(1, 2)
    at_random, second = baseline(problem, budget, np.zeros(problem.size))
    progress(2, 2)
    best = min(first + second, key=lambda each: each.sigma2)
    return PinDesign(
        replace(realization, pins=best.pins).pin_mapping(),
        realization.capacity,
        realization.capacity + best.epsilon,
        best.sigma2,
        best.delta2,
        best.epsilon,
        best.epsilon**2,
        best.stderr,
        best.stderr,
        "exact" if best.stderr is None else "simulation",
        int(np.count_nonzero(best.pins)),
        int(np.count_nonzero(best.pins > 0)),
        problem.cost(best.pins),
        budget,
        None,
        by_degree,
        at_random,
        adjacency.size,
        adjacency.edge_count,
        effort,
        seed,
    )
