"""`a.b`, of agents, of other objects, of the model, and of modules and classes."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from functools import partial
from types import MemberDescriptorType, MethodType, ModuleType
from typing import Any

from mesa_mg.compiler import names
from mesa_mg.compiler.analysis import attribute_lookup
from mesa_mg.compiler.conversions import either, field_word, members, present, set_field
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.initial_types import is_data
from mesa_mg.compiler.library import METHODS, PROPERTIES
from mesa_mg.compiler.objects import ABSENT, ObjectKey, is_named_tuple, is_plain_class
from mesa_mg.compiler.refusal import ELSEWISE, Unreachable, Unsupported
from mesa_mg.compiler.runtime import context, heap, raw
from mesa_mg.compiler.scope import Scope, Value, expression, invoke, literal
from mesa_mg.compiler.value_types import (
    BOOL,
    MODEL,
    RECORDS,
    WRITTEN,
    Agent,
    Group,
    Instance,
    Layout,
    Method,
    Sequence,
    Static,
    Type,
    describe,
    family_of,
    reachable,
    storable,
)

# Which class an owner has: its place among the agents', a layout, or a named tuple's class itself
Kind = int | Layout | type
_OF_AN_ENUM = ("name", "value")


@expression.register
def _attribute(node: ast.Attribute, scope: Scope) -> Value:
    name, owner = scope.mangled(node.attr), node.value
    if isinstance(owner, ast.Call) and _is_super(scope, owner):
        return _inherited(scope, owner, name)
    return get_attribute(scope, scope.evaluate(owner), name)


def get_attribute(scope: Scope, owner: Value, name: str) -> Value:
    """owner.name"""
    owner = present(scope, owner)
    kind, family = owner.type, family_of(owner.type)
    if isinstance(kind, Static):
        return _of_static(scope, kind.value, name)
    if kind == MODEL:
        return scope.analysis.environment.model_attribute(scope, name)
    if name == "__getitem__" and isinstance(kind, Sequence):  # as a key; `a[i]` needs no call
        return Value(owner.code, Method(kind, "[]"))
    if (family, name) in PROPERTIES:
        return apply(scope, PROPERTIES[family, name], owner)
    if (family, name) in METHODS or (isinstance(kind, Group) and name == "_replace"):
        return Value(owner.code, Method(kind, name))
    if isinstance(kind, Group) and name in getattr(family, "_fields", ()):
        return members(scope, owner)[family._fields.index(name)]
    if has_own_class(kind):
        return _of_object(scope, owner, name)
    raise Unsupported(f".{name} of {describe(kind)} does not compile. {ELSEWISE}")


def call_special(scope: Scope, owner: Value, name: str, *arguments: Value) -> Value | None:
    """Call a method such as `__len__`, of the library's or the user's. None if it has none."""
    if (family_of(owner.type), name) in METHODS or defines(scope, owner.type, name):
        return invoke(scope, Value(owner.code, Method(owner.type, name)), *arguments)
    return None


def has_own_class(kind: Type) -> bool:
    """Whether values of this type have their methods from classes that the user wrote."""
    is_named = isinstance(kind, Group) and isinstance(kind.family, type)
    return isinstance(kind, Agent | Instance) or (is_named and is_named_tuple(family_of(kind)))


def defines(scope: Scope, kind: Type, name: str) -> bool:
    """Whether a class that such a value may have has a method of this name, written in Python."""
    return any(_is_method(member(scope, each, name)) for each in kinds_of(kind))


def kinds_of(kind: Type) -> list[Kind]:
    """The classes that such a value may have, in a fixed order; none if they are built in."""
    if isinstance(kind, Agent | Instance):
        return sorted(kind.kinds, key=_number)
    return [family_of(kind)] if has_own_class(kind) else []


def class_of(scope: Scope, kind: Kind) -> Any:
    """The Python class."""
    if isinstance(kind, int):
        return scope.analysis.classes[kind]
    return kind.key.cls if isinstance(kind, Layout) else kind


def _number(kind: Any) -> int:
    return kind if isinstance(kind, int) else kind.number


def for_each_class(scope: Scope, owner: Value, action: Callable[[Value, Any], Value]) -> Value:
    """Branch on the owner's class. `action` gets the owner as one of that class, and its Kind."""
    kind: Any = owner.type
    first, *others = kinds_of(kind)
    if not others:
        return action(owner, first)
    this, rest = (
        Value(owner.code, replace(kind, kinds=frozenset(each))) for each in ([first], others)
    )
    if isinstance(kind, Agent):
        number = scope.call(context.kind, owner)
    else:
        number = scope.call(raw.word, owner, heap.HEADER)
    branches = partial(action, this, first), partial(for_each_class, scope, rest, action)
    return either(scope, first, f"{number} == {_number(first)}", *branches)


