"""Calls. A Python function is translated anew for each place that calls it."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from types import FunctionType
from typing import Any

from mesa_mg.compiler import names
from mesa_mg.compiler.analysis import attribute_lookup
from mesa_mg.compiler.conversions import as_index, as_machine, as_number, convert, present
from mesa_mg.compiler.refusal import NotCompiled, Unreachable, Unsupported
from mesa_mg.compiler.runtime import heap, numpy_calls
from mesa_mg.compiler.scope import NONE, RUNTIME, Scope, Value, parameters_of, statement
from mesa_mg.compiler.sequences import note_order, rank
from mesa_mg.compiler.sources import Definition, definition_of
from mesa_mg.compiler.value_types import (
    NOTHING,
    Closure,
    Number,
    Sequence,
    number,
    reachable,
)

_COMPREHENSIONS = (ast.ListComp, ast.DictComp, ast.SetComp, ast.GeneratorExp)


class WrongArguments(Unsupported):
    """The call that it is in adds the function's name."""


@dataclass(frozen=True)
class Intrinsic:
    """Runs during translation. It takes the scope, and then the values of the arguments."""

    translate: Callable[..., Value]

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError("An intrinsic is translated, and never called.")


@dataclass(frozen=True)
class WithCaptures:
    """A function whose captured variables and defaults are values in the kernel."""

    function: Any
    read: Callable[[str], Value]  # by name


def apply(scope: Scope, function: Any, /, *arguments: Value, **keywords: Value) -> Value:
    """`function` is an Intrinsic, a function of the runtime, or one in Python."""
    if isinstance(function, Intrinsic):
        bound_arguments(function.translate, scope, *arguments, **keywords)
        return function.translate(scope, *arguments, **keywords)
    if id(function) in RUNTIME:
        if keywords or len(arguments) != len(parameters_of(function)[0]):
            raise WrongArguments("it takes fewer")
        return _call_runtime(scope, function, arguments)
    if isinstance(function, WithCaptures):
        return _call_python(scope, function.function, arguments, keywords, function.read)
    # The order of whole numbers is nothing to a sum or a count, but floats round differently.
    any_order = (
        getattr(function, "takes_any_order", False)
        and sum(map(rank, (*arguments, *keywords.values()))) == 1
        and not any(map(_holds_floats, arguments))
    )
    with scope.in_any_order(any_order):
        return _call_python(scope, function, arguments, keywords)


def _holds_floats(value: Value) -> bool:
    return any(isinstance(each, Number) and each.machine is float for each in reachable(value.type))


def bound_arguments(function: Any, /, *arguments: Any, **keywords: Any) -> inspect.BoundArguments:
    """The arguments by the names of the function's parameters, or `WrongArguments`."""
    try:
        return inspect.signature(function, follow_wrapped=False).bind(*arguments, **keywords)
    except TypeError as error:
        raise WrongArguments(str(error)) from None


def _call_runtime(scope: Scope, helper: Any, arguments: tuple[Value, ...]) -> Value:
    taken, returned = parameters_of(helper)
    codes = []
    for argument, machine in zip(arguments, taken, strict=True):
        value = present(scope, argument)
        if isinstance(value.type, Sequence):
            note_order(scope, value.type)
            if value.type.is_strided and helper.__module__ == numpy_calls.__name__:
                value = scope.let(scope.call(heap.compact, value), value.type)
        if machine is float:
            value = as_number(scope, value)[0]
        elif isinstance(value.type, Number):
            value = as_index(scope, value)
        codes.append(as_machine(scope, value, machine))
    if returned is None:
        scope.emit(scope.call(helper, *codes))
        return NONE
    return scope.let(scope.call(helper, *codes), number(returned))


