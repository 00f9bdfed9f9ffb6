"""The built-in functions that ask a value's class: `len`, `isinstance`, `getattr` and the like."""

from __future__ import annotations

import operator
from enum import Enum
from functools import partial
from typing import Any

from mesa_mg.compiler.conversions import (
    as_index,
    either,
    from_word,
    has_length,
    length,
    present,
    truth,
)
from mesa_mg.compiler.functions import Intrinsic
from mesa_mg.compiler.library.intrinsics import intrinsic
from mesa_mg.compiler.library.register import implements
from mesa_mg.compiler.lowering import loops
from mesa_mg.compiler.lowering.attributes import (
    call_special,
    class_of,
    for_each_class,
    get_attribute,
    has_attribute,
    kinds_of,
)
from mesa_mg.compiler.lowering.indexing import get_indexed
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import context
from mesa_mg.compiler.scope import Scope, Value, literal, static
from mesa_mg.compiler.value_types import Agent, Group, Maybe, Number, Static, describe, family_of


@implements(len)
@intrinsic
def _len(scope: Scope, items: Value) -> Value:
    items = present(scope, items)
    if (own := call_special(scope, items, "__len__")) is not None:
        count = as_index(scope, own)
        scope.stop_if(f"{count.code} < 0", "__len__ gave a negative number. Mend it")
        return count
    items = loops.enum_as_tuple(scope, items)
    if not has_length(items.type):
        raise Unsupported(f"it takes len() of {describe(items.type)}. Use a list or an array")
    return length(scope, items)


@implements(isinstance)
@intrinsic
def _isinstance(scope: Scope, value: Value, classes: Value) -> Value:
    kind = value.type
    listed = classes.type.items if isinstance(classes.type, Group) else [classes.type]
    wanted = tuple(each.value for each in listed if isinstance(each, Static))
    if isinstance(kind, Maybe):
        return either(
            scope,
            isinstance,
            f"{value.code} == {context.NONE}",
            lambda: literal(isinstance(None, wanted)),
            lambda: _isinstance.translate(scope, from_word(scope, value.code, kind.inner), classes),
        )
    if isinstance(kind, Agent) and not kind.is_self:
        scope.analysis.note("its neighbours' classes")
    own = kind.classes if isinstance(kind, Number) else [family_of(kind)]
    if len(wanted) == len(listed) and all(isinstance(each, type) for each in (*wanted, *own)):
        if kinds_of(kind) and type not in [class_of(scope, each) for each in kinds_of(kind)]:
            return for_each_class(
                scope, value, lambda _, each: literal(issubclass(class_of(scope, each), wanted))
            )
        answers = {issubclass(each, wanted) for each in own}
        is_known = isinstance(kind, Number) or has_length(kind)
        if len(answers) == 1 and is_known and not any(issubclass(each, Enum) for each in wanted):
            return literal(*answers)
    raise Unsupported("the answer of isinstance() is not kept here. Check parameters in __init__")


@implements(hasattr)
@intrinsic
def _hasattr(scope: Scope, owner: Value, name: Value) -> Value:
    return has_attribute(scope, present(scope, owner), _spelled(name))


@implements(getattr)
@intrinsic
def _getattr(scope: Scope, owner: Value, name: Value, default: Value | None = None) -> Value:
    read = partial(get_attribute, scope, owner, _spelled(name))
    if default is None:
        return read()
    has = truth(scope, _hasattr.translate(scope, owner, name))
    return either(scope, getattr, has, read, lambda: default)


def _spelled(name: Value) -> str:
    if not isinstance(name.known, str):
        raise Unsupported("an attribute's name is worked out as it runs. Write the name out")
    return name.known


@implements(type)
@intrinsic
def _type(scope: Scope, value: Value) -> Value:
    return get_attribute(scope, value, "__class__")


def _getter(read: Any, scope: Scope, key: Value) -> Value:
    if key.known is None:
        raise Unsupported("itemgetter and attrgetter compile for one literal. Write a lambda")
    return static(scope.kept(read, lambda: Intrinsic(lambda scope, of: read(scope, of, key))))


def _item(scope: Scope, owner: Value, key: Value) -> Value:
    return get_indexed(scope, owner, [key])


implements(operator.itemgetter)(intrinsic(partial(_getter, _item)))
implements(operator.attrgetter)(intrinsic(partial(_getter, _getattr.translate)))
