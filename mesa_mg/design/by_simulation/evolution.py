"""An evolutionary search for noisy scores: every survivor is played again in each generation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mesa_mg.design.candidate import Pinning, best_of, distinct
from mesa_mg.design.problem import ROUNDING, Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.game.free_system import Array
from mesa_mg.terms.pinning import FREE, MINUS, PLUS, Pins

_SURVIVING = 1 / 8
# Cumulative shares of the mutations. The rest move a pin to an agent picked by its degree².
_FLIP, _FLIP_TWO, _RELEASE, _ANYWHERE = 0.2, 0.4, 0.42, 0.52


def evolve(
    starts: Sequence[Pinning],
    child_of: Callable[[Sequence[Pinning]], Pinning],
    play: Callable[[Sequence[Pinning], float], Array],
    shape: tuple[int, int],
    progress: ProgressRange,
) -> list[Pinning]:
    """The last survivors, the best first. `shape` is the generations, and the candidates in each.

    `play` gives each candidate's loss. It is also told the share of the generations that is done.
    """
    generations, width = shape
    parents = list(starts)
    for generation in range(generations):
        progress(generation / generations)
        candidates = distinct(parents + [child_of(parents) for _ in range(width - len(parents))])
        losses = play(candidates, generation / generations)
        parents = best_of(candidates, losses, max(4, int(width * _SURVIVING)))
    return parents


class Variation:
    """The random choices from which new candidates are made."""

    def __init__(self, problem: Problem, budget: float, rng: np.random.Generator) -> None:
        self.costs, self.budget, self.rng = problem.costs, budget * ROUNDING, rng
        self.adjacency = problem.realization.adjacency
        self.allowed, degrees = np.flatnonzero(problem.costs <= self.budget), self.adjacency.degrees
        appeal = (degrees / (degrees.max() or 1))[self.allowed] ** 2 + 1e-6
        self._appeal = np.cumsum(appeal / appeal.sum())[:-1]

    def any(self, items: Any) -> Any:
        """One of the items, each with the same chance."""
        return items[int(len(items) * self.rng.random())]

    def favoured(self, parents: Sequence[Pinning]) -> Pinning:
        """One of the parents, with a greater chance for the first."""
        return parents[int(len(parents) * self.rng.random() ** 2)]

    def hub(self) -> int:
        """An agent that may be pinned, with a chance in proportion to its degree²."""
        return self.allowed[np.searchsorted(self._appeal, self.rng.random())]

    def minor(self, pinned: np.ndarray) -> int:
        """Of two pins at random, the one of lower degree."""
        return min(self.any(pinned), self.any(pinned), key=self.adjacency.degrees.__getitem__)

    def trim(self, pins: Pins) -> None:
        """Release pins until the budget pays for the rest."""
        while self.costs[pinned := np.flatnonzero(pins != FREE)].sum() > self.budget:
            pins[self.minor(pinned)] = FREE


class Offspring(Variation):
    """Makes a new set of fixed pins from the survivors, within the budget."""

    def of(self, parents: Sequence[Pins]) -> Pins:
        """One child, which may have two parents."""
        child = self.favoured(parents).copy()
        crossed = self.rng.random() < 0.5 and self._cross(child, self.any(parents))
        if not crossed or self.rng.random() < 0.3:
            for _ in range(self.rng.geometric(0.5)):
                self._mutate(child)
        self.trim(child)
        return child

    def _cross(self, child: Pins, other: Pins) -> bool:
        """Take about half of the differences, and as many pins as are given up."""
        rng, apart = self.rng, np.flatnonzero(child != other)
        rng.shuffle(apart)
        leaving, coming = apart[other[apart] == FREE], apart[child[apart] == FREE]
        opposed = apart[child[apart] == -other[apart]]
        moved = rng.binomial(max(len(leaving), len(coming)), 0.5)
        taken = np.concatenate(
            [leaving[:moved], coming[:moved], opposed[: rng.binomial(len(opposed), 0.5)]]
        )
        child[taken] = other[taken]
        return len(taken) > 0

    def _mutate(self, pins: Pins) -> None:
        rng, pinned = self.rng, np.flatnonzero(pins)
        kind = rng.random() if len(pinned) else 1
        if kind < _FLIP_TWO:
            one, other = self.any(pinned), self.any(pinned)
            if kind >= _FLIP and pins[one] != pins[other]:
                pins[other] *= -1
            pins[one] *= -1
        elif kind < _RELEASE:
            pins[self.minor(pinned)] = FREE
        else:
            for _ in range(20):
                agent = self.hub()
                agent = self.any(self.allowed) if kind < _ANYWHERE else agent
                if pins[agent] == FREE:
                    if self.costs[pinned].sum() + self.costs[agent] > self.budget:
                        pins[self.minor(pinned)] = FREE
                    pins[agent] = PLUS if rng.random() < 0.5 else MINUS
                    return
