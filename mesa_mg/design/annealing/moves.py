"""The annealer's moves: pin, release, flip, flip two, or move a pin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.design.annealing.search_graph import Links, SearchGraph, pinned_offset, weighted_sum
from mesa_mg.design.annealing.variance_estimate import Fields
from mesa_mg.jit.kernels import lean_inlined, random_unit
from mesa_mg.terms.pinning import FREE, MINUS, PLUS, Pins

DRAWS = 4  # random numbers that a proposal uses
NOBODY = -1
_FURTHER_CURVATURE = 1.5  # allows for the agents beyond the observers


class MoveShares(NamedTuple):
    """Cumulative shares of the proposals. The rest move a pin to any agent."""

    pin: float = 0.35
    release: float = 0.4
    flip: float = 0.45
    flip_two: float = 0.5
    shift: float = 0.6  # to a neighbour


@lean_inlined
def propose(
    shares: MoveShares,
    observers: Links,
    pins: Pins,
    pinned: NDArray[np.int64],
    count: int,
    allowed: NDArray[np.int64],
    key: np.uint64,
    draw: int,
) -> tuple[int, int, int, int, int, bool]:
    """Draw a move, which changes one or two agents.

    Returns a place in `pinned`, that pin and its new state; another agent and its new state; and
    whether the second is a neighbour of the first. Either can be NOBODY.
    """
    kind, pick = random_unit(key, draw), random_unit(key, draw + 1)
    place = int(random_unit(key, draw + 2) * count)
    side = PLUS if random_unit(key, draw + 3) < 0.5 else MINUS
    one, other = pinned[place], allowed[int(pick * len(allowed))]
    state, near = FREE, False
    if count == 0 or kind < shares.pin:
        place = NOBODY
    elif kind < shares.release:
        other = NOBODY
    elif kind < shares.flip_two:
        state, other = -pins[one], pinned[int(pick * count)]
        side = -pins[other]
        if kind < shares.flip or other == one:
            other = NOBODY
    elif kind < shares.shift and observers.indptr[one + 1] > observers.indptr[one]:
        first, end = observers.indptr[one], observers.indptr[one + 1]
        other, near = np.int64(observers.indices[first + int(pick * (end - first))]), True
    if state == FREE and other != NOBODY and pins[other] != FREE:
        place = other = NOBODY
    return place, NOBODY if place == NOBODY else one, state, other, side, near


@lean_inlined
def gradient_effects(
    graph: SearchGraph, fields: Fields, agent: int, before: int, after: int
) -> tuple[float, float]:
    """The changes in δ² and ε from the gradients alone. It errs towards a gain."""
    old, share = fields.offsets[agent], graph.capacity_share
    new = pinned_offset(after, share)
    if after == FREE:
        new = graph.bias[agent] + weighted_sum(graph.observed, agent, fields.offsets)
    change = new - old
    slope = fields.weights[agent] * fields.meetings[agent] * (1 - 2 * share - old - new)
    slope += fields.variance_slopes[agent] - _FURTHER_CURVATURE * change * fields.curvatures[agent]
    freed = int(after == FREE) - int(before == FREE)
    delta2 = change * slope + freed * fields.freedom_slopes[agent]
    return delta2, change * (1 + fields.mean_slopes[agent])
