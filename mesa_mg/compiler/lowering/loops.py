"""What is looped over, and comprehensions."""

from __future__ import annotations

import ast
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import EnumType
from itertools import islice, pairwise
from typing import Any

from mesa_mg.compiler import mappings
from mesa_mg.compiler.conversions import (
    as_index,
    as_sequence,
    convert,
    group,
    new_sequence,
    present,
    push,
    truth,
)
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.library import dicts, texts
from mesa_mg.compiler.lowering.construction import enum_members
from mesa_mg.compiler.lowering.targets import assign, condition
from mesa_mg.compiler.refusal import Unreachable, Unsupported
from mesa_mg.compiler.runtime import heap, numbers, raw
from mesa_mg.compiler.scope import Scope, Value, expression, invoke, literal
from mesa_mg.compiler.sequences import ORDER, counting, item
from mesa_mg.compiler.value_types import (
    BOOL,
    INT,
    NONE_ONLY,
    NOTHING,
    SETS,
    UNORDERED,
    Group,
    Mapping,
    MappingView,
    Sequence,
    Static,
    family_of,
)

Comprehension = ast.ListComp | ast.GeneratorExp | ast.SetComp | ast.DictComp
_ITERATORS = (range, reversed, enumerate, zip, map, filter, pairwise, islice, iter)


@dataclass(frozen=True)
class Iteration:
    """How a loop gets the items of something."""

    count: str  # code that is worked out before each item
    item: Callable[[Value], Value]  # from its place. It may skip one, by `continue`
    unordered: bool = False  # whether their order is that of the neighbours


def iteration(scope: Scope, node: ast.expr) -> Iteration:
    """Over an expression, which may be a call of `range`, `zip` or the like."""
    function = _iterator_called(scope, node)
    if function is None:
        return _over(scope, scope.evaluate(node))
    assert isinstance(node, ast.Call)
    keywords, count = {each.arg: each.value for each in node.keywords}, len(node.args)
    if function is zip and count and set(keywords) <= {"strict"}:
        return _zip(scope, node.args, keywords.get("strict"))
    if function is enumerate and 0 < count <= 2 - len(keywords) and set(keywords) <= {"start"}:
        return _enumerate(scope, *node.args, *keywords.values())
    if not keywords:
        if function is range and 1 <= count <= 3:
            return _range(scope, [as_index(scope, scope.evaluate(each)) for each in node.args])
        if function in (map, filter) and count == 2:
            return _map(scope, function, scope.evaluate(node.args[0]), node.args[1])
        if function is islice and count in (2, 3):
            return _islice(scope, *node.args)
        if function is iter and count == 1:
            return iteration(scope, node.args[0])
        if function in (reversed, pairwise) and count == 1:
            inner = _over(scope, scope.evaluate(node.args[0]))
            return _reversed(scope, inner) if function is reversed else _pairwise(scope, inner)
    raise Unsupported(f"{function.__name__}() does not compile with these arguments")


def _iterator_called(scope: Scope, node: ast.expr) -> Any:
    if not isinstance(node, ast.Call):
        return None
    head = node.func.value if isinstance(node.func, ast.Attribute) else node.func
    if not isinstance(head, ast.Name) or head.id in (*scope.local_names, *scope.renamed):
        return None
    kind = scope.evaluate(node.func).type if isinstance(scope.evaluate(head).type, Static) else None
    return next((each for each in _ITERATORS if each is getattr(kind, "value", None)), None)


def is_iterator(scope: Scope, node: ast.expr) -> bool:
    """Whether it compiles only where it is looped over, or used up at once."""
    return isinstance(node, ast.GeneratorExp) or _iterator_called(scope, node) is not None


def enum_as_tuple(scope: Scope, value: Value) -> Value:
    """For an Enum, its members. Else the value as it is."""
    cls = value.type.value if isinstance(value.type, Static) else None
    return enum_members(scope, cls) if isinstance(cls, EnumType) else value


def _over(scope: Scope, value: Value, *, any_order: bool = False) -> Iteration:
    value = enum_as_tuple(scope, present(scope, value))
    if family_of(value.type) in SETS and not any_order:
        raise Unsupported("it loops over a set, whose order is not kept. Loop over sorted(…)")
    if isinstance(value.type, Mapping | MappingView):
        part = getattr(value.type, "part", "keys")
        keys = mappings.keys_of(scope, value)
        lists = [keys] * (part != "values")
        lists += [mappings.values_of(scope, value)] if part != "keys" else []

        def entry(index: Value) -> Value:
            parts = [item(scope, each, index, checked=False) for each in lists]
            return group(scope, parts) if part == "items" else parts[0]

        return Iteration(_guarded_length(scope, keys), entry)
    if family_of(value.type) is str:
        value = apply(scope, texts.characters, value)
    items, kind = as_sequence(scope, value)
    items = scope.let(items.code, kind)  # the loop may give the name another list
    count = scope.call(raw.word, items, heap.LENGTH)
    return Iteration(
        _guarded_length(scope, items) if kind.family is deque else count,
        lambda index: item(scope, items, index, checked=False),
        UNORDERED in kind.cell.marks,
    )


