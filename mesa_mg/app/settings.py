"""All that a visitor has chosen: checked, and turned into a game."""

from __future__ import annotations

import math
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mesa_mg.app.uploads import MAX_AGENTS, MAX_EDGES, Upload
from mesa_mg.errors import InputError
from mesa_mg.game.configuration import Game
from mesa_mg.game.model_class import own_parameters, subclass_of_model
from mesa_mg.game.realization import Realization
from mesa_mg.game.source import NetworkSource, is_generator
from mesa_mg.terms import checks
from mesa_mg.terms.feedback_pin import thresholds_in
from mesa_mg.terms.network_kinds import GENERATORS
from mesa_mg.terms.parameters import (
    BEHAVIOUR_NAMES,
    DEFAULT_NETWORK,
    FILE_OPTIONS,
    PIN_RULE_NAMES,
    check_parameters,
    is_graph,
    resolve_seed,
)
from mesa_mg.terms.pinning import DEFAULT_FEEDBACK_SPAN, PINNINGS
from mesa_mg.terms.randomness import Streams
from mesa_mg.terms.response import Response

_MAX_BETWEENNESS_WORK = 2 * 10**7  # nodes times edges, for which the page waits about 20 seconds
# Among the generators, these stand for the visitor's file and for what the page was made with.
UPLOADED, GIVEN = "uploaded", "given"
RESPONSE_NAMES = ("f_plus_given_minus", "f_minus_given_plus")
DEFAULTS: dict[str, Any] = {
    "network": DEFAULT_NETWORK,
    "n": 1001,
    "mean_degree": 6,
    "gamma": 3,
    "rewiring_probability": 0.1,
    "directed": False,
    "weighted": False,
    "f_plus_given_minus": 1,
    "f_minus_given_plus": 1,
    "pinning_fraction": 0,
    "plus_share": 0.5,
    "pinning": "degree",
    "signs": "random",
    "feedback_span": DEFAULT_FEEDBACK_SPAN,
    "seed": 2,  # whose herd forms within the first few seconds
}


