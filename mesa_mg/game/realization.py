"""What a seed draws from a game: one network, with its pins and its initial state."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.game.feedback import feedback_pins
from mesa_mg.game.signs import balanced_pins
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms.pinning import (
    DEFAULT_FEEDBACK_SPAN,
    FREE,
    PLUS,
    PinOrder,
    Pins,
    Thresholds,
    pin_counts,
    pin_mapping,
)
from mesa_mg.terms.randomness import Purpose, Streams
from mesa_mg.terms.response import Response


@dataclass(frozen=True, eq=False)
class Realization:
    """One network with its pins: what an engine plays, and what the theory predicts."""

    streams: Streams
    adjacency: Adjacency
    response: Response
    pins: Pins
    pinning: str  # one of PINNINGS, "ranking" for a user's function, or "explicit"
    pinning_fraction: float  # nominal, but the actual one for explicit pins
    plus_share: float  # nominal, but the actual one unless the signs are drawn at random
    order: PinOrder | None  # None for explicit pins
    exponent: float | None  # γ, where the generator makes a power law
    signs: str = "random"
    feedback_span: float = DEFAULT_FEEDBACK_SPAN
    thresholds: Thresholds | None = None  # None if all the pins are fixed
    initial_plus_share: float | None = None  # of the free agents, in place of a/(a + b)

    def at(self, pinning_fraction: float, plus_share: float) -> Realization:
        """The same draw at another (ρ, η). Only random signs heed η."""
        assert self.order is not None
        pinned, pinned_plus = pin_counts(self.adjacency.size, pinning_fraction, plus_share)
        chosen, thresholds = self.order.ranking[:pinned], None
        if self.signs == "random":
            pins = self.order.pins(int(pinned), int(pinned_plus))
        elif self.signs == "feedback":
            pins, thresholds = feedback_pins(
                self.adjacency, chosen, self.response, self.feedback_span
            )
        else:
            assert self.signs == "balanced", self.signs
            pins = balanced_pins(self.adjacency, chosen, self.response)
        if self.signs != "random":
            plus_share = actual_shares(pins, self.response.capacity_share)["plus_share"]
        shares = {"pinning_fraction": pinning_fraction, "plus_share": plus_share}
        return replace(self, pins=pins, thresholds=thresholds, **shares)  # type: ignore[arg-type]

    def on(self, adjacency: Adjacency) -> Realization:
        """The same pins on other edges. No rule gives them there, so they count as explicit."""
        actual = actual_shares(self.pins, self.plus_share)
        rule: dict[str, Any] = {"pinning": "explicit", "order": None, "signs": "random"}
        return replace(self, adjacency=adjacency, exponent=None, **rule, **actual)

    def initial_choices(self) -> NDArray[np.bool_]:
        """Who starts at +, before the pins are applied."""
        draws, share = initial_draws(self.streams, self.adjacency.size), self.initial_plus_share
        return draws < (self.response.capacity_share if share is None else share)

    def pin_mapping(self) -> dict[Hashable, int]:
        """{node: 1 or -1} for the pinned agents, with their thresholds."""
        return pin_mapping(self.adjacency.nodes, self.pins, self.thresholds)

    def has_pins_of(self, other: Realization) -> bool:
        """Whether the two have the same pins, sides and thresholds."""
        one, two = (
            np.nan if each.thresholds is None else each.thresholds for each in (self, other)
        )
        return np.array_equal(self.pins, other.pins) and np.array_equal(one, two, equal_nan=True)

    @property
    def has_feedback(self) -> bool:
        """Whether its pins answer the crowd, or would if there were any."""
        return self.thresholds is not None or self.signs == "feedback"

    @property
    def capacity(self) -> float:
        """C₊ = N·a/(a + b)."""
        return self.adjacency.size * self.response.capacity_share


def initial_draws(streams: Streams, size: int) -> NDArray[np.float64]:
    """A number for each agent. It starts at + if that is below a/(a + b)."""
    return streams.generator(Purpose.INITIAL_STATE).random(size)


def actual_shares(pins: Pins, plus_share: float) -> dict[str, Any]:
    """ρ and η of these pins, by their parameters' names. η is `plus_share` if there are none."""
    pinned = int(np.count_nonzero(pins != FREE))
    share = int(np.count_nonzero(pins == PLUS)) / pinned if pinned else plus_share
    return {"pinning_fraction": pinned / len(pins), "plus_share": share}
