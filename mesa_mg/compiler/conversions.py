"""From one type to a wider one, to a word and back, and to a truth value."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from enum import Enum
from typing import Any

from numpy import bool_

from mesa_mg.compiler.refusal import Unreachable, Unsupported
from mesa_mg.compiler.runtime import context, hashing, heap, numbers, raw
from mesa_mg.compiler.scope import Scope, Value, literal
from mesa_mg.compiler.value_types import (
    BOOL,
    INT,
    NOTHING,
    SPELLED,
    TEXT,
    Cell,
    Field,
    Group,
    Instance,
    Layout,
    Mapping,
    MappingView,
    Maybe,
    Method,
    Number,
    Opaque,
    Sequence,
    Static,
    Type,
    describe,
    is_address,
    is_array,
    reachable,
    storable,
)


def convert(scope: Scope, value: Value, target: Type) -> str:
    """The code for `value` as `target` is held. That type includes the value's."""
    match value.type, target:
        case Maybe(source), Maybe(inner):
            if _same_word(source, inner):
                return value.code
            converted = scope.let(value.code, target)
            with scope.block(f"if {value.code} != {context.NONE}:"):
                word = to_word(scope, from_word(scope, value.code, source), inner)
                scope.emit(f"{converted.code} = {word}")
            return converted.code
        case _, Maybe(inner):
            return to_word(scope, value, inner)
        case Group(), Group(items):
            pairs = zip(members(scope, value), items, strict=True)
            return f"({''.join(f'{convert(scope, each, kind)}, ' for each, kind in pairs)})"
        case Group(), Sequence():
            return sequence_of(scope, members(scope, value), target).code
        case Method(owner), Method():
            return convert(scope, Value(value.code, owner), target.owner)
        case Method(owner) as method, Instance():
            (layout,) = storable(method).kinds  # type: ignore[attr-defined]
            bound = new_object(scope, layout)
            set_field(scope, bound, layout.fields["__self__"], Value(value.code, owner))
            return bound.code
        case Instance(), Number():
            return as_machine(scope, underlying(scope, value), target.machine)
        case Static(known), Instance():
            slot = scope.analysis.constant((Static, id(known)), "a function", lambda model: known)
            return constant_word(scope, slot)
    if (value.type, target) == (TEXT, SPELLED):
        scope.analysis.spells = True
        spellings = scope.call(raw.word, scope.call(raw.fixed, "c", context.SPELLINGS), 0)
        return scope.call(raw.word, scope.call(raw.word, spellings, heap.DATA), value)
    return as_machine(scope, value, target.machine)


def _same_word(source: Type, target: Type) -> bool:
    match source, target:
        case (Maybe(inner), other) | (other, Maybe(inner)):
            return _same_word(inner, other)
        case _ if NOTHING in (source, target):
            return True
        case Group(), Group():
            return all(map(_same_word, source.items, target.items))
        case Number(), Number():
            return (source.machine is float) == (target.machine is float)
    return type(source) is type(target) and {source, target} != {TEXT, SPELLED}


def as_machine(scope: Scope, value: Value, machine: type) -> str:
    """The code for a number as a bool, an int or a float, which must be wide enough."""
    if value.type.machine is machine:
        return value.code
    if value.known is not None and abs(value.known) <= numbers.EXACT:
        return f"({machine(value.known)!r})"
    if machine is float and value.type.machine is int:
        return scope.call(numbers.exactly, value)
    return f"float(int({value.code}))" if machine is float else f"int({value.code})"


def to_word(scope: Scope, value: Value, stored_as: Type) -> str:
    """The code for the 64 bits that stand for `value` where values of that type are kept."""
    if isinstance(stored_as, Group):
        if len(stored_as.items) > heap.MOST_FIELDS:
            raise Unsupported("a tuple is too long. Use a list")
        record = scope.let(scope.call(heap.new_record, room_for(stored_as.items), 0), INT)
        for at, (each, kind) in enumerate(zip(members(scope, value), stored_as.items, strict=True)):
            word = to_word(scope, each, kind)
            scope.emit(scope.call(raw.set_word, record, heap.HEADER + at, word))
        return record.code
    code = convert(scope, value, stored_as)
    if stored_as.machine is float:
        return scope.call(raw.as_word, code)
    return f"int({code})" if stored_as.machine is bool else code


