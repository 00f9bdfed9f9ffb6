"""A property that gives way to an attribute of the same name."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class optional_property(Generic[Value]):
    """For a name that users' subclasses may have been setting before we had it.

    A plain property would refuse `self.name = …`. This one defines no setter, so Python finds the
    instance's own attribute first.
    """

    def __init__(self, fget: Callable[[Any], Value]) -> None:
        self.fget, self.__doc__ = fget, fget.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        return self if instance is None else self.fget(instance)  # type: ignore[return-value]
