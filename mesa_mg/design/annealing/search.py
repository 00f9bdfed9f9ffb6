"""The search at one budget: how much work it gets, and how it cools."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mesa_mg.design.annealing import large_networks
from mesa_mg.design.annealing.anneal import LOWEST, Annealing, MoveSettings, Stage, anneal
from mesa_mg.design.annealing.move_effects import MoveEffects
from mesa_mg.design.annealing.repeated_meetings import sample_weights
from mesa_mg.design.annealing.search_graph import LinearRule, SearchGraph, lay_out
from mesa_mg.design.annealing.small_components import LARGEST_SMALL, SolvedComponents
from mesa_mg.design.annealing.variance_estimate import Fields
from mesa_mg.design.problem import ROUNDING, Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.game.free_system import Array
from mesa_mg.game.realization import Realization
from mesa_mg.terms.pinning import Pins

_HOT, _WARM, _COLD = 0.5, 0.12, 0.004
_RESTARTS, _RESTART_SHARE = 4, 0.14  # of the work, for each
_EVALUATION = Stage(0.0, 0.0, 0.0, True, np.uint64(0), MoveSettings())  # with no work for a move
_MAX_CELLS = 10_000_000  # of steps × agents, in each of four tables


def search(
    problem: Problem,
    start: Pins,
    budget: float,
    effort: float,
    progress: ProgressRange,
    rule: LinearRule | None = None,
) -> Pins:
    """The pins with the lowest estimate of σ² that were met on the way from `start`."""
    if problem.cheapest > budget * ROUNDING:
        return start
    graph, order = lay_out(problem.realization, LARGEST_SMALL, rule)
    count, links = np.count_nonzero(start), len(graph.observed.indices) + problem.size
    horizon = int(max(min(1.5 * problem.size / count, 128, _MAX_CELLS / problem.size), 16))
    annealing = _start(graph, start[order], problem.costs[order], budget * ROUNDING, horizon)
    walks = int(np.clip(100 * math.sqrt(effort), 30, 1000))
    solved = SolvedComponents.empty() if graph.large < problem.size else None
    work = effort * min(5e8 * max(1, math.sqrt(links / 7000)), 5e5 + 500 * problem.size**4)
    # A high temperature undoes the start, so it needs enough work to cool down slowly.
    ample = work / count / (2e5 * links / problem.size) if graph.large else math.inf
    heat, done = _HOT * float(np.clip(ample, 0.04, 1)), 0.0
    is_large = ample <= 2 and large_networks.applies(graph, annealing.pins)
    if is_large:
        work, walks = work * large_networks.WORK_SHARE, round(walks * large_networks.WALK_SHARE)
        heat = min(heat, large_networks.HEAT)
    annealer = _Annealer(graph, annealing, solved, walks, problem.generator(), is_large)
    annealer.weigh(1)
    if ample > 2:
        # The signs of the hubs freeze early and shape all the rest, so several are tried.
        for _ in range(_RESTARTS):
            annealer.cool(
                heat, 10, work * _RESTART_SHARE, progress.part(done, done + _RESTART_SHARE)
            )
            annealer.shuffle_signs()
            done += _RESTART_SHARE
        annealing.pins[:], heat = annealing.best, _WARM
    annealer.cool(heat, 30, work * (1 - done), progress.part(done, 1), weighing=(4, 9, 14, 19))
    return annealing.best[np.argsort(order)]


def rough_delta2(realization: Realization, pin_sets: Iterable[Pins], horizon: int) -> list[float]:
    """The search's estimate of δ² for each set of pins, with no sampled weights."""
    if realization.adjacency.size * horizon > _MAX_CELLS / 10:
        # Numba's first call leaves a reference cycle, which holds the tables of the last search.
        gc.collect()
    graph, order = lay_out(realization, 0)
    costs = np.ones(len(order))
    return [  # each state is large, and is dropped before the next is made
        anneal(graph, _start(graph, pins[order], costs, 0.0, horizon), None, _EVALUATION)
        for pins in pin_sets
    ]


def _start(graph: SearchGraph, pins: Pins, costs: Array, budget: float, horizon: int) -> Annealing:
    """If the budget pays for nobody, the state gets no room for moves, and is only evaluated."""
    costs = np.where(costs <= budget, costs, np.inf)
    allowed = np.flatnonzero(np.isfinite(costs))
    return Annealing(
        pins,
        pins.copy(),
        costs,
        allowed,
        budget,
        np.array([0.5, 0, np.inf]),
        Fields.empty(graph.large, horizon),
        MoveEffects.empty(graph.large if len(allowed) else 0, horizon),
        np.zeros(len(pins), np.int64),
        pins.copy(),
        np.zeros(2, np.int64),
    )


@dataclass(frozen=True)
class _Annealer:
    """Takes one search through its stages."""

    graph: SearchGraph
    annealing: Annealing
    solved: SolvedComponents | None
    walks: int
    rng: np.random.Generator
    is_large: bool

    def cool(
        self,
        heat: float,
        stages: int,
        work: float,
        progress: ProgressRange,
        weighing: tuple[int, ...] = (),
    ) -> None:
        """Anneal from `heat` down. κ is sampled anew before the stages in `weighing`."""
        spread = float(np.ptp(self.annealing.costs[self.annealing.allowed]))
        if self.is_large:
            anneal(self.graph, self.annealing, self.solved, _EVALUATION)
        for index, level in enumerate(np.geomspace(heat, _COLD, stages).tolist()):
            progress(index / stages)
            if index in weighing:
                self.weigh(0.5)
            overdraft = spread if index < 0.6 * stages else 0.0
            key = self.rng.integers(2**64, dtype=np.uint64)
            annealing, settings = self.annealing, MoveSettings()
            if self.is_large:
                annealing = annealing._replace(
                    allowed=large_networks.candidates(self.graph, annealing)
                )
                settings = large_networks.SETTINGS
            stage = Stage(level, work / stages, overdraft, index >= 0.9 * stages, key, settings)
            anneal(self.graph, annealing, self.solved, stage)

    def weigh(self, share: float) -> None:
        """Sample κ at the present pins, and mix that `share` of it into the weights."""
        if self.graph.large:
            weights, horizon = self.annealing.fields.weights, len(self.annealing.fields.path_slopes)
            sampled = sample_weights(self.graph, self.annealing.pins, horizon, self.walks, self.rng)
            weights += share * (sampled - weights)
            self.annealing.controls[LOWEST] = np.inf  # estimates under other weights do not compare

    def shuffle_signs(self) -> None:
        """Keep the pinned agents, and give them their signs in a random order."""
        pinned = np.flatnonzero(self.annealing.pins)
        self.annealing.pins[pinned] = self.rng.permutation(self.annealing.pins[pinned])
