"""The state of all the agents of a model, in arrays. Each agent reads and writes its own entry."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.errors import InputError
from mesa_mg.game.agent_seeds import AgentSeeds
from mesa_mg.game.pin_rule import PinRule
from mesa_mg.game.realization import Realization
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms.measures import RunningMeasures
from mesa_mg.terms.outcome import keeps_side, wins
from mesa_mg.terms.pinning import FREE, MINUS, PLUS
from mesa_mg.terms.randomness import Purpose

NO_CHOICE = 2  # among a round's choices, in which 0 means staying out


class Board:
    """The network, F and pins as they are now, and each agent's state and payoff.

    An agent's *seat* is the index of its node, in all of these arrays.
    """

    def __init__(self, realization: Realization, pin_rule: PinRule) -> None:
        size = realization.adjacency.size
        self.realization, self.pin_rule = realization, pin_rule
        self.response, self.pins = realization.response, realization.pins
        self._set_adjacency(realization.adjacency)
        # The side that each pin is to take in this round, and that which it had in the last.
        self.sides, self._last_sides = self.pins.copy(), self.pins.copy()
        self.capacities = [realization.capacity]  # C₊ at each t
        self.participants, self.may_abstain = [size], False  # P at each t
        self.measures = RunningMeasures()
        self.players: list[Any] = [None] * size
        self.payoffs = np.zeros(size, bool)
        self.total_payoffs = np.zeros(size, np.int64)
        # If a class overrides `payoff`, each agent keeps its sum, and leaves it to its successor.
        self.has_own_payoffs, self.payoff_sums_left = False, dict[int, float]()
        self.seeds = AgentSeeds(int(realization.streams.key(Purpose.BEHAVIOURS)), size)
        self.vacant = set(range(size))
        self._arrivals = [0] * size
        self.open_seat: int | None = None
        self.in_round = False
        self.altered = False  # a state or an agent's F was set, which the paper's game never does
        self.changed_while_measured = False  # the pins, F or the network
        # Lists, which an agent indexes several times faster than arrays.
        self.choices: list[int] = []
        self.draws: list[float] = []
        self.states = np.zeros(size, np.int8)
        free_states = np.where(realization.initial_choices(), PLUS, MINUS)
        self.set_states(slice(None), np.where(self.pins == FREE, free_states, self.pins))

    def take_seat(self, player: Any) -> tuple[int, int]:
        """The player's index, and how many have had that seat, the player included."""
        index, self.open_seat = self.open_seat, None
        if index is None:
            name = type(player).__name__
            raise InputError(
                f"A {name} cannot be added to a game by hand: the model makes one agent for each "
                f"node. Pass the class instead, as in MinorityGame(free_agent={name})."
            )
        self.players[index] = player
        self.vacant.remove(index)
        self._arrivals[index] += 1
        return index, self._arrivals[index]

    def leave_seat(self, index: int, player: Any, payoff_sum: float) -> None:
        """Vacate the seat, unless another player has taken it since."""
        if self.in_round:
            raise InputError(
                f"{type(player).__name__} at node {player.node!r} was removed during a round, but "
                "every node needs its agent. Pin it, or cut its edges, between rounds instead."
            )
        if self.players[index] is player:
            self.vacant.add(index)
            self.payoff_sums_left[index] = payoff_sum

    def neighbors(self, index: int) -> NDArray[np.int32]:
        """The seats that this one observes."""
        indptr = self.adjacency.indptr
        return self.adjacency.indices[indptr[index] : indptr[index + 1]]

    def set_states(self, where: Any, states: ArrayLike) -> None:
        """Set the states of the seats that `where` selects."""
        self.states[where] = states
        self.forget_shares()

    def change_to(self, new: Realization) -> None:
        """Play on with another network, F or pins.

        A new pin takes its side at once. An agent that is released keeps its state.
        """
        if new.adjacency is not self.adjacency:
            self._set_adjacency(new.adjacency)
        is_fixed = True if new.thresholds is None else np.isnan(new.thresholds)
        moved = (new.pins != self.pins) | is_fixed & (new.pins != self.sides)
        self.realization, self.response, self.pins = new, new.response, new.pins
        self.sides[moved] = self._last_sides[moved] = new.pins[moved]
        turned = moved & (new.pins != FREE)
        self.set_states(turned, new.pins[turned])

    def _set_adjacency(self, adjacency: Adjacency) -> None:
        self.adjacency = adjacency
        self._weights = adjacency.matrix()
        # By the same product as the shares' numerators, so that a full share is exactly 1.
        self._attention = self._weights @ np.ones(adjacency.size)

    def require_between_rounds(self, what: str) -> None:
        """Refuse a change of `what` during a round."""
        if self.in_round:
            raise InputError(
                f"An agent changed the model's {what} during a round. Do that between rounds, "
                "as in your model's step() before it calls super().step()."
            )

    def require_players(self) -> None:
        """Refuse to go on while a node has no agent."""
        if self.vacant:
            player = self.players[min(self.vacant)]
            raise InputError(
                f"{type(player).__name__} at node {player.node!r} was removed, but every node "
                "needs its agent. Follow remove() with repin(), which gives the node a new one."
            )

    def begin_round(self, rng: np.random.Generator, last_attendance: int) -> None:
        """Each agent gets its own draw, so the order in which they are asked cannot matter."""
        self.require_players()
        if (thresholds := self.realization.thresholds) is not None:
            keeps = keeps_side(last_attendance - self.capacities[-1], thresholds)
            self.sides[:] = np.where(keeps | np.isnan(thresholds), self.pins, -self.pins)
        self.draws = rng.random(len(self.states)).tolist()
        self.choices = [NO_CHOICE] * len(self.states)
        self.in_round = True

    def commit(self) -> None:
        """Make all the choices of this round take effect at once."""
        choices = np.fromiter(self.choices, np.int8, len(self.choices))
        if choices.max() == NO_CHOICE:
            player = self.players[int(choices.argmax())]
            raise InputError(
                f"{type(player).__name__} at node {player.node!r} made no choice. Override "
                "choose() or plus_probability(); an override of step() must call super().step()."
            )
        self.set_states(slice(None), choices)

    def pay(self, winner: int) -> None:
        """Note who has won this round, and add that to the totals."""
        self.payoffs = wins(self.states, winner)
        self.total_payoffs += self.payoffs

    def count_switches(self) -> tuple[int, int]:
        """How many feedback pins have changed side in this round, and how many there are."""
        if (thresholds := self.realization.thresholds) is None:
            return 0, 0
        switches = np.count_nonzero(self.sides != self._last_sides)
        self._last_sides[:] = self.sides
        return int(switches), int(np.count_nonzero(~np.isnan(thresholds)))

    @cached_property
    def plus_shares(self) -> list[float]:
        """One sparse product gives every agent's share of neighbours at +."""
        shares = np.full(len(self.states), self.response.capacity_share)
        at_plus = self._weights @ (self.states == PLUS).astype(float)
        attention = self._attention
        if self.may_abstain:
            attention = self._weights @ (self.states != 0).astype(float)
        np.divide(at_plus, attention, out=shares, where=attention > 0)
        return shares.tolist()

    def forget_shares(self) -> None:
        """Have `plus_shares` worked out anew, after a change of what it depends on."""
        vars(self).pop("plus_shares", None)
