"""The Python objects that a kernel can hold as records: users' small objects, and functions."""

from __future__ import annotations

import sys
from abc import ABC
from collections.abc import Hashable
from enum import Enum, Flag
from functools import lru_cache, partial
from types import (
    CellType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, Generic, NamedTuple, Protocol

_PACKAGE = __name__.partition(".")[0]
_LIBRARIES = {"numpy", "numba", "scipy", "pandas", "mesa", "networkx", *sys.stdlib_module_names}
_EMPTY_BASES: tuple[Any, ...] = (object, ABC, Generic, Protocol)


class Absent:
    """The class of ABSENT, which stands for an attribute that an object does not have."""


ABSENT = Absent()


class ObjectKey(NamedTuple):
    """What objects have in common that can share their compiled code.

    Closures of one `lambda` have the same key, and what each has captured is in its fields.
    """

    cls: type  # `type` for what has no fields: a class, a module, or a library's function
    detail: Hashable = None


def is_from_library(value: Any) -> bool:
    """Whether a class or a function belongs to Python, or to a library that is not translated."""
    home = str(getattr(value, "__module__", None))
    file = getattr(sys.modules.get(home), "__file__", None)
    in_place = file is None or file.startswith(sys.base_prefix) or "-packages" in file
    return home.partition(".")[0] in _LIBRARIES and in_place  # a user may have a `code.py`


@lru_cache(maxsize=256)
def is_plain_class(cls: type) -> bool:
    """Whether it is a user's, and its objects are nothing but their attributes."""
    if issubclass(cls, Enum):
        return not issubclass(cls, Flag)
    own = [each for each in cls.__mro__ if each not in _EMPTY_BASES]
    hooks = ("__new__", "__getattr__", "__getattribute__", "__del__", "__get__")
    return cls is SimpleNamespace or (
        bool(own)
        and not any(is_from_library(each) for each in own)
        and not any(each.__module__.partition(".")[0] == _PACKAGE for each in own)
        and not any(hook in vars(each) for each in own for hook in hooks)
    )


def is_named_tuple(cls: type) -> bool:
    """Whether it was made by `namedtuple` or `NamedTuple`, and has no state besides."""
    makers = [each for each in cls.__mro__[:-2] if "__new__" in vars(each)]
    return issubclass(cls, tuple) and len(makers) == 1 and "_fields" in vars(makers[0])


def key_of(value: Any) -> ObjectKey | None:
    """None if a kernel cannot hold this as an object."""
    cls: Any = type(value)
    if cls is SimpleNamespace:
        return ObjectKey(cls, frozenset(vars(value)))
    if is_plain_class(cls):
        return ObjectKey(cls)
    if cls is MethodType:
        return None if is_from_library(value.__func__) else ObjectKey(cls, value.__func__)
    if cls is partial:
        inner = key_of(value.func)
        return inner and ObjectKey(cls, (inner, len(value.args), tuple(value.keywords)))
    if cls is FunctionType and not is_from_library(value):
        optional = len(value.__defaults__ or ()), tuple(value.__kwdefaults__ or ())
        return ObjectKey(cls, (value.__code__, id(value.__globals__), optional))
    is_unbound = isinstance(getattr(value, "__self__", None), ModuleType | None)
    if isinstance(value, type | ModuleType) or (callable(value) and is_unbound):
        return ObjectKey(type, id(value))
    return None


def function_from(code: CodeType, space: dict[str, Any]) -> Any:
    """A function with this code and these globals, which has captured nothing."""
    return FunctionType(code, space, closure=tuple(CellType() for _ in code.co_freevars))


def target_of(value: Any, key: ObjectKey) -> Any:
    """What a call of an object with this key needs to know, and which refers to no agent."""
    if key.cls is FunctionType:
        function = function_from(value.__code__, value.__globals__)
        function.__defaults__ = (ABSENT,) * len(value.__defaults__ or ())
        function.__kwdefaults__ = dict.fromkeys(value.__kwdefaults__ or (), ABSENT)
        return function
    if key.cls is partial:
        return len(value.args), tuple(value.keywords)
    return value if key.cls is type else key.detail


def read_field(value: Any, name: str) -> Any:
    """An object's own attribute; a function's captured variable or default; or ABSENT."""
    cls = type(value)
    if cls is FunctionType:
        code = value.__code__
        if name in code.co_freevars:
            return contents(value.__closure__[code.co_freevars.index(name)])
        backwards = code.co_varnames[: code.co_argcount][::-1], (value.__defaults__ or ())[::-1]
        return (dict(zip(*backwards, strict=False)) | (value.__kwdefaults__ or {}))[name]
    if cls is partial and name != "func":  # an argument: "0", or "=name"
        return value.keywords[name[1:]] if name[0] == "=" else value.args[int(name)]
    if isinstance(getattr(cls, name, None), MemberDescriptorType):
        return getattr(value, name, ABSENT)
    return getattr(value, "__dict__", {}).get(name, ABSENT)


def contents(cell: CellType) -> Any:
    """The value of a captured variable, or ABSENT."""
    try:
        return cell.cell_contents
    except ValueError:
        return ABSENT


def is_generated(method: Any) -> bool:
    """Whether `dataclasses` wrote it, so that it has no source."""
    return isinstance(method, FunctionType) and "__create_fn__" in method.__code__.co_qualname
