"""Balanced signs: sides for the pins that leave the mean attendance near the capacity."""

import numpy as np
from numpy.typing import NDArray

from mesa_mg.game.free_system import MAX_ITERATIONS, Array, FreeSystem, fixed_point
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms.pinning import FREE, MINUS, PLUS, Pins
from mesa_mg.terms.response import Response
from mesa_mg.terms.ties import merge_ties

_SOLVER_ERROR = 1e-8  # in agents: a bound on the error of `leverage`


def leverage(adjacency: Adjacency, pins: Pins, response: Response) -> Array:
    """By how much A* rises if a pin goes from − to +: for every pin, from one adjoint solve."""
    system = FreeSystem(adjacency, pins, response)
    scale = 1.0 if system.symmetrizer is None else system.symmetrizer
    backward, unlocked = system.transfer.T, system.herds < 0  # a herd sees no pin
    solution, _ = fixed_point(
        lambda vector: -(backward @ vector) * unlocked,
        unlocked / scale,
        system.symmetrizer is not None,
        MAX_ITERATIONS,
    )
    weights = np.zeros(len(pins))
    weights[system.free] = scale * solution
    return np.where(pins == FREE, 0, 1 - response.strength * (weights @ adjacency.share_matrix()))


def balanced_pins(adjacency: Adjacency, chosen: NDArray[np.int64], response: Response) -> Pins:
    """Pin the agents `chosen`. Strongest first, each takes the side that leaves ε nearer to 0.

    Pins of equal strength go in the order of `chosen`, and + is taken where both sides do as well.
    """
    pins = np.zeros(adjacency.size, np.int8)
    if not len(chosen):
        return pins
    pins[chosen] = MINUS
    effects, share, epsilon = leverage(adjacency, pins, response), response.capacity_share, 0.0
    strengths = merge_ties(np.abs(effects[chosen]), absolute=_SOLVER_ERROR)
    for agent in chosen[np.argsort(-strengths, kind="stable")].tolist():
        plus, minus = epsilon + effects[agent] * (1 - share), epsilon - effects[agent] * share
        takes_plus = abs(plus) <= abs(minus) + _SOLVER_ERROR
        pins[agent], epsilon = (PLUS, plus) if takes_plus else (MINUS, minus)
    return pins
