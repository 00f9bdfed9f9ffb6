"""The agents engine: step a Mesa model. Every other way to play users' classes must equal it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mesa_mg.engines.engine import Outcome, Play
from mesa_mg.engines.models import ModelSource
from mesa_mg.engines.played import Played
from mesa_mg.engines.tally import Tally
from mesa_mg.errors import InputError
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.population.interface import GameModel, board_of
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.randomness import Streams


@dataclass(frozen=True)
class AgentsEngine:
    """Plays each game's model in Python."""

    models: ModelSource
    name = "agents"
    width = 1

    def seconds(self, games: Sequence[Game]) -> float:
        """About a microsecond for each update."""
        return 2e-3 + games[0].network.size * (2e-5 + games[0].length * 1e-6)

    def prepare(self, games: Sequence[Game]) -> Play:
        """Each realization builds and steps a model."""

        def play(streams: Streams, keep_series: bool = False) -> Iterator[Outcome]:
            return (step_model(self.models.take(game, streams), game) for game in games)

        return play


def step_model(model: GameModel, game: Game) -> Outcome:
    """Step a new model to the end of the game. The measures are the model's own."""
    board = board_of(model)
    start = board.realization  # with whatever a subclass has changed in its __init__
    for step in range(1, game.length + 1):
        model.step()
        if len(model.attendance_history) != step + 1 or not (model.running or step == game.length):
            raise InputError(
                f"{type(model).__name__} stopped, or did not play exactly one round, in step "
                f"{step}. To be run here it must call super().step() once in each of its steps."
            )
    attendance, capacities = (
        np.array(model.attendance_history, np.int32),
        np.array(board.capacities),
    )
    ending, participants = board.realization, np.array(board.participants)
    state = board.states, ending.adjacency.nodes, ending, capacities, participants
    played = Played(attendance, model.capacity, game.length - model.measured_steps, *state)
    outcome = outcome_of(played, game, start, board.may_abstain)
    # A game that changes while it is measured drifts by design.
    steady = not board.changed_while_measured and model.measured_steps == game.steps
    rate = board.measures.switch_rate
    return replace(
        outcome,
        measures=np.array([[getattr(model, name) for name in MEASURES]]),
        drift=outcome.drift * np.float32(1 if steady else np.nan),
        extras=outcome.extras | ({} if np.isnan(rate) else {"switch_rate": rate}),
        model=model,
    )


def outcome_of(played: Played, game: Game, start: Realization, may_abstain: bool) -> Outcome:
    """Measure the whole series of one run, to the last bit as the model does."""
    moving = played._capacities if may_abstain else None
    tally = Tally(1, game.transient, game.steps, 0 if may_abstain else start.capacity, True)
    tally.add(played.attendance[1:, None].astype(np.int32), None if moving is None else moving[1:])
    series = {} if moving is None else {"participants": played.participants, "capacity": moving}
    extras = {name: each[played.transient + 1 :].mean() for name, each in series.items()}
    edges = start.adjacency.edge_count
    return Outcome(
        tally.measures(), tally.drift(), edges, lambda _: start, lambda _: played, extras
    )
