"""The theory of a game with users' classes: exact if their rule is linear, or else linearized."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mesa_mg.analytics.exact.linear_rule import linear_means, solve_linear
from mesa_mg.analytics.exact.paper_rule import warn_unless
from mesa_mg.analytics.exact.variance import MAX_PAIRS
from mesa_mg.analytics.linearized.solver import solve_linearized
from mesa_mg.analytics.prediction import ExactPrediction, LinearizedPrediction
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.engines.compiled.memory import memory_in
from mesa_mg.engines.compiled.programs import image_of_model
from mesa_mg.errors import InputError
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.game.source import NetworkSource
from mesa_mg.laws.game_laws import LawBook
from mesa_mg.model import MinorityGame, build_model
from mesa_mg.population.interface import board_of, population_of
from mesa_mg.population.mixture import Population
from mesa_mg.population.stock import users_classes
from mesa_mg.terms.randomness import Streams
from mesa_mg.user_code.changes import Watch

RulePrediction = ExactPrediction | LinearizedPrediction


class RuleTheory:
    """Predictions for the classes of one game. It refuses a rule with memory.

    For a linear rule it is also a `Solver`.
    """

    def __init__(self, game: Game, streams: Streams) -> None:
        if Population.of(game).may_abstain:
            raise InputError(
                "No theory applies to a class with may_abstain, as the capacity then follows the "
                "participants. Simulate it with run or sweep."
            )
        games = [game]
        if game.explicit_pins is None and not 0.01 < game.pinning_fraction < 0.9:
            games.append(replace(game, pinning_fraction=0.5))  # so that every class takes part
        if reason := next(filter(None, (memory_of(each, streams) for each in games)), None):
            raise InputError(
                f"No theory applies: it takes a rule with no memory. {reason.rstrip('.')}. "
                "Simulate it with run or sweep."
            )
        self.book = LawBook(game, spare_model)
        self.firm_pins = self.book.firm_pins

    def predict(
        self,
        realizations: Sequence[Realization],
        agents: Sequence[Any] | None = None,
        max_pairs: int = MAX_PAIRS,
    ) -> list[RulePrediction]:
        """A prediction for each realization: all exact, or all linearized. It never warns.

        A running model passes its `agents`, which keep their classes when the pins change.
        """
        find = self.book.played if agents is None else partial(self.book.of_agents, agents)
        laws = list(map(find, realizations))
        # A steep rule is not called linear just because these pins leave it no choice.
        linear = not any(len(each.curved) for each in laws) and self.is_linear(realizations[0])
        solve = solve_linear if linear else solve_linearized
        return [solve(*each, max_pairs) for each in zip(laws, realizations, strict=True)]

    def is_linear(self, realization: Realization) -> bool:
        """Whether every agent's law is linear at any ρ. True for explicit pins, which have no ρ."""
        return realization.order is None or self.book.is_linear(realization)

    def mean_attendance(self, realization: Realization) -> float:
        """See `Solver`."""
        _, means, converged = linear_means(self.book.with_any_pins(realization))
        warn_unless(converged)
        return float(means.sum())

    def solve(self, realization: Realization, max_pairs: int = MAX_PAIRS) -> ExactPrediction:
        """See `Solver`."""
        return solve_linear(self.book.with_any_pins(realization), realization, max_pairs)

    def exact(self, realization: Realization) -> ExactPrediction:
        """As `solve`, for the very agents that a run has. It warns if it does not converge."""
        prediction = solve_linear(self.book.played(realization), realization, MAX_PAIRS)
        warn_unless(prediction.converged)
        return prediction


def spare_model(game: Game, streams: Streams) -> MinorityGame:
    """A model whose agents the theory may examine. Making them must change nothing else."""
    watch = Watch(users_classes(game))
    model = build_model(game, streams)
    if changed := watch.changed():
        raise InputError(
            f"No theory applies: making the agents changes {changed[0]}, so a run would have other "
            "agents than the theory. Draw from self.random or self.rng, or simulate it with run."
        )
    return model


def memory_of(game: Game, streams: Streams) -> str | None:
    """None if every choice depends on the present alone; otherwise a sentence that says why not."""
    try:
        return memory_in(image_of_model(spare_model(game, streams)).program)
    except NotCompiled as error:
        return f"{error} So it cannot be shown to have no memory."


def is_steady(model: MinorityGame) -> bool:
    """Whether some theory may apply: only its classes set it apart from the paper's game."""
    board = board_of(model)
    by_hand = population_of(model).is_stock and board.altered
    changes = board.changed_while_measured or board.realization.has_feedback
    return type(model) is MinorityGame and not changes and not by_hand


def game_of(model: MinorityGame) -> Game:
    """A game with this model's classes, and its present network, F and pins."""
    realization, population = board_of(model).realization, population_of(model)
    network = NetworkSource({}, fixed=realization.adjacency, graph=model.grid.G)
    given = {name: value for each in population.arguments.values() for name, value in each.items()}
    parameters = {
        "free_agent": population.free,
        "pinned_agent": population.pinned,
        "agent_parameters": given,
        "response": realization.response,
        "pins": realization.pin_mapping(),
    }
    return Game.from_parameters(parameters, lambda _: network)
