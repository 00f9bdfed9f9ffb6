"""Assignments, branches and loops. Each returns whether control can go on past it."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator
from functools import partial

from mesa_mg.compiler import names
from mesa_mg.compiler.conversions import either, members, present, truth, underlying
from mesa_mg.compiler.functions import apply, give_back, run
from mesa_mg.compiler.library import arrays, lists
from mesa_mg.compiler.lowering.attributes import call_special, get_attribute, set_attribute
from mesa_mg.compiler.lowering.indexing import Span, get_indexed, read_index, set_indexed
from mesa_mg.compiler.lowering.loops import iteration, used_up
from mesa_mg.compiler.lowering.operators import binary, compare
from mesa_mg.compiler.lowering.targets import assign, condition
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.scope import NONE, Scope, Value, literal, statement
from mesa_mg.compiler.sequences import ORDER, counting
from mesa_mg.compiler.value_types import (
    BOOL,
    Group,
    Instance,
    Mapping,
    Number,
    Sequence,
    describe,
    family_of,
    innermost,
    is_array,
)

# A kernel stops wherever Python would raise one of these. It does not where NumPy would warn.
_STOPPING = (AttributeError, IndexError, KeyError, OverflowError, ValueError, ZeroDivisionError)
_NEVER = "(c == 0)"  # a test that the translation does not know to be false


@statement.register
def _expression(node: ast.Expr, scope: Scope) -> bool:
    if not isinstance(node.value, ast.Constant):
        scope.mark()
        scope.evaluate(node.value)
    return True


@statement.register
def _definition(node: ast.FunctionDef, scope: Scope) -> bool:
    names.bind(scope, node.name, names.inner_function(scope, node))
    return True


@statement.register
def _pass(node: ast.Pass, scope: Scope) -> bool:
    return True


@statement.register
def _assign(node: ast.Assign | ast.AnnAssign, scope: Scope) -> bool:
    if node.value is not None:
        scope.mark()
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        unpacks = len(targets) == 1 and isinstance(targets[0], ast.Tuple)
        value = used_up(scope, node.value) if unpacks else scope.evaluate(node.value)
        if len(targets) > 1 or isinstance(targets[0], ast.Tuple):
            value = scope.let(value.code, value.type)  # a target may be the name that it came from
        for target in targets:
            assign(scope, target, value)
    return True


@statement.register
def _augment(node: ast.AugAssign, scope: Scope) -> bool:
    def updated(old: Value) -> Value:
        old, change = underlying(scope, present(scope, old)), scope.evaluate(node.value)
        if is_array(old.type):
            new = binary(scope, type(node.op), old, change)
            if innermost(new.type).machine is not innermost(old.type).machine:
                raise Unsupported("NumPy cannot put this result into the array. Make it of floats")
            apply(scope, arrays.fill, old, new)
        elif isinstance(old.type, Sequence) and old.type.family is not tuple:
            if not isinstance(node.op, ast.Add) or is_array(present(scope, change).type):
                raise Unsupported("only += of a list compiles for a list. Assign a new list")
            apply(scope, lists.extend, old, change)
        elif isinstance(old.type, Instance | Mapping):
            raise Unsupported(
                f"+= and the like do not compile for {describe(old.type)}. Use a method"
            )
        else:
            return binary(scope, type(node.op), old, change)
        return old

    scope.mark()
    match node.target:
        case ast.Attribute(value=source, attr=name):
            owner, name = scope.evaluate(source), scope.mangled(name)
            set_attribute(scope, owner, name, updated(get_attribute(scope, owner, name)))
        case ast.Subscript(value=source, slice=where):
            owner, index = scope.evaluate(source), read_index(scope, where)
            set_indexed(scope, owner, index, updated(get_indexed(scope, owner, index)))
        case target:
            assign(scope, target, updated(scope.evaluate(target)))
    return True


@statement.register
def _delete(node: ast.Delete, scope: Scope) -> bool:
    scope.mark()
    for target in node.targets:
        if not isinstance(target, ast.Subscript):
            raise Unsupported("del compiles for the items of a list or a dict only. Set it to None")
        owner = present(scope, scope.evaluate(target.value))
        index, *rest = read_index(scope, target.slice)
        if (
            not rest
            and isinstance(index, Value)
            and call_special(scope, owner, "__delitem__", index)
        ):
            continue
        is_plain = not isinstance(index, Span) or (index.step, family_of(owner.type)) == (
            NONE,
            list,
        )
        if rest or is_array(owner.type) or not is_plain:
            raise Unsupported("del compiles for one item or a plain slice of a list")
        if isinstance(index, Span):
            apply(scope, lists.delete_part, owner, index.start, index.stop)
        else:
            apply(scope, lists.pop, owner, index)
    return True


@statement.register
def _return(node: ast.Return, scope: Scope) -> bool:
    scope.mark()
    give_back(scope, NONE if node.value is None else scope.evaluate(node.value))
    return False


@statement.register
def _raise(node: ast.Raise, scope: Scope) -> bool:
    scope.mark()
    scope.stop("it raised an error. Give engine='agents' to see it")
    return False


@statement.register
def _try(node: ast.Try, scope: Scope) -> bool:
    """No handler ever runs, as the kernel stops where Python would raise.

    They are translated all the same, so that the analysis knows all that a class may read.
    """

    def handle(first: ast.ExceptHandler, *others: ast.ExceptHandler) -> bool:
        own = partial(run, scope, first.body)
        return _branch(scope, _NEVER, own, partial(handle, *others)) if others else own()

    if node.finalbody or not all(_catches_only_stops(scope, each) for each in node.handlers):
        raise Unsupported(
            "`try` compiles without `finally` and `as`, and for errors such as OverflowError and "
            "KeyError. Name the error, or test for that case first"
        )
    body = partial(run, scope, node.body + node.orelse)
    return _branch(scope, _NEVER, partial(handle, *node.handlers), body)


def _catches_only_stops(scope: Scope, handler: ast.ExceptHandler) -> bool:
    if handler.type is None or handler.name:
        return False
    named = handler.type.elts if isinstance(handler.type, ast.Tuple) else [handler.type]
    return all(getattr(scope.evaluate(each).type, "value", None) in _STOPPING for each in named)


@statement.register
def _assert(node: ast.Assert, scope: Scope) -> bool:
    if __debug__:
        scope.mark()
        scope.stop_if(f"not {condition(scope, node.test)}", "an assertion failed")
    return True


@statement.register
def _jump(node: ast.Break | ast.Continue, scope: Scope) -> bool:
    scope.emit(ast.unparse(node))
    return False


@statement.register
def _if(node: ast.If, scope: Scope) -> bool:
    scope.mark()
    yes, no = partial(run, scope, node.body), partial(run, scope, node.orelse)
    return _branch(scope, condition(scope, node.test), yes, no)


@statement.register
def _match(node: ast.Match, scope: Scope) -> bool:
    def onwards(*cases: ast.match_case) -> bool:
        if not cases:
            return True
        test = _matches(scope, subject, cases[0].pattern)
        if guard := cases[0].guard:
            test = _both(scope, test, partial(condition, scope, guard))
        return _branch(
            scope, test, partial(run, scope, cases[0].body), partial(onwards, *cases[1:])
        )

    scope.mark()
    subject = scope.evaluate(node.subject)
    subject = scope.let(subject.code, subject.type)
    return onwards(*node.cases)


def _both(scope: Scope, test: str, other: Callable[[], str]) -> str:
    return either(scope, _both, test, lambda: Value(other(), BOOL), lambda: literal(False)).code


def _matches(scope: Scope, subject: Value, pattern: ast.pattern) -> str:
    match pattern:
        case ast.MatchValue(value):
            return truth(scope, compare(scope, ast.Eq, subject, scope.evaluate(value)))
        case ast.MatchSingleton(value):
            return truth(scope, compare(scope, ast.Is, subject, names.constant(scope, value)))
        case ast.MatchAs(None, name):
            if name:
                names.bind(scope, name, subject)
            return "True"
        case ast.MatchOr(options) if not _captures(pattern):
            return scope.let(" or ".join(_matches(scope, subject, o) for o in options), BOOL).code
        case ast.MatchSequence(parts) if isinstance(subject.type, Group) and not _captures(pattern):
            if len(parts) == len(subject.type.items):
                pairs = zip(members(scope, subject), parts, strict=True)
                tests = ["True", *(_matches(scope, *pair) for pair in pairs)]
                return scope.let(" and ".join(tests), BOOL).code
    raise Unsupported("this pattern does not compile. Use `if`")


def _captures(pattern: ast.pattern) -> bool:
    return any(getattr(each, "name", None) for each in ast.walk(pattern))


def _branch(scope: Scope, test: str, yes: Callable[[], bool], no: Callable[[], bool]) -> bool:
    if test in ("True", "False"):
        return yes() if test == "True" else no()
    before, after = scope.assigned, []
    for heading, body in ((f"if {test}:", yes), ("else:", no)):
        scope.assigned = set(before)
        with scope.block(heading) as block:
            block.goes_on = body()
        if block.goes_on:
            after.append(scope.assigned)
    scope.assigned = set.intersection(*after) if after else before
    return bool(after)


@statement.register
def _while(node: ast.While, scope: Scope) -> bool:
    if node.orelse:
        raise Unsupported("`while … else` does not compile. Set a flag")
    before = set(scope.assigned)
    with scope.block("while True:"):
        scope.mark()
        scope.emit(f"if not {condition(scope, node.test)}: break")
        run(scope, node.body)
    scope.assigned = before
    return True


@statement.register
def _for(node: ast.For, scope: Scope) -> bool:
    scope.mark()
    source, effects = iteration(scope, node.iter), scope.analysis.effects
    tallies = source.unordered and _tallies(scope, node)
    with counting(scope, source.count) as index:
        with scope.in_any_order(bool(tallies)):
            value = source.item(index)
        assign(scope, node.target, value)
        run(scope, node.body)
    if tallies:
        kinds = [scope.variables[name].type for name in tallies if name in scope.variables]
        whole = all(isinstance(kind, Number) and kind.machine is not float for kind in kinds)
        if scope.analysis.effects != effects or not whole:
            scope.analysis.note(ORDER)
    if node.orelse:
        before = set(scope.assigned)
        with scope.block("else:"):
            run(scope, node.orelse)
        scope.assigned = before
    return True


def _tallies(scope: Scope, loop: ast.For) -> set[str]:
    """The names that a loop adds to, if that is all that it does. Its order then cannot matter."""
    leaves = list(_leaves(loop.body))
    sums = [
        each.target.id
        for each in leaves
        if isinstance(each, ast.AugAssign)
        and isinstance(each.target, ast.Name)
        and isinstance(each.op, ast.Add | ast.Sub)
    ]
    used = [each.id for each in ast.walk(loop) if isinstance(each, ast.Name) and each.id in sums]
    # The loop's own variable would tell afterwards who came last.
    private = isinstance(loop.target, ast.Name) and loop.target.id not in scope.maybe_unset
    private = private and isinstance(loop.target, ast.Name) and loop.target.id not in scope.assigned
    return set(sums) if private and len(leaves) == len(sums) == len(used) else set()


def _leaves(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for each in body:
        yield from _leaves(each.body + each.orelse) if isinstance(each, ast.If) else [each]