def _guarded_length(scope: Scope, items: Value) -> str:
    tag = scope.let(scope.call(raw.word, items, heap.TAG), INT)
    return scope.call(heap.untouched_length, items, tag)


def _range(scope: Scope, bounds: list[Value]) -> Iteration:
    bounds = [scope.let(each.code, INT) for each in bounds]
    if len(bounds) == 1:
        return Iteration(bounds[0].code, lambda at: at)
    start, stop, step = (*bounds, literal(1))[:3]
    count = scope.let(scope.call(heap.range_length, start, stop, step), INT)
    return Iteration(
        count.code, lambda at: scope.let(f"{start.code} + {at.code} * {step.code}", INT)
    )


def _placed(scope: Scope, node: ast.expr) -> Iteration:
    """One that skips no item, so that its places can be counted."""
    if any(_iterator_called(scope, each) is filter for each in _calls_within(node)):
        raise Unsupported("filter() compiles outside zip() and the like only. Put list() around it")
    return iteration(scope, node)


def _calls_within(node: ast.expr) -> Iterator[ast.Call]:
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) != "list":
        yield node
        for each in node.args:
            yield from _calls_within(each)


def _zip(scope: Scope, sources: list[ast.expr], strict: ast.expr | None) -> Iteration:
    parts = [_placed(scope, each) for each in sources]
    if strict and (test := condition(scope, strict)) != "False":
        for part in parts[1:]:
            uneven = f"{test} and {part.count} != {parts[0].count}"
            scope.stop_if(uneven, "zip() met lists of different lengths. Make them equal")
    count = f"min({parts[0].count}, {', '.join(part.count for part in parts)})"
    return Iteration(count, lambda at: group(scope, [part.item(at) for part in parts]))


def _enumerate(scope: Scope, source: ast.expr, first: ast.expr | None = None) -> Iteration:
    inner = _placed(scope, source)
    start = first and scope.let(as_index(scope, scope.evaluate(first)).code, INT)

    def numbered(at: Value) -> Value:
        count = scope.let(scope.call(numbers.add, at, start), INT) if start else at
        return group(scope, [count, inner.item(at)])

    return Iteration(inner.count, numbered)


def _map(scope: Scope, iterator: Any, function: Value, source: ast.expr) -> Iteration:
    inner, function = iteration(scope, source), scope.let(function.code, function.type)

    def result(at: Value) -> Value:
        value = inner.item(at)
        if iterator is map:
            return invoke(scope, function, value)
        test = value if function.type == NONE_ONLY else invoke(scope, function, value)
        scope.emit(f"if not {truth(scope, test)}: continue")
        return value

    return Iteration(inner.count, result)


def _islice(scope: Scope, source: ast.expr, *ends: ast.expr) -> Iteration:
    inner = _over(scope, scope.evaluate(source))
    start, stop = [literal(0), *map(scope.evaluate, ends)][-2:]
    stop = literal(2**62) if stop.type == NONE_ONLY else stop
    first, end = (scope.let(as_index(scope, each).code, INT).code for each in (start, stop))
    scope.stop_if(f"min({first}, {end}) < 0", "islice() got a negative end. Mend it")
    return Iteration(
        f"min({inner.count}, {end}) - {first}",
        lambda at: inner.item(scope.let(f"{first} + {at.code}", INT)),
    )


def _reversed(scope: Scope, inner: Iteration) -> Iteration:
    count = scope.let(inner.count, INT).code

    def backwards(at: Value) -> Value:
        index = scope.let(f"{count} - 1 - {at.code}", INT)
        scope.stop_if(f"{index.code} >= {inner.count}", "a list shrank in a loop over it. Copy it")
        return inner.item(index)

    return Iteration(count, backwards)


def _pairwise(scope: Scope, inner: Iteration) -> Iteration:
    """Python keeps each item for the next pair, so that a write to the list does not show in it."""
    kept = new_sequence(scope, Sequence(list, scope.cell(pairwise)), 2)

    def pair(at: Value) -> Value:
        with scope.block(f"if {at.code} == 0:"):
            push(scope, kept, inner.item(at))
        push(scope, kept, following := inner.item(scope.let(f"{at.code} + 1", INT)))
        return group(scope, [item(scope, kept, at), following])

    return Iteration(f"{inner.count} - 1", pair)


@contextmanager
def iterating(scope: Scope, value: Value, *, any_order: bool = False) -> Iterator[Value]:
    """The items of any iterable as a sequence, for a function that goes through them once."""
    value = present(scope, value)
    if isinstance(value.type, Sequence | Group) and family_of(value.type) is not deque:
        yield value
        return
    source = _over(scope, value, any_order=any_order)
    yield value if isinstance(value.type, Sequence) else _collected(scope, source)
    scope.emit(source.count)  # which stops if a key function has changed it


def _collected(scope: Scope, source: Iteration) -> Value:
    room = scope.let(f"max({source.count}, 0)", INT)
    result = new_sequence(scope, Sequence(list, scope.cell(_collected)), room)
    with counting(scope, source.count) as index:
        push(scope, result, source.item(index))
    return result


