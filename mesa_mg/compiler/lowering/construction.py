"""Calls of the user's classes, and the methods that `dataclasses` and `namedtuple` write."""

from __future__ import annotations

import dataclasses
import inspect
from enum import Enum
from typing import Any

from mesa_mg.compiler import names
from mesa_mg.compiler.analysis import attribute_lookup, item_lookup
from mesa_mg.compiler.conversions import group, members, new_object, present
from mesa_mg.compiler.functions import WrongArguments, apply, bound_arguments
from mesa_mg.compiler.library.intrinsics import intrinsic, require
from mesa_mg.compiler.library.register import implements
from mesa_mg.compiler.lowering.attributes import (
    call_method,
    class_of,
    for_each_class,
    get_attribute,
    write_attribute,
)
from mesa_mg.compiler.objects import ObjectKey, is_named_tuple
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.scope import NONE, Scope, Value, invoke
from mesa_mg.compiler.value_types import Instance, Layout, family_of


def construct(scope: Scope, cls: Any, /, *arguments: Value, **keywords: Value) -> Value:
    """cls(…), for a plain class, an Enum or a named tuple."""
    if issubclass(cls, Enum):
        return apply(scope, _member_with, enum_members(scope, cls), *arguments, **keywords)
    if is_named_tuple(cls):
        given = bound_arguments(cls, *arguments, **keywords).arguments
        defaults = cls._field_defaults
        values = [
            given.get(name) or names.outside(scope, (cls, name), name, item_lookup(defaults, name))
            for name in cls._fields
        ]
        return group(scope, values, cls)
    if inspect.isabstract(cls) or inspect.isfunction(type(cls).__call__):
        raise Unsupported(f"it makes a {cls.__name__}, which is abstract or has a metaclass")
    made = new_object(scope, scope.analysis.initial_types.layout(ObjectKey(cls)))
    call_method(scope, made, "__init__", None, arguments, keywords)
    return made


def enum_members(scope: Scope, cls: Any) -> Value:
    """tuple(cls)"""
    listed = tuple(cls)
    return names.outside(scope, (cls, tuple), cls.__name__, lambda model: listed)


def _member_with(listed: Any, value: Any) -> Any:
    for each in listed:
        if each.value == value:
            return each
    require(False, "an Enum has no member with that value. Test for that case first")
    raise ValueError


def initialize(scope: Scope, method: Any, made: Value, /, *given: Value, **named: Value) -> Value:
    """The `__init__` of a dataclass."""
    arguments = bound_arguments(method, made, *given, **named).arguments

    def of_class(made: Value, layout: Layout) -> Value:
        cls = next(c for c in layout.key.cls.__mro__ if vars(c).get("__init__") is method)
        fields = dataclasses.fields(cls)
        if not {*list(inspect.signature(method).parameters)[1:]} <= {f.name for f in fields}:
            raise Unsupported("a dataclass has an InitVar. Make that a field")
        hook = inspect.getattr_static(layout.key.cls, "__setattr__")
        is_hooked = inspect.isfunction(hook) and not cls.__dataclass_params__.frozen  # type: ignore[attr-defined]
        for each in fields:
            if is_hooked or isinstance(getattr(layout.key.cls, each.name, None), property):
                raise Unsupported("a dataclass has a setter for a field. Write its __init__")
            if (value := arguments.get(each.name) or _default(scope, each)) is not None:
                write_attribute(scope, made, layout, each.name, value)
        if hasattr(cls, "__post_init__"):
            call_method(scope, made, "__post_init__")
        return NONE

    return for_each_class(scope, made, of_class)


def _default(scope: Scope, field: Any) -> Value | None:
    for part in ("default", "default_factory"):
        if getattr(field, part) is not dataclasses.MISSING:
            value = names.outside(scope, (field, part), field.name, attribute_lookup(field, part))
            return value if part == "default" else invoke(scope, value)
    return None


def compared_fields(scope: Scope, owner: Value, cls: Any) -> Value:
    """The tuple by which objects of a dataclass are compared."""
    fields = [each.name for each in dataclasses.fields(cls) if each.compare]
    return group(scope, [get_attribute(scope, owner, name) for name in fields])


def replace_items(scope: Scope, owner: Value, /, **changes: Value) -> Value:
    """The `_replace` of a named tuple."""
    cls = family_of(owner.type)
    old = dict(zip(getattr(cls, "_fields", ()), members(scope, owner), strict=False))
    if not old or not changes.keys() <= old.keys():
        raise WrongArguments("it names a field that the tuple lacks")
    return group(scope, list((old | changes).values()), cls)


@implements(dataclasses.replace)
@intrinsic
def _replace_fields(scope: Scope, owner: Value, /, **changes: Value) -> Value:
    def of_class(owner: Value, layout: Layout) -> Value:
        cls = class_of(scope, layout)
        if not dataclasses.is_dataclass(cls):
            raise WrongArguments("it is given no dataclass")
        kept = [f.name for f in dataclasses.fields(cls) if f.init and f.name not in changes]
        old = {name: get_attribute(scope, owner, name) for name in kept}
        return construct(scope, cls, **old, **changes)

    owner = present(scope, owner)
    if not isinstance(owner.type, Instance):
        raise WrongArguments("it is given no dataclass")
    return for_each_class(scope, owner, of_class)
