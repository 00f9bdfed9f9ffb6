"""κ_k: the chance that two paths which are together at k never part and then meet again.

Without it the estimate counts such pairs again, and overrates cliques, chains and locked groups.
"""

import numpy as np

from mesa_mg.analytics.walks import RandomWalk
from mesa_mg.design.annealing.search_graph import SearchGraph
from mesa_mg.game.free_system import Array
from mesa_mg.terms.pinning import FREE, Pins


def sample_weights(
    graph: SearchGraph, pins: Pins, horizon: int, walks: int, rng: np.random.Generator
) -> Array:
    """κ for each agent of the large components, from `walks` pairs of walks that end at pins.

    A meeting counts against the others if just one of its two paths was inverted on the way.
    """
    walk = RandomWalk.along(*graph.observed, stops=pins[graph.observed.indices] != FREE)
    walk = walk._replace(horizon=horizon, must_part=True)
    return 1 - walk.meetings(np.arange(graph.large), np.ones(len(pins)), rng, walks) / (walks + 1)
