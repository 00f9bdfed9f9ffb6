"""The record of one run, from which observables are taken."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.game.realization import Realization
from mesa_mg.terms.outcome import winning_side


@dataclass(frozen=True, eq=False)
class Played:
    """One realization, as an observable gets it. Its arrays are read-only.

    Attributes
    ----------
    attendance
        A(t) from t = 0, the transient included.
    capacity
        C₊, at the end.
    transient
        The number of steps that are not measured. The others are `attendance[transient + 1:]`.
    states
        Each agent's last side, in the order of `nodes`; 0 if it stayed out.
    nodes
        The nodes of the network.
    """

    attendance: NDArray[np.integer]
    capacity: float
    transient: int
    states: NDArray[np.integer]
    nodes: Sequence[Hashable] = field(repr=False)
    _ending: Realization = field(repr=False)
    _capacities: Any = field(repr=False)  # one number, or one for each t
    _participants: Any = field(repr=False)  # the same

    def __post_init__(self) -> None:
        for name in ("attendance", "states"):  # wide, so that a square or a sum cannot overflow
            array = np.array(getattr(self, name), np.int64)
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @cached_property
    def pins(self) -> dict[Hashable, int]:
        """{node: 1 or -1}, at the end."""
        return self._ending.pin_mapping()

    @property
    def participants(self) -> NDArray[np.int64]:
        """P(t), the agents at + or −, from t = 0. It is N unless some may stay out."""
        return np.broadcast_to(np.asarray(self._participants, np.int64), self.attendance.shape)

    @property
    def excess(self) -> NDArray[np.float64]:
        """A − C₊ in each measured step."""
        return (self.attendance - self._capacities)[self.transient + 1 :]

    @property
    def winners(self) -> NDArray[np.int64]:
        """The side that was under its capacity, from t = 0; 0 if both were exactly full."""
        return winning_side(self.attendance, self._capacities)