def member(scope: Scope, kind: Kind, name: str, after: type | None = None) -> Any:
    """What the class has under this name, with no descriptor applied; or ABSENT."""
    cls = class_of(scope, kind)
    for hook in ("__getattr__", "__getattribute__", "__setattr__") if isinstance(kind, int) else ():
        if getattr(cls, hook, None) is not getattr(object, hook, None):
            raise Unsupported(f"it defines {hook}. Use plain attributes")
    start = cls if after is None else super(after, cls)
    scope.analysis.rely_on((cls, name, after), code_lookup(start, name))
    ancestors = cls.__mro__[0 if after is None else cls.__mro__.index(after) + 1 :]
    found = next((vars(each)[name] for each in ancestors if name in vars(each)), ABSENT)
    is_slot = isinstance(kind, Layout) and isinstance(found, MemberDescriptorType)
    return ABSENT if is_slot or name in _dataclass_fields(kind, found) else found


def _dataclass_fields(kind: Kind, default: Any) -> list[str]:
    """A function that is such a field's default is no method, since each object has its own."""
    cls = kind.key.cls if isinstance(kind, Layout) and not is_data(default) else None
    return list(getattr(cls, "__dataclass_fields__", ()))


def code_lookup(start: Any, name: str) -> Any:
    """A class's data may change without harm, since it is read anew for each run."""
    first = getattr(start, name, ABSENT)
    first_answer = is_data if is_data(first) else first

    def lookup(model: object) -> Any:
        found = getattr(start, name, ABSENT)
        if found is first:  # as nearly always, and this runs before every compiled step
            return first_answer
        return is_data if is_data(found) else found

    return lookup


def _is_method(found: Any) -> bool:
    plain = found.__func__ if isinstance(found, staticmethod | classmethod) else found
    return inspect.isfunction(plain) and plain.__module__ not in ("enum", "collections")


def _of_object(scope: Scope, owner: Value, name: str) -> Value:
    kind, environment = owner.type, scope.analysis.environment
    found = [member(scope, each, name) for each in kinds_of(kind)]
    if isinstance(kind, Agent):
        is_provided = all(environment.is_provided(each, name) for each in found)
        if not kind.is_self and not (is_provided and name in environment.public_properties):
            scope.analysis.note_other_agent(name)
        if name == "model":
            return Value("0", MODEL)
        if is_provided and name in environment.properties:
            return _provided_property(scope, owner, name)
    if not any(map(_is_method, found)):
        return for_each_class(scope, owner, partial(_of_one_class, scope, name))

    def boxed() -> Type:
        layout = scope.analysis.initial_types.layout(ObjectKey(MethodType, found[0]), found[0])
        scope.analysis.attribute(layout, "__self__").cell.widen(storable(kind))
        return Instance(frozenset([layout]))

    is_one = inspect.isfunction(found[0]) and all(each is found[0] for each in found)
    for each in kinds_of(kind):
        _forbid_own(scope, each, name)
    return Value(owner.code, Method(kind, name, boxed=boxed if is_one else None))


