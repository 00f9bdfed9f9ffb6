"""The estimate of δ² in the large components, and its gradients from three adjoint solves.

Follow whom each agent copied, back in time: y_t(k) paths are at k after t steps. Two paths that
meet at k share its state, and so its variance v_k = m_k(1 − m_k). The meetings there number

    h_k = Σ_t y_t(k)² − Σ_t Σ_i (s·W_ik·y_t(i))²,

and δ² ≈ Σ_k κ_k·h_k·v_k. The weight κ_k (repeated_meetings.py) is there to count each pair once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mesa_mg.design.annealing.search_graph import (
    Links,
    SearchGraph,
    pinned_offset,
    squared_sum,
    weighted_sum,
)
from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import lean_subroutine
from mesa_mg.terms.pinning import FREE, Pins

_MAX_SWEEPS = 100


class Fields(NamedTuple):
    """The estimate's arrays over the large components. `evaluate` fills in all but κ."""

    weights: Array  # κ
    offsets: Array  # m − a/(a + b)
    meetings: Array  # h
    variance_slopes: Array  # ∂δ²/∂m, by way of the agent's observers
    mean_slopes: Array  # ∂ε/∂m, likewise
    curvatures: Array  # −½·∂²δ²/∂m², in the observers themselves
    freedom_slopes: Array  # ∂δ²/∂(the share of its paths that the agent passes on)
    paths: Array  # y_t, up to a sign: a row for each step
    path_slopes: Array  # ∂δ²/∂(the paths that the agent passes on at that step)
    room: Array  # rows to work in

    @classmethod
    def empty(cls, size: int, horizon: int) -> Fields:
        """For `size` agents, whose paths are followed for up to `horizon` steps."""
        tables = np.ones((horizon + 1, size)), np.zeros((horizon, size)), np.zeros((7, size))
        return cls._make([np.ones(size), *np.zeros((6, size)), *tables])


@lean_subroutine
def evaluate(graph: SearchGraph, pins: Pins, fields: Fields) -> tuple[float, float, int, int]:
    """δ², ε, the steps for which paths were followed, and the passes made over the network.

    The linear solves start from what is in `fields`, so after a few moves they are quick.
    """
    size, share = graph.large, graph.capacity_share
    free, variances, sources, felt = fields.room[3], fields.room[4], fields.room[5], fields.room[6]
    for agent in range(size):
        free[agent] = pins[agent] == FREE
        if not free[agent]:
            fields.offsets[agent] = pinned_offset(pins[agent], share)
    passes = _solve(graph.observed, free, graph.bias, fields.offsets)
    steps = _follow_paths(graph, free, fields)
    delta2 = epsilon = 0.0
    for agent in range(size):
        mean = share + fields.offsets[agent]
        variances[agent] = fields.weights[agent] * mean * (1 - mean)
        felt[agent] = free[agent] * fields.weights[agent] * fields.meetings[agent]
        sources[agent] = felt[agent] * (1 - 2 * mean)
        delta2 += fields.meetings[agent] * variances[agent]
        epsilon += fields.offsets[agent]
    _trace_back(graph, free, fields, variances, steps)
    passes += _adjoint(graph, free, sources, fields.variance_slopes, fields.room[0])
    passes += _adjoint(graph, free, free, fields.mean_slopes, fields.room[0])
    for agent in range(size):
        fields.curvatures[agent] = squared_sum(graph.observers, agent, felt)
    return delta2, epsilon, steps, passes + 2 * steps


@lean_subroutine
def _follow_paths(graph: SearchGraph, free: Array, fields: Fields) -> int:
    """Fill in y and h, up to the horizon or until the paths that are left count for little."""
    paths, size = fields.paths, graph.large
    leaving, passed, total = fields.room[0], fields.room[1], 0.0
    for agent in range(size):
        fields.meetings[agent], passed[agent] = 1, 0
    for step in range(len(paths) - 1):
        squares = 0.0
        for agent in range(size):
            leaving[agent] = paths[step, agent] * free[agent]
            passed[agent] += leaving[agent] ** 2
            squares += leaving[agent] ** 2
        for agent in range(size):
            arriving = weighted_sum(graph.observers, agent, leaving)
            paths[step + 1, agent] = arriving
            fields.meetings[agent] += arriving**2
        total += squares
        if squares * (step + 1) <= 0.01 * total:
            break
    for agent in range(size):
        fields.meetings[agent] -= squared_sum(graph.observers, agent, passed)
    return step + 1


@lean_subroutine
def _trace_back(
    graph: SearchGraph, free: Array, fields: Fields, variances: Array, steps: int
) -> None:
    """The adjoint of `_follow_paths`."""
    size, paths = graph.large, fields.paths
    inherited, later, earlier = fields.room[0], fields.room[1], fields.room[2]
    for agent in range(size):
        inherited[agent] = squared_sum(graph.observed, agent, variances)
        later[agent] = 2 * variances[agent] * paths[steps, agent]
        fields.freedom_slopes[agent] = 0
    for step in range(steps - 1, -1, -1):
        for agent in range(size):
            here = paths[step, agent]
            slope = weighted_sum(graph.observed, agent, later)
            slope -= 2 * inherited[agent] * here * free[agent]
            earlier[agent] = 2 * variances[agent] * here + slope * free[agent]
            fields.path_slopes[step, agent] = slope
            fields.freedom_slopes[agent] += slope * here
        later, earlier = earlier, later


@lean_subroutine
def _adjoint(graph: SearchGraph, free: Array, sources: Array, slopes: Array, passed: Array) -> int:
    for agent in range(graph.large):
        passed[agent] = free[agent] * (sources[agent] + slopes[agent])
    sweeps = _solve(graph.observers, free, sources, passed)
    for agent in range(graph.large):
        slopes[agent] = weighted_sum(graph.observers, agent, passed)
    return sweeps + 1


@lean_subroutine
def _solve(links: Links, free: Array, sources: Array, solution: Array) -> int:
    """solution = sources + links @ solution for the free agents, by Gauss-Seidel sweeps.

    They are damped, or they would go round a directed cycle for ever.
    """
    for sweep in range(_MAX_SWEEPS):
        change = size = 0.0
        for agent in range(len(free)):
            if free[agent]:
                step = sources[agent] + weighted_sum(links, agent, solution) - solution[agent]
                solution[agent] += 0.9 * step
                change += step**2
                size += solution[agent] ** 2
        if change <= 1e-6 * size + 1e-12:
            return sweep + 1
    return _MAX_SWEEPS
