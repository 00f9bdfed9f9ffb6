"""What an engine, a theory or the app may ask of a model.

Users subclass `MinorityGame`, so every public attribute that we add could meet one of theirs. The
board and the population are therefore private attributes, and the functions here are the only
way to them from outside the model and its agents.
"""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mesa_mg.terms.response import Response

if TYPE_CHECKING:  # the fast engine does without Mesa, which these load
    from mesa_mg.game.board import Board
    from mesa_mg.population.mixture import Population


class CompiledSteps(Protocol):
    """Plays a model's rounds in a kernel, in place of its agents' own methods."""

    def prepare(self, model: GameModel) -> object:
        """Compile now. It raises NotCompiled for classes that only Python can play."""

    def play_round(self, model: GameModel) -> None:
        """Play one round on the model's board. The model then records it."""

    def synchronize(self) -> None:
        """Bring the agents' attributes up to date."""


class GameModel(Protocol):
    """A `MinorityGame`, as the layers that cannot import it see it."""

    steps: int
    running: bool
    rng: np.random.Generator
    attendance_history: list[int]
    winner_history: list[int]
    _board: Board
    _population: Population
    _compiled: CompiledSteps | None

    @property
    def agents(self) -> Any:
        """Mesa's set of agents. Reading it brings compiled agents up to date."""

    @property
    def response(self) -> Response:
        """The matrix F that is in force."""

    @property
    def capacity(self) -> float:
        """C₊, the number of agents that side + has room for."""

    @property
    def attendance(self) -> int:
        """A, the number of agents at + now."""

    @property
    def states(self) -> NDArray[np.int8]:
        """Each agent's side, in the order of the nodes."""

    @property
    def measured_steps(self) -> int:
        """How many rounds the measures are taken over so far."""

    def step(self) -> None:
        """Play and record one round, with whatever a subclass adds."""

    def _play_round(self) -> None: ...

    def _record_round(self) -> None: ...


def board_of(model: GameModel) -> Board:
    """The network, the pins and every agent's state."""
    return model._board


def population_of(model: GameModel) -> Population:
    """The model's agent classes, with their shares and parameters."""
    return model._population


def compile_steps(model: GameModel, compiled: CompiledSteps) -> None:
    """Have the model play compiled rounds from now on. If that is refused, it stays as it was."""
    compiled.prepare(model)
    model._compiled = compiled


def current_agents(model: GameModel) -> list[Any]:
    """The agents by seat, safe to read from another thread while the model plays on."""
    if model._compiled is None:
        return model._board.players
    model._compiled.synchronize()
    # Copies, since a look at a compiled agent would stop its round halfway.
    return list(map(copy.copy, model._board.players))
