"""What a game has played so far, and which part of it is measured."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mesa_mg.model import MinorityGame
from mesa_mg.population.interface import board_of


@dataclass(frozen=True)
class Mark:
    """A change to the running game. Dragging a slider is one change, from `start` to `end`."""

    start: int
    end: int
    control: str
    label: str


@dataclass(frozen=True, eq=False)
class Timeline:
    """A(t), C₊(t) and P(t) up to now, with the changes that were made on the way."""

    attendance: NDArray[np.int64]  # from t = 0
    capacity: NDArray[np.float64]
    participants: NDArray[np.int64] | None  # None unless agents may stay out
    first_measured: int
    switch_rate: float  # in the measured steps; NaN without feedback pins
    marks: Sequence[Mark] = ()

    @classmethod
    def of(cls, model: MinorityGame) -> Timeline:
        """The model's history, with the steps that the model itself measures."""
        board, attendance = board_of(model), np.array(model.attendance_history)
        return cls(
            attendance,
            np.array(board.capacities),
            np.array(board.participants) if board.may_abstain else None,
            len(attendance) - model.measured_steps,
            board.measures.switch_rate,
        )

    @property
    def step(self) -> int:
        """The present t."""
        return len(self.attendance) - 1

    @property
    def measured(self) -> NDArray[np.int64]:
        """A(t) in the measured steps."""
        return self.attendance[self.first_measured :]

    def measures(self) -> tuple[float, float, float] | None:
        """σ², δ² and ε², or None while no step is measured."""
        excess = self.measured - self.capacity[self.first_measured :]
        if not len(excess):
            return None
        delta2, epsilon2 = float(excess.var()), float(excess.mean() ** 2)
        return delta2 + epsilon2, delta2, epsilon2
