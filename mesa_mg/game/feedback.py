"""Thresholds for the pins of any ranking, by a rule of thumb (docs/feedback-pins.md)."""

import numpy as np
from numpy.typing import NDArray

from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms.pinning import MINUS, PLUS, Pins, Thresholds
from mesa_mg.terms.response import Response
from mesa_mg.terms.ties import merge_ties

_WEAKEST = 0.01  # |s|. Below it the crowd hardly herds, and the pins all but never change side


def feedback_pins(
    adjacency: Adjacency, chosen: NDArray[np.int64], response: Response, span: float
) -> tuple[Pins, Thresholds | None]:
    """Pin the agents `chosen`, and give them thresholds with the largest hubs outermost."""
    hubs = chosen[np.argsort(-merge_ties(adjacency.degrees[chosen]), kind="stable")]
    return staggered_pins(adjacency, first_outermost(hubs), response, span)


def first_outermost(agents: NDArray[np.int64]) -> NDArray[np.int64]:
    """The same agents, placed at the two ends in turn."""
    return np.concatenate([agents[::2], agents[1::2][::-1]])


def staggered_pins(
    adjacency: Adjacency, agents: NDArray[np.int64], response: Response, span: float
) -> tuple[Pins, Thresholds | None]:
    """Pin these agents, with rising thresholds, so that together they answer A − C₊ in proportion.

    A pin's pull is the number of agents that it moves: itself, and |s| times its share of the
    attention of free observers. The pulls are laid end to end, and each pin's threshold is the
    middle of its stretch, times `span`/|s|.
    """
    pins = np.zeros(adjacency.size, np.int8)
    if not len(agents):
        return pins, None
    # A crowd that avoids its neighbours overshoots to − next, and one that follows them stays at +.
    pins[agents] = side = PLUS if response.strength >= 0 else MINUS
    strength = max(abs(response.strength), _WEAKEST)
    pulls = 1 + strength * _attention_of_free_agents(adjacency, pins)[agents]
    ends = np.cumsum(2 * pulls)
    # At A = C₊, the share of the pull that is at + must be that of the capacity.
    below_zero = response.capacity_share if side == PLUS else 1 - response.capacity_share
    thresholds = np.full(adjacency.size, np.nan)
    thresholds[agents] = span / strength * (ends - pulls - below_zero * ends[-1])
    return pins, thresholds


def _attention_of_free_agents(adjacency: Adjacency, pins: Pins) -> NDArray[np.float64]:
    """For each pin p, the sum of W[i, p] over the free agents i."""
    entries = np.flatnonzero(pins[adjacency.indices])
    entries = entries[pins[adjacency.observers[entries]] == 0]
    weights = 1 if adjacency.weights is None else adjacency.weights[entries]
    shares = weights / adjacency.attention[adjacency.observers[entries]]
    return np.bincount(adjacency.indices[entries], shares, adjacency.size).astype(float)
