"""What one coin means in lanes that differ in F.

Each F cuts the coin's range in three: +, a copy, and −. Between two neighbouring cuts of all the
lanes together, every lane does one thing, so two vectors say it all: who copies, and who flips.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.engines.fast.picks import CERTAIN, Picks, Sampler, thresholds
from mesa_mg.engines.vectors import Rows, packed
from mesa_mg.jit.kernels import lean_subroutine
from mesa_mg.terms.response import Response

_BUCKET_SHIFT = 19


class LaneResponses(NamedTuple):
    """A row for each stretch of coins. An agent with no neighbours adds CERTAIN to its coin."""

    ends: NDArray[np.int64]
    first_row: NDArray[np.uint16]  # that a coin with these leading bits can be in
    copies: Rows
    flips: Rows  # so that a lane which copies nobody takes +

    @classmethod
    def of(cls, responses: Sequence[Response]) -> LaneResponses:
        """A lane for each."""
        plus_below, minus_from, alone_below = np.array([thresholds(f) for f in responses]).T
        inverts = np.array([response.strength > 0 for response in responses])
        cuts = [0, CERTAIN, 2 * CERTAIN], plus_below, minus_from, alone_below + CERTAIN
        edges = np.unique(np.concatenate(cuts))
        coins = edges[:-1, None]
        copies = (plus_below <= coins) & (coins < minus_from)
        plus = np.where(coins < CERTAIN, coins < plus_below, coins - CERTAIN < alone_below)
        buckets = np.arange(0, 2 * CERTAIN, 2**_BUCKET_SHIFT)
        first_row = np.searchsorted(edges[1:], buckets, "right").astype(np.uint16)
        return cls(edges[1:], first_row, packed(copies), packed(plus | copies & inverts))


@lean_subroutine
def pick_outcomes(
    sampler: Sampler, outcomes: LaneResponses, start: int, count: int, picks: Picks
) -> None:
    """Fill in `picks.outcomes`, from the draws that `pick_slots` has just made."""
    degrees, draws, rows = sampler.slot_count[start:], picks.draws, picks.outcomes
    ends, first_row = outcomes.ends, outcomes.first_row
    for index in range(count):
        alone = degrees[index] == 0
        coin = np.uint32(draws[index] * np.uint32(degrees[index] | alone)) >> 1
        rows[index] = coin + CERTAIN * alone
    for index in range(count):
        coin = rows[index]
        row = np.uint32(first_row[np.uint32(coin >> _BUCKET_SHIFT)])
        while coin >= ends[row]:
            row = np.uint32(row + 1)
        rows[index] = row
