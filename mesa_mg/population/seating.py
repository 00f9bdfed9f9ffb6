"""One agent for each node: made at the start, and made anew when it is pinned or released."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import mesa
import numpy as np

from mesa_mg.errors import InputError
from mesa_mg.game.board import Board
from mesa_mg.population.grid import ObservationGrid
from mesa_mg.population.interface import GameModel, board_of
from mesa_mg.population.mixture import Population
from mesa_mg.terms.pinning import FREE, Pins
from mesa_mg.terms.randomness import Purpose, Streams

Order = tuple[int, type, dict[str, Any]]  # the seat, and the class and arguments of its agent


class Seating:
    """Makes the agents of a model, each of the class that its node's pin calls for."""

    def __init__(
        self, population: Population, board: Board, grid: ObservationGrid, streams: Streams
    ) -> None:
        self._population, self._board, self._grid = population, board, grid
        self._kinds = population.assign(board.pins, streams.generator(Purpose.BEHAVIOURS))

    def plan(self, pins: Pins) -> list[Order]:
        """The agents that these pins call for. It may refuse, and so it changes nothing."""
        board, population = self._board, self._population
        changed = np.flatnonzero((board.pins == FREE) != (pins == FREE)).tolist()
        free, kinds, sides = list(population.free), self._kinds.tolist(), pins.tolist()
        orders = []
        for index in sorted(board.vacant.union(changed)):
            behaviour = free[kinds[index]] if sides[index] == FREE else population.pinned
            node = board.adjacency.nodes[index]
            orders.append((index, behaviour, population.arguments_for(behaviour, node)))
        return orders

    def seat(self, model: mesa.Model, orders: list[Order]) -> None:
        """Make the agents that `plan` has listed, in place of those that are there."""
        board = self._board
        for done, (index, behaviour, arguments) in enumerate(orders):
            if board.players[index] is not None:
                self._vacate([index])
            board.open_seat = index
            try:
                agent = behaviour(model, **arguments)
                if board.players[index] is not agent:
                    name = behaviour.__name__
                    raise InputError(f"{name}.__init__ must call super().__init__(model).")
            except BaseException:  # no agent that is half made, or of the wrong class, may play
                board.open_seat = None
                self._vacate(order[0] for order in orders[done:])
                raise
            self._grid.seat(agent)

    def _vacate(self, seats: Iterable[int]) -> None:
        for index in seats:
            if index not in self._board.vacant:
                self._board.players[index].remove()
            if self._board.players[index] is not None:
                self._board.players[index].pos = None


def discard(model: GameModel) -> None:
    """Empty a model that has served, so that its agents are freed at once.

    They and the model refer to each other, and would otherwise wait for the garbage collector.
    """
    players = board_of(model).players
    while players:
        vars(players.pop()).clear()
    vars(model).clear()
