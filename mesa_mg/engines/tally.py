"""One realization's statistics, from blocks of A(t), in memory that does not grow with the steps.

Each step is added on its own and in order, so no bit depends on how an engine cuts its blocks.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.jit.kernels import compact_kernel, lean_kernel
from mesa_mg.terms.measures import DRIFT_STATISTICS, SEGMENTS, from_moments

Array = NDArray[np.float64]


class Tally:
    """The measures and the drift of several lanes, each of them one point's run.

    `like_model` rounds the measures as `MinorityGame` does, to the last bit, and is slower.
    Without it, the capacity may be an array, with one for each lane.
    """

    def __init__(
        self, lanes: int, transient: int, steps: int, capacity: Any, like_model: bool = False
    ) -> None:
        self.transient, self.steps, self._capacity = transient, steps, capacity
        self._step = -transient
        # Segments are of even length, or a stampede's period of 2 would pass for a drift.
        count = min(SEGMENTS, steps // 2)
        self._edges = 2 * (np.arange(count + 1) * (steps // 2) // max(count, 1))
        self._origin = np.zeros(lanes)  # sums about a nearby value lose no precision
        self._sums = np.zeros((count + 1, 2, lanes))  # the last is for an odd step that is left
        self._running = np.zeros((3, lanes if like_model else 0))

    def add(self, attendance: NDArray[np.int32], capacities: Array | None = None) -> None:
        """The next rows of `attendance[step, lane]`. They start at t = 1, with the transient.

        For a capacity that moves, make the tally `like_model` with a capacity of 0, and give each
        row's here.
        """
        first, self._step = max(self._step, 0), self._step + len(attendance)
        if self._step <= 0:
            return
        measured = attendance[first - self._step :]
        moving = None if capacities is None else capacities[first - self._step :]
        summed = measured if moving is None else measured - moving[:, None]
        if first == 0:
            self._origin[:] = summed[0]
        _add(summed, first, self._edges, self._origin, self._sums)
        if self._running.size:
            each = np.full(len(measured), float(self._capacity)) if moving is None else moving
            _add_like_model(measured, first, each, self._running)

    def moments(self) -> tuple[Array, Array]:
        """The mean and the variance of A in each lane."""
        mean, mean_square = self._sums.sum(axis=0) / self.steps
        return self._origin + mean, mean_square - mean**2

    def measures(self) -> Array:
        """`[lane, measure]`, in the order of MEASURES."""
        if not self._running.size:
            return from_moments(*self.moments(), self._capacity)
        mean, epsilon, squares = self._running
        # Python's power, as in the model: it may round otherwise than NumPy's product.
        delta2, epsilon2 = squares / self.steps, np.array([e**2 for e in epsilon.tolist()])
        return np.column_stack([mean, delta2 + epsilon2, delta2, epsilon, epsilon2])

    def drift(self) -> NDArray[np.float32]:
        """`[lane, field]`, in the order of DRIFT_FIELDS. NaN if there are too few steps."""
        found = np.full((2, len(DRIFT_STATISTICS), len(self._origin)), np.nan)
        if len(self._edges) > 4:
            means = np.empty((2, len(self._edges) - 1))
            _drift(self._sums, self._edges, self._origin - self._capacity, means, found)
        return found.reshape(-1, len(self._origin)).T.astype(np.float32)


@lean_kernel
def _add(
    attendance: NDArray[np.int32], first: int, edges: NDArray[np.int64], origin: Array, sums: Array
) -> None:
    segment = 0
    for row in range(len(attendance)):
        while segment + 1 < len(edges) and first + row >= edges[segment + 1]:
            segment += 1
        total, squares = sums[segment, 0], sums[segment, 1]
        for lane in range(len(origin)):
            excess = attendance[row, lane] - origin[lane]
            total[lane] += excess
            squares[lane] += excess * excess


@lean_kernel
def _add_like_model(
    attendance: NDArray[np.int32], first: int, capacities: Array, running: Array
) -> None:
    """`RunningMeasures.add`, for every lane."""
    mean, epsilon, squares = running[0], running[1], running[2]
    for row in range(len(attendance)):
        count = first + row + 1
        for lane in range(len(mean)):
            mean[lane] += (attendance[row, lane] - mean[lane]) / count
            excess = attendance[row, lane] - capacities[row]
            surprise = excess - epsilon[lane]
            epsilon[lane] += surprise / count
            squares[lane] += surprise * (excess - epsilon[lane])


@compact_kernel
def _drift(
    sums: Array, edges: NDArray[np.int64], offset: Array, means: Array, found: Array
) -> None:
    """The DRIFT_STATISTICS of the segments' means of A − C₊, and of its square."""
    count = len(edges) - 1
    early, late = count // 4, count // 2
    for lane in range(len(offset)):
        for at in range(count):
            weight = 1 / (edges[at + 1] - edges[at])
            means[0, at] = sums[at, 0, lane] * weight
            means[1, at] = sums[at, 1, lane] * weight + 2 * offset[lane] * means[0, at]
        for series in range(2):
            start = end = end_squares = total = squares = jumps = 0.0
            for at in range(count):
                value = means[series, at] - means[series, count - 1]
                total, squares = total + value, squares + value * value
                if at:
                    jump = means[series, at] - means[series, at - 1]
                    jumps += jump * jump
                if at < early:
                    start += value
                if at >= count - late:
                    end, end_squares = end + value, end_squares + value * value
            scatter = max(end_squares - end * end / late, 0.0) / (late - 1)
            found[series, 0, lane] = end / late - start / early
            found[series, 1, lane] = scatter * (1 / early + 1 / late)
            found[series, 2, lane] = max(squares - total * total / count, 0.0) / (count - 1)
            found[series, 3, lane] = jumps / (count - 1)
