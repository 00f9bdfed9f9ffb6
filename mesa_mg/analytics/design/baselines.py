"""The paper's two ways of pinning, by degree and at random, each at its best η."""

from __future__ import annotations

import numpy as np

from mesa_mg.analytics.design.problem import Problem
from mesa_mg.analytics.design.result import Baseline
from mesa_mg.analytics.design.scoring import Score, score
from mesa_mg.analytics.linear import Array, FreeSystem, fixed_point
from mesa_mg.pinning import FREE, MINUS, PLUS, PinOrder, Pins
from mesa_mg.randomness import Purpose


def leverage(problem: Problem, pins: Pins) -> Array:
    """By how much A* rises if a pin goes from − to +, for every pin from one adjoint solve."""
    adjacency, response = problem.realization.adjacency, problem.realization.response
    system = FreeSystem(adjacency, pins, response)
    scale = 1.0 if system.symmetrizer is None else system.symmetrizer
    backward = system.transfer.T
    source = (system.herds < 0) / scale  # a herd sees no pin, and would make the system singular
    heeds = system.herds < 0
    weights = np.zeros(len(pins))
    weights[system.free] = (
        scale
        * fixed_point(
            lambda vector: -(backward @ vector) * heeds,
            source,
            system.symmetrizer is not None,
            10_000,
        )[0]
    )
    return np.where(pins == FREE, 0, 1 - response.strength * (weights @ adjacency.share_matrix()))


def baseline(problem: Problem, budget: float, scores: Array) -> tuple[Baseline, list[Score]]:
    streams = problem.realization.streams
    order = PinOrder.draw(scores, streams.generator(Purpose.PINNING))
    chosen = problem.affordable(order.ranking, budget)
    pins = np.zeros(problem.size, np.int8)
    pins[chosen] = np.resize([PLUS, MINUS], len(chosen))
    found = score(problem.realization, pins)
    return Baseline(
        found.sigma2, found.delta2, found.epsilon**2, 0.5, len(chosen), problem.cost(pins)
    ), [found]