@contextmanager
def _own_names(scope: Scope, node: ast.expr, names: Iterable[str]) -> Iterator[None]:
    outer = scope.renamed
    scope.renamed = outer | {name: f"{node.lineno}_{node.col_offset}_{name}" for name in names}
    try:
        yield
    finally:
        scope.renamed = outer


def _for_each(scope: Scope, node: Comprehension, first: Iteration, use: Callable[..., Any]) -> bool:
    """Returns whether what `use` gets is in the order of the neighbours, and otherwise alike."""
    effects = scope.analysis.effects
    unordered = first.unordered and len(node.generators) == 1
    results = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]

    def clauses(source: Iteration, clause: ast.comprehension, *others: ast.comprehension) -> None:
        with counting(scope, source.count) as index:
            with scope.in_any_order(unordered):
                value = source.item(index)
            assign(scope, clause.target, value)
            for test in clause.ifs:
                scope.emit(f"if not {condition(scope, test)}: continue")
            if others:
                clauses(iteration(scope, others[0].iter), *others)
            else:
                use(*map(scope.evaluate, results))

    targets = (each for clause in node.generators for each in ast.walk(clause.target))
    with _own_names(scope, node, [each.id for each in targets if isinstance(each, ast.Name)]):
        clauses(first, *node.generators)
    if unordered and scope.analysis.effects != effects:
        scope.analysis.note(ORDER)
    return unordered


@expression.register
def _list_comprehension(node: ast.ListComp, scope: Scope) -> Value:
    return _listed(scope, node)


@expression.register
def _table_comprehension(node: ast.DictComp | ast.SetComp, scope: Scope) -> Value:
    family, add = (
        (dict, dicts.set_item) if isinstance(node, ast.DictComp) else (set, dicts.add_member)
    )
    table = mappings.new_mapping(scope, mappings.mapping_type(scope, family))
    first = iteration(scope, node.generators[0].iter)
    _for_each(scope, node, first, lambda *parts: apply(scope, add, table, *parts))
    return table


def _listed(scope: Scope, node: Comprehension) -> Value:
    first, kind = iteration(scope, node.generators[0].iter), Sequence(list, scope.cell(node))
    result = new_sequence(scope, kind, scope.let(f"max({first.count}, 0)", INT))
    if _for_each(scope, node, first, lambda value: push(scope, result, value)):
        kind.cell.marks.add(UNORDERED)
    return result


def each_of(scope: Scope, node: ast.expr, use: Callable[[Value], Any]) -> None:
    """Loop over an expression, which may be a generator."""
    if isinstance(node, ast.GeneratorExp):
        if _for_each(scope, node, iteration(scope, node.generators[0].iter), use):
            scope.analysis.note(ORDER)
    else:
        source = iteration(scope, node)
        with counting(scope, source.count) as index:
            use(source.item(index))


def used_up(scope: Scope, node: ast.expr) -> Value:
    """The argument of a function that takes all of an iterator at once."""
    if isinstance(node, ast.GeneratorExp):
        return _listed(scope, node)
    if is_iterator(scope, node):
        return _collected(scope, iteration(scope, node))
    return scope.evaluate(node)


def search(scope: Scope, function: Any, node: ast.Call) -> Value:
    """any, all and next, which go no further than they must."""
    source, *rest = node.args
    is_lazy = is_iterator(scope, source) and _iterator_called(scope, source) is not range
    if node.keywords or len(rest) > (function is next) or (function is next and not is_lazy):
        raise Unsupported(f"{function.__name__}() does not compile with these arguments")
    generator = source if isinstance(source, ast.GeneratorExp) else None
    if generator and len(generator.generators) > 1:
        raise Unsupported(f"{function.__name__}() compiles over one `for` only. Write the loops")
    cell, found = scope.cell(function), scope.let("False", BOOL)
    first = iteration(scope, generator.generators[0].iter if generator else source)
    default = scope.evaluate(rest[0]) if rest else None
    result = scope.new_name()

    def use(value: Value) -> None:
        if function is next:
            scope.emit(f"{result} = {convert(scope, value, cell.widen(value.type))}")
        else:
            scope.emit(f"if {'not ' * (function is any)}{truth(scope, value)}: continue")
        scope.emit(f"{found.code} = True")
        scope.emit("break")

    if generator:
        if _for_each(scope, generator, first, use) and function is next:
            scope.analysis.note(ORDER)
    else:
        any_order = first.unordered and function is not next
        with counting(scope, first.count) as index, scope.in_any_order(any_order):
            use(first.item(index))
    if function is not next:
        return scope.let(f"{'not ' * (function is all)}{found.code}", BOOL)
    with scope.block(f"if not {found.code}:"):
        if default is None:
            raise Unreachable
        scope.emit(f"{result} = {convert(scope, default, cell.widen(default.type))}")
    if cell.type is NOTHING:
        raise Unreachable
    return Value(result, cell.type)
