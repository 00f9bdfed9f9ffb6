"""`f(…)`, of functions, methods, classes and objects."""

from __future__ import annotations

import ast
import inspect
from collections import deque
from dataclasses import replace
from functools import partial
from types import FunctionType, MethodType
from typing import Any, TypeGuard

import numpy as np

from mesa_mg.compiler import names
from mesa_mg.compiler.conversions import field_word, group, members, present
from mesa_mg.compiler.functions import (
    Intrinsic,
    WithCaptures,
    WrongArguments,
    apply,
)
from mesa_mg.compiler.library import CONSUMERS, FUNCTIONS, METHODS
from mesa_mg.compiler.lowering import construction, loops
from mesa_mg.compiler.lowering.attributes import call_method, for_each_class, has_own_class
from mesa_mg.compiler.objects import is_from_library, is_generated, is_named_tuple, is_plain_class
from mesa_mg.compiler.refusal import ELSEWISE, Unsupported
from mesa_mg.compiler.scope import NONE, RUNTIME, Scope, Value, expression, invocation, invoke
from mesa_mg.compiler.value_types import (
    Closure,
    Group,
    Instance,
    Layout,
    Maybe,
    Method,
    Static,
    Type,
    describe,
    family_of,
    is_a_stream,
)

# These copy a list at once, so it may as well be a tuple, whose parts keep their dtypes.
_JOINERS = (np.array, np.concatenate, np.hstack)
_KEYWORDS: dict[Any, tuple[str, ...]] = {
    max: ("key", "default"),
    min: ("key", "default"),
    int: ("base",),
    deque: ("iterable", "maxlen"),
}
_ADVICE = {
    "random": "Draw from self.random or self.rng",
    "numpy.random": "Draw from self.random or self.rng",
    "print": "Record values with agent_reporters in its place",
}


@expression.register
def _call(node: ast.Call, scope: Scope) -> Value:
    callee = scope.evaluate(node.func)
    target = callee.type.value if isinstance(callee.type, Static) else None
    if not all(each.arg for each in node.keywords):
        raise Unsupported("a call unpacks its arguments with **. Write each one out")
    if any(target is each for each in (any, all, next)) and node.args:
        return loops.search(scope, target, node)
    if target is not None and _implementation(scope, callee.type) is None:
        raise _unknown(target)
    try:
        return _call_with(scope, node, callee, target)
    except WrongArguments as error:
        name = ast.unparse(node.func)
        raise Unsupported(
            f"{name}() does not compile with these arguments ({error}). Give the plain ones only"
        ) from None


def _call_with(scope: Scope, node: ast.Call, callee: Value, target: Any) -> Value:
    analysis, consumes = scope.analysis, id(_implementation(scope, callee.type)) in CONSUMERS
    lazy = consumes and any(loops.is_iterator(scope, each) for each in node.args[:1])
    if lazy and getattr(callee.type, "name", "") == "extend" and len(node.args) == 1:
        append = replace(callee, type=replace(callee.type, name="append"))  # type: ignore[type-var]
        loops.each_of(scope, node.args[0], partial(invoke, scope, append))
        return NONE
    arguments, marks = [], [analysis.traces]
    for each in node.args:
        if isinstance(each, ast.Starred):
            arguments += _unpacked(scope, scope.evaluate(each.value))
        elif any(target is joiner for joiner in _JOINERS) and _is_written_out(each):
            arguments.append(group(scope, [scope.evaluate(part) for part in each.elts]))
        else:
            is_first = lazy and not arguments
            arguments.append(loops.used_up(scope, each) if is_first else scope.evaluate(each))
        marks.append(analysis.traces)
    keywords = {str(each.arg): scope.evaluate(each.value) for each in node.keywords}
    evaluated = analysis.traces
    result = invoke(scope, callee, *arguments, **keywords)
    # A generator runs while it is used up, but here it ran before the other arguments and a key.
    others = [*node.args[1:], *(each.value for each in node.keywords)]
    after = analysis.traces if "key" in keywords and target is not sorted else evaluated
    if lazy and not all(map(_is_literal, others)) and _overlap(marks[0], marks[1], after):
        raise Unsupported("a generator draws or changes things beside other arguments. Use a list")
    return result


def _unpacked(scope: Scope, value: Value) -> list[Value]:
    value = present(scope, value)
    if not isinstance(value.type, Group):
        raise Unsupported("a call unpacks a list with *. Write each argument out")
    return members(scope, value)


def _is_literal(node: ast.expr) -> bool:
    return isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Constant)


def _is_written_out(node: ast.expr) -> TypeGuard[ast.List]:
    parts = node.elts if isinstance(node, ast.List) else []
    return bool(parts) and not any(isinstance(each, ast.Starred) for each in parts)


def _overlap(before: tuple[int, int], between: tuple[int, int], after: tuple[int, int]) -> bool:
    """Whether two stretches of code might come out otherwise in the other order."""
    return after[0] != before[0] or before[1] != between[1] != after[1]


