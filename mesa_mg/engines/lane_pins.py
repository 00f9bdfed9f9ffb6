"""Who is pinned, and to which side, in each lane of a bit-parallel kernel."""

import numpy as np
from numpy.typing import NDArray

from mesa_mg.engines.vectors import WORDS, Rows, aligned_zeros, load, set_lane, store
from mesa_mg.jit.kernels import STRIDE, lean_kernel
from mesa_mg.terms.pinning import FREE, PLUS, PinOrder, Pins

_HASH_BITS = 12


class LanePins:
    """A vector for each agent. All are free at first, and each lane may be given its pins once."""

    def __init__(self, size: int, lanes: int) -> None:
        self.pinned, self.plus = aligned_zeros(2, size, lanes=lanes)
        self.width = 8 * WORDS * self.plus.itemsize
        self._bits = 1 << np.arange(self.width, dtype=self.plus.dtype) // WORDS

    def set(self, lane: int, pins: Pins) -> None:
        """Give one lane these pins."""
        set_lane(self.pinned, lane, pins != FREE)
        set_lane(self.plus, lane, pins == PLUS)

    def follow(self, order: PinOrder, lanes: NDArray[np.int64], counts: NDArray[np.int64]) -> None:
        """`order.pins(*counts[:, i])` for each `lanes[i]`."""
        pinned, plus_left = np.zeros((2, self.width), np.int32)
        pinned[lanes], plus_left[lanes] = counts
        ranks = np.empty(len(order.ranking), np.int32)
        ranks[order.ranking] = np.arange(len(ranks))
        bits = np.zeros((2, self.width), self._bits.dtype)
        scratch = self._bits, bits, bits.reshape(2, -1, WORDS)
        _follow(ranks, order.plus_first, pinned, plus_left, *scratch, self.pinned, self.plus)

    def free_rows(self, size: int, index: type) -> tuple[Rows, NDArray[np.unsignedinteger]]:
        """The lanes in which agents are free, with few repeats, and each agent's row of them.

        Agents that are added to make up `size` are free in none.
        """
        free = aligned_zeros(size, lanes=self.width)
        np.invert(self.pinned, out=free[: len(self.pinned)])
        rows: NDArray[np.unsignedinteger] = np.empty(size, index)
        return free[: _drop_repeats(free, rows, np.zeros(2**_HASH_BITS, np.uint32))], rows


@lean_kernel
def _follow(
    ranks: NDArray[np.int32],
    plus_first: NDArray[np.int64],
    counts: NDArray[np.int32],
    plus_left: NDArray[np.int32],
    bits: NDArray[np.unsignedinteger],
    by_lane: NDArray[np.unsignedinteger],
    by_bit: Rows,  # the same memory
    pinned: Rows,
    plus: Rows,
) -> None:
    for place in range(len(plus_first)):
        agent = plus_first[place]
        rank = ranks[agent]
        for lane in range(len(counts)):
            is_pinned, bit = rank < counts[lane], bits[lane]
            to_plus = is_pinned & (plus_left[lane] > 0)
            plus_left[lane] -= to_plus
            by_lane[0, lane] = bit if is_pinned else bit ^ bit
            by_lane[1, lane] = bit if to_plus else bit ^ bit
        pinned_lanes, plus_lanes = load(pinned, agent), load(plus, agent)
        for row in range(by_bit.shape[1]):
            pinned_lanes = pinned_lanes | load(by_bit[0], row)
            plus_lanes = plus_lanes | load(by_bit[1], row)
        store(pinned, agent, pinned_lanes)
        store(plus, agent, plus_lanes)


@lean_kernel
def _drop_repeats(rows: Rows, places: NDArray[np.unsignedinteger], seen: NDArray[np.uint32]) -> int:
    """Move the rows that are kept to the front, and count them. `seen` is a table by hash."""
    kept = 0
    for row in range(len(rows)):
        mixed = np.uint64(0)
        for word in range(WORDS):
            mixed = (mixed + rows[row, word]) * STRIDE
        slot = mixed >> np.uint64(64 - _HASH_BITS)
        is_new = kept == 0
        for word in range(WORDS):
            is_new |= rows[seen[slot], word] != rows[row, word]
        if is_new:
            store(rows, kept, load(rows, row))
            seen[slot] = kept
            kept += 1
        places[row] = seen[slot]
    return kept
