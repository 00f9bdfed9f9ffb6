"""The kernel for many points of one network at once: each is one bit, its *lane*, of a vector.

All lanes share each agent's draw, and so the neighbour that it reads.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.engines.fast.lane_responses import LaneResponses, pick_outcomes
from mesa_mg.engines.fast.picks import BLOCK, GROUP, Picks, Sampler, ghost_states, pick_slots
from mesa_mg.engines.feedback import Feedback, note_attendance, set_sides
from mesa_mg.engines.lane_pins import LanePins
from mesa_mg.engines.vectors import (
    WORDS,
    Rows,
    add_bits,
    aligned_zeros,
    load,
    sides_in,
    store,
    store_counts,
)
from mesa_mg.jit.kernels import lean_inlined, lean_kernel

_ZERO, _INVERT = 0, 1


class _Arrays(NamedTuple):
    """What the kernel works on."""

    states: Rows  # after even steps and after odd ones. No update writes a pinned lane.
    free: Rows  # the lanes in which an agent is free: few rows, which stay in the L1 cache
    free_row: NDArray[np.unsignedinteger]  # of each agent
    constants: Rows
    carries: Rows
    digits: Rows  # row d: binary digit d of each lane's A


class BitParallelRuns:
    """The paper's rule in up to 512 lanes, from the `initial` states of all the agents."""

    def __init__(
        self,
        sampler: Sampler,
        key: np.uint64,
        initial: Rows,
        pins: LanePins,
        outcomes: LaneResponses | None = None,
        feedback: Feedback | None = None,
    ) -> None:
        """With `outcomes`, each lane has its own F, and `sampler` must be that of a = b = 1."""
        self.width, self._size = pins.width, sampler.size
        size, rows, index = sampler.size, len(sampler.first_slot), sampler.observed.dtype.type
        states, constants, carries, digits = (
            aligned_zeros(*shape, lanes=self.width)
            for shape in ([2, rows + 2], [2], [BLOCK // GROUP + 1], [max(size.bit_length(), 4)])
        )
        every_lane = ~constants[_ZERO]
        constants[_INVERT] = every_lane * sampler.inverts
        states[0, :size], states[1, :size] = initial, pins.plus
        states[:, rows:] = np.outer(ghost_states(sampler), every_lane)
        arrays = _Arrays(states, *pins.free_rows(rows, index), constants, carries, digits)
        self._states, self.feedback = states, feedback
        self._game = sampler, outcomes, feedback, key, arrays, Picks.empty()

    def advance(self, step: int, attendance: NDArray[np.int32]) -> None:
        """Go on from `step`, and write each lane's A after each further step into a row."""
        _advance(*self._game, step, attendance.reshape(len(attendance), -1, WORDS))

    def states(self, step: int, lane: int) -> NDArray[np.int8]:
        """Each agent's side in this lane after `step`, the last that was played."""
        return sides_in(self._states[step % 2, : self._size], lane)


@lean_inlined
def _update(block: Any, outcomes: LaneResponses | None, place: int) -> Any:
    """The new state of the agent at this place of the block, which is stored too."""
    old, new, observed, slots, outcome_rows, free, free_row, invert = block
    at = np.uint64(place)
    seen = load(old, observed[slots[at]])
    if outcomes is None:
        chosen = seen ^ invert
    else:
        row = outcome_rows[at]
        chosen = seen & load(outcomes.copies, row) ^ load(outcomes.flips, row)
    current = load(new, at)
    state = current ^ (current ^ chosen) & load(free, free_row[at])
    store(new, at, state)
    return state


@lean_inlined
def _update_four(block: Any, outcomes: Any, at: int, twos: Any, ones: Any) -> tuple[Any, Any, Any]:
    first, ones = add_bits(ones, _update(block, outcomes, at), _update(block, outcomes, at + 1))
    second, ones = add_bits(
        ones, _update(block, outcomes, at + 2), _update(block, outcomes, at + 3)
    )
    fours, twos = add_bits(twos, first, second)
    return fours, twos, ones


@lean_inlined
def _play_block(block: Any, outcomes: Any, groups: int, arrays: _Arrays) -> None:
    """Update, and add to the digits by Harley and Seal's counting: one adder an agent."""
    digits, carries = arrays.digits, arrays.carries
    ones, twos, fours, eights = load(digits, 0), load(digits, 1), load(digits, 2), load(digits, 3)
    for group in range(groups):
        at = GROUP * group
        fours_a, twos, ones = _update_four(block, outcomes, at, twos, ones)
        fours_b, twos, ones = _update_four(block, outcomes, at + 4, twos, ones)
        eights_a, fours = add_bits(fours, fours_a, fours_b)
        fours_a, twos, ones = _update_four(block, outcomes, at + 8, twos, ones)
        fours_b, twos, ones = _update_four(block, outcomes, at + 12, twos, ones)
        eights_b, fours = add_bits(fours, fours_a, fours_b)
        carry, eights = add_bits(eights, eights_a, eights_b)
        store(carries, group, carry)
    store(digits, 0, ones)
    store(digits, 1, twos)
    store(digits, 2, fours)
    store(digits, 3, eights)
    for digit in range(4, len(digits)):
        store(carries, groups, load(arrays.constants, _ZERO))
        current, groups = load(digits, digit), (groups + 1) >> 1
        for pair in range(groups):
            carry, current = add_bits(current, load(carries, 2 * pair), load(carries, 2 * pair + 1))
            store(carries, pair, carry)
        store(digits, digit, current)


@lean_kernel
def _advance(
    sampler: Sampler,
    outcomes: LaneResponses | None,
    feedback: Feedback | None,
    key: np.uint64,
    arrays: _Arrays,
    picks: Picks,
    first_step: int,
    attendance: NDArray[np.int32],
) -> None:
    size, digits = sampler.size, arrays.digits
    zero, invert = load(arrays.constants, _ZERO), load(arrays.constants, _INVERT)
    for row in range(len(attendance)):
        step = first_step + row
        old, new = arrays.states[step & 1], arrays.states[1 - (step & 1)]
        if feedback is not None:
            set_sides(feedback, step & 1, new)
        for digit in range(len(digits)):
            store(digits, digit, zero)
        for start in range(0, size, BLOCK):
            count = pick_slots(sampler, key, step, start, picks)
            if outcomes is not None:
                pick_outcomes(sampler, outcomes, start, count, picks)
            reading = sampler.observed, picks.slots, picks.outcomes
            block = (old, new[start:], *reading, arrays.free, arrays.free_row[start:], invert)
            _play_block(block, outcomes, count // GROUP, arrays)
        store_counts(digits, len(digits), attendance[row])
        if feedback is not None:
            note_attendance(feedback, attendance[row])
