"""What a move does to the estimate, from its neighbourhood alone.

The change in the paths and in the means is followed outwards while it is large. Where it has
become small, the adjoint slopes approximate all the rest, with an error of second order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.design.annealing.search_graph import SearchGraph, pinned_offset, weighted_sum
from mesa_mg.design.annealing.variance_estimate import Fields
from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import lean_subroutine
from mesa_mg.terms.pinning import FREE, Pins

_MAX_ROUNDS = 50
_TOUCHED, _RECORDS = 0, 1


class MoveEffects(NamedTuple):
    """The changes that the last move would make, and room to work them out."""

    offsets: Array
    meetings: Array
    arriving: Array
    amounts: Array  # runs beside `front`
    front: NDArray[np.uint32]
    next_front: NDArray[np.uint32]
    touched: NDArray[np.uint32]
    is_touched: NDArray[np.bool_]
    is_next: NDArray[np.bool_]
    record_cells: NDArray[np.int64]  # of the changes to the paths
    record_amounts: Array
    counts: NDArray[np.int64]

    @classmethod
    def empty(cls, size: int, horizon: int) -> MoveEffects:
        """With room for any move in a network of `size` agents."""
        room = size + 1  # a list is written one place past its end, which spares a branch
        lists = *np.zeros((4, room)), *np.zeros((3, room), np.uint32), *np.zeros((2, size), bool)
        records = np.zeros(size * horizon, np.int64), np.zeros(size * horizon)
        return cls._make([*lists, *records, np.zeros(2, np.int64)])


@lean_subroutine
def try_move(
    graph: SearchGraph,
    pins: Pins,
    before: Pins,
    moved: NDArray[np.int64],
    fields: Fields,
    steps: int,
    effects: MoveEffects,
    smallest: float,
) -> tuple[float, float, int]:
    """The changes in δ² and ε from `before` to `pins`, and the links that it took to find them.

    The two differ at the agents `moved`. Changes below `smallest` are not followed.
    """
    for agent in effects.touched[: effects.counts[_TOUCHED]]:
        effects.offsets[agent] = effects.meetings[agent] = 0
        effects.is_touched[agent] = False
    delta2, work = _spread_paths(graph, pins, before, moved, fields, steps, effects, smallest)
    far, epsilon, more = _spread_means(graph, pins, moved, fields, effects, smallest / 2)
    for agent in effects.touched[: effects.counts[_TOUCHED]]:
        old = graph.capacity_share + fields.offsets[agent]
        new = old + effects.offsets[agent]
        weight = fields.weights[agent]
        delta2 += weight * effects.meetings[agent] * new * (1 - new)
        delta2 += weight * fields.meetings[agent] * (new * (1 - new) - old * (1 - old))
        epsilon += effects.offsets[agent]
    return delta2 + far, epsilon, work + more + effects.counts[_TOUCHED]


@lean_subroutine
def keep_move(fields: Fields, effects: MoveEffects) -> None:
    """Apply the move that was last tried. The slopes stay as they are until the next `evaluate`."""
    for agent in effects.touched[: effects.counts[_TOUCHED]]:
        fields.offsets[agent] += effects.offsets[agent]
        fields.meetings[agent] += effects.meetings[agent]
    paths = fields.paths.flat
    for record in range(effects.counts[_RECORDS]):
        paths[effects.record_cells[record]] += effects.record_amounts[record]


@lean_subroutine
def _spread_paths(
    graph: SearchGraph,
    pins: Pins,
    before: Pins,
    moved: NDArray[np.int64],
    fields: Fields,
    steps: int,
    effects: MoveEffects,
    smallest: float,
) -> tuple[float, int]:
    """Fill in the changes to y and h. Returns the change in δ² beyond them, and the work."""
    indptr, indices, values = graph.observed
    _, meetings, arriving, amounts, front, next_front, touched, is_touched, is_next = effects[:9]
    paths, slopes = fields.paths, fields.path_slopes
    cells, records = effects.record_cells, effects.record_amounts
    far, work, width, recorded, count = 0.0, 0, 0, 0, 0
    for step in range(steps):
        for agent in moved:
            turn = int(pins[agent] == FREE) - int(before[agent] == FREE)
            if turn:
                front[width], amounts[width] = agent, turn * paths[step, agent]
                if turn > 0:
                    amounts[width] += arriving[agent]
                width += 1
            arriving[agent] = 0
        reached = 0
        for place in range(width):
            agent, amount = front[place], amounts[place]
            old = paths[step, agent] * (before[agent] == FREE)
            squares = amount * (2 * old + amount)
            for entry in range(indptr[agent], indptr[agent + 1]):
                seen, share = indices[entry], values[entry]
                arriving[seen] += share * amount
                meetings[seen] -= share * share * squares
                next_front[np.uint32(reached)] = seen
                reached += not is_next[seen]
                is_next[seen] = True
            work += indptr[agent + 1] - indptr[agent]
        width = 0
        work += reached
        for place in range(reached):
            agent = next_front[place]
            amount, is_next[agent] = arriving[agent], False
            meetings[agent] += amount * (2 * paths[step + 1, agent] + amount)
            touched[np.uint32(count)] = agent
            count += not is_touched[agent]
            is_touched[agent] = True
            record = np.uint64(recorded)
            cells[record], records[record] = (step + 1) * graph.large + agent, amount
            recorded += 1
            if step + 1 < steps and pins[agent] == FREE:
                if before[agent] != FREE:
                    continue  # it is passed on with the agent's own paths, above
                if abs(amount) > smallest:
                    front[width], amounts[width] = agent, amount
                    width += 1
                else:
                    far += amount * slopes[step + 1, agent]
            arriving[agent] = 0
    effects.counts[_TOUCHED], effects.counts[_RECORDS] = count, recorded
    return far, work


@lean_subroutine
def _spread_means(
    graph: SearchGraph,
    pins: Pins,
    moved: NDArray[np.int64],
    fields: Fields,
    effects: MoveEffects,
    smallest: float,
) -> tuple[float, float, int]:
    """Fill in the changes to the means. Returns those in δ² and ε beyond them, and the work."""
    indptr, indices, values = graph.observers
    offsets, _, arriving, amounts, front, next_front, touched, is_touched, is_next = effects[:9]
    delta2, epsilon, work, count = 0.0, 0.0, 0, effects.counts[_TOUCHED]
    for place, agent in enumerate(moved):
        if pins[agent] == FREE:
            new = graph.bias[agent] + weighted_sum(graph.observed, agent, fields.offsets)
        else:
            new = pinned_offset(pins[agent], graph.capacity_share)
        front[place], amounts[place] = agent, new - fields.offsets[agent]
        offsets[agent] = amounts[place]
        touched[np.uint32(count)] = agent
        count += not is_touched[agent]
        is_touched[agent] = True
    width = len(moved)
    for round_ in range(_MAX_ROUNDS):
        reached = 0
        for place in range(width):
            agent, amount = front[place], amounts[place]
            for entry in range(indptr[agent], indptr[agent + 1]):
                observer = indices[entry]
                arriving[observer] += values[entry] * amount
                next_front[np.uint32(reached)] = observer
                reached += not is_next[observer]
                is_next[observer] = True
            work += indptr[agent + 1] - indptr[agent]
        width = 0
        work += reached
        for place in range(reached):
            agent = next_front[place]
            amount, arriving[agent], is_next[agent] = arriving[agent], 0, False
            if pins[agent] != FREE:
                continue
            offsets[agent] += amount
            touched[np.uint32(count)] = agent
            count += not is_touched[agent]
            is_touched[agent] = True
            if abs(amount) > smallest and round_ + 1 < _MAX_ROUNDS:
                front[width], amounts[width] = agent, amount
                width += 1
            else:
                slope = fields.variance_slopes[agent] - amount * fields.curvatures[agent]
                delta2 += amount * slope
                epsilon += amount * fields.mean_slopes[agent]
        if not width:
            break
    effects.counts[_TOUCHED] = count
    return delta2, epsilon, work
