"""A user's subclass of the model, as `run`, `sweep` and the app call it.

Its `__init__` may set or work out any of the game's parameters, so the game is known only from what
it passes on to ours. It need not pass on the seed or the engine either. So a caller leaves a
*request* in a context variable, and `MinorityGame.__init__` hands it the parameters that arrive.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

from mesa_mg.errors import InputError, suggestion
from mesa_mg.game.source import NETWORK_NAMES
from mesa_mg.terms.parameters import LATER_NAMES, PARAMETERS, check_parameters
from mesa_mg.user_code.loading import load_class

Given = Mapping[str, Any]
Request = Callable[[Given], Any]
_NOT_ITS_OWN = {*PARAMETERS, "response", "seed", "rng", "realization", "engine"}
_LENGTHS = ("steps", "transient")
_request: ContextVar[tuple[type, Request] | None] = ContextVar("request", default=None)


class ModelBase:
    """Marks `MinorityGame`, so that a subclass can be recognised without loading Mesa."""


class _ParametersRead(Exception):
    """Ends a constructor that was called only to see which parameters it passes on."""


@dataclass(frozen=True, eq=False)
class ModelClass:
    """A class of model with the arguments to call it with."""

    kind: type
    arguments: Given = field(default_factory=dict)
    passed_on: Given = field(default_factory=dict)  # by its __init__ to ours, checked
    asked: Given = field(default_factory=dict)  # the caller's parameters of the game, checked

    @classmethod
    def read(cls, model_class: Any, parameters: Given) -> ModelClass | None:
        """Find out which game the class makes of these parameters. None for `MinorityGame`.

        Its `__init__` is stopped where it calls ours, since a run must make each agent only once.
        """
        if (kind := subclass_of_model(model_class)) is None:
            return None
        own = cls._checked(kind, parameters)
        arrived: list[Given] = []

        def note(passed_on: Given) -> NoReturn:
            arrived.append(passed_on)
            raise _ParametersRead

        try:
            own.construct(0, note)
        except Exception:  # the class may have caught ours, and failed in another way
            if not arrived:
                raise
        return replace(own, passed_on=arrived[0])

    @classmethod
    def _checked(cls, kind: type, parameters: Given) -> ModelClass:
        accepted, own_names, name = _accepted(kind), own_parameters(kind), kind.__name__
        # None asks for the default of a parameter of the game, but is a value like any other here.
        own = {key: parameters[key] for key in own_names if key in parameters}
        given = {key: v for key, v in parameters.items() if key not in own and v is not None}
        for key in given.keys() - _NOT_ITS_OWN:
            advice = suggestion(key, [*own_names, *PARAMETERS])
            raise InputError(f"Neither {name} nor the game has a parameter '{key}'. {advice}")
        checked = check_parameters(given)
        passed = {key: checked.get(key, value) for key, value in given.items() if key in accepted}
        for key in checked.keys() & given.keys() - {*passed, *_LENGTHS}:
            raise InputError(
                f"{name}.__init__ does not take {key}. Give it **parameters, and pass them on to "
                "super().__init__."
            )
        for key in accepted.keys() - {"seed", "rng", *own, *passed}:
            if accepted[key]:
                raise InputError(f"{name} needs the parameter {key!r}. Give it a value.")
        return cls(kind, own | passed, asked=checked)

    @property
    def game_parameters(self) -> dict[str, Any]:
        """What the class passes on, with the caller's `steps` and `transient`."""
        return {**self.passed_on, **{key: self.asked[key] for key in _LENGTHS if key in self.asked}}

    @property
    def keeps_network(self) -> bool:
        """Whether it passes on the network that the caller asked for."""
        return self.differing(self.asked).isdisjoint(NETWORK_NAMES)

    def differing(self, given: Given) -> set[str]:
        """The parameters in which `given` is not what the class passed on at first."""
        names = {*given, *self.passed_on}
        return {key for key in names if not _same(given.get(key), self.passed_on.get(key))}

    def construct(self, seed: int, request: Request) -> Any:
        """Call the class. `request` gets the checked parameters that reach `MinorityGame`."""
        seed_names = [name for name in _accepted(self.kind) if name in ("seed", "rng")][:1]
        # Its own parameters are copies, so that no run changes the next.
        own = own_parameters(self.kind)
        arguments = {name: deepcopy(v) if name in own else v for name, v in self.arguments.items()}
        token = _request.set((self.kind, request))
        try:
            model = self.kind(**arguments, **dict.fromkeys(seed_names, seed))
            if _request.get() is not None:
                raise InputError(f"{self.kind.__name__}.__init__ must call super().__init__.")
        finally:
            _request.reset(token)
        return model


def take_request(model: object) -> Request | None:
    """The request that this model is being built for. None if a user called its class."""
    waiting = _request.get()
    if waiting is None or waiting[0] is not type(model):
        return None
    _request.set(None)  # it does not hold for a model that this one builds in turn
    return waiting[1]


def subclass_of_model(value: Any) -> type | None:
    """The class that `model_class` names. None for None, and for `MinorityGame` itself."""
    if value is None:
        return None
    found = load_class(value) if isinstance(value, str) else value
    if not isinstance(found, type) or not issubclass(found, ModelBase):
        raise InputError(
            f"model_class must be a subclass of MinorityGame, or 'file.py:Class', not {value!r}."
        )
    return None if ModelBase in found.__bases__ else found


def own_parameters(model_class: Any) -> list[str]:
    """The names of the parameters that the class adds to those of the game."""
    kind = subclass_of_model(model_class)
    if kind is None:
        return []
    declared = _accepted(kind, with_ours=False)
    return [name for name in declared if name not in _NOT_ITS_OWN or name in LATER_NAMES]


def _accepted(kind: type, with_ours: bool = True) -> dict[str, bool]:
    """{name: is required}, following **kwargs up to the parents that it is passed on to."""
    found: dict[str, bool] = {}
    for ancestor in kind.__mro__:
        if "__init__" not in vars(ancestor):
            continue
        _, *parameters = inspect.signature(vars(ancestor)["__init__"]).parameters.values()
        if ModelBase in ancestor.__bases__:
            parameters = [each for each in parameters if with_ours and each.name in _NOT_ITS_OWN]
        first = not found
        for each in parameters:
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                found.setdefault(each.name, first and each.default is each.empty)
        if not parameters or parameters[-1].kind is not inspect.Parameter.VAR_KEYWORD:
            break
    return found


def _same(one: Any, other: Any) -> bool:
    if type(one) is dict and type(other) is dict:
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    return one is other or (isinstance(one, int | float | str) and one == other)