def from_word(scope: Scope, code: str, kind: Type) -> Value:
    """The inverse of `to_word`."""
    if kind is NOTHING:
        raise Unreachable
    if isinstance(kind, Opaque):
        raise Unsupported(kind.cause)
    if isinstance(kind, Group):
        record = scope.let(code, INT)
        words = (scope.call(raw.word, record, heap.HEADER + at) for at in range(len(kind.items)))
        items = [from_word(scope, *each) for each in zip(words, kind.items, strict=True)]
        return group(scope, items, kind.family)
    if kind.machine is float:
        return scope.let(scope.call(raw.as_real, code), kind)
    return scope.let(f"{code} != 0" if kind.machine is bool else code, kind)


def stored(scope: Scope, value: Value, cell: Cell) -> str:
    """Widen the cell for this value. Returns the code for its word."""
    kind = storable(value.type)
    parts = reachable(kind) if isinstance(kind, Group | Maybe) else [kind]
    if any(isinstance(each, Sequence) and each.family is range for each in parts):
        raise Unsupported("it keeps a range. Keep list(range(…))")
    return to_word(scope, value, cell.widen(kind))


def keep(scope: Scope, holder: Value | int, stored_as: Type) -> None:
    """Call this when a word of that type has been written into `holder`; 0 is for an agent."""
    if is_address(stored_as):
        scope.emit(scope.call(heap.keep, holder))


def constant_word(scope: Scope, slot: Field) -> str:
    """The code that reads a constant's word."""
    return scope.call(raw.word, scope.call(raw.fixed, "c", context.CONSTANTS), slot.row)


def present(scope: Scope, value: Value) -> Value:
    """For a use that None would not survive."""
    if not isinstance(value.type, Maybe):
        return value
    scope.stop_if(f"{value.code} == {context.NONE}", "it computed with None. Test for None first")
    return from_word(scope, value.code, value.type.inner)


def underlying(scope: Scope, value: Value) -> Value:
    """For a member of an Enum that is an int or a text too, that value. Else the value as it is."""
    if isinstance(value.type, Instance) and len(value.type.kinds) == 1:
        (layout,) = value.type.kinds
        if issubclass(layout.key.cls, Enum) and issubclass(layout.key.cls, int | float | str):
            field = scope.analysis.attribute(layout, "_value_")
            return from_word(scope, field_word(scope, value, field), field.cell.type)
    return value


def as_number(scope: Scope, value: Value) -> tuple[Value, Number]:
    """The value and its type, or a refusal if it is no number."""
    value = underlying(scope, present(scope, value))
    if not isinstance(value.type, Number):
        raise Unsupported(f"it uses {describe(value.type)} where one number is needed. Pass one")
    return value, value.type


def as_index(scope: Scope, value: Value) -> Value:
    """As an int, where Python takes nothing else."""
    value, kind = as_number(scope, value)
    if kind.machine is float or bool_ in kind.classes:
        what = "a float" if kind.machine is float else "a truth value of NumPy"
        raise Unsupported(f"an index or a count may be {what}. Put int() around it")
    return value if kind.machine is int else scope.let(as_machine(scope, value, int), INT)


def as_sequence(scope: Scope, value: Value) -> tuple[Value, Sequence]:
    """The value and its type, or a refusal if it is no sequence. A Group is copied into one."""
    value = present(scope, value)
    if isinstance(value.type, Group) and isinstance(value.type.family, type):
        value = sequence_of(scope, members(scope, value), Sequence(tuple, scope.cell("tuple")))
    if not isinstance(value.type, Sequence):
        advice = "Use a list or an array"
        if isinstance(value.type, Mapping | MappingView):
            advice = "Put list() around it"
        raise Unsupported(f"it uses {describe(value.type)} as a list. {advice}")
    return value, value.type


def group(scope: Scope, items: list[Value], family: Any = tuple) -> Value:
    """The tuple of these."""
    code = f"({''.join(f'{each.code}, ' for each in items)})"
    return scope.let(code, Group(tuple(each.type for each in items), family))


def members(scope: Scope, value: Value) -> list[Value]:
    """The inverse of `group`."""
    assert isinstance(value.type, Group)
    return [scope.let(f"{value.code}[{at}]", kind) for at, kind in enumerate(value.type.items)]


def new_sequence(scope: Scope, kind: Sequence, room: Value | int) -> Value:
    """An empty one, with room for that many items before it must grow."""
    return scope.let(scope.call(heap.new, room, heap.NESTED * is_address(kind.cell.type)), kind)


def sequence_of(scope: Scope, items: Iterable[Value], kind: Sequence) -> Value:
    """A new one with these items."""
    items = list(items)
    built = new_sequence(scope, kind, len(items))
    for item in items:
        push(scope, built, item)
    return built