def _forbid_own(scope: Scope, kind: Kind, name: str) -> None:
    """The code takes this from the class, so no agent or object may have its own."""
    (kind if isinstance(kind, Layout) else scope.analysis).methods.add(name)


def _provided_property(scope: Scope, owner: Value, name: str) -> Value:
    value = apply(scope, scope.analysis.environment.properties[name], owner)
    scope.analysis.note(name)
    return value


def _of_one_class(
    scope: Scope, name: str, owner: Value, kind: Kind, after: type | None = None
) -> Value:
    cls, environment = class_of(scope, kind), scope.analysis.environment
    if isinstance(kind, Layout) and cls is type:
        return _of_static(scope, kind.target, name)
    if isinstance(kind, Layout) and not is_plain_class(cls):
        raise Unsupported(f".{name} of a function does not compile. Keep it beside the function")
    if name == "__class__":
        return names.known(scope, cls)
    if issubclass(cls, Enum) and name in _OF_AN_ENUM:
        name = f"_{name}_"
    found = member(scope, kind, name, after)
    shared = partial(names.outside, scope, (cls, name), name, attribute_lookup(cls, name))
    if environment.is_provided(found, name) and name in environment.properties:
        return _provided_property(scope, owner, name)
    if environment.is_provided(found, name) and name in environment.constant_properties:
        scope.analysis.note(name)
    elif isinstance(found, property) and inspect.isfunction(found.fget):
        return apply(scope, found.fget, owner)
    elif found is not ABSENT and not is_data(found):
        _forbid_own(scope, kind, name)
        if hasattr(type(found), "__get__"):
            raise Unsupported(f"{name} is a {type(found).__name__}. Use a plain attribute")
        return names.known(scope, found)
    if isinstance(kind, type):
        return shared()
    field = scope.analysis.attribute(kind, name)
    word = field_word(scope, owner, field)
    own = partial(names.read_field, scope, field, word)
    if not is_data(found) or not field.may_lack:
        return own()
    return either(scope, field, f"{word} == {context.ABSENT}", shared, own)


def call_method(
    scope: Scope,
    owner: Value,
    name: str,
    after: type | None = None,
    arguments: tuple[Value, ...] = (),
    keywords: dict[str, Value] | None = None,
) -> Value:
    """owner.name(…), for an owner that `has_own_class`. With `after`, as `super()` finds it."""

    def of_class(owner: Value, kind: Kind) -> Value:
        found, first = member(scope, kind, name, after), [owner]
        _forbid_own(scope, kind, name)
        if found is ABSENT:
            raise Unreachable
        if found is object.__init__ and not arguments and not keywords:
            return names.constant(scope, None)
        if isinstance(found, staticmethod | classmethod):
            first = [names.known(scope, class_of(scope, kind))] * isinstance(found, classmethod)
            found = found.__func__
        if not inspect.isfunction(found):
            raise Unsupported(f"{name} is a {type(found).__name__}. Make it a plain method")
        return invoke(scope, names.known(scope, found), *first, *arguments, **keywords or {})

    return for_each_class(scope, owner, of_class)


def has_attribute(scope: Scope, owner: Value, name: str) -> Value:
    """hasattr(owner, name)"""

    def of_class(owner: Value, kind: int | Layout) -> Value:
        if (name == "model" and isinstance(kind, int)) or member(scope, kind, name) is not ABSENT:
            return literal(True)
        if isinstance(kind, Layout) and not is_plain_class(kind.key.cls):
            raise Unsupported("hasattr and getattr do not compile for functions. Use an object")
        field = scope.analysis.attribute(kind, name)
        field.read_in.add(scope.analysis.phase)
        return scope.let(f"{field_word(scope, owner, field)} != {context.ABSENT}", BOOL)

    if not isinstance(owner.type, Agent | Instance):
        raise Unsupported("hasattr and getattr compile for agents and objects. Read the attribute")
    if isinstance(owner.type, Agent) and not owner.type.is_self:
        scope.analysis.note_other_agent(name)
    return for_each_class(scope, owner, of_class)


