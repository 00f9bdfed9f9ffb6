"""Which behaviour each agent has, and with which parameters."""

from __future__ import annotations

import inspect
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.agents import FreeAgent, PinnedAgent, Player, may_abstain
from mesa_mg.errors import InputError, suggestion
from mesa_mg.game.configuration import Game
from mesa_mg.population.own_payoffs import has_own_payoff, install_payoff
from mesa_mg.terms import checks
from mesa_mg.terms.pinning import FREE, Pins, round_half_up
from mesa_mg.user_code.copies import Copier
from mesa_mg.user_code.loading import load_class


@dataclass(frozen=True)
class Population:
    """A game's agent classes, with their shares and the arguments of their `__init__`."""

    free: dict[type, float]  # class: share
    pinned: type
    arguments: dict[type[Player], dict[str, Any]]

    @classmethod
    def of(cls, game: Game) -> Population:
        """Load and check the classes that the game names, and hand each its parameters."""
        free_agent = game.behaviours.get("free_agent", FreeAgent)
        shares = free_agent if isinstance(free_agent, Mapping) else {free_agent: 1}
        free: dict[type, float] = {}
        for behaviour, share in shares.items():
            found = _subclass("free_agent", behaviour, FreeAgent)
            share = checks.fraction(f"The share of {found.__name__}", share)
            free[found] = free.get(found, 0) + share
        if abs(sum(free.values()) - 1) > 1e-9:
            raise InputError(
                f"The shares in free_agent must sum to 1, but sum to {sum(free.values()):.10g}."
            )
        pinned = _subclass(
            "pinned_agent", game.behaviours.get("pinned_agent", PinnedAgent), PinnedAgent
        )
        for behaviour in (*free, pinned):
            install_payoff(behaviour)
        return cls(
            free, pinned, _route([*free, pinned], game.behaviours.get("agent_parameters", {}))
        )

    @property
    def classes(self) -> tuple[type, ...]:
        """Those that can have agents: the free ones with a share, and then the pinned one."""
        return *(behaviour for behaviour, share in self.free.items() if share), self.pinned

    @property
    def is_stock(self) -> bool:
        """Whether every agent follows the paper's rule, as the fast engine and theory assume."""
        return self.classes == (FreeAgent, PinnedAgent) and not self.may_abstain

    @cached_property
    def learns(self) -> bool:
        """Whether any agent has something to do after a round."""
        return any(
            behaviour.learn is not Player.learn or behaviour.advance is not Player.advance
            for behaviour in self.arguments
        )

    @cached_property
    def has_own_payoffs(self) -> bool:
        """Whether any class overrides `payoff`."""
        return any(map(has_own_payoff, self.classes))

    @cached_property
    def may_abstain(self) -> bool:
        """Whether any class may stay out of a round, even one with a share of 0."""
        return any(map(may_abstain, self.arguments))

    def for_one_model(self, nodes: Iterable[Hashable]) -> Population:
        """With parameters of its own, which its agents are free to change."""
        copier = Copier(nodes)
        given = {name: value for each in self.arguments.values() for name, value in each.items()}
        own = {name: copier.parameter(name, value) for name, value in given.items()}
        arguments = {
            behaviour: {name: own[name] for name in names}
            for behaviour, names in self.arguments.items()
        }
        return replace(self, arguments=arguments)

    def assign(self, pins: Pins, rng: np.random.Generator) -> NDArray[np.int64]:
        """Each agent's place in `free`. A pinned agent has one too, in case it is released."""
        kinds = np.empty(len(pins), np.int64)
        cumulative = np.cumsum(list(self.free.values()))
        for group in (pins == FREE, pins != FREE):
            agents = rng.permutation(np.flatnonzero(group))
            ends = round_half_up(len(agents) * cumulative / cumulative[-1])
            kinds[agents] = np.searchsorted(ends, np.arange(len(agents)), side="right")
        return kinds

    def arguments_for(self, behaviour: type, node: Hashable) -> dict[str, Any]:
        """The arguments of this class's agent at this node."""
        arguments = dict(self.arguments[behaviour])
        for name, value in arguments.items():
            if isinstance(value, Mapping):
                key = node if node in value else str(node)  # the keys of TOML are text
                if key not in value:
                    raise InputError(
                        f"agent_parameters[{name!r}] is a mapping, so it must give each node its "
                        f"value, but it lacks node {node!r}."
                    )
                arguments[name] = value[key]
        return arguments


def _subclass(name: str, behaviour: Any, base: type) -> type:
    found = load_class(behaviour) if isinstance(behaviour, str) else behaviour
    if not isinstance(found, type) or not issubclass(found, base):
        raise InputError(f"{name} must be a subclass of {base.__name__}, but is {behaviour!r}.")
    return found


def _route(classes: list[type], given: Mapping[str, Any]) -> dict[type, dict[str, Any]]:
    """Hand each parameter to every class whose `__init__` names it."""
    accepted = {behaviour: _parameters_of(behaviour) for behaviour in classes}
    known = [name for names in accepted.values() for name in names]
    for name in given:
        if name not in known:
            advice = suggestion(name, known) if known else "Add it to your class's __init__."
            raise InputError(f"No agent class takes the parameter {name!r}. {advice}")
    for behaviour, parameters in accepted.items():
        for name, required in parameters.items():
            if required and name not in given:
                raise InputError(
                    f"{behaviour.__name__} needs the parameter {name!r}. "
                    "Give it in agent_parameters."
                )
    return {
        behaviour: {name: given[name] for name in names if name in given}
        for behaviour, names in accepted.items()
    }


def _parameters_of(behaviour: type) -> dict[str, bool]:
    """{name: is required}, following **kwargs up to the parents that it is passed on to."""
    found: dict[str, bool] = {}
    for ancestor in behaviour.__mro__:
        if ancestor is Player:
            break
        if "__init__" not in vars(ancestor):
            continue
        parameters = list(inspect.signature(vars(ancestor)["__init__"]).parameters.values())
        if len(parameters) < 2 or "model" in [parameter.name for parameter in parameters[2:]]:
            raise InputError(
                f"{ancestor.__name__}.__init__ must take the model first, as in "
                "def __init__(self, model, q=0.5)."
            )
        for parameter in parameters[2:]:  # after self and model
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                own = vars(ancestor)["__init__"] is behaviour.__init__  # type: ignore[misc]
                found.setdefault(parameter.name, own and parameter.default is parameter.empty)
        if parameters[-1].kind is not inspect.Parameter.VAR_KEYWORD:
            break
    return found
