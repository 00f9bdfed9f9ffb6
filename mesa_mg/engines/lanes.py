"""Games that share a network, laid out as the lanes of a bit-parallel kernel."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mesa_mg.engines.feedback import Feedback, SortedPins, sorted_pins
from mesa_mg.engines.lane_pins import LanePins
from mesa_mg.engines.vectors import WORDS, Rows, packed, sides_in
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization, initial_draws
from mesa_mg.terms.pinning import PLUS, pin_counts
from mesa_mg.terms.randomness import Streams


class Lanes:
    """What no seed changes about these games. They may differ in their pins and in F."""

    def __init__(self, games: Sequence[Game]) -> None:
        self.games = games
        rho, eta = np.array([(game.pinning_fraction, game.plus_share) for game in games]).T
        self.counts = np.array(pin_counts(games[0].network.size, rho, eta))
        self.by_counts = np.array([g.explicit_pins is None and g.signs == "random" for g in games])
        # Lanes that rank the agents alike share one draw of the order: that of the first of them.
        firsts: dict[Any, int] = {}
        ways = ((game.pinning, id(game.ranking)) for game in games)
        self.order_of = np.array([firsts.setdefault(way, lane) for lane, way in enumerate(ways)])
        # For each stretch of an agent's initial draw, the lanes in which it starts at +.
        given = ((game.initial_plus_share, game.response.capacity_share) for game in games)
        shares = np.array([usual if own is None else own for own, usual in given])
        self.levels = np.unique(shares)
        self.at_plus = packed(np.append(self.levels, np.inf)[:, None] <= shares)


class DrawnLanes:
    """One realization of all the lanes: what `Game.realize` gives for each, found together."""

    def __init__(self, lanes: Lanes, streams: Streams) -> None:
        self._lanes, self.streams, games = lanes, streams, lanes.games
        self.adjacency = adjacency = games[0].network.build(streams)
        firsts = set(lanes.order_of.tolist())
        self._orders = {first: games[first].draw_order(streams, adjacency) for first in firsts}
        self.pins = LanePins(adjacency.size, len(games))
        for first, order in self._orders.items():
            members = np.flatnonzero(lanes.by_counts & (lanes.order_of == first))
            if order is not None and len(members):
                self.pins.follow(order, members, lanes.counts[:, members])
        self._feedback_pins: dict[int, SortedPins] = {}
        for lane in np.flatnonzero(~lanes.by_counts).tolist():
            own = self.realization(lane)
            self.pins.set(lane, own.pins)
            if own.thresholds is not None:
                self._feedback_pins[lane] = sorted_pins(own.thresholds)

    def realization(self, lane: int) -> Realization:
        """That of one lane's game."""
        order = self._orders[self._lanes.order_of[lane]]
        return self._lanes.games[lane].realize_on(self.streams, self.adjacency, order)

    @cached_property
    def feedback(self) -> Feedback | None:
        """The feedback pins of all the lanes, for the one kernel that plays them."""
        if not (pins := self._feedback_pins):
            return None
        capacities = [self._lanes.games[lane].capacity for lane in pins]
        attendance = [
            np.count_nonzero(sides_in(self.initial_states, lane) == PLUS) for lane in pins
        ]
        return Feedback.of(pins, capacities, attendance, WORDS)

    @cached_property
    def initial_states(self) -> Rows:
        """For each agent, the lanes in which it is at + at t = 0."""
        draws = initial_draws(self.streams, self.adjacency.size)
        at_plus = self._lanes.at_plus.take(self._lanes.levels.searchsorted(draws, "right"), axis=0)
        return at_plus & ~self.pins.pinned | self.pins.plus
