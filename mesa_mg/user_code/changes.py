"""Notice when a user's code changes a variable of its own class or module.

Such a change outlives the run that made it. Later runs then depend on which process played the
earlier ones, and an agent that is made only to be examined would alter the real ones.
"""

import hashlib
import pickle
import random
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from mesa_mg.terms.parameters import is_graph
from mesa_mg.user_code.fingerprint import module_filter
from mesa_mg.user_code.inspection import members_as_written, values_read


class Watch:
    """Notes the state of all the variables that some classes' code can reach."""

    def __init__(self, classes: Iterable[type]) -> None:
        self._classes = tuple(classes)
        self._before = self._states()

    def changed(self) -> list[str]:
        """The names of those that have changed since. An iterator always counts as changed."""
        now = self._states()
        return [name for name in self._before | now if self._before.get(name) != now.get(name)]

    def _states(self) -> dict[str, object]:
        return {name: state_of(value) for name, value in _variables(self._classes)}


def notice_of_changes(variables: Iterable[str]) -> str:
    """What a user is told of such changes."""
    return (
        f"Playing a realization changes {', '.join(variables)} in your class or module. If that "
        "affects the agents, each realization depends on those before it in the same process, so "
        "the numbers change with `jobs` and from call to call. Keep it in the agent or the model, "
        "and draw from self.random or self.rng."
    )


def state_of(value: Any) -> object:
    """Something that is equal in two calls if the value has not changed between them."""
    digest = hashlib.blake2b()
    pickler = _StatePickler(SimpleNamespace(write=digest.update), protocol=5)
    try:
        pickler.dump(value)
    except Exception:  # such as a lock, whose state cannot be read
        return id(value)
    return object() if pickler.met_iterator else digest.digest()


class _StatePickler(pickle.Pickler):
    """Writes a value's data. Code, agents and models count by their identity."""

    met_iterator = False

    def persistent_id(self, value: Any) -> Any:
        kind = type(value)
        if kind in (int, float, str, bytes, list, tuple, dict):
            return None
        if value is random:
            return random.getstate()
        if value is np or value is np.random:
            return np.random.get_state()  # noqa: NPY002
        if is_graph(value):  # its own pickle changes when it is read, as it caches its views
            return [value.graph, value._node, value._adj]
        self.met_iterator |= isinstance(value, Iterator) and value not in (sys.stdout, sys.stderr)
        is_code = issubclass(kind, type | FunctionType | ModuleType | Iterator)
        is_of_mesa = any(each.__module__.startswith("mesa.") for each in kind.__mro__)
        is_constant = kind is np.ndarray and not value.flags.writeable
        is_wrapper = callable(value) and hasattr(value, "__wrapped__")  # cached or compiled
        return id(value) if is_code or is_of_mesa or is_constant or is_wrapper else None


def _variables(classes: Sequence[type]) -> Iterator[tuple[str, Any]]:
    """The class attributes, globals, captured values and default arguments that they lead to."""
    waiting: list[tuple[str, Any]] = [("", each) for each in classes]
    seen: set[int] = set()
    follows = module_filter(*classes)
    while waiting:
        name, value = waiting.pop()
        if (members := _members(value, follows)) is None:
            yield name, value
        elif id(value) not in seen:
            seen.add(id(value))
            waiting += members


def _members(value: Any, follows: Callable[[str | None], bool]) -> list[tuple[str, Any]] | None:
    """What a class, a function or a module of the user's leads to. None for data."""
    if isinstance(value, property):
        return [("", each) for each in (value.fget, value.fset) if each]
    if isinstance(value, staticmethod | classmethod):
        return [("", value.__func__)]
    if isinstance(value, type):
        # A class that `type()` made under Mesa's metaclass has the module name of that.
        own = [
            each for each in value.__mro__ if follows(each.__module__) or each.__module__ == "abc"
        ]
        return [item for each in own for item in _named(each)]
    if isinstance(value, ModuleType) and follows(value.__name__):
        return _named(value)
    if not isinstance(value, FunctionType):
        return None
    if not follows(value.__globals__.get("__name__")):
        return [("", value.__wrapped__)] if hasattr(value, "__wrapped__") else []
    defaults = f"a default argument of {value.__name__}", (value.__defaults__, value.__kwdefaults__)
    return [*values_read(value, follows).items(), *_named(value), defaults]


def _named(owner: Any) -> list[tuple[str, Any]]:
    members = (members_as_written(owner) if isinstance(owner, type) else vars(owner)).items()
    return [
        (f"{owner.__name__}.{name}", member)
        for name, member in members
        if not name.startswith("__") or isinstance(member, FunctionType)
    ]
