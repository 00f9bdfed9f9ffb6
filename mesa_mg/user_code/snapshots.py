"""Copy, restore and compare the data that users' code keeps: containers, streams and objects."""

from collections import defaultdict, deque
from collections.abc import Iterable
from copy import deepcopy
from enum import Enum
from functools import partial
from itertools import chain
from random import Random
from types import CellType, CodeType, FunctionType, MemberDescriptorType, MethodType
from typing import Any

import numpy as np

from mesa_mg.compiler.objects import is_from_library, is_plain_class
from mesa_mg.user_code.copies import PLAIN
from mesa_mg.user_code.inspection import closure_of

_UNSET = object()


class Snapshot:
    """All that some values lead to, as it is now. It does not look into agents or models."""

    def __init__(self, values: Iterable[Any]) -> None:
        self.objects: dict[int, Any] = {}  # by their ids
        self._contents: dict[int, list[Any] | None] = {}
        waiting = list(values)
        while waiting:
            if type(value := waiting.pop()) not in PLAIN and id(value) not in self.objects:
                self.objects[id(value)], self._contents[id(value)] = value, _contents(value)
                waiting += self._contents[id(value)] or ()

    def restore(self) -> None:
        """Undo every change since, in place."""
        for key, value in self.objects.items():
            then, now = self._contents[key] or [], _contents(value) or []
            if list(map(_identity, then)) != list(map(_identity, now)):
                _refill(value, then)

    def copy_into(self, memo: dict[int, Any]) -> None:
        """Prepare `deepcopy` to copy the closures too, and to share what is not data."""
        cells: dict[int, Any] = {}
        for key, value in self.objects.items():
            if self._contents[key] is None:
                memo.setdefault(key, value)
            elif _captures_data(value) and key not in memo:
                new = [cells.setdefault(id(each), CellType()) for each in value.__closure__ or ()]
                memo[key] = FunctionType(value.__code__, value.__globals__, closure=tuple(new))
        for key, value in self.objects.items():
            if _captures_data(value) and (twin := memo[key]) is not value:
                defaults = value.__defaults__, value.__kwdefaults__
                twin.__defaults__, twin.__kwdefaults__ = deepcopy(defaults, memo)
                for name, captured in closure_of(value).items():
                    cell = twin.__closure__[value.__code__.co_freevars.index(name)]
                    cell.cell_contents = deepcopy(captured, memo)


def comparable(value: Any, names: dict[int, Any]) -> Any:
    """Nested lists that are equal for equal data, NaN included, whatever the numbers' types.

    `names` stand for the objects with those ids. Anything else that is not data is its type.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) in PLAIN:
        return value if value == value else "NaN"
    if id(value) in names:
        return names[id(value)]
    if isinstance(value, np.ndarray) and value.dtype.kind in "bif":
        return value.shape, np.where(value == value, value + 0.0, np.nan).tobytes()
    if (contents := _contents(value)) is None:
        return value if isinstance(value, Enum | CodeType | type) else type(value)
    if contents and contents[0] is getattr(value, "__dict__", ...):  # its order is no difference
        contents[0] = dict(sorted(vars(value).items()))
    names[id(value)] = "itself"
    found = [comparable(each, names) for each in contents]
    del names[id(value)]
    return sorted(found, key=str) if isinstance(value, set | frozenset) else found


def _contents(value: Any) -> list[Any] | None:
    """What a value directly holds. None if it is not data."""
    match value:
        case list() | tuple() | deque() | set() | frozenset():
            return list(value)
        case defaultdict():
            return [*chain(*value.items()), value.default_factory]
        case dict():
            return list(chain(*value.items()))
        case np.ndarray():
            return [value.tobytes()]
        case Random():
            version, words, spare = value.getstate()
            return [version, np.array(words, np.uint32).tobytes(), spare]
        case np.random.Generator():
            return [value.bit_generator.state]
        case FunctionType() if not is_from_library(value):
            defaults = value.__defaults__, value.__kwdefaults__
            return [value.__code__, *closure_of(value).values(), *defaults]
        case MethodType():
            return [value.__self__, value.__func__]
        case partial():
            return [value.func, value.args, value.keywords]
    kind: Any = type(value)
    if isinstance(value, Enum) or not is_plain_class(kind):
        return None
    return [getattr(value, "__dict__", None), *(getattr(value, n, _UNSET) for n in _slots(value))]


def _refill(value: Any, contents: list[Any]) -> None:
    """The reverse of `_contents`."""
    match value:
        case list() | deque() | set():
            value.clear()
            (value.update if isinstance(value, set) else value.extend)(contents)
        case dict():
            value.clear()
            for key, item in zip(contents[::2], contents[1::2], strict=False):
                value[key] = item
        case np.ndarray() if value.flags.writeable:  # or else it is a view, whose base is refilled
            value[...] = np.frombuffer(contents[0], value.dtype).reshape(value.shape)
        case Random():
            version, words, spare = contents
            value.setstate((version, tuple(np.frombuffer(words, np.uint32).tolist()), spare))
        case np.random.Generator():
            value.bit_generator.state = contents[0]
        case _:
            for name, item in zip(_slots(value), contents[1:], strict=False):
                if item is not _UNSET:
                    object.__setattr__(value, name, item)
                elif hasattr(value, name):
                    object.__delattr__(value, name)


def _captures_data(value: Any) -> bool:
    """Whether it is a function that its copy must not share. Others may be compared with `is`."""
    if not isinstance(value, FunctionType) or "<locals>" not in value.__code__.co_qualname:
        return False
    captured = *closure_of(value).values(), *(value.__defaults__ or ())
    return not PLAIN.issuperset(map(type, captured))


def _slots(value: Any) -> list[str]:
    own = (vars(each) for each in type(value).__mro__ if "__slots__" in vars(each))
    return [name for each in own for name in each if type(each[name]) is MemberDescriptorType]


def _identity(value: Any) -> Any:
    return value if type(value) is bytes else id(value)