def _implementation(scope: Scope, callee: Type) -> Any:
    """What `apply` takes for a library's function or method, or a user's function. Else None."""
    if isinstance(callee, Method):
        return METHODS.get((family_of(callee.owner), callee.name))
    if not isinstance(callee, Static):
        return None
    target, environment = callee.value, scope.analysis.environment
    name = getattr(target, "__qualname__", "")
    if id(target) in FUNCTIONS:
        return FUNCTIONS[id(target)]
    if isinstance(target, Intrinsic) or id(target) in RUNTIME:
        return target
    if name in environment.methods and environment.is_provided(target, target.__name__):
        return environment.methods[name]
    if is_generated(target) and target.__name__ == "__init__":
        return Intrinsic(lambda scope, *a, **k: construction.initialize(scope, target, *a, **k))
    if isinstance(target, type) and (is_plain_class(target) or is_named_tuple(target)):
        return Intrinsic(lambda scope, /, *a, **k: construction.construct(scope, target, *a, **k))
    if inspect.ismethod(target) and isinstance(target.__self__, type):
        function, cls = names.known(scope, target.__func__), names.known(scope, target.__self__)
        return Intrinsic(lambda scope, /, *a, **k: invoke(scope, function, cls, *a, **k))
    if inspect.isfunction(target) and not is_from_library(target):
        return target  # a library's is not followed, as messages would point at others' code
    return METHODS.get((type, name)) if inspect.isbuiltin(target) else None


def _unknown(target: Any) -> Unsupported:
    name = getattr(target, "__name__", type(target).__name__)
    home = type(getattr(target, "__self__", None)).__module__.removesuffix(".mtrand")
    advice = _ADVICE.get(name if target is print else home)
    module = str(getattr(target, "__module__", None) or "builtins").partition(".")[0]
    where = "" if module == "builtins" else f" of {module}"
    return Unsupported(f"{name}(){where} does not compile. {advice or ELSEWISE}")


@invocation.register
def _static(kind: Static, scope: Scope, callee: Value, /, *given: Value, **named: Value) -> Value:
    if (implementation := _implementation(scope, kind)) is None:
        if type(kind.value) is partial or inspect.ismethod(kind.value):
            return invoke(scope, names.boxed(scope, callee), *given, **named)
        raise _unknown(kind.value)
    if id(kind.value) in FUNCTIONS:
        _check_arguments(scope, kind.value, given, named)
    if given and CONSUMERS.get(id(implementation)) and (len(given) == 1 or kind.value is sum):
        any_order = kind.value in (max, min, sorted) and "key" not in named
        with loops.iterating(scope, given[0], any_order=any_order) as items:
            return apply(scope, implementation, items, *given[1:], **named)
    return apply(scope, implementation, *given, **named)


@invocation.register
def _method(kind: Method, scope: Scope, callee: Value, /, *given: Value, **named: Value) -> Value:
    owner, family = Value(callee.code, kind.owner), family_of(kind.owner)
    if (implementation := _implementation(scope, kind)) is not None:
        scope.analysis.draws += isinstance(family, type) and is_a_stream(kind.owner)
        if isinstance(family, type) and hasattr(family, kind.name):
            _check_arguments(scope, getattr(family, kind.name), (owner, *given), named)
        if given and CONSUMERS.get(id(implementation)):
            with loops.iterating(scope, given[0]) as items:
                return apply(scope, implementation, owner, items, *given[1:], **named)
        return apply(scope, implementation, owner, *given, **named)
    if kind.name == "_replace" and isinstance(kind.owner, Group) and not given:
        return construction.replace_items(scope, owner, **named)
    if not has_own_class(kind.owner):
        raise WrongArguments("it takes keywords only")
    return call_method(scope, owner, kind.name, kind.after, given, named)


def _check_arguments(scope: Scope, original: Any, given: Any, named: dict[str, Value]) -> None:
    """Our function may take arguments that Python's would raise an error for."""
    if scope.is_ours or (not named and inspect.isbuiltin(original)):
        return
    try:
        inspect.signature(original).bind(*given, **named)
    except TypeError as error:
        raise WrongArguments(str(error)) from None
    except ValueError:  # it has no signature
        home = getattr(original, "__objclass__", original).__module__ or "numpy"
        if not named.keys() <= {*_KEYWORDS.get(original, ())} and not home.startswith("numpy"):
            raise WrongArguments("it takes no such keyword") from None


@invocation.register
def _maybe(kind: Maybe, scope: Scope, callee: Value, /, *given: Value, **named: Value) -> Value:
    return invoke(scope, present(scope, callee), *given, **named)


@invocation.register
def _inner(kind: Closure, scope: Scope, callee: Value, /, *given: Value, **named: Value) -> Value:
    return invoke(scope, names.captured(scope, callee), *given, **named)


@invocation.register
def _closed(kind: Group, scope: Scope, callee: Value, /, *given: Value, **named: Value) -> Value:
    if not isinstance(kind.family, FunctionType):
        raise Unsupported(f"it calls {describe(kind)}. Call a function or a method")
    values = dict(zip(kind.family.__code__.co_freevars, members(scope, callee), strict=True))
    return apply(scope, WithCaptures(kind.family, values.__getitem__), *given, **named)


@invocation.register
def _object(kind: Instance, scope: Scope, callee: Value, /, *given: Value, **named: Value) -> Value:
    def of_layout(owner: Value, layout: Layout) -> Value:
        def read(name: str) -> Value:
            field = scope.analysis.attribute(layout, name)
            return names.read_field(scope, field, field_word(scope, owner, field))

        cls, target = layout.key.cls, layout.target
        if cls is type:
            return invoke(scope, names.known(scope, target), *given, **named)
        if cls is FunctionType:
            return apply(scope, WithCaptures(target, read), *given, **named)
        if cls is MethodType:
            return invoke(scope, names.known(scope, target), read("__self__"), *given, **named)
        if cls is partial:
            first = [read(str(at)) for at in range(target[0])]
            preset = {name: read(f"={name}") for name in target[1]}
            return invoke(scope, read("func"), *first, *given, **preset | named)
        return call_method(scope, owner, "__call__", None, given, named)

    return for_each_class(scope, callee, of_layout)
