"""The table engine: a rule with no memory, for up to 256 sets of pins at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mesa_mg.engines.compiled.engine import CompiledEngine
from mesa_mg.engines.engine import Outcome, Play
from mesa_mg.engines.lanes import DrawnLanes, Lanes
from mesa_mg.engines.models import ModelSource
from mesa_mg.engines.runs import play_runs
from mesa_mg.engines.table.kernel import TabulatedRuns
from mesa_mg.engines.table.tabulation import tabulate
from mesa_mg.engines.tally import Tally
from mesa_mg.engines.vectors import LANES
from mesa_mg.game.configuration import Game
from mesa_mg.population.mixture import Population
from mesa_mg.terms.randomness import Streams


@dataclass(frozen=True)
class TableEngine:
    """Plays games that differ in their pins alone. To users it is part of the compiled engine."""

    otherwise: CompiledEngine  # for a realization whose rule cannot be tabulated
    name = "compiled"
    width = LANES

    @property
    def models(self) -> ModelSource:
        """Those of the engine that plays what a table cannot."""
        return self.otherwise.models

    def seconds(self, games: Sequence[Game]) -> float:
        """All the lanes together take about as long as one compiled run."""
        return self.otherwise.seconds(games)

    def prepare(self, games: Sequence[Game]) -> Play:
        """Each realization fills a table for its own agents and degrees."""
        game, lanes, one_by_one = games[0], Lanes(games), self.otherwise.prepare(games)
        population = Population.of(game)

        def play(streams: Streams, keep_series: bool = False) -> Iterator[Outcome]:
            drawn = DrawnLanes(lanes, streams)
            if (table := tabulate(population, drawn.realization(0))) is None:
                yield from one_by_one(streams, keep_series)
                return
            runs = TabulatedRuns(table, population, drawn, len(games))
            tally = Tally(runs.width, game.transient, game.steps, game.capacity, like_model=True)
            edges = drawn.adjacency.edge_count
            yield play_runs(runs, games, tally, drawn.realization, edges, keep_series)

        return play
