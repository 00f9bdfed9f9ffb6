"""The unit of work: points that share a network, with the engine that plays them."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.engines.engine import Engine, Outcome, Play
from mesa_mg.execution.observables import Observers
from mesa_mg.execution.records import RECORD, START_FACTS, Records, joined
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.terms.measures import DRIFT_FIELDS, MEASURES
from mesa_mg.terms.pinning import PLUS
from mesa_mg.terms.randomness import Streams

_AT_ONCE, _AGENTS_AT_ONCE = 16, 20_000  # realizations that are drawn in a row, and their agents
_SERIES_CELLS = 2**24  # of all the lanes of one realization, where observables need them


class Trajectory(NamedTuple):
    """What a `RunResult` shows of its first realization."""

    attendance: NDArray[np.int32]
    capacities: Any  # one number, or one for each t
    pins: dict[Hashable, int]  # before the first round


@dataclass(frozen=True, eq=False)
class Batch:
    """Some points of a sweep, each with its game. A run is a batch of one point."""

    games: tuple[Game, ...]
    engine: Engine
    points: tuple[int, ...] = (0,)
    observers: Observers = field(default_factory=Observers)

    @property
    def game(self) -> Game:
        """The first, whose network and lengths are those of all."""
        return self.games[0]

    @cached_property
    def rough_seconds(self) -> float:
        """The order of one realization's time, for cutting the work into tasks."""
        return self.engine.seconds(self.games)

    def cut(self, width: int) -> list[Batch]:
        """Into batches of at most this many points."""
        parts = (slice(at, at + width) for at in range(0, len(self.points), width))
        return [replace(self, games=self.games[part], points=self.points[part]) for part in parts]

    def shortened(self, steps: int) -> Batch:
        """With this many steps and no transient, for a trial."""
        games = tuple(replace(game, transient=0, steps=steps) for game in self.games)
        return replace(self, games=games)

    def play(self, streams: Streams) -> Records:
        """One realization of every point."""
        most = max(1, _SERIES_CELLS // self.game.length)
        if self.observers.names and len(self.points) > most:
            return joined(part.play(streams) for part in self.cut(most))
        return self._records(self._outcomes(streams, bool(self.observers.names)), streams)

    def play_all(self, realizations: Sequence[Streams]) -> Iterator[Records]:
        """What `play` gives for each of them.

        Python takes twice as long over code that a kernel has pushed out of the processor's
        caches. So small games are drawn several in a row, then played, and then recorded.
        """
        count = min(_AT_ONCE, _AGENTS_AT_ONCE // self.game.network.size)
        if self.engine.models or self.observers.names or count < 2:
            yield from map(self.play, realizations)
            return
        for at in range(0, len(realizations), count):
            some = realizations[at : at + count]
            drawn = [self._play(streams) for streams in some]
            yield from map(self._records, [list(outcomes) for outcomes in drawn], some)

    def play_with_trajectory(self, streams: Streams) -> tuple[Records, Trajectory]:
        """One realization of a batch of one point."""
        (outcome,) = self._outcomes(streams, True)
        played, pins = outcome.played(0), outcome.start(0).pin_mapping()
        trajectory = Trajectory(played.attendance.astype(np.int32), played._capacities, pins)
        return self._records([outcome], streams), trajectory

    @cached_property
    def _play(self) -> Play:
        return self.engine.prepare(self.games)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_play"}

    def _outcomes(self, streams: Streams, keep_series: bool) -> list[Outcome]:
        try:
            return list(self._play(streams, keep_series))
        except NotCompiled as error:
            error.point = self.points[0]
            raise

    def _records(self, outcomes: list[Outcome], streams: Streams) -> Records:
        pieces = []
        for outcome in outcomes:
            columns = self._columns(outcome)
            extra = [(name, "<f8") for name in columns if name not in (RECORD.names or ())]
            pieces.append(
                np.zeros(len(outcome.measures), RECORD.descr + extra if extra else RECORD)
            )
            for name, column in columns.items():
                pieces[-1][name] = column
        records = joined(pieces)
        records["point"], records["realization"] = self.points, streams.realization
        return records

    def _columns(self, outcome: Outcome) -> dict[str, Any]:
        columns = {"edges": outcome.edges, **dict(zip(MEASURES, outcome.measures.T, strict=True))}
        columns |= zip(DRIFT_FIELDS, outcome.drift.T, strict=True)
        extras, own_model = dict(outcome.extras), self.game.model_class
        if own_model or "capacity" in extras:
            columns |= _start_facts(outcome.start(0))
        if "capacity" in extras:
            columns["_start_capacity"] = extras.pop("capacity")
        # A parameter or a measure of the user's keeps its name.
        taken = {*self.observers.names, *(own_model.arguments if own_model else ())}
        columns |= {name: column for name, column in extras.items() if name not in taken}
        if self.observers.names:
            lanes = range(len(outcome.measures))
            observed = [self.observers.read(outcome.played(lane), outcome.model) for lane in lanes]
            columns |= zip(self.observers.names, np.transpose(observed), strict=True)
        return columns


def _start_facts(start: Realization) -> dict[str, Any]:
    counts = {"pinned": np.count_nonzero(start.pins), "pinned_plus": np.sum(start.pins == PLUS)}
    facts = vars(start) | vars(start.response) | counts | {"capacity": start.capacity}
    return {f"_start_{name}": facts[name] for name in START_FACTS}
