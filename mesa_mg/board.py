"""The state of all the agents of a model, in arrays. Each agent reads and writes its own entry."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.errors import InputError
from mesa_mg.game import Realization
from mesa_mg.pinning import FREE, MINUS, PLUS
from mesa_mg.response import Response


class Board:
    def __init__(self, realization: Realization) -> None:
        size = realization.adjacency.size
        self.adjacency = realization.adjacency
        self.response = realization.response
        self.pins = realization.pins
        self.players: list[Any] = [None] * size
        self.payoffs = np.zeros(size, bool)
        self.total_payoffs = np.zeros(size, np.int64)
        self.open_seat: int | None = None
        self.in_round = False
        self.altered = False  # by hand, so that this is no longer the paper's game
        # Lists, which an agent indexes several times faster than arrays.
        self.choices: list[int] = []
        self.draws: list[float] = []
        self.plus_shares: list[float] = []
        self._weights = self.adjacency.matrix()
        # By the same product as the shares' numerators, so that a full share is exactly 1.
        self._attention = self._weights @ np.ones(size)
        self.states = np.zeros(size, np.int8)
        free_states = np.where(realization.initial_choices(), PLUS, MINUS)
        self.set_states(slice(None), np.where(self.pins == FREE, free_states, self.pins))

    def take_seat(self, player: Any) -> int:
        index, self.open_seat = self.open_seat, None
        if index is None:
            name = type(player).__name__
            raise InputError(
                f"A {name} cannot be added to a game by hand: the model makes one agent for each "
                f"node. Pass the class instead, as in MinorityGame(free_agent={name})."
            )
        self.players[index] = player
        return index

    def neighbors(self, index: int) -> NDArray[np.int32]:
        indptr = self.adjacency.indptr
        return self.adjacency.indices[indptr[index] : indptr[index + 1]]

    def set_states(self, where: Any, states: ArrayLike) -> None:
        self.states[where] = states
        self._update_shares()

    def set_response(self, response: Response) -> None:
        self.response = response
        self._update_shares()

    def begin_round(self, rng: np.random.Generator) -> None:
        """Each agent gets its own draw, so the order in which they are asked cannot matter."""
        self.draws = rng.random(len(self.states)).tolist()
        self.choices = [FREE] * len(self.states)
        self.in_round = True

    def commit(self) -> None:
        choices = np.array(self.choices, np.int8)
        if not choices.all():
            player = self.players[int(np.argmin(np.abs(choices)))]
            raise InputError(
                f"{type(player).__name__} at node {player.node!r} made no choice. Override "
                "choose() or plus_probability(); an override of step() must call super().step()."
            )
        self.set_states(slice(None), choices)

    def pay(self, winner: int) -> None:
        self.payoffs = self.states == winner
        self.total_payoffs += self.payoffs

    def _update_shares(self) -> None:
        """One sparse product gives every agent's share of neighbours at +."""
        shares = np.full(len(self.states), self.response.capacity_share)
        at_plus = self._weights @ (self.states == PLUS).astype(float)
        np.divide(at_plus, self._attention, out=shares, where=self._attention > 0)
        self.plus_shares = shares.tolist()