def set_attribute(scope: Scope, owner: Value, name: str, value: Value) -> None:
    """owner.name = value"""

    def of_class(owner: Value, kind: int | Layout) -> Value:
        found, cls = member(scope, kind, name), class_of(scope, kind)
        is_provided = scope.analysis.environment.is_provided(found, name)
        is_taken = isinstance(kind, int) and name == "model"
        if isinstance(found, property) and found.fset and not is_provided:
            apply(scope, found.fset, owner, value)
        elif is_taken or (found is not ABSENT and not is_data(found)):
            raise Unsupported(f"it sets {name} during a round. Set attributes of your own only")
        elif isinstance(kind, Layout) and not _can_set(cls, name):
            raise Unsupported(f"it sets {name} of a {cls.__name__}. Use a plain class")
        else:
            write_attribute(scope, owner, kind, name, value)
        return literal(True)

    owner = present(scope, owner)
    if not isinstance(owner.type, Agent | Instance):
        raise Unsupported(f"it writes to {describe(owner.type)}. Keep {name} in the agent")
    scope.analysis.interacts |= isinstance(owner.type, Agent) and not owner.type.is_self
    for_each_class(scope, owner, of_class)


def write_attribute(scope: Scope, owner: Value, kind: int | Layout, name: str, new: Value) -> None:
    """Set the word of an owner of one class, whatever that class has under the name."""
    for each in reachable(storable(new.type)):
        if family_of(each) in RECORDS:  # whose floats may be the context's, and change
            raise Unsupported(f"it keeps {describe(each)} in {name}. Keep numbers or lists")
    field = scope.analysis.attribute(kind, name)
    field.is_assigned = True
    field.cell.marks.add(WRITTEN)
    scope.analysis.effects += 1
    set_field(scope, owner, field, new)


def _can_set(cls: type, name: str) -> bool:
    has_room = cls.__dictoffset__ != 0 or hasattr(cls, name)
    is_hooked = inspect.isfunction(inspect.getattr_static(cls, "__setattr__"))
    return is_plain_class(cls) and has_room and not is_hooked and not issubclass(cls, Enum)


def _of_static(scope: Scope, owner: Any, name: str) -> Value:
    label = f"{getattr(owner, '__name__', type(owner).__name__)}.{name}"
    plain = isinstance(owner, ModuleType | type) or not hasattr(
        type(inspect.getattr_static(owner, name, ABSENT)), "__get__"
    )
    if not plain:
        raise Unsupported(f"{label} does not compile. Keep plain numbers and lists in the agent")
    ours = isinstance(owner, ModuleType) and scope.is_ours
    return names.outside(scope, (id(owner), name), label, attribute_lookup(owner, name), fixed=ours)


def _is_super(scope: Scope, node: ast.Call) -> bool:
    if not isinstance(node.func, ast.Name) or node.func.id != "super":
        return False
    found = scope.evaluate(node.func).type
    return isinstance(found, Static) and found.value is super


def _inherited(scope: Scope, node: ast.Call, name: str) -> Value:
    if node.args:
        start, owner = map(scope.evaluate, node.args)
    else:
        first = scope.function.__code__.co_varnames[0]
        start, owner = names.read_name(scope, "__class__"), names.read_name(scope, first)
    after: Any = getattr(start.type, "value", None)
    kinds = kinds_of(owner.type)
    if not kinds or not all(after in class_of(scope, each).__mro__ for each in kinds):
        raise Unsupported("super() compiles in an object's own methods only. Call the function")
    if isinstance(member(scope, kinds[0], name, after), property):
        return for_each_class(scope, owner, partial(_of_one_class, scope, name, after=after))
    return Value(owner.code, Method(owner.type, name, after))