def _call_python(
    scope: Scope,
    function: Any,
    arguments: tuple[Value, ...],
    keywords: dict[str, Value],
    read: Callable[[str], Value] | None = None,
) -> Value:
    analysis, site = scope.analysis, scope.analysis.site
    inner: Scope = scope.kept(function, lambda: Scope(analysis, function, scope))
    if not inner.is_ours:
        if any(outer.function is function for outer in _callers(scope)):
            raise Unsupported(f"{function.__name__} calls itself. Write it as a loop")
        for part in ("__code__", "__defaults__", "__kwdefaults__"):
            analysis.rely_on((id(function), part), attribute_lookup(function, part))
    given = bound_arguments(function, *arguments, **keywords).arguments
    values = {}
    for name, parameter in inspect.signature(function, follow_wrapped=False).parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            raise Unsupported(f"{function.__name__} takes {parameter}. Name each argument")
        if name in given:
            values[name] = names.captured(scope, given[name])
        else:
            values[name] = read(name) if read else _default(scope, inner, parameter)
    if read:
        values |= {name: read(name) for name in function.__code__.co_freevars}
    codes = [
        convert(scope, value, names.variable(inner, name).widen(value.type))
        for name, value in values.items()
    ]
    marks = analysis.marks
    try:
        name = _translate(inner, list(values))
    finally:
        analysis.site = site
    call = f"{name}({', '.join(['c', *codes])})"
    if inner.result.type is NOTHING:
        scope.emit(call)
        raise Unreachable
    result = scope.let(call, inner.result.type)
    if analysis.marks != marks:
        scope.mark()
    return result


def _callers(scope: Scope | None) -> Iterator[Scope]:
    while scope is not None:
        yield scope
        scope = scope.caller


def _default(scope: Scope, inner: Scope, parameter: inspect.Parameter) -> Value:
    key, default = (id(inner.function), parameter.name), parameter.default
    return names.outside(scope, key, parameter.name, lambda model: default, fixed=inner.is_ours)


def _translate(scope: Scope, parameters: list[str]) -> str:
    """Returns the name of the new function. Two that come out alike are one."""
    analysis, code = scope.analysis, scope.function.__code__
    try:
        definition, scope.file, text = definition_of(scope.function, analysis.texts)
    except Unsupported as cause:
        site = replace(analysis.site, file=code.co_filename, line=code.co_firstlineno)
        raise NotCompiled.at(site, str(cause)) from None
    if not scope.is_ours:
        analysis.texts[scope.file] = text
    scope.begin()
    scope.unstable, own = _names_in(definition)
    scope.local_names = {*parameters, *own}
    scope.assigned = set(parameters)
    names.declare_maybe_unset(scope)
    with scope.block(None):
        if run(scope, _body(scope, definition)):
            give_back(scope, NONE)
    return define(scope, [f"v_{name}" for name in parameters])


def define(scope: Scope, parameters: list[str]) -> str:
    """Add the scope's lines to the program as a function, unless it has one alike."""
    text = "\n".join([f"({', '.join(['c', *parameters])}):", *scope.lines])
    functions = scope.analysis.functions
    return functions.setdefault(text, f"f{len(functions)}")


def _body(scope: Scope, definition: Definition) -> list[ast.stmt]:
    if isinstance(definition, ast.FunctionDef):
        return definition.body
    return scope.kept("body", lambda: [ast.Return(definition.body, lineno=definition.lineno)])


@lru_cache(maxsize=1024)
def _names_in(definition: ast.AST) -> tuple[set[str], set[str]]:
    """The variables that `:=` sets, and all that the function sets."""
    unstable = {each.target.id for each in ast.walk(definition) if isinstance(each, ast.NamedExpr)}
    return unstable, {*_assigned_names(definition)}


def _assigned_names(node: ast.AST) -> Iterator[str]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
            yield child.id
        elif isinstance(child, ast.FunctionDef | ast.MatchAs) and child.name:
            yield child.name
        elif isinstance(child, _COMPREHENSIONS):
            yield from _names_in(child)[0]
        elif not isinstance(child, ast.Lambda):
            yield from _assigned_names(child)


def _move_to(scope: Scope, line: int) -> None:
    if not scope.is_ours:
        scope.analysis.site = replace(scope.analysis.site, file=scope.file, line=line)


def run(scope: Scope, statements: list[ast.stmt]) -> bool:
    """Translate them. Returns whether control can reach their end."""
    for node in statements:
        _move_to(scope, node.lineno)
        site, scope.node = scope.analysis.site, node
        try:
            if not statement(node, scope):
                return False
        except Unsupported as cause:
            if scope.is_ours:
                raise
            raise NotCompiled.at(site, str(cause)) from None
    return True


def give_back(scope: Scope, value: Value) -> None:
    """return value"""
    for kind in reachable(value.type):
        if isinstance(kind, Closure) or type(getattr(kind, "family", None)) is FunctionType:
            raise Unsupported("it returns an inner function. Make that in __init__")
    scope.emit(f"return {convert(scope, value, scope.result.widen(value.type))}")
