"""The operations on the records of dicts and sets, of which the library builds their methods."""

from __future__ import annotations

from dataclasses import fields
from enum import Enum
from typing import Any

from mesa_mg.compiler.conversions import (
    either,
    from_word,
    keep,
    new_sequence,
    present,
    room_for,
    stored,
)
from mesa_mg.compiler.objects import is_generated
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime import context, hashing, heap, raw
from mesa_mg.compiler.scope import Scope, Value, literal
from mesa_mg.compiler.value_types import (
    INT,
    SPELLED,
    TEXT,
    WRITTEN,
    Agent,
    Cell,
    Group,
    Instance,
    Layout,
    Mapping,
    MappingView,
    Maybe,
    Number,
    Sequence,
    Type,
    describe,
    storable,
    unwrapped,
)


def as_mapping(scope: Scope, value: Value) -> tuple[Value, Mapping]:
    """A dict or a set, or the dict that a view is of, for a use with any key."""
    value = present(scope, value)
    kind = value.type.mapping if isinstance(value.type, MappingView) else value.type
    if not isinstance(kind, Mapping):
        raise Unsupported(f"it uses {describe(kind)} as a dict. Use a dict")
    return Value(value.code, kind), kind


def mapping_type(scope: Scope, family: type) -> Mapping:
    """That of the dicts or sets that are made at this node."""
    return Mapping(family, *(scope.cell((family, part)) for part in range(3)))


def new_mapping(scope: Scope, kind: Mapping, factory: Value | None = None) -> Value:
    """An empty one. If its values have a cell for each key, they are yet to be set."""
    keys = new_sequence(scope, Sequence(list, kind.keys), 2)
    if by_key := kind.values.root.by_key:
        room = room_for(cell.type for cell in by_key.values())
        values = scope.let(scope.call(heap.new_record, room, 0), INT)
    else:
        values = new_sequence(scope, Sequence(list, kind.values), 2)
    made = 0 if factory is None else stored(scope, factory, kind.factory)
    table = scope.let(scope.call(heap.new_record, hashing.DICT_ROOM, 0), kind)
    for field, word in enumerate([keys, values, made, 0, 0], hashing.KEYS):
        scope.emit(scope.call(raw.set_word, table, field, word))
    return table


def keys_of(scope: Scope, table: Value) -> Value:
    """The list in which it keeps its keys."""
    table, kind = as_mapping(scope, table)
    return scope.let(scope.call(raw.word, table, hashing.KEYS), Sequence(list, kind.keys))


def values_of(scope: Scope, table: Value) -> Value:
    """The list in which it keeps its values, which must then all be of one type."""
    table, kind = as_mapping(scope, table)
    kind.values.flatten()
    return scope.let(scope.call(raw.word, table, hashing.VALUES), Sequence(list, kind.values))


def literal_entry(kind: Type, key: Value) -> tuple[int, Cell] | None:
    """The place and the cell of a key that is written out, if all such dicts surely have it."""
    by_key = kind.values.root.by_key or {} if isinstance(kind, Mapping) else {}
    if key.known is None or key.known not in by_key:
        return None
    return heap.HEADER + list(by_key).index(key.known), by_key[key.known]


def get_entry(scope: Scope, table: Value, place: int, cell: Cell) -> Value:
    """The value that `literal_entry` found."""
    values = scope.call(raw.word, table, hashing.VALUES)
    return from_word(scope, scope.call(raw.word, values, place), cell.type)


def set_entry(scope: Scope, table: Value, place: int, cell: Cell, value: Value) -> None:
    """Replace the value that `literal_entry` found."""
    values = scope.let(scope.call(raw.word, table, hashing.VALUES), INT)
    scope.emit(scope.call(raw.set_word, values, place, stored(scope, value, cell)))
    keep(scope, values, cell.type)


def note_change(scope: Scope, kind: Mapping) -> None:
    """Record that such a dict is changed in place."""
    kind.values.marks.add(WRITTEN)
    scope.analysis.effects += 1


def find(scope: Scope, table: Value, key: Value) -> Value:
    """The place of the key, or -1."""
    table, kind = as_mapping(scope, table)
    if isinstance(key.type, Maybe) and not isinstance(kind.keys.type, Maybe):
        inner = key.type.inner
        return either(
            scope,
            find,
            f"{key.code} == {context.NONE}",
            lambda: literal(-1),
            lambda: find(scope, table, from_word(scope, key.code, inner)),
        )
    word = stored(scope, key, kind.keys)
    _require_hashable(scope, kind.keys.type)
    return scope.let(scope.call(hashing.find, table, word), INT)


def may_hold_nan(kind: Type) -> bool:
    """Whether a key of this type may be or hold a float."""
    match kind := unwrapped(kind):
        case Group(items):
            return any(map(may_hold_nan, items))
        case Sequence(_, cell):
            return may_hold_nan(cell.type)
        case Instance(layouts):
            return any(own.is_key for own in layouts)
    return kind.machine is float


def _require_hashable(scope: Scope, kind: Type) -> None:
    match kind := unwrapped(storable(kind)):
        case Group(items):
            for each in items:
                _require_hashable(scope, each)
        case Sequence(family, cell) if family is tuple:
            _require_hashable(scope, cell.type)
        case Instance(layouts):
            for layout in layouts:
                _require_hashable_objects(scope, layout)
        case Agent() if all(map(_is_its_own_key, scope.analysis.classes)):
            scope.analysis.note("which agent is which")
        case _ if not (isinstance(kind, Number) or kind in (TEXT, SPELLED) or type(kind) is Type):
            raise Unsupported(f"it uses {describe(kind)} as a key. Use a number, a text or a tuple")


def _require_hashable_objects(scope: Scope, layout: Layout) -> None:
    cls: Any = layout.key.cls
    if _is_its_own_key(cls) or issubclass(cls, Enum):
        return
    advice = f"it uses a {cls.__name__} as a key. Use a number, a text or a tuple"
    if not all(is_generated(getattr(cls, name)) for name in ("__eq__", "__hash__")):
        raise Unsupported(advice)
    names = {each.name for each in fields(cls) if each.compare and each.hash is None}
    if not cls.__dataclass_params__.frozen or not names.issuperset(
        [*layout.fields, *cls.__match_args__]
    ):
        raise Unsupported(advice)
    layout.is_key = True
    for each in fields(cls):
        kind = scope.analysis.attribute(layout, each.name).cell.type
        if layout not in getattr(unwrapped(kind), "kinds", ()):
            _require_hashable(scope, kind)


def _is_its_own_key(cls: Any) -> bool:
    return cls.__eq__ is object.__eq__ and cls.__hash__ in (object.__hash__, Enum.__hash__)
