"""The compiled engine: users' classes in a kernel, with the numbers of the agents engine."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mesa_mg.compiler.cache import Hints
from mesa_mg.engines.agents import outcome_of, step_model
from mesa_mg.engines.compiled.programs import adopt
from mesa_mg.engines.compiled.self_check import checked_rounds
from mesa_mg.engines.compiled.stepping import CompiledStepping
from mesa_mg.engines.engine import Outcome, Play
from mesa_mg.engines.feedback import Feedback, SwitchCounter, sorted_pins
from mesa_mg.engines.models import ModelSource
from mesa_mg.engines.played import Played
from mesa_mg.game.configuration import Game
from mesa_mg.jit.kernels import collector_paused
from mesa_mg.population.interface import board_of, compile_steps
from mesa_mg.population.mixture import Population
from mesa_mg.terms.randomness import Streams


@dataclass(frozen=True)
class CompiledEngine:
    """Plays each game's agents in a kernel. It raises NotCompiled where only Python can."""

    models: ModelSource
    hints: Hints  # so that a worker makes the caller's translation
    needs_model: bool = False  # for reporters, which read it at the end
    name = "compiled"
    width = 1

    def seconds(self, games: Sequence[Game]) -> float:
        """Making an agent takes as long as about 400 of its updates."""
        return 2e-3 + games[0].network.size * (2e-5 + games[0].length * 5e-8)

    def prepare(self, games: Sequence[Game]) -> Play:
        """Each realization builds a model, and plays it in the kernel that they all share."""
        adopt(Population.of(games[0]), self.hints)

        def play(streams: Streams, keep_series: bool = False) -> Iterator[Outcome]:
            return (self._play(game, streams) for game in games)

        return play

    def _play(self, game: Game, streams: Streams) -> Outcome:
        if self.needs_model or game.model_class:  # whose step() may do anything between rounds
            compile_steps(model := self.models.take(game, streams), CompiledStepping())
            return step_model(model, game)
        # An `__init__` that changes something outside may have left the agent there, to be read.
        is_private = self.models.may_build_spares(game, streams)
        # So many new objects would set off a search of the whole process for garbage.
        with collector_paused():
            model = self.models.take(game, streams)
            board, rounds = board_of(model), checked_rounds(model)
            drawn, may_abstain, states = board.realization, board.may_abstain, board.states
            first = model.attendance_history[0], drawn.adjacency.size
            del model, board
            # A list of the class, for one, outlives the run.
            if is_private := is_private and not rounds.image.changes_exposed:
                rounds.release_agents()
        attendance, participants = np.vstack([first, rounds.play_all(game.length)]).T
        if not is_private:
            rounds.write_back()
        capacities = participants * drawn.response.capacity_share
        ending = states, drawn.adjacency.nodes, drawn, capacities, participants
        played = Played(attendance, float(capacities[-1]), game.transient, *ending)
        outcome = outcome_of(played, game, drawn, may_abstain)
        if drawn.thresholds is not None:
            pins = {0: sorted_pins(drawn.thresholds)}
            counter = SwitchCounter(
                Feedback.of(pins, capacities[:1], attendance[:1]), game.transient
            )
            counter.add(attendance[1:, None], capacities[1:])
            outcome.extras["switch_rate"] = counter.rates(1)
        return outcome
