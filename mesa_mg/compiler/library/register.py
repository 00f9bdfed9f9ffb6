"""The table of what the library implements, and the arguments that translation reads."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mesa_mg.compiler.functions import Intrinsic, apply
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import raw
from mesa_mg.compiler.scope import Scope, Value, static
from mesa_mg.compiler.value_types import FLOAT, NONE_ONLY, NUMPY_NUMBERS, RECORDS, Static

Decorator = Callable[[Any], Any]
Reader = Callable[[Value], Value]


class _Functions(dict[int, Any]):
    """By the id of the original. One that is named in `awaited` counts once it is imported."""

    def __init__(self) -> None:
        self.awaited: dict[str, Any] = {}

    def __contains__(self, key: object) -> bool:
        for path, implementation in self.awaited.items():
            module, _, name = path.rpartition(".")
            original = getattr(sys.modules.get(module), name, None)
            if getattr(original, "__name__", None) == name and _is_from(original, module):
                self[id(original)] = implementation
        return super().__contains__(key)


def _is_from(original: Any, module: str) -> bool:
    """Whether it is the library's own, and no patch of the user's."""
    return isinstance(original, np.ufunc) or str(original.__module__).startswith(module)


FUNCTIONS = _Functions()
METHODS: dict[tuple[Any, str], Any] = {}  # by the owner's class, and the name
# The implementations that use up their first argument at once, so that it may be any iterable, and
# whether they need it as a sequence. By id.
CONSUMERS: dict[int, bool] = {}
PROPERTIES: dict[tuple[Any, str], Any] = {}


def _dtype(value: Value) -> Value:
    if value.type == NONE_ONLY:
        return value
    named = value.type.value if isinstance(value.type, Static) else value.known
    if named is None:
        raise Unsupported("a dtype is worked out as it runs. Write float, int or bool")
    try:
        return static(next(each for each in NUMPY_NUMBERS if np.dtype(named) == each))
    except (TypeError, ValueError, SyntaxError, StopIteration):
        raise Unsupported("only the dtypes float, int and bool compile. Use one of those") from None


def _option(value: Value) -> Value:
    """A literal becomes a type, so that only the code for that option is translated."""
    if value.known is None:
        return value
    return static(sys.intern(value.known) if type(value.known) is str else value.known)


def within(lowest: int, highest: int, cause: str) -> Reader:
    """A reader that refuses a literal outside these limits."""

    def read(value: Value) -> Value:
        if type(value.known) is int and not lowest <= value.known <= highest:
            raise Unsupported(cause)
        return value

    return read


_READERS = {"dtype": _dtype} | dict.fromkeys(("axis", "kind", "side", "replace"), _option)


def _reading(implementation: Any, readers: dict[str, Reader]) -> Any:
    """A literal's value is lost once it has been passed on, so these are read before the call."""
    names = (
        list(inspect.signature(implementation).parameters)
        if inspect.isfunction(implementation)
        else []
    )
    if readers.keys().isdisjoint(names):
        return implementation

    def read(name: str, value: Value) -> Value:
        return readers[name](value) if name in readers else value

    defaults = {
        name: static(each.default)
        for name, each in inspect.signature(implementation).parameters.items()
        if readers.get(name) is _option and each.default not in (None, each.empty)
    }

    def translate(scope: Scope, /, *arguments: Value, **keywords: Value) -> Value:
        keywords = {k: v for k, v in defaults.items() if k in names[len(arguments) :]} | keywords
        first = [*map(read, names, arguments), *arguments[len(names) :]]
        return apply(scope, implementation, *first, **{k: read(k, v) for k, v in keywords.items()})

    return Intrinsic(translate)


def implements(
    *originals: Any, any_order: bool = False, takes: str | None = None, **readers: Reader
) -> Decorator:
    """An original is a function, (class, "method"), or the name of a function not to be imported.

    With `any_order`, the result does not depend on the order of the items. If the first argument
    may be any iterable, `takes` says what the implementation gets: always a "sequence", or an
    "iterable" that may be a dict or a text too. A generator has been run to its end either way.
    """

    def register(implementation: Any) -> Any:
        if any_order:
            implementation.takes_any_order = True
        entry = _reading(implementation, _READERS | readers)
        if takes:
            CONSUMERS[id(entry)] = takes == "sequence"
        for original in originals:
            if isinstance(original, tuple):
                METHODS[original] = entry
            elif isinstance(original, str):
                FUNCTIONS.awaited[original] = entry
            else:
                FUNCTIONS[id(original)] = entry
        return entry

    return register


def with_method(*functions: Any, any_order: bool = False) -> Decorator:
    """For a function of NumPy that arrays have as a method, too."""
    return implements(*functions, (np.ndarray, functions[0].__name__), any_order=any_order)


def add_record(record: type, fields: tuple[str, ...]) -> None:
    """Let agents use objects of this class, which are nothing but these floats and never change.

    The kernel has each as the address of its floats.
    """

    def read(index: int, scope: Scope, owner: Value) -> Value:
        return scope.let(scope.call(raw.real, owner, index), FLOAT)

    RECORDS[record] = fields
    for index, name in enumerate(fields):
        PROPERTIES[record, name] = Intrinsic(partial(read, index))
