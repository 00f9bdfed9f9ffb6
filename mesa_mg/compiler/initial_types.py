"""The types of the values that the agents hold now, from which type inference starts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import chain
from typing import Any

import numpy as np

from mesa_mg.compiler.objects import (
    ABSENT,
    Absent,
    ObjectKey,
    is_named_tuple,
    is_plain_class,
    key_of,
    read_field,
    target_of,
)
from mesa_mg.compiler.refusal import Unsupported
from mesa_mg.compiler.runtime.heap import MOST_FIELDS
from mesa_mg.compiler.value_types import (
    DICTS,
    FAMILIES,
    HANDLED,
    MAX_DEPTH,
    MODEL,
    NONE_ONLY,
    NOTHING,
    RANKS,
    RECORDS,
    SETS,
    SHARED,
    TOO_DEEP,
    Agent,
    Cell,
    Field,
    Group,
    Handle,
    Instance,
    Layout,
    Mapping,
    Opaque,
    Sequence,
    Type,
    join,
    number,
)

# Where values are: an attribute or a constant, and then a step for each level of nesting
Path = tuple[Hashable, ...]
# The built-in classes that have been met at each path. An int is a tuple of that many mixed items.
Shapes = dict[Path, frozenset[type | int]]
MOST_LITERAL_KEYS = 50
_MOST_MIXED_ITEMS = 8
_MOST_LAYOUTS = 64
_BUILT_IN = frozenset({*RANKS, *FAMILIES, *DICTS, *SETS, *HANDLED, type(None), Absent})


def is_data(value: Any) -> bool:
    """Whether a kernel takes this as a value, so that another of its type needs no new code."""
    cls: Any = type(value)
    known = cls in _BUILT_IN or cls in RECORDS or is_named_tuple(cls) or is_plain_class(cls)
    return known and value is not ABSENT


def items_of(containers: Iterable[Any]) -> list[Any]:
    """The items of them all, in one list."""
    return list(chain.from_iterable(containers))


class InitialTypes:
    """A container that is met twice gets one type, so that a write shows wherever it is held.

    `shapes` has what other models held, which one compilation should serve too. It is added to.
    """

    def __init__(
        self, classes: tuple[type, ...], model: object, shared: list[Any], shapes: Shapes
    ) -> None:
        self._classes, self._model, self.shapes = classes, model, shapes
        self._shared = set(map(id, shared))
        self.layouts: dict[ObjectKey, Layout] = {}
        self._objects: dict[Layout, dict[int, Any]] = defaultdict(dict)
        self._containers: dict[int, tuple[Any, Type]] = {}  # each is held, so that its id stays

    def release(self) -> None:
        """Let go of the values, whose counts of references tell who shares them."""
        self._objects.clear()
        self._containers.clear()

    def type_of(self, values: list[Any], path: Path) -> Type:
        """One that has them all."""
        if len(path) > MAX_DEPTH:
            raise Unsupported(TOO_DEEP)
        by_class: dict[Any, list[Any]] = {cls: [] for cls in set(map(type, values))}
        if not by_class.keys() <= RANKS.keys():
            for value in values:
                by_class[type(value)].append(value)
        if tuple in by_class and _is_mixed(by_class[tuple]):
            mixed = by_class.pop(tuple)
            by_class[len(mixed[0])] = mixed
        earlier = self.shapes.get(path, frozenset())
        keys = None if dict in earlier else _common_keys(by_class.get(dict, []))
        lasting = {each for each in by_class if each in _BUILT_IN or type(each) is int}
        self.shapes[path] = earlier | (lasting - {dict} if keys else lasting)
        kind = NOTHING
        for cls in sorted({*by_class, *earlier}, key=str):
            own = by_class.get(cls, [])
            if cls in DICTS or cls in SETS:
                kind = join(kind, self._mapping(cls, own, path, keys if cls is dict else None))
            elif cls is not Absent:
                kind = join(kind, self._of_class(cls, own, path))
        return kind

    def layout(self, key: ObjectKey, target: Any = None) -> Layout:
        """That of the objects with this key."""
        if key not in self.layouts:
            self.layouts[key] = Layout(key, target, len(self.layouts))
        return self.layouts[key]

    def field(self, layout: Layout, name: str) -> Field:
        """It is added to the layout when the code first uses it."""
        if name not in layout.fields:
            if len(layout.fields) + 1 == MOST_FIELDS:
                raise Unsupported("an object has too many attributes. Put some into a list")
            layout.fields[name] = Field(name, len(layout.fields) + 1, may_lack=True)
            self._widen(layout, name, list(self._objects[layout].values()))
        return layout.fields[name]

    def _widen(self, layout: Layout, name: str, objects: list[Any]) -> None:
        values, path = [read_field(each, name) for each in objects], (self._label(layout), name)
        try:
            layout.fields[name].cell.widen(self.type_of(values, path))
        except RecursionError:
            raise Unsupported(TOO_DEEP) from None

    @staticmethod
    def _label(layout: Layout) -> Hashable:
        return layout.key.cls.__name__, layout.number

    def _of_class(self, cls: Any, values: list[Any], path: Path) -> Type:
        if cls in RANKS:
            return number(cls)
        if cls in HANDLED or cls in RECORDS:
            return Handle(cls)
        if cls is type(None):
            return NONE_ONLY
        if cls in FAMILIES:
            distinct = {id(each): each for each in values}.values()
            items = self.type_of(items_of(map(_sample, distinct)), (*path, "item"))
            kind = Sequence(cls, Cell(items))
            if not self._shared.isdisjoint(map(id, values)):
                kind.cell.marks.add(SHARED)
            return kind if cls is tuple else self._met(distinct, kind)
        if type(cls) is int or is_named_tuple(cls):
            count, family = (cls, tuple) if type(cls) is int else (len(cls._fields), cls)
            columns = ([each[at] for each in values] for at in range(count))
            kinds = (self.type_of(own, (*path, count, at)) for at, own in enumerate(columns))
            return Group(tuple(kinds), family)
        if cls in self._classes:
            return Agent(frozenset(range(len(self._classes))))
        if all(each is self._model for each in values):
            return MODEL
        return self._instance(cls, values)

    def _mapping(self, cls: type, values: list[Any], path: Path, keys: list[Any] | None) -> Type:
        own = list({id(each): each for each in values}.values())
        kind = Mapping(cls, Cell(self.type_of(items_of(own), (*path, "key"))), Cell(), Cell())
        if keys:
            kind.values.by_key = {key: self._entry(own, key, (*path, "at", key)) for key in keys}
        elif cls in DICTS:
            entries = items_of(each.values() for each in own)
            kind.values.widen(self.type_of(entries, (*path, "value")))
        if cls is defaultdict:
            factories = [each.default_factory for each in own]
            kind.factory.widen(self.type_of(factories, (*path, "factory")))
        return self._met(own, kind)

    def _entry(self, dicts: list[Any], key: Hashable, path: Path) -> Cell:
        try:
            return Cell(self.type_of([each[key] for each in dicts], path))
        except Unsupported as cause:
            return Cell(Opaque(f"the entry {key!r} cannot be stored in a kernel: {cause}"))

    def _met(self, containers: Iterable[Any], kind: Type) -> Type:
        met = (self._containers.setdefault(id(each), (each, kind))[1] for each in containers)
        for earlier in set(met):
            join(earlier, kind)
        return kind

    def _instance(self, cls: type, values: list[Any]) -> Type:
        found: dict[Layout, dict[int, Any]] = defaultdict(dict)
        for value in values:
            if (key := key_of(value)) is None:
                plain = "numbers, lists, dicts, NumPy arrays or plain classes of your own"
                advice = "NumPy's default dtypes" if issubclass(cls, np.number) else plain
                raise Unsupported(f"it holds a {cls.__name__}. Use {advice}")
            layout = self.layouts.get(key) or self.layout(key, target_of(value, key))
            found[layout][id(value)] = value
        if len(found) > _MOST_LAYOUTS:
            raise Unsupported("it holds too many different classes or functions. Use fewer")
        for layout, objects in found.items():
            new = [each for at, each in objects.items() if at not in self._objects[layout]]
            self._objects[layout] |= objects
            for name in list(layout.fields) if new else ():
                self._widen(layout, name, new)
        return Instance(frozenset(found))


def _is_mixed(tuples: list[Any]) -> bool:
    """Whether they are of one short length, and each place may have a type of its own."""
    lengths = set(map(len, tuples))
    if len(lengths) > 1 or not 0 < min(lengths) <= _MOST_MIXED_ITEMS:
        return False
    classes = set(map(type, items_of(tuples)))
    return len(classes) > 1 or classes == {type(None)}


def _common_keys(dicts: list[Any]) -> list[Any] | None:
    """The keys that all have, in one order, if they are few and could be written as literals."""
    if not dicts or len(dicts[0]) > MOST_LITERAL_KEYS:
        return None
    keys = list(dicts[0])
    fit = {*map(type, keys)} <= {str, int, bool, float} and all(list(d) == keys for d in dicts)
    return keys if fit else None


def _sample(sequence: Any) -> Any:
    """An array's items are all alike, even if it has none."""
    if type(sequence) is not np.ndarray:
        return sequence
    if sequence.ndim == 0 or sequence.dtype.type not in RANKS:
        raise Unsupported(
            f"it holds an array of {sequence.dtype} with {sequence.ndim} dimensions. Use one or "
            "more dimensions of float, int or bool"
        )
    return np.zeros((1,) * sequence.ndim, sequence.dtype)
