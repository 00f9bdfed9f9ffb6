"""The one interface of all the engines."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mesa_mg.engines.models import ModelSource
from mesa_mg.engines.played import Played
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.population.interface import GameModel
from mesa_mg.terms.randomness import Streams


@dataclass(frozen=True)
class Outcome:
    """One realization of some games that were played together. Each game is a *lane*."""

    measures: NDArray[np.float64]  # [lane, measure], in the order of MEASURES
    drift: NDArray[np.float32]  # [lane, field], in the order of DRIFT_FIELDS
    edges: int
    start: Callable[[int], Realization]  # a lane's network, F and pins before the first round
    played: Callable[[int], Played]  # a lane's whole run, if the series was kept
    extras: dict[str, Any]  # measures that only some games have, with a value for each lane
    model: GameModel | None = None  # at its end, if one was stepped


class Play(Protocol):
    """Plays one realization of the games that it was prepared for."""

    def __call__(self, streams: Streams, keep_series: bool = False) -> Iterator[Outcome]:
        """The lanes of the outcomes are those games, in their order.

        The call may draw the realization. The rounds are played when the outcomes are read.
        """


class Engine(Protocol):
    """A way to play games that share a network and the length of their runs."""

    @property
    def name(self) -> str:
        """What results call it: one of ENGINES."""

    @property
    def width(self) -> int:
        """How many games it pays to give it at once."""

    @property
    def models(self) -> ModelSource | None:
        """Where it gets its models. None if it runs none of the user's classes."""

    def seconds(self, games: Sequence[Game]) -> float:
        """The order of the time that one realization takes, for cutting the work into tasks."""

    def prepare(self, games: Sequence[Game]) -> Play:
        """Work out once what no seed changes."""


def outcomes_of(engine: Engine, games: Sequence[Game], streams: Streams) -> list[Outcome]:
    """Play one realization of any number of games. The outcomes' lanes are those games."""
    parts = (games[at : at + engine.width] for at in range(0, len(games), engine.width))
    return [outcome for part in parts for outcome in engine.prepare(part)(streams)]
