"""A game: the checked parameters, from which each seed draws its realizations."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.errors import InputError, wrap_hint
from mesa_mg.game.model_class import ModelClass
from mesa_mg.game.realization import Realization, actual_shares
from mesa_mg.game.source import NetworkSource
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms.feedback_pin import thresholds_in
from mesa_mg.terms.parameters import (
    BEHAVIOUR_NAMES,
    DEFAULT_STEPS,
    DEFAULT_TRANSIENT,
    check_parameters,
    is_pandas,
)
from mesa_mg.terms.pinning import (
    CENTRALITIES,
    DEFAULT_FEEDBACK_SPAN,
    PinOrder,
    Pins,
    Thresholds,
    pins_from_mapping,
    scores_from_ranking,
    thresholds_from_mapping,
)
from mesa_mg.terms.randomness import Purpose, Streams
from mesa_mg.terms.response import Response

FindNetwork = Callable[[Mapping[str, Any]], NetworkSource]


@dataclass(frozen=True, eq=False)
class Game:
    """Everything about a game but its seed."""

    network: NetworkSource
    response: Response
    pinning_fraction: float
    plus_share: float
    pinning: str  # as in Realization
    steps: int = DEFAULT_STEPS
    transient: int = DEFAULT_TRANSIENT
    explicit_pins: Pins | None = None
    # A centrality or a user's function, or its scores where the network never changes.
    ranking: Callable[[Any], Any] | NDArray[np.float64] | None = None
    behaviours: dict[str, Any] = field(default_factory=dict)
    signs: str = "random"
    feedback_span: float = DEFAULT_FEEDBACK_SPAN
    thresholds: Thresholds | None = None  # of explicit pins
    initial_plus_share: float | None = None  # as in Realization. Only a design sets it
    model_class: ModelClass | None = None  # None for MinorityGame itself

    @classmethod
    def from_parameters(
        cls,
        parameters: Mapping[str, Any],
        find_network: FindNetwork = NetworkSource.resolve,
        model_class: Any = None,
    ) -> Game:
        """Check the parameters, and fill in the defaults. Every caller gets its game here.

        `find_network` lets a caller offer a network that it has read already. With a user's
        `model_class`, the game is the one that its `__init__` passes on.
        """
        own = ModelClass.read(model_class, parameters)
        given = check_parameters(parameters) if own is None else own.game_parameters
        response = Response(given.get("f_plus_given_minus", 1), given.get("f_minus_given_plus", 1))
        keeps_network = own is None or own.keeps_network
        _refuse_stray_feedback(given)
        network = find_network(given) if keeps_network else NetworkSource.resolve(given)
        pinning = given.get("pinning", "degree")
        game = cls(
            network,
            response,
            given.get("pinning_fraction", 0.0),
            given.get("plus_share", response.capacity_share),
            "ranking" if callable(pinning) else pinning,
            given.get("steps", DEFAULT_STEPS),
            given.get("transient", DEFAULT_TRANSIENT),
            ranking=_ranking(pinning),
            behaviours={name: given[name] for name in BEHAVIOUR_NAMES if name in given},
            signs=given.get("signs", "random"),
            feedback_span=given.get("feedback_span", DEFAULT_FEEDBACK_SPAN),
            model_class=own,
        )
        if "pins" in given:
            return game.with_pins(*_resolve_pins(given["pins"], given.get("thresholds"), network))
        if game.ranking is None or network.fixed is None:
            return game
        if callable(pinning):
            return replace(game, ranking=game._scores(network.fixed))
        if pinning not in network.scores:
            network.scores[pinning] = game._scores(network.fixed)
        return replace(game, ranking=network.scores[pinning])

    def at(self, pinning_fraction: float, plus_share: float) -> Game:
        """The same game at another (ρ, η)."""
        return replace(self, pinning_fraction=pinning_fraction, plus_share=plus_share)

    def with_pins(self, pins: Pins, thresholds: Thresholds | None = None) -> Game:
        """The same game with these pins, in place of its way of pinning."""
        rule: dict[str, Any] = {"pinning": "explicit", "ranking": None, "signs": "random"}
        rule |= actual_shares(pins, self.plus_share)
        if thresholds is not None and np.isnan(thresholds).all():
            thresholds = None
        return replace(self, explicit_pins=pins, thresholds=thresholds, **rule)

    def realize(self, streams: Streams) -> Realization:
        """Draw the network and the pins. This is what a seed means, to every engine and theory."""
        adjacency = self.network.build(streams)
        return self.realize_on(streams, adjacency, self.draw_order(streams, adjacency))

    def draw_order(self, streams: Streams, adjacency: Adjacency) -> PinOrder | None:
        """The order in which this realization pins the agents; None for explicit pins."""
        if self.explicit_pins is not None:
            return None
        return PinOrder.draw(self._scores(adjacency), streams.generator(Purpose.PINNING))

    def realize_on(
        self, streams: Streams, adjacency: Adjacency, order: PinOrder | None
    ) -> Realization:
        """The last step of `realize`, for games that share the network and order of a draw."""
        pins = self.explicit_pins
        drawn = Realization(
            streams,
            adjacency,
            self.response,
            np.zeros(adjacency.size, np.int8) if pins is None else pins,
            self.pinning,
            self.pinning_fraction,
            self.plus_share,
            order,
            self.network.exponent,
            self.signs,
            self.feedback_span,
            self.thresholds,
            self.initial_plus_share,
        )
        return drawn if order is None else drawn.at(self.pinning_fraction, self.plus_share)

    @property
    def has_feedback(self) -> bool:
        """Whether its pins answer the crowd, or would if there were any."""
        return self.thresholds is not None or self.signs == "feedback"

    @property
    def length(self) -> int:
        """The rounds of one run."""
        return self.transient + self.steps

    @property
    def capacity(self) -> float:
        """C₊ = N·a/(a + b)."""
        return self.network.size * self.response.capacity_share

    @property
    def is_random(self) -> bool:
        """Whether realizations can differ in network or pins, which is all that the theory sees."""
        drawn_pins = self.explicit_pins is None and self.pinning_fraction > 0
        return self.network.fixed is None or drawn_pins

    def checksum(self) -> str | None:
        """Of the network and pins that no seed draws; None if there are none."""
        network, pins = self.network.fixed, self.explicit_pins
        if network is None and pins is None:
            return None
        digest = hashlib.sha256(network.checksum().encode() if network else b"")
        digest.update(b"" if pins is None else pins.tobytes())
        digest.update(b"" if self.thresholds is None else self.thresholds.tobytes())
        return f"sha256:{digest.hexdigest()[:12]}"

    def _scores(self, adjacency: Adjacency) -> NDArray[np.float64]:
        if callable(self.ranking):
            ranking = self.ranking(self.network.as_ranked(adjacency))
            return scores_from_ranking(ranking, adjacency.positions)
        if self.ranking is not None:
            return self.ranking
        return adjacency.degrees if self.pinning == "degree" else np.zeros(adjacency.size)


def _ranking(pinning: Any) -> Callable[[Any], Any] | None:
    if pinning in CENTRALITIES:
        from mesa_mg.networks.rankings import RANKINGS  # loads NetworkX

        return RANKINGS[pinning]
    return pinning if callable(pinning) else None


def _refuse_stray_feedback(given: Mapping[str, Any]) -> None:
    if "thresholds" in given and "pins" not in given:
        raise InputError(
            "thresholds are for explicit pins. Give pins too, or leave thresholds out and give "
            "signs='feedback', which chooses them for the pins of any ranking."
        )
    if "feedback_span" in given and given.get("signs") != "feedback":
        raise InputError(
            "feedback_span applies to signs='feedback' only. Give that, or leave it out."
        )


def _resolve_pins(
    pins: Any, thresholds: Any, network: NetworkSource
) -> tuple[Pins, Thresholds | None]:
    nodes = range(network.size) if network.fixed is None else network.fixed.nodes
    if is_pandas(pins, "Series", "DataFrame"):
        from mesa_mg.files.in_memory import pins_from_pandas  # loads PyArrow

        pins = pins_from_pandas(pins, nodes)
    elif not isinstance(pins, Mapping):
        from mesa_mg.files.pins import read_pins

        if isinstance(pins, str) and not os.path.exists(pins) and pins in nodes:
            raise InputError(f"pins={pins!r} is a node, not a file. {wrap_hint('pins', 'mapping')}")
        pins = read_pins(pins, nodes)
    positions = {node: index for index, node in enumerate(nodes)}
    sides = pins_from_mapping(pins, positions)
    thresholds = thresholds_in(pins) if thresholds is None else thresholds
    return sides, thresholds_from_mapping(thresholds, sides, positions)
