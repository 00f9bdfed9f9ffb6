"""The fast engine: the paper's rule, with no agents and with noise of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import starmap

import numpy as np

from mesa_mg.engines.engine import Outcome, Play
from mesa_mg.engines.fast.bit_parallel import BitParallelRuns
from mesa_mg.engines.fast.lane_responses import LaneResponses
from mesa_mg.engines.fast.one_run import OneRun
from mesa_mg.engines.fast.picks import build_sampler
from mesa_mg.engines.feedback import Feedback, sorted_pins
from mesa_mg.engines.lanes import DrawnLanes, Lanes
from mesa_mg.engines.runs import play_runs
from mesa_mg.engines.tally import Tally
from mesa_mg.engines.vectors import LANES, WIDE_LANES
from mesa_mg.game.configuration import Game
from mesa_mg.terms.pinning import FREE, PLUS
from mesa_mg.terms.randomness import Purpose, Streams
from mesa_mg.terms.response import Response


@dataclass(frozen=True)
class FastEngine:
    """Plays up to 512 games at once, which may differ in their pins and in F."""

    width: int = LANES
    name = "fast"
    models = None

    def seconds(self, games: Sequence[Game]) -> float:
        """All the lanes together take about as long as one."""
        size, solves = games[0].network.size, sum(game.signs == "balanced" for game in games)
        return 5e-4 + size * games[0].length * 3e-9 + solves * (1e-3 + size * 1e-6)

    def prepare(self, games: Sequence[Game]) -> Play:
        """One game gets the kernel for one run, and several get the bit-parallel one."""
        return partial(_play_one, games[0]) if len(games) == 1 else _PlayTogether(games)


def _play_one(game: Game, streams: Streams, keep_series: bool = False) -> Iterator[Outcome]:
    drawn = game.realize(streams)
    sampler, key = build_sampler(drawn.adjacency, drawn.response), streams.key(Purpose.NOISE)
    initial, feedback = drawn.initial_choices(), None
    if drawn.thresholds is not None:
        at_plus = np.count_nonzero(np.where(drawn.pins == FREE, initial, drawn.pins == PLUS))
        feedback = Feedback.of({0: sorted_pins(drawn.thresholds)}, [game.capacity], [at_plus])
    runs = OneRun(sampler, key, initial, drawn.pins, feedback=feedback)
    tally = Tally(runs.width, game.transient, game.steps, game.capacity)
    yield play_runs(runs, [game], tally, lambda _: drawn, drawn.adjacency.edge_count, keep_series)


class _PlayTogether:
    """Several games on the bit-parallel kernel."""

    def __init__(self, games: Sequence[Game]) -> None:
        self._lanes = Lanes(games)
        self._capacities = np.resize([game.capacity for game in games], WIDE_LANES)
        responses = [game.response for game in games]
        self._responses = LaneResponses.of(responses) if len(set(responses)) > 1 else None

    def __call__(self, streams: Streams, keep_series: bool = False) -> Iterator[Outcome]:
        games, drawn = self._lanes.games, DrawnLanes(self._lanes, streams)
        game, adjacency, key = games[0], drawn.adjacency, streams.key(Purpose.NOISE)
        sampler = build_sampler(adjacency, Response() if self._responses else game.response)
        runs = BitParallelRuns(
            sampler, key, drawn.initial_states, drawn.pins, self._responses, drawn.feedback
        )
        tally = Tally(runs.width, game.transient, game.steps, self._capacities[: runs.width])
        playing = runs, games, tally, drawn.realization, adjacency.edge_count, keep_series
        return starmap(play_runs, [playing])
