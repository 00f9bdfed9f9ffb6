"""How the evolutionary search varies pins that have thresholds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mesa_mg.design.by_simulation.evolution import Variation
from mesa_mg.design.candidate import Candidate
from mesa_mg.terms.pinning import FREE

# Cumulative shares of the mutations. The rest move a pin to an agent picked by its degree².
_SCALE, _SHIFT, _NUDGE, _SWAP, _FIX, _FLIP, _NEIGHBOR = 0.1, 0.15, 0.3, 0.5, 0.55, 0.58, 0.73


class FeedbackOffspring(Variation):
    """Makes a new candidate from the survivors, within the budget."""

    def of(self, parents: Sequence[Candidate]) -> Candidate:
        """One child, which may have two parents."""
        pins, thresholds = self.favoured(parents)
        child = Candidate(pins.copy(), thresholds.copy())
        if self.rng.random() < 0.5:
            self._cross(child, self.any(parents))
        for _ in range(self.rng.geometric(0.5)):
            self._mutate(child)
        self.trim(child.pins)
        child.thresholds[child.pins == FREE] = np.nan
        return child

    def _cross(self, child: Candidate, other: Candidate) -> None:
        """Move about half of the pins that `other` lacks to its agents of similar thresholds."""
        apart = self.rng.permutation(np.flatnonzero((child.pins == FREE) != (other.pins == FREE)))
        leaving, coming = apart[other.pins[apart] == FREE], apart[child.pins[apart] == FREE]
        moved = self.rng.binomial(min(len(leaving), len(coming)), 0.5)
        leaving, coming = leaving[:moved], coming[:moved]
        leaving = leaving[np.argsort(child.thresholds[leaving], kind="stable")]
        _swap(child, leaving, coming[np.argsort(other.thresholds[coming], kind="stable")])

    def _mutate(self, child: Candidate) -> None:
        (pins, thresholds), rng = child, self.rng
        pinned = np.flatnonzero(pins != FREE)
        if not len(pinned):
            return
        kind, one = rng.random(), self.any(pinned)
        width = 1 + np.fmax.reduce(np.abs(thresholds[pinned]), initial=1) / 2
        if kind < _SCALE:
            thresholds[pinned] *= rng.uniform(0.85, 1.18)
        elif kind < _SHIFT:
            thresholds[pinned] += rng.normal(0, 0.1 * width)
        elif kind < _NUDGE:
            thresholds[one] += rng.normal(0, 0.4 * width)
        elif kind < _SWAP:
            _swap(child, one, self.any(pinned))
        elif kind < _FIX and np.isnan(thresholds[one]):  # it mostly stays on its side
            side = pins[self.any(pinned)]
            pins[one], thresholds[one] = side, -side * pins[one] * abs(rng.normal(0, 1.5 * width))
        elif kind < _FIX:  # on the side that it mostly takes
            pins[one], thresholds[one] = pins[one] * (1 if thresholds[one] < 0 else -1), np.nan
        elif kind < _FLIP:
            pins[one] *= -1
        else:
            observed = self.adjacency.indices[slice(*self.adjacency.indptr[one : one + 2])]
            agent = self.any(observed) if kind < _NEIGHBOR and len(observed) else self.hub()
            if self.costs[agent] <= self.budget:
                _swap(child, one, agent)


def _swap(candidate: Candidate, some: np.ndarray | int, others: np.ndarray | int) -> None:
    for values in candidate:
        values[some], values[others] = values[others], values[some]
