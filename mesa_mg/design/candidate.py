"""Pins with their thresholds, as the searches hand them about."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from mesa_mg.game.free_system import Array
from mesa_mg.terms.pinning import Pins, Thresholds


class Candidate(NamedTuple):
    """A side and a threshold for each agent. Fixed pins and free agents have the threshold NaN."""

    pins: Pins
    thresholds: Thresholds

    @classmethod
    def of(cls, pins: Pins, thresholds: Thresholds | None = None) -> Candidate:
        """Without thresholds, all the pins are fixed."""
        return cls(pins, np.full(len(pins), np.nan) if thresholds is None else thresholds)

    def scaled(self, factor: float) -> Candidate:
        """The same pins, with every threshold multiplied by `factor`."""
        return Candidate(self.pins, factor * self.thresholds)

    def tobytes(self) -> bytes:
        """A key that equal candidates share."""
        return self.pins.tobytes() + self.thresholds[self.pins != 0].tobytes()


Pinning = TypeVar("Pinning", Pins, Candidate)


def distinct(candidates: Iterable[Pinning]) -> list[Pinning]:
    """The candidates in their order, without repeats."""
    return list({each.tobytes(): each for each in candidates}.values())


def best_of(candidates: Sequence[Pinning], losses: Array, count: int) -> list[Pinning]:
    """The `count` candidates with the lowest losses, the best first."""
    return [candidates[place] for place in np.argsort(losses, kind="stable")[:count]]