@dataclass(frozen=True)
class Settings:
    """The controls' values, the uploads, and what the page was made with."""

    values: Mapping[str, Any] = field(default_factory=DEFAULTS.copy)
    upload: Upload | None = None
    pins: Mapping[Hashable, int] | None = None  # where given, in place of PIN_RULE_NAMES
    # Those that `pins` carries. Without them, pins that differ only in thresholds would be equal.
    thresholds: Mapping[Hashable, float] = field(default_factory=dict)
    # What the feedback switch goes back to: the last fixed signs, and the explicit pins before it.
    fixed_signs: str = field(default="random", compare=False)
    earlier_pins: Mapping[Hashable, int] | None = field(default=None, compare=False)
    chosen: frozenset[str] = field(default=frozenset(), compare=False)  # the others are defaults
    # These never come from a visitor.
    behaviours: Mapping[str, Any] = field(default_factory=dict, compare=False)  # the classes
    given: Mapping[str, Any] = field(default_factory=dict, compare=False)  # a network, with options
    engine: str = "agents"

    def with_values(self, **changes: Any) -> Settings:
        """A copy with these values, each checked. Numbers may be text, as typed.

        `network` and `game` check what depends on several values.
        """
        values = dict(self.values)
        for name, value in changes.items():
            values[name] = self._checked(checks.choice("The setting", name, list(DEFAULTS)), value)
        if changes.get("network") == "lattice":
            values["n"] = min(max(3, round(math.sqrt(values["n"]))), math.isqrt(MAX_AGENTS)) ** 2
            changes["n"] = values["n"]
        if "plus_share" in changes and values["signs"] != "random":  # which would choose η
            values["signs"] = changes["signs"] = "random"
        fixed = self.fixed_signs if values["signs"] == "feedback" else values["signs"]
        return replace(self, values=values, fixed_signs=fixed, chosen=self.chosen | {*changes})

    def with_pins(self, pins: Mapping[Hashable, int] | None) -> Settings:
        """A copy with these explicit pins. None goes back to the controls' rule."""
        return replace(self, pins=pins, thresholds=thresholds_in(pins or {}), earlier_pins=None)

    def showing(self, **values: Any) -> Settings:
        """A copy with values that follow from the others, and so do not count as chosen."""
        return replace(self, values={**self.values, **values})

    def at_pins(self, realization: Realization) -> Settings:
        """A copy whose sliders and feedback switch describe these explicit pins."""
        share = round(realization.plus_share, 3)
        return self.with_values(
            pinning_fraction=round(realization.pinning_fraction, 3),
            pinning=self.values["pinning"],
            **({"signs": "feedback"} if self.thresholds else {"plus_share": share}),
        )

    def following(self, game: Game) -> Settings:
        """A copy that shows a user's model's own defaults for the values that nobody chose."""
        if game.model_class is None:
            return self
        found = {name: getattr(game, name) for name in PIN_RULE_NAMES} | vars(game.response)
        if game.network.kind:
            found |= {"network": game.network.kind, **game.network.settings}
        if game.pinning not in PINNINGS:
            del found["pinning"]
        names = found.keys() & DEFAULTS.keys() - self.chosen
        return self.showing(**{name: found[name] for name in names})

    @property
    def network_kinds(self) -> list[str]:
        """The entries of the menu of networks."""
        return [GIVEN] * bool(self.given) + list(GENERATORS) + [UPLOADED] * bool(self.upload)

    @property
    def shape(self) -> dict[str, Any]:
        """The values that apply to this kind of network."""
        kind = self.values["network"]
        names = GENERATORS.get(kind, ("directed", "weighted"))
        if kind == GIVEN and is_graph(self.given["network"]):
            names = ("weighted",)
        return {name: self.values[name] for name in names if name in self.values}

    @property
    def pinning(self) -> dict[str, Any]:
        """The parameters of `run` that choose the pins."""
        if self.pins is not None:
            return {"pins": self.pins}
        signs = self.values["signs"]
        unused = {"plus_share": signs != "random", "feedback_span": signs != "feedback"}
        names = (name for name in PIN_RULE_NAMES if not unused.get(name))
        return self._passed_on({name: self.values[name] for name in names})

    @property
    def has_feedback(self) -> bool:
        """Whether the feedback switch is on."""
        return self.values["signs"] == "feedback"

    @property
    def response(self) -> dict[str, float]:
        """The parameters of `run` that give F."""
        return {name: self.values[name] for name in RESPONSE_NAMES}

    @property
    def has_own_model(self) -> bool:
        """Whether a subclass of `MinorityGame` is played."""
        return "model_class" in self.behaviours

    def network(self) -> NetworkSource:
        """The chosen network, read or ready to be drawn. One that is too large is refused."""
        kind, shape = self.values["network"], self.shape
        if self.upload and kind == UPLOADED:
            return self.upload.network(shape)
        named = self.given if kind == GIVEN else {"network": kind}
        source = NetworkSource.resolve(check_parameters({**named, **shape}))
        _require_bearable(source, None)
        return source

    def parameters(self) -> dict[str, Any]:
        """The parameters of `run` for this game, with an upload under its name."""
        kind = self.values["network"]
        network = self._passed_on({"network": kind, **self.shape})
        if kind == GIVEN:
            network |= self.given
        elif self.upload and kind == UPLOADED:  # "./", or it might be a generator or an option
            network |= {"network": f"./{self.upload.name}", **self.upload.options}
        return network | self._passed_on(self.response) | self.pinning | dict(self.behaviours)

    def game(self, network: NetworkSource, **more: Any) -> Game:
        """The checked game on this network. `more` are further parameters of `run`."""
        given = self.parameters() | more
        _require_bearable(network, given.get("pinning"))
        model_class = given.pop("model_class", None)
        if self.upload and network.fixed is not None and self.values["network"] == UPLOADED:
            # A model may read its network anew, and an upload's name must never be opened.
            given = {name: given[name] for name in given.keys() - self.upload.options.keys()}
            given["network"] = network.fixed.to_networkx() if model_class else None
        anew = model_class and is_generator(self.values["network"])  # with its own defaults
        find_network = NetworkSource.resolve if anew else lambda _: network
        try:
            return Game.from_parameters(given, find_network, model_class)
        except TypeError as error:
            _, clash, name = str(error).partition("got multiple values for ")
            if not clash:
                raise
            raise InputError(f"The model sets {name.split()[-1]} itself.") from None

    def _passed_on(self, values: dict[str, Any]) -> dict[str, Any]:
        """A model of the user's has its own defaults, and need not take every parameter."""
        if not self.has_own_model:
            return values
        return {name: value for name, value in values.items() if name in self.chosen}

    def _checked(self, name: str, value: Any) -> Any:
        if name == "network":  # only these words: anything else would be a path on the server
            return checks.choice(name, value, self.network_kinds)
        if name == "pinning":
            return checks.choice(name, value, PINNINGS)
        if isinstance(value, str) and name != "signs":
            value = _typed_number(name, value)
        if name == "seed":
            return resolve_seed(checks.whole(name, value))
        if name == "n":
            return checks.whole(name, value, minimum=1, maximum=MAX_AGENTS)
        if value is None:
            raise InputError(f"{name} needs a value.")
        return check_parameters({name: value})[name]


