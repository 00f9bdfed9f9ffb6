"""The kernel for one run: a byte for each agent, whose bits can hold a few sets of pins."""

import numpy as np
from numpy.typing import NDArray

from mesa_mg.engines.fast.picks import BLOCK, GROUP, Picks, Sampler, ghost_states, pick_slots
from mesa_mg.engines.feedback import Feedback, note_attendance, set_sides
from mesa_mg.jit.kernels import lean_kernel
from mesa_mg.terms.pinning import FREE, PLUS, Pins


class OneRun:
    """The paper's rule with one F, in a lane for each of `pin_sets`."""

    MOST_LANES = 8

    def __init__(
        self,
        sampler: Sampler,
        key: np.uint64,
        initial: NDArray[np.bool_],
        *pin_sets: Pins,
        feedback: Feedback | None = None,
    ) -> None:
        self._sampler, self._key, self.width = sampler, key, len(pin_sets)
        self.feedback, size, padded = feedback, sampler.size, len(sampler.first_slot)
        self._free, self._plus = np.zeros((2, padded), np.uint8)
        for lane, pins in enumerate(pin_sets):
            self._free[:size] |= (pins == FREE).view(np.uint8) << lane
            self._plus[:size] |= (pins == PLUS).view(np.uint8) << lane
        self._states = np.zeros((2, padded + 2), np.uint8)
        self._states[:, :size] = initial * self._free[:size] | self._plus[:size]
        self._states[:, padded:] = np.array(ghost_states(sampler)) * np.uint8(255)
        self._room = Picks.empty(), np.empty(BLOCK, np.uint8)

    def advance(self, step: int, attendance: NDArray[np.int32]) -> None:
        """Go on from `step`, and write each lane's A after each further step into a row."""
        board = self._free, self._plus, self._states
        _advance(self._sampler, self.feedback, self._key, step, *board, *self._room, attendance)

    def states(self, step: int, lane: int) -> NDArray[np.int8]:
        """Each agent's side in this lane after `step`, the last that was played."""
        return (self._states[step % 2, : self._sampler.size] >> lane & 1).astype(np.int8) * 2 - 1


@lean_kernel
def _advance(
    sampler: Sampler,
    feedback: Feedback | None,
    key: np.uint64,
    first_step: int,
    free: NDArray[np.uint8],
    plus: NDArray[np.uint8],
    states: NDArray[np.uint8],
    picks: Picks,
    seen: NDArray[np.uint8],
    attendance: NDArray[np.int32],
) -> None:
    observed, slots, invert = sampler.observed, picks.slots, np.uint8(255 * sampler.inverts)
    for row in range(len(attendance)):
        step = first_step + row
        old, new = states[step & 1], states[1 - (step & 1)]
        if feedback is not None:
            set_sides(feedback, 0, plus)
        for start in range(0, len(free), BLOCK):
            count = pick_slots(sampler, key, step, start, picks)
            for group in range(count // GROUP):  # in two loops, so that LLVM unrolls the loads
                for index in range(GROUP):
                    at = np.uint64(GROUP * group + index)
                    seen[at] = old[observed[slots[at]]]
            for index in range(count):
                agent = np.uint64(start + index)
                new[agent] = seen[index] = (seen[index] ^ invert) & free[agent] | plus[agent]
            for lane in range(attendance.shape[1]):
                at_plus, bit = np.uint16(0), np.uint8(1 << lane)
                for index in range(count):
                    at_plus = np.uint16(at_plus + (seen[index] & bit != 0))
                attendance[row, lane] = at_plus + (attendance[row, lane] if start else 0)
        if feedback is not None:
            note_attendance(feedback, attendance[row])
