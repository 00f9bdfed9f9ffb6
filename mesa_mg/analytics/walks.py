"""Random walks that follow, back in time, whom each agent copied.

Under a linear rule two agents are correlated to the extent that their walks meet. The estimates
of δ², in the theory and in the design of pins, sample such meetings.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import compact_kernel, lean_inlined, random_unit

_NEGLIGIBLE = 1e-12  # a weight at which a pair of walkers is given up


class RandomWalk(NamedTuple):
    """A walk along a sparse matrix, and what ends a pair of its walkers. `along` makes one.

    From agent i a walker goes to j with probability |M_ij|, and changes its sign if M_ij < 0. It
    stops with the probability that the row leaves over.
    """

    indptr: NDArray[np.int64]
    targets: NDArray[np.int32]  # for each entry: 2·j, plus 1 if it is negative; −1 to stop there
    totals: Array  # see `running_totals`
    horizon: int = sys.maxsize  # the most steps
    decay: float = 1.0  # the factor by which each step lowers the weight of a meeting
    herds: NDArray[np.int64] = np.empty(0, np.int64)  # as in `FreeSystem`; empty if not known
    must_part: bool = False  # whether a meeting counts only after the walkers have been apart

    @classmethod
    def along(
        cls, indptr: NDArray, indices: NDArray, values: Array, stops: NDArray | bool = False
    ) -> RandomWalk:
        """From a matrix in CSR form. `stops` marks the entries that end a walk."""
        targets = np.where(stops, -1, 2 * indices.astype(np.int32) + (values < 0))
        return cls(indptr.astype(np.int64), targets, running_totals(np.abs(values)))

    def meetings(
        self, starts: NDArray[np.int64], values: Array, rng: np.random.Generator, pairs: int = 1
    ) -> Array:
        """Send `pairs` pairs of walkers from each of the `starts`, and sum up their meetings.

        A pair that first meets at j after t steps counts decay^t·values[j], times both its signs.
        """
        sums = np.zeros(len(starts))
        _add_meetings(self, starts, values, pairs, rng.integers(2**64, dtype=np.uint64), sums)
        return sums


def running_totals(chances: Array) -> Array:
    """The cumulative sums, from 0, of a sparse matrix's entries: what `draw_entry` searches."""
    return np.append(0, np.cumsum(chances))


@lean_inlined
def draw_entry(indptr: NDArray[np.int64], totals: Array, agent: int, draw: float) -> int:
    """Turn a uniform `draw` into an entry of the agent's row; −1 with the chance left over."""
    entry, end = indptr[agent], indptr[agent + 1]
    level = totals[entry] + draw
    if level >= totals[end]:
        return -1
    guess = entry + int((end - entry) * draw / (totals[end] - totals[entry]))  # right if unweighted
    if guess < end and totals[guess] <= level < totals[guess + 1]:
        return guess
    while end - entry > 1:
        middle = (entry + end) // 2
        entry, end = (middle, end) if totals[middle] <= level else (entry, middle)
    return entry


@compact_kernel
def _add_meetings(
    walk: RandomWalk,
    starts: NDArray[np.int64],
    values: Array,
    pairs: int,
    key: np.uint64,
    sums: Array,
) -> None:
    indptr, targets, totals, horizon, decay, herds, must_part = walk
    draws = 0
    for sample in range(len(starts) * pairs):
        one = other = starts[sample // pairs]
        weight, opposed, counts = 1.0, 0, not must_part
        for _ in range(horizon):
            one = draw_entry(indptr, totals, one, random_unit(key, draws))
            other = draw_entry(indptr, totals, other, random_unit(key, draws + 1))
            draws, weight = draws + 2, weight * decay
            if min(one, other) < 0 or min(targets[one], targets[other]) < 0 or weight < _NEGLIGIBLE:
                break
            opposed ^= (targets[one] ^ targets[other]) & 1
            one, other = targets[one] >> 1, targets[other] >> 1
            locked = len(herds) > 0 and min(herds[one], herds[other]) >= 0
            if locked and herds[one] != herds[other]:
                break  # two herds are independent
            if locked or (one == other and counts):  # within one herd, all agents are alike
                sums[sample // pairs] += weight * values[one] * (1 - 2 * opposed)
                break
            counts |= one != other
