"""Small components are solved exactly at every move, and each answer is remembered.

The estimate is at its worst on them: a few agents meet again and again, and with no pin they lock.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.design.annealing.search_graph import SearchGraph, pinned_offset
from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import lean_subroutine, scramble, stream_state
from mesa_mg.terms.pinning import FREE, Pins

LARGEST_SMALL = 40
_SLOTS = 2**18
_MAX_STEPS = 3000
_TOLERANCE = 1e-5


class SolvedComponents(NamedTuple):
    """A hash table in which a new answer pushes out an old one, and room to work in."""

    keys: NDArray[np.uint64]
    answers: Array
    free: NDArray[np.int64]
    offsets: Array
    row: Array
    covariances: Array

    @classmethod
    def empty(cls) -> SolvedComponents:
        """A table with no answers yet."""
        table, size = (np.zeros(_SLOTS, np.uint64), np.zeros((_SLOTS, 2))), LARGEST_SMALL
        return cls(
            *table, np.zeros(size, int), np.zeros(size), np.zeros(size), np.zeros((size, size))
        )


@lean_subroutine
def solve_small(
    graph: SearchGraph, pins: Pins, agent: int, solved: SolvedComponents
) -> tuple[float, float, int]:
    """δ² and ε of this agent's component, and the work that it took."""
    first, end = graph.first[agent], graph.end[agent]
    key = np.uint64(0)
    for member in range(first, end):
        key ^= scramble(stream_state(np.uint64(0), 3 * member + pins[member] + 1))
    slot, work = key % np.uint64(_SLOTS), 10 + end - first
    if solved.keys[slot] != key:
        delta2, epsilon, work = _moments(graph, pins, first, end, solved)
        solved.keys[slot], solved.answers[slot, 0], solved.answers[slot, 1] = key, delta2, epsilon
    return solved.answers[slot, 0], solved.answers[slot, 1], work


@lean_subroutine
def _moments(
    graph: SearchGraph, pins: Pins, first: int, end: int, solved: SolvedComponents
) -> tuple[float, float, int]:
    """Both moments are iterated from the start of a run, which is right for a locked one too."""
    indptr, indices, values = graph.observed
    size, links = end - first, indptr[end] - indptr[first]
    _, _, free, offsets, row, covariances = solved
    count = 0
    for index in range(size):
        offsets[index] = 0
        for column in range(size):
            covariances[index, column] = 0
        if pins[first + index] == FREE:
            free[count] = index
            count += 1
        else:
            offsets[index] = pinned_offset(pins[first + index], graph.capacity_share)
    free, work = free[:count], 100
    for _ in range(_MAX_STEPS):
        change = 0.0
        for member in free:
            new = graph.bias[first + member]
            for entry in range(indptr[first + member], indptr[first + member + 1]):
                new += values[entry] * offsets[indices[entry] - first]
            change = max(change, abs(new - offsets[member]))
            offsets[member] += 0.9 * (new - offsets[member])
        work += links // 2
        if change < _TOLERANCE / 10:
            break

    delta2 = epsilon = 0.0
    for index in range(size):
        epsilon += offsets[index]
    for member in free:
        mean = graph.capacity_share + offsets[member]
        covariances[member, member] = mean * (1 - mean)
        delta2 += mean * (1 - mean)
    for _ in range(_MAX_STEPS):  # Gauss-Seidel, a row at a time
        rise = moved = 0.0
        for place, member in enumerate(free):
            for column in range(size):
                row[column] = 0
            for entry in range(indptr[first + member], indptr[first + member + 1]):
                seen, share = np.uint64(indices[entry] - first), values[entry]
                for column in range(size):
                    row[column] += share * covariances[seen, column]
            for other in free[:place]:
                new = 0.0
                for entry in range(indptr[first + other], indptr[first + other + 1]):
                    new += values[entry] * row[np.uint64(indices[entry] - first)]
                rise += 2 * (new - covariances[member, other])
                moved += 2 * abs(new - covariances[member, other])
                covariances[member, other] = covariances[other, member] = new
        delta2 += rise
        work += links * len(free) // 4
        if moved <= _TOLERANCE * delta2:
            break
    return delta2, epsilon, work
