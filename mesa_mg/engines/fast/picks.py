"""The random part of an update, which both kernels share.

Reading one neighbour, picked by weight, and applying that column of F has exactly the law of
Eq. (2). One coin decides between three outcomes: + whatever the neighbour did, − whatever it
did, or a copy of the neighbour (inverted if s > 0). The first two read one of two *ghosts*,
agents with fixed states that stand after the real ones, so every update is the same copy.

The agents are padded to whole groups, so that no vectorised loop ends in a slow remainder. The
added ones are pinned to −, and so count for nothing.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.jit.kernels import STRIDE, kernel, lean_subroutine, scramble, stream_state
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms.response import Response

BLOCK = 1024  # agents picked for at a time, so that the scratch arrays stay in the L1 cache
GROUP = 16  # agents. In the bit-parallel kernel, one tree of adders counts a group
CERTAIN = 2**31  # probabilities are fractions of this


class Sampler(NamedTuple):
    """A network and an F, laid out for the kernels. A *slot* is a position in `observed`."""

    size: int  # the real agents
    first_slot: NDArray[np.uint32]  # of each agent, the padding too
    slot_count: NDArray[np.uint32]
    observed: NDArray[np.unsignedinteger]  # its last two slots hold the ghosts that give + and −
    keep_below: NDArray[np.uint32]  # Walker's alias tables; empty when unweighted
    alias: NDArray[np.uint32]
    plus_below: np.uint32  # of the coin
    minus_from: np.uint32
    alone_plus_below: np.uint32
    inverts: bool


class Picks(NamedTuple):
    """Room for what is drawn for one block of agents."""

    slots: NDArray[np.uint32]
    outcomes: NDArray[np.uint32]
    draws: NDArray[np.uint32]  # a second block of them serves the alias tables
    pairs: NDArray[np.uint64]  # the same memory

    @classmethod
    def empty(cls) -> Picks:
        """All in one array, so that they lie together in the cache."""
        room = np.zeros(4 * BLOCK, np.uint32)
        draws = room[2 * BLOCK :]
        return cls(room[:BLOCK], room[BLOCK : 2 * BLOCK], draws, draws.view(np.uint64))


def thresholds(response: Response) -> list[int]:
    """A sampler's `plus_below`, `minus_from` and `alone_plus_below`."""
    low, high = sorted((response.f_plus_given_minus, 1 - response.f_minus_given_plus))
    return [round(chance * CERTAIN) for chance in (low, high, response.capacity_share)]


def build_sampler(adjacency: Adjacency, response: Response) -> Sampler:
    """Lay out this network and F for the kernels."""
    plus_below, minus_from, alone_plus_below = map(np.uint32, thresholds(response))
    size, padded = adjacency.size, -(-adjacency.size // GROUP) * GROUP
    first_slot, slot_count = np.zeros((2, padded), np.uint32)
    first_slot[:size], slot_count[:size] = adjacency.indptr[:-1], np.diff(adjacency.indptr)
    index: Any = np.uint16 if padded < 2**16 else np.uint32  # narrow, to take less of the cache
    observed = np.empty(len(adjacency.indices) + 2, index)
    observed[:-2], observed[-2:] = adjacency.indices, (padded, padded + 1)
    if adjacency.weights is None:
        keep_below = alias = np.empty(0, np.uint32)
    else:
        keep_below, alias = _alias_tables(adjacency.indptr, adjacency.weights)
    return Sampler(
        size,
        first_slot,
        slot_count,
        observed,
        keep_below,
        alias,
        plus_below,
        minus_from,
        alone_plus_below,
        response.strength > 0,
    )


def ghost_states(sampler: Sampler) -> tuple[bool, bool]:
    """The states of the two fixed rows after the agents, whose copies give + and −."""
    return not sampler.inverts, sampler.inverts


@lean_subroutine
def pick_slots(sampler: Sampler, key: np.uint64, step: int, start: int, picks: Picks) -> int:
    """Fill in the slots that the block of agents from `start` reads at `step`, and count them.

    An agent's 32 random bits, times its degree, give the neighbour in the high half of the
    product and the coin in the low half. Their probabilities are right to within degree/2³².
    """
    first_slot, slot_count = sampler.first_slot[start:], sampler.slot_count[start:]
    slots, draws = picks.slots, picks.draws
    count = BLOCK if len(first_slot) > BLOCK else len(first_slot)
    counter = step * (sampler.size + BLOCK) + start
    # Each output of the stream serves two agents.
    state = stream_state(key, counter)
    for index in range(BLOCK // 2 * (len(sampler.alias) > 0) + (count >> 1)):
        picks.pairs[index] = scramble(state)
        state += STRIDE
    plus_slot = np.uint32(len(sampler.observed) - 2)
    minus_slot = np.uint32(plus_slot + 1)
    for index in range(count):  # free of branches and gathers, so it is vectorised
        alone = slot_count[index] == 0
        scaled = np.uint64(draws[index]) * np.uint64(np.uint32(slot_count[index] | alone))
        coin = np.uint32(np.uint32(scaled) >> 1)
        slot = np.uint32(first_slot[index] + np.uint32(scaled >> np.uint64(32)))
        slot = minus_slot if alone | (coin >= sampler.minus_from) else slot
        slot = (
            plus_slot
            if coin < (sampler.alone_plus_below if alone else sampler.plus_below)
            else slot
        )
        slots[index] = slot
    if len(sampler.alias):
        for index in range(count):
            picked = slots[index]
            moves = np.uint32(draws[BLOCK + index] >> 1 >= sampler.keep_below[picked])
            # Arithmetic, so that there is no branch to mispredict.
            slots[index] = picked + moves * (sampler.alias[picked] - picked)
    return count


@kernel
def _alias_tables(
    indptr: NDArray[np.int64], weights: NDArray[np.float64]
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Vose's construction, for each agent's own slots."""
    keep_below = np.zeros(len(weights) + 2, np.uint32)
    alias = np.arange(len(weights) + 2).astype(np.uint32)
    mass = weights.copy()
    light, heavy = np.empty(len(indptr), np.int64), np.empty(len(indptr), np.int64)
    for agent in range(len(indptr) - 1):
        start, stop = indptr[agent], indptr[agent + 1]
        mean = weights[start:stop].sum() / max(stop - start, 1)
        lights = heavies = 0
        for slot in range(start, stop):
            mass[slot] /= mean
            if mass[slot] < 1:
                light[lights] = slot
                lights += 1
            else:
                heavy[heavies] = slot
                heavies += 1
        while lights and heavies:
            small, large = light[lights - 1], heavy[heavies - 1]
            keep_below[small], alias[small] = int(mass[small] * CERTAIN), large
            mass[large] = (mass[large] + mass[small]) - 1
            if mass[large] < 1:
                light[lights - 1] = large
                heavies -= 1
            else:
                lights -= 1
    return keep_below, alias
