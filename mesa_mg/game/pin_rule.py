"""The rule by which a running game is pinned again."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from mesa_mg.errors import InputError
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.game.source import NetworkSource
from mesa_mg.terms.parameters import check_parameters


@dataclass(frozen=True)
class PinRule:
    """The last pinning parameters that a model was given, which `repin` goes on from."""

    pinning: str  # as in Realization
    pinning_fraction: float
    plus_share: float | None  # None follows the capacity
    signs: str
    feedback_span: float
    ranking: _Ranking

    @classmethod
    def of(cls, game: Game, given: Mapping[str, Any]) -> PinRule:
        """`given` has what a game does not keep: a ranking's function, and whether η was chosen."""
        function = next(filter(callable, (given.get("pinning"), game.ranking)), None)
        differs = game.explicit_pins is None and game.plus_share != game.response.capacity_share
        share = given.get("plus_share", game.plus_share if differs else None)
        return cls(
            game.pinning,
            game.pinning_fraction,
            share,
            game.signs,
            game.feedback_span,
            _Ranking(function),
        )

    def apply(
        self, changes: Mapping[str, Any], old: Realization, get_graph: Callable[[], Any]
    ) -> tuple[PinRule, Realization]:
        """The rule with `changes`, and the pins that it gives on the network and F of `old`."""
        changes = check_parameters(changes)
        if changes.keys() == {"thresholds"}:
            changes["pins"] = old.pin_mapping()
        if self.pinning == "explicit" and changes.keys() <= {
            "plus_share",
            "signs",
            "feedback_span",
        }:
            raise InputError(
                "This game's pins are explicit, so there is no rule to apply again. Give new "
                "pins, or a pinning_fraction or pinning to choose them by rule."
            )
        given = changes if "pins" in changes else self._with(changes)
        # The order of the last ranking holds until the network or the way of ranking changes.
        keeps_ranking = changes.keys().isdisjoint({"pinning", "pins"})
        keeps_order = keeps_ranking and old.order is not None
        if keeps_ranking and not keeps_order:
            given["pinning"] = self._whom()
        graph = get_graph() if callable(given.get("pinning")) else None
        network = NetworkSource({}, fixed=old.adjacency, graph=graph)
        game = Game.from_parameters(given | vars(old.response), lambda _: network)
        order = old.order if keeps_order else game.draw_order(old.streams, old.adjacency)
        new = replace(game.realize_on(old.streams, old.adjacency, order), exponent=old.exponent)
        rule = PinRule.of(game, given)
        if keeps_order:
            rule = replace(rule, pinning=self.pinning, ranking=self.ranking)
        elif "pins" in changes:  # a later rule goes on from the η that was last chosen
            rule = replace(rule, plus_share=self.plus_share)
        return rule, replace(new, pinning=rule.pinning)

    def _with(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The rule's parameters after these changes, less those that no longer apply."""
        signs = changes.get("signs", self.signs)
        kept: dict[str, Any] = {"pinning_fraction": self.pinning_fraction, "signs": signs}
        if signs == "random" and self.plus_share is not None:
            kept["plus_share"] = self.plus_share
        if signs == "feedback":
            kept["feedback_span"] = self.feedback_span
        return kept | dict(changes)

    def _whom(self) -> Any:
        if self.pinning != "ranking":
            return "degree" if self.pinning == "explicit" else self.pinning
        if self.ranking.function is None:
            raise InputError(
                "The new network must be ranked, but this model no longer has its pinning "
                "function. Give it again, as in repin(pinning=function)."
            )
        return self.ranking.function


class _Ranking:
    """A user's function. A pickle does without one that it cannot hold, such as a lambda."""

    def __init__(self, function: Callable[[Any], Any] | None = None) -> None:
        self.function = function

    def __deepcopy__(self, memo: dict[int, Any]) -> _Ranking:
        return _Ranking(deepcopy(self.function, memo))

    def __getstate__(self) -> dict[str, Any]:
        function, self.function = self.function, None  # it may lead back here, through the model
        try:
            pickle.dumps(function)
        except Exception:
            return {"function": None}
        finally:
            self.function = function
        return {"function": function}