def opening_settings(arguments: Mapping[str, Any]) -> Settings:
    """The settings with which a page opens, from what `make_page` was given."""
    given = {name: value for name, value in arguments.items() if value is not None}
    engine = checks.choice("engine", given.pop("engine", "agents"), ("agents", "compiled"))
    seed, own = given.pop("seed", DEFAULTS["seed"]), {}
    named = given.pop("model_class", None)
    if found := subclass_of_model(named):
        own = {"model_class": named}
        own |= {name: arguments[name] for name in own_parameters(found) if name in arguments}
    given = check_parameters({name: given[name] for name in given if name not in own})
    behaviours = {name: given.pop(name) for name in BEHAVIOUR_NAMES if name in given} | own
    network = {name: given.pop(name) for name in ("network", *FILE_OPTIONS) if name in given}
    explicit = {name: given.pop(name) for name in ("pins", "thresholds") if name in given}
    for name in given.keys() - DEFAULTS.keys():
        raise InputError(f"The app has no control for {name}. Leave it out.")
    if callable(given.get("pinning")):
        raise InputError("The app takes pinning by name. For an order of your own, give pins.")
    NetworkSource.resolve(network | given)  # refuses what does not apply to this network
    if isinstance(network.get("network"), os.PathLike):
        network["network"] = os.path.join(".", network["network"])
    kind = network.get("network")
    if kind is not None and not is_generator(kind):
        settings = Settings(given=network).with_values(network=GIVEN)
    else:
        settings = Settings().with_values(**network)
    settings = replace(settings, behaviours=behaviours, engine=engine).with_values(
        seed=seed, **given
    )
    if not own and "plus_share" not in given:  # as everywhere else, it follows the capacity
        share = Response(**settings.response).capacity_share
        settings = settings.showing(plus_share=share)
    if not explicit:
        return settings
    game = replace(settings, pins=explicit.get("pins")).game(settings.network(), **explicit)
    pinned = game.realize(Streams(seed))
    return settings.with_pins(pinned.pin_mapping()).at_pins(pinned)


def _require_bearable(source: NetworkSource, pinning: str | None) -> None:
    size = source.size
    degree = size - 1 if source.kind == "complete" else source.settings.get("mean_degree", 4)
    edges = size * degree / 2 if source.fixed is None else source.fixed.edge_count
    if size > MAX_AGENTS:
        raise InputError(
            f"That makes {size:,} agents, over the app's limit of {MAX_AGENTS:,}. Use `run`."
        )
    if edges > MAX_EDGES:
        raise InputError(
            f"That makes {edges:,.0f} edges, over the app's limit of {MAX_EDGES:,}. "
            "Lower N or the degree, or use `mesa-mg run`."
        )
    if pinning == "betweenness" and size * edges > _MAX_BETWEENNESS_WORK:
        raise InputError(
            f"Betweenness on {size:,} agents and {edges:,.0f} edges would keep the page waiting "
            "too long. Choose another order, or use `mesa-mg run`."
        )


def _typed_number(name: str, text: str) -> float:
    try:
        number = float(text)
        return int(text) if text.strip().isdecimal() and math.isfinite(number) else number
    except ValueError:
        raise InputError(f"{name} must be a number, but is {text!r}.") from None
