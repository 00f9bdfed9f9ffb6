"""The law of every agent of a game, for any pins."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array

from mesa_mg.agents import PinnedAgent
from mesa_mg.game.configuration import Game
from mesa_mg.game.free_system import Array
from mesa_mg.game.realization import Realization
from mesa_mg.laws.lattice import Lattice
from mesa_mg.laws.probe import Law, Probe, attributes_of
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.population.interface import GameModel, board_of
from mesa_mg.population.mixture import Population
from mesa_mg.terms.pinning import FREE, MINUS, PLUS, Pins
from mesa_mg.terms.randomness import Purpose, Streams

_FIRM = {side: Law(np.full((2, 1), float(side == PLUS)), True) for side in (PLUS, MINUS)}


@dataclass(frozen=True, eq=False)
class Laws:
    """One for each agent, the pinned ones included: to the theory, a pin is one more law."""

    adjacency: Adjacency
    lattice: Lattice
    each: NDArray[np.object_]
    start: Array  # each agent's probability of + at t = 0

    @cached_property
    def lines(self) -> Array:
        """A row (α, β, γ) for each agent; NaN where its law is not linear."""
        return np.array([law.line or (np.nan,) * 3 for law in self.each])

    @cached_property
    def curved(self) -> NDArray[np.int64]:
        """The agents whose laws are not linear."""
        return np.flatnonzero(np.isnan(self.lines[:, 0]))

    @cached_property
    def by_count(self) -> NDArray[np.bool_]:
        return np.array([law.by_count for law in self.each])

    @cached_property
    def units(self) -> NDArray[np.int64]:
        """For each neighbour, how many of the parts in its observer's table it stands for."""
        return np.where(self.by_count[self.adjacency.observers], 1, self.lattice.units)

    def matrix(self, betas: Array, gammas: Array) -> csr_array:
        """J = diag(β)·W + diag(γ). An agent that counts its neighbours weighs them equally."""
        matrix, degrees = self.adjacency.share_matrix(), np.diff(self.adjacency.indptr)
        equal = np.repeat(1 / np.maximum(degrees, 1), degrees)
        matrix.data = np.where(np.repeat(self.by_count, degrees), equal, matrix.data)
        matrix.data *= np.repeat(betas, degrees)
        return (matrix + diags_array(gammas)).tocsr()  # a sum stores no zeros


class LawBook:
    """Finds the laws of a game's classes: once for each class, attributes and degree."""

    def __init__(self, game: Game, build: Callable[[Game, Streams], GameModel]) -> None:
        self.game, self.population, self._build = game, Population.of(game), build
        self._known: dict[Hashable, Law] = {}
        self._uniform: dict[tuple[Streams, type, int], Laws] = {}

    def played(self, realization: Realization) -> Laws:
        """Of the very agents that a run of this realization has."""
        return self._of_game(self.game, realization.streams, realization.pins)

    def with_any_pins(self, realization: Realization) -> Laws:
        """The same without a model for each set of pins, which a search could not afford.

        It takes an agent's attributes to be the same whoever else is pinned.
        """
        pins, streams = realization.pins, realization.streams
        by_class = self.of_free_classes(realization)
        kinds = self.population.assign(pins, streams.generator(Purpose.BEHAVIOURS))
        places = kinds, np.arange(len(pins))
        each = np.array([laws.each for laws in by_class])[places]
        start = np.array([laws.start for laws in by_class])[places]
        for side in (PLUS, MINUS):
            each[pins == side], start[pins == side] = _FIRM[side], side == PLUS
            if not self.firm_pins:
                each[pins == side] = self._of_one_class(
                    realization, self.population.pinned, side
                ).each[pins == side]
        return replace(by_class[0], each=each, start=start)

    def of_free_classes(self, realization: Realization) -> list[Laws]:
        """For each class of the mixture, the laws if all the agents were of that class."""
        present = max(self.population.free, key=self.population.free.__getitem__)
        return [
            self._of_one_class(realization, kind if share else present, FREE)
            for kind, share in self.population.free.items()
        ]

    def pinned_chances(self, realization: Realization, side: int) -> Array:
        """About how often each agent would be at +, if it were pinned to this side."""
        if self.firm_pins:
            return np.full(realization.adjacency.size, float(side == PLUS))
        laws = self._of_one_class(realization, self.population.pinned, side).each
        return np.array([law.table[int(side == PLUS)].mean() for law in laws])

    @property
    def firm_pins(self) -> bool:
        """Whether pinned agents always keep to their side."""
        return self.population.pinned is PinnedAgent

    def is_linear(self, realization: Realization) -> bool:
        """Whether every agent's law would be, whoever is pinned."""
        by_class = self.of_free_classes(realization)
        if not self.firm_pins:
            by_class += [
                self._of_one_class(realization, self.population.pinned, side)
                for side in (PLUS, MINUS)
            ]
        return not any(len(laws.curved) for laws in by_class)

    def of_agents(self, agents: Sequence[Any], realization: Realization) -> Laws:
        """From the agents of a model, as they are now."""
        adjacency, pins = realization.adjacency, realization.pins
        lattice, each = Lattice.of(adjacency), np.empty(len(agents), object)
        shares, indptr = adjacency.share_matrix().data, adjacency.indptr.tolist()
        for index, agent in enumerate(agents):
            if type(agent) is PinnedAgent:
                each[index] = _FIRM[pins[index]]
                continue
            parts, degree = int(lattice.parts[index]), indptr[index + 1] - indptr[index]
            key = attributes_of(agent), pins.item(index), degree, parts
            if (law := self._known.get(key)) is None:
                probe = Probe(agent, degree, pins.item(index))
                law = probe.law(None if adjacency.weights is None else parts)
                if not probe.personal:
                    self._known[key] = law
            if lattice.rounded[index] and law.line and not law.by_count:
                own = shares[indptr[index] : indptr[index + 1]]  # these may lie between the parts
                if not Probe(agent, degree, pins.item(index)).keeps_to(
                    law.line, np.append(own, 1 - own)
                ):
                    law = replace(law, bends=True)
            each[index] = law
        start = np.where(pins == FREE, realization.response.capacity_share, pins == PLUS)
        return Laws(adjacency, lattice, each, start)

    def _of_one_class(self, realization: Realization, kind: type, side: int) -> Laws:
        key = realization.streams, kind, side
        if key not in self._uniform:
            shares = {other: float(other is kind) for other in self.population.free}
            only = {"free_agent": shares} if side == FREE else {}
            game = replace(self.game, behaviours=self.game.behaviours | only)
            pins = np.full(realization.adjacency.size, side, np.int8)
            self._uniform[key] = self._of_game(game, realization.streams, pins)
        return self._uniform[key]

    def _of_game(self, game: Game, streams: Streams, pins: Pins) -> Laws:
        model = self._build(game.with_pins(pins), streams)
        realization = board_of(model).realization
        laws = self.of_agents(board_of(model).players, realization)
        at_plus = model.states == PLUS
        if (at_plus != np.where(pins == FREE, realization.initial_choices(), pins == PLUS)).any():
            return replace(laws, start=at_plus.astype(float))  # the agents chose their own
        return laws
