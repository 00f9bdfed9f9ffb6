"""Feedback pins in the kernels that keep their pins as bits.

A lane's pins are sorted by threshold. Those on their own side are then the first `kept` of them, so
a round has only to move that boundary, and to flip the pins that it passes.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.jit.kernels import lean_inlined, lean_kernel, lean_subroutine
from mesa_mg.terms.outcome import keeps_side
from mesa_mg.terms.pinning import Thresholds

_keeps_side = lean_inlined(keeps_side)
SortedPins = tuple[NDArray[np.int64], NDArray[np.float64]]  # feedback pins, and their thresholds


class Feedback(NamedTuple):
    """The feedback pins of some lanes, with the state that a kernel keeps for them."""

    lanes: NDArray[np.int64]  # those that have any
    starts: NDArray[np.int64]  # where each one's pins begin in the next three arrays
    thresholds: NDArray[np.float64]
    words: NDArray[np.int64]  # where a pin's bit is, in the kernel's flattened array of pins
    bits: NDArray[np.uint64]
    capacities: NDArray[np.float64]
    attendance: NDArray[np.int32]  # in the last round
    kept: NDArray[np.int64]  # [copy of the pins, lane]: the boundary, as an index of `thresholds`

    @classmethod
    def of(
        cls, pins: Mapping[int, SortedPins], capacities: Any, attendance: Any, row_words: int = 1
    ) -> Feedback:
        """From the pins by lane. Each agent has `row_words` words, which take the lanes in turn.

        `capacities` and `attendance`, A(0), have an entry for each of those lanes.
        """
        lanes = np.array(list(pins), np.int64)
        agents, thresholds = (np.concatenate(each) for each in zip(*pins.values(), strict=True))
        counts = [len(each) for each, _ in pins.values()]
        starts, lane = np.append(0, np.cumsum(counts)), np.repeat(lanes, counts)
        words, shifts = agents * row_words + lane % row_words, (lane // row_words).astype(np.uint64)
        state = np.array(capacities, float), np.array(attendance, np.int32)
        kept = np.array([starts[1:], starts[1:]])  # at t = 0 all are on their own side
        return cls(lanes, starts, thresholds, words, np.uint64(1) << shifts, *state, kept)


def sorted_pins(thresholds: Thresholds) -> SortedPins:
    """The feedback pins among all the agents, lowest threshold first."""
    agents = np.flatnonzero(~np.isnan(thresholds))
    agents = agents[np.argsort(thresholds[agents], kind="stable")]
    return agents, thresholds[agents]


@lean_inlined
def _boundary(feedback: Feedback, index: int, kept: int, excess: float) -> int:
    """Where the boundary of this lane moves to from `kept`."""
    thresholds, start, stop = (
        feedback.thresholds,
        feedback.starts[index],
        feedback.starts[index + 1],
    )
    while kept < stop and _keeps_side(excess, thresholds[kept]):
        kept += 1
    while kept > start and not _keeps_side(excess, thresholds[kept - 1]):
        kept -= 1
    return kept


@lean_subroutine
def set_sides(feedback: Feedback, copy: int, words: NDArray[np.unsignedinteger]) -> None:
    """Before a round: bring one copy of the pins' bits in line with the last attendance."""
    for index in range(len(feedback.lanes)):
        old, excess = (
            feedback.kept[copy, index],
            feedback.attendance[index] - feedback.capacities[index],
        )
        feedback.kept[copy, index] = new = _boundary(feedback, index, old, excess)
        for pin in range(min(old, new), max(old, new)):
            words.flat[feedback.words[pin]] ^= feedback.bits[pin]


@lean_subroutine
def note_attendance(feedback: Feedback, attendance: NDArray[np.int32]) -> None:
    """After a round: keep each lane's A, for the next."""
    for index in range(len(feedback.lanes)):
        feedback.attendance[index] = attendance.flat[feedback.lanes[index]]


class SwitchCounter:
    """Counts how often the pins change side, from the A(t) that they answer."""

    def __init__(self, feedback: Feedback, transient: int) -> None:
        """Make it before the first round."""
        self._feedback, self._step = feedback, -transient
        self._kept, self._switches = feedback.kept[0].copy(), np.zeros_like(feedback.lanes)
        self._excess = feedback.attendance - feedback.capacities

    def add(self, attendance: NDArray[np.int32], capacities: Any = None) -> None:
        """The next rows of `attendance[step, lane]`, with their `capacities` if those move."""
        feedback = self._feedback
        excess = attendance[:, feedback.lanes] - (
            feedback.capacities if capacities is None else capacities[:, None]
        )
        answered = np.vstack([self._excess, excess[:-1]])
        _count(feedback, np.ascontiguousarray(answered), self._step, self._kept, self._switches)
        self._excess, self._step = excess[-1], self._step + len(excess)

    def rates(self, lanes: int) -> NDArray[np.float64]:
        """Per feedback pin and measured round, for this many lanes. NaN where there are none."""
        rates, feedback = np.full(lanes, np.nan), self._feedback
        rates[feedback.lanes] = self._switches / (np.diff(feedback.starts) * self._step)
        return rates


@lean_kernel
def _count(
    feedback: Feedback,
    excess: NDArray[np.float64],
    first_step: int,
    kept: NDArray[np.int64],
    switches: NDArray[np.int64],
) -> None:
    for row in range(len(excess)):
        for index in range(len(kept)):
            new = _boundary(feedback, index, kept[index], excess[row, index])
            switches[index] += abs(new - kept[index]) * (first_step + row >= 0)
            kept[index] = new
