"""Variables, and the values that a function finds outside itself."""

from __future__ import annotations

import inspect
import math
from collections.abc import Hashable
from typing import Any

from mesa_mg.compiler.analysis import Lookup, item_lookup, numbered
from mesa_mg.compiler.conversions import constant_word, convert, from_word, group
from mesa_mg.compiler.initial_types import is_data
from mesa_mg.compiler.objects import ABSENT, contents, function_from, key_of
from mesa_mg.compiler.refusal import Unreachable, Unsupported
from mesa_mg.compiler.runtime import context
from mesa_mg.compiler.scope import NONE, Scope, Value, literal
from mesa_mg.compiler.sources import Definition, is_code_of
from mesa_mg.compiler.value_types import (
    FLOAT,
    NOTHING,
    SHARED,
    TEXT,
    Cell,
    Closure,
    Field,
    Group,
    Method,
    Static,
    Type,
    has_marks,
    storable,
)

_UNSET = "it read a variable before it was set. Set it first"


def constant(scope: Scope, value: Any) -> Value:
    """One that is written into the code."""
    if value is None:
        return NONE
    if value == ():
        return group(scope, [])
    if type(value) is str:
        return Value(str(numbered(scope.analysis.words, value)), TEXT, value)
    if type(value) is float:
        if math.isfinite(value):
            return Value(f"({value!r})", FLOAT, value)
        return scope.let(f"float({str(value)!r})", FLOAT)
    if type(value) in (bool, int) and abs(value) < 2**63:
        return literal(value)
    raise Unsupported(f"{value!r:.30} is no float, and no integer of 64 bits. Use one of those")


def outside(
    scope: Scope, key: Hashable, name: str, lookup: Lookup, *, fixed: bool = False
) -> Value:
    """Data is looked up again for each run, unless it is `fixed`. All else must stay the same."""
    value = lookup(scope.analysis.model)
    if value is ABSENT:
        raise Unsupported(f"{name} is not defined. Define it")
    analysis = scope.analysis
    if not (is_data(value) or type(value) in analysis.classes or value is analysis.model):
        return known(scope, analysis.rely_on(key, lookup))
    if fixed:
        return constant(scope, value)
    slot = analysis.constant(key, name, lookup)
    return read_field(scope, slot, constant_word(scope, slot))


def known(scope: Scope, value: Any) -> Value:
    """A module, a class or a function. It takes no room in the kernel, unless it is kept."""

    def kept() -> Type:
        return scope.analysis.constant((Static, id(value)), "a function", lambda _: value).cell.type

    return Value("0", Static(value, kept if key_of(value) else None))


def boxed(scope: Scope, value: Value) -> Value:
    """The value as it would be after it had been kept in a list."""
    kind = storable(value.type)
    return scope.let(convert(scope, value, kind), kind)


def inner_function(scope: Scope, node: Definition) -> Value:
    """What a `lambda` or an inner `def` makes."""
    if node.args.defaults or any(node.args.kw_defaults) or getattr(node, "decorator_list", None):
        raise Unsupported("an inner function has a default or a decorator. Make it a method")

    def make() -> Any:
        codes = [scope.function.__code__]
        for code in codes:
            codes += filter(inspect.iscode, code.co_consts)
        found = next((code for code in codes[1:] if is_code_of(code, node)), None)
        if found is None:
            raise Unsupported("the code of an inner function cannot be found. Make it a method")
        return function_from(found, scope.function.__globals__)

    function = scope.kept(node, make)
    if not function.__code__.co_freevars:
        return known(scope, function)
    return Value("0", Closure(function, scope, tuple(scope.renamed.items())))


def read_field(scope: Scope, slot: Field, code: str) -> Value:
    """The value of an attribute or a constant, given the code for its word."""
    slot.read_in.add(scope.analysis.phase)
    if has_marks(slot.cell.type, SHARED):
        scope.analysis.note(scope.analysis.environment.shared_lists_label)
    if slot.may_lack:
        code = scope.let(code, NOTHING).code
        lacking = f"it read {slot.name} of an agent or object that has none. Set it in __init__"
        scope.stop_if(f"{code} == {context.ABSENT}", lacking)
    return from_word(scope, code, slot.cell.type)


def read_name(scope: Scope, name: str) -> Value:
    """A variable, a captured one, a global or a built-in: the first that there is."""
    if name in scope.renamed or name in scope.local_names:
        return _read_variable(scope, scope.renamed.get(name, name))
    function = scope.function
    if name in function.__code__.co_freevars:
        cell = function.__closure__[function.__code__.co_freevars.index(name)]
        return outside(scope, id(cell), name, lambda model: contents(cell), fixed=scope.is_ours)
    space = function.__globals__
    own = item_lookup(space, name)
    if name in space:
        return outside(scope, (id(space), name), name, own, fixed=scope.is_ours)
    scope.analysis.rely_on((id(space), name), own)
    return outside(scope, name, name, item_lookup(function.__builtins__, name))


def captured(scope: Scope, value: Value, within: tuple[Closure, ...] = ()) -> Value:
    """For an inner function, the present values of the variables that it uses. Else the value."""
    kind = value.type
    if not isinstance(kind, Closure):
        return value
    if kind.scope is not scope or kind in within:
        raise Unsupported("an inner function calls itself or is kept. Make it a method")
    outer, scope.renamed = scope.renamed, dict(kind.renamed)
    try:
        values = [read_name(scope, name) for name in kind.function.__code__.co_freevars]
    finally:
        scope.renamed = outer
    return group(scope, [captured(scope, each, (*within, kind)) for each in values], kind.function)


def variable(scope: Scope, name: str) -> Cell:
    """The type of a local variable. It has one throughout its function."""
    if name not in scope.variables:
        scope.variables[name] = scope.analysis.new_cell()
    return scope.variables[name]


def _read_variable(scope: Scope, name: str) -> Value:
    kind = variable(scope, name).type
    if kind is NOTHING:
        raise Unreachable
    if name not in scope.assigned:
        if name not in scope.maybe_unset:
            scope.maybe_unset.add(name)
            variable(scope, name).marks.add("maybe_unset")  # so that there is another pass
        scope.stop_if(f"not has_{name}", _UNSET)
    return scope.let(f"v_{name}", kind) if name in scope.unstable else Value(f"v_{name}", kind)


def bind(scope: Scope, name: str, value: Value) -> None:
    """name = value"""
    name = scope.renamed.get(name, name)
    scope.emit(f"v_{name} = {convert(scope, value, variable(scope, name).widen(value.type))}")
    if name in scope.maybe_unset:
        scope.emit(f"has_{name} = True")
    scope.assigned.add(name)


def declare_maybe_unset(scope: Scope) -> None:
    """At the start of a function: a flag for each variable that may be read before it is set."""
    for name in sorted(scope.maybe_unset):
        scope.emit(f"v_{name}, has_{name} = {_blank(variable(scope, name).type)}, False")


def _blank(kind: Type) -> str:
    if isinstance(kind, Method):
        return _blank(kind.owner)
    if isinstance(kind, Group):
        return f"({''.join(f'{_blank(each)}, ' for each in kind.items)})"
    return repr(kind.machine(0))
