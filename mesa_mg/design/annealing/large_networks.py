"""The search on large networks with hubs, where there is little work for each pin.

It is nearly clear whom to pin there. The gain lies in the signs and in a few borderline agents, so
the proposals go to those. Most would pass a coarse update, so they get the fine one at once.
Without hubs the pins must travel, and the ordinary search does better.
"""

import numpy as np
from numpy.typing import NDArray

from mesa_mg.design.annealing.anneal import Annealing, MoveSettings
from mesa_mg.design.annealing.moves import MoveShares, gradient_effects
from mesa_mg.design.annealing.search_graph import SearchGraph
from mesa_mg.design.annealing.variance_estimate import Fields
from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import compact_kernel
from mesa_mg.terms.pinning import FREE, MINUS, PLUS, Pins

_FROM_SIZE = 50_000
_HUB_INFLUENCE = 3  # times that of an average agent
WORK_SHARE, WALK_SHARE, HEAT = 0.16, 0.4, 0.2
SETTINGS = MoveSettings(MoveShares(0.05, 0.06, 0.7, 0.7, 0.71), coarse=0.0)
_CANDIDATES = 1.5  # for each pin


def applies(graph: SearchGraph, start: Pins) -> bool:
    """Whether the network is large, and the pins of `start` are hubs."""
    if graph.large < _FROM_SIZE:
        return False
    influence = np.bincount(graph.observed.indices, np.abs(graph.observed.values), len(start))
    return bool(influence[start != FREE].mean() > _HUB_INFLUENCE * influence.mean())


def candidates(graph: SearchGraph, annealing: Annealing) -> NDArray[np.int64]:
    """The pins, and the free agents who promise most for their cost by the last evaluation."""
    gains = np.empty(graph.large)
    _gains(graph, annealing.fields, gains)
    free = annealing.allowed[
        (annealing.pins[annealing.allowed] == FREE) & (annealing.allowed < graph.large)
    ]
    for_cost = gains[free] / np.maximum(annealing.costs[free], 1e-100)
    kept = 100 + int(_CANDIDATES * np.count_nonzero(annealing.pins))
    return np.setdiff1d(annealing.allowed, free[np.argsort(-for_cost, kind="stable")[kept:]], True)


@compact_kernel
def _gains(graph: SearchGraph, fields: Fields, gains: Array) -> None:
    for agent in range(len(gains)):
        to_plus = gradient_effects(graph, fields, agent, FREE, PLUS)[0]
        gains[agent] = -min(to_plus, gradient_effects(graph, fields, agent, FREE, MINUS)[0])