def push(scope: Scope, items: Value, item: Value) -> None:
    """Append an item."""
    assert isinstance(items.type, Sequence)
    scope.emit(scope.call(heap.push, items, stored(scope, item, items.type.cell)))
    keep(scope, items, items.type.cell.type)


def room_for(kinds: Iterable[Type]) -> int:
    """The ROOM of a record with fields of these types."""
    flags = list(map(is_address, kinds))
    return sum(flag << heap.SIZE_BITS + at for at, flag in enumerate(flags)) | len(flags)


def header_of(layout: Layout) -> tuple[int, int]:
    """The ROOM and the flags of an object's record."""
    room = room_for([INT, *(field.cell.type for field in layout.fields.values())])
    return room, 0 if layout.is_key else heap.BY_IDENTITY


def new_object(scope: Scope, layout: Layout) -> Value:
    """One that has no attribute yet."""
    made = scope.let(scope.call(heap.new_record, *header_of(layout)), Instance(frozenset([layout])))
    scope.emit(scope.call(raw.set_word, made, heap.HEADER, layout.number))
    return made


def field_word(scope: Scope, owner: Value, field: Field) -> str:
    """The code that reads the word of an agent's or an object's attribute."""
    return scope.call(raw.word, *_place(scope, owner, field))


def set_field(scope: Scope, owner: Value, field: Field, value: Value) -> None:
    """Write an agent's or an object's attribute."""
    word = stored(scope, value, field.cell)
    scope.emit(scope.call(raw.set_word, *_place(scope, owner, field), word))
    keep(scope, owner if isinstance(owner.type, Instance) else 0, field.cell.type)


def _place(scope: Scope, owner: Value, field: Field) -> tuple[Value | str, int]:
    if isinstance(owner.type, Instance):
        return owner, heap.HEADER + field.row
    return scope.call(context.attribute, field.row, owner), 0


def length(scope: Scope, items: Value) -> Value:
    """Of a tuple, a sequence, a dict or a text."""
    if isinstance(items.type, Group):
        return literal(len(items.type.items))
    code = convert(scope, items, SPELLED) if items.type == TEXT else items.code
    if isinstance(items.type, Mapping | MappingView):
        code = scope.call(raw.word, code, hashing.KEYS)
    return scope.let(scope.call(raw.word, code, heap.LENGTH), INT)


def has_length(kind: Type) -> bool:
    """Whether `length` takes it."""
    if isinstance(kind, Group):
        return isinstance(kind.family, type)
    return isinstance(kind, Sequence | Mapping | MappingView) or kind in (TEXT, SPELLED)


def truth(scope: Scope, value: Value) -> str:
    """A test. It is "True" or "False" if that is known."""
    value = underlying(scope, value)
    kind = value.type
    if isinstance(kind, Maybe):
        if kind.inner is NOTHING:
            return "False"

        def inner() -> Value:
            return Value(truth(scope, from_word(scope, value.code, kind.inner)), BOOL)

        test = f"{value.code} != {context.NONE}"
        return either(scope, "truth", test, inner, lambda: literal(False)).code
    if value.known is not None:
        return str(bool(value.known))
    if isinstance(kind, Number):
        return value.code if kind.machine is bool else scope.let(f"{value.code} != 0", BOOL).code
    if has_length(kind) and not is_array(kind):
        return truth(scope, length(scope, value))
    classes = [each.key.cls for each in kind.kinds] if isinstance(kind, Instance) else []
    hooks = (
        vars(base).keys() & {"__bool__", "__len__"} for each in classes for base in each.__mro__
    )
    if classes and not any(hooks):
        return "True"
    raise Unsupported(f"it tests the truth of {describe(kind)}. Use len(), .any() or `is None`")


def either(
    scope: Scope, purpose: Hashable, test: str, yes: Callable[[], Value], no: Callable[[], Value]
) -> Value:
    """`yes() if test else no()`, where each is translated within its branch."""
    if test in ("True", "False"):
        return yes() if test == "True" else no()
    cell, name, reached, assigned = scope.cell(purpose), scope.new_name(), False, scope.assigned
    for heading, branch in ((f"if {test}:", yes), ("else:", no)):
        scope.assigned = set(assigned)
        with scope.block(heading):
            value = branch()
            scope.emit(f"{name} = {convert(scope, value, cell.widen(value.type))}")
            reached = True
    scope.assigned = assigned
    if not reached:
        raise Unreachable
    return Value(name, cell.type)
