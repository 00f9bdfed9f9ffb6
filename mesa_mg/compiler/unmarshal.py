"""From the heap back into the agents. What was changed in place is the same object still."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from types import MethodType
from typing import Any

import numpy as np

from mesa_mg.compiler.marshal import CODE_POINTS, Image, Words
from mesa_mg.compiler.objects import ABSENT, read_field
from mesa_mg.compiler.runtime import context, hashing, heap
from mesa_mg.compiler.value_types import (
    MODEL,
    NOTHING,
    NUMPY_NUMBERS,
    PYTHON_NUMBERS,
    SETS,
    SPELLED,
    TEXT,
    WRITTEN,
    Agent,
    Cell,
    Group,
    Instance,
    Layout,
    Mapping,
    Number,
    Opaque,
    Sequence,
    Type,
    innermost,
    is_address,
    is_array,
    reachable,
    unwrapped,
)

_BLANKS = {context.NONE: None, context.ABSENT: ABSENT}


def write_back(image: Image, memory: Words, model: object) -> None:
    """Give the agents, and what they share, the values that the kernel left."""
    reader = _Reader(image, memory, model)
    reader.write_slots()
    if reader.has_views and reader.new_arrays:  # a row may have been read before its table
        _Reader(image, memory, model, reader.new_arrays).write_slots()
    image.restore_streams()


def _kept(old: Any, new: Any, kind: Type) -> Any:
    """A word does not say which of several types a number has, but one that stayed keeps its."""
    kind = unwrapped(kind)
    return old if isinstance(kind, Number) and len(kind.classes) > 1 and old == new else new


class _Reader:
    """Makes Python's values of words, and one object of each address."""

    def __init__(
        self, image: Image, memory: Words, model: object, done: dict[int, Any] | None = None
    ) -> None:
        self._image, self._memory, self._model = image, memory, model
        self._texts = list(image.words)
        self._done = dict(done or {})  # by address
        slots = (*image.program.attributes, *image.program.constants)
        kinds = (each for slot in slots for each in reachable(slot.cell.type))
        self.has_views = any(isinstance(each, Sequence) and each.is_view for each in kinds)
        self.new_arrays: dict[int, Any] = {}  # the tables that the kernel made, and their rows

    def write_slots(self) -> None:
        image = self._image
        for words, kind in image.retained:
            self._decode(words, kind)
        for slot in image.program.attributes:
            if slot.kind is None or not (slot.is_assigned or slot.is_mutated):
                continue
            agents, kind = image.agents[slot.kind], slot.cell.type
            values = self._decode(image.attributes[slot.row, image.indices[slot.kind]], kind)
            for agent, old, new in zip(
                agents, slot.values(self._model, agents), values, strict=True
            ):
                if _kept(old, new, kind) is not old:
                    vars(agent)[slot.name] = new

    def _decode(self, words: Words, kind: Type) -> list[Any]:
        blank = (words == context.NONE) | (words == context.ABSENT)
        if blank.any():
            others = iter(self._decode(words[~blank], kind))
            return [_BLANKS[word] if word in _BLANKS else next(others) for word in words.tolist()]
        kind = unwrapped(kind)
        if not len(words) or isinstance(kind, Opaque) or kind is NOTHING:
            return [ABSENT] * len(words)
        if isinstance(kind, Number):
            array = words.view(float) if kind.machine is float else words.astype(kind.machine)
            return array.tolist() if kind.machine in kind.classes else list(array)
        if kind == SPELLED:
            return ["".join(map(chr, each)) for each in self._items(words, CODE_POINTS.cell.type)]
        known: Any = self._image.handled
        if is_address(kind):
            known = self._done
            self._read(np.array(list(set(words.tolist()) - known.keys()), np.int64), kind)
        elif isinstance(kind, Agent):
            known = self._image.agent_at
        elif kind in (TEXT, MODEL):
            known = self._texts if kind == TEXT else [self._model]
        return [known[word] for word in words.tolist()]

    def _at(self, addresses: Words, field: int | Words) -> Words:
        return self._memory[(addresses - self._memory.ctypes.data) // 8 + field]

    def _originals(self, addresses: Words) -> Iterator[tuple[int, Any]]:
        """Each address, with the Python object that it came from, or None."""
        numbers = self._at(addresses, heap.TAG) % (1 << heap.VERSION_BITS) >> heap.TAG_BITS
        for address, number in zip(addresses.tolist(), numbers.tolist(), strict=True):
            yield address, self._image.originals[number - 1] if number else None

    def _items(self, addresses: Words, kind: Type) -> list[list[Any]]:
        lengths = self._at(addresses, heap.LENGTH)
        ends = np.cumsum(lengths)
        starts = np.repeat(self._at(addresses, heap.DATA) - 8 * (ends - lengths), lengths)
        items = self._decode(self._at(starts, np.arange(len(starts))), kind)
        return [
            items[end - n : end] for end, n in zip(ends.tolist(), lengths.tolist(), strict=True)
        ]

    def _fields(self, addresses: Words, kinds: list[Type]) -> list[tuple[Any, ...]]:
        columns = enumerate(kinds, heap.HEADER)
        decoded = [self._decode(self._at(addresses, at), kind) for at, kind in columns]
        return list(zip(*decoded, strict=True)) if kinds else [()] * len(addresses)

    def _read(self, new: Words, kind: Type) -> None:
        """Enter these in `_done`. Through an object, some may be entered on the way."""
        if isinstance(kind, Instance):
            numbers = self._at(new, heap.HEADER)
            for layout in kind.kinds:
                self._read_objects(new[numbers == layout.number], layout)
        elif isinstance(kind, Mapping):
            self._read_mappings(new, kind)
        elif isinstance(kind, Group):
            rows = zip(self._originals(new), self._fields(new, list(kind.items)), strict=True)
            for (address, original), row in rows:
                made = tuple.__new__(kind.family, row) if original is None else original
                self._done.setdefault(address, made)
        elif isinstance(kind, Sequence):
            is_view = self._at(new, heap.TAG) & heap.VIEW != 0
            self._read_sequences(new[~is_view], kind)
            self._read_views(new[is_view], kind)

    def _read_sequences(self, new: Words, kind: Sequence) -> None:
        rows = zip(self._originals(new), self._items(new, kind.cell.type), strict=True)
        for (address, made), items in rows:
            if address in self._done:
                continue
            if made is not None:
                if WRITTEN in kind.cell.marks and kind.family is not tuple:
                    _refill(made, items, kind.cell.type)
            elif is_array(kind):
                dtype = NUMPY_NUMBERS[PYTHON_NUMBERS.index(innermost(kind).machine)]
                made = np.array(items, dtype)
                if self.has_views and made.ndim > 1:
                    self._enter_rows(address, made)
            elif self._at(np.array(address), heap.TAG) & heap.BOUNDED:
                made = kind.family(items, int(self._at(np.array(address), heap.ROOM)))
            else:
                made = kind.family(items)
            self._done[address] = made

    def _enter_rows(self, address: int, array: Any) -> None:
        self.new_arrays[address] = array
        for index in range(len(array) if array.ndim > 1 else 0):
            row = self._at(self._at(np.array(address), heap.DATA), index)
            self._enter_rows(int(row), array[index])

    def _read_views(self, new: Words, kind: Sequence) -> None:
        table = Sequence(np.ndarray, Cell(kind))
        for address, made in self._originals(new):
            length, *_, base, start, step = self._at(np.array(address), np.arange(heap.STEP + 1))
            (whole,) = self._decode(np.array([base]), kind if step else table)
            if made is None:
                made = whole[start::step][:length] if step else whole[:, start]
            self._done[address] = made

    def _read_mappings(self, new: Words, kind: Mapping) -> None:
        by_key, entries = kind.values.root.by_key, self._at(new, hashing.VALUES)
        values: list[Any] = (
            self._fields(entries, [cell.type for cell in by_key.values()])
            if by_key
            else self._items(entries, kind.values.type)
        )
        keys = self._items(self._at(new, hashing.KEYS), kind.keys.type)
        factories = self._decode(self._at(new, hashing.FACTORY), kind.factory.type)
        is_written = WRITTEN in kind.keys.marks | kind.values.marks
        for at, (address, made) in enumerate(self._originals(new)):
            if address in self._done:
                continue
            if made is None and kind.family in SETS:
                made = kind.family(keys[at])
            elif made is None or is_written:
                if made is None:
                    made = (
                        defaultdict(factories[at]) if kind.family is defaultdict else kind.family()
                    )
                _refill_mapping(made, keys[at], values[at], kind)
            self._done[address] = made

    def _read_objects(self, new: Words, layout: Layout) -> None:
        cls: Any = layout.key.cls
        if cls is MethodType:
            owners = self._decode(
                self._at(new, heap.HEADER + 1), layout.fields["__self__"].cell.type
            )
            for (address, made), owner in zip(self._originals(new), owners, strict=True):
                self._done[address] = made or MethodType(layout.target, owner)
            return
        objects = [cls.__new__(cls) if made is None else made for _, made in self._originals(new)]
        self._done.update(zip(new.tolist(), objects, strict=True))
        for field in layout.fields.values() if objects else ():
            values = self._decode(self._at(new, heap.HEADER + field.row), field.cell.type)
            for made, value in zip(objects, values, strict=True) if field.is_assigned else ():
                old = read_field(made, field.name)
                if _kept(old, value, field.cell.type) is not old:
                    object.__setattr__(made, field.name, value)


def _refill(original: Any, items: list[Any], kind: Type) -> None:
    if isinstance(original, np.ndarray):
        if original.ndim == 1:  # its rows are views, and have been filled
            original[:] = items
        return
    if isinstance(unwrapped(kind), Number) and len(original) == len(items):
        items = [_kept(old, new, kind) for old, new in zip(original, items, strict=True)]
    original.clear()
    original.extend(items)


def _refill_mapping(original: Any, keys: list[Any], values: list[Any], kind: Mapping) -> None:
    if kind.family in SETS:
        original.intersection_update(keys)
        original.update(keys)
        return
    old, own_keys = dict(original), {key: key for key in original}
    by_key = kind.values.root.by_key or {}
    original.clear()
    for key, value in zip(keys, values, strict=True):
        before, stored_as = old.get(key, ABSENT), by_key.get(key, kind.values).type
        original[own_keys.get(key, key)] = (
            before if value is ABSENT else _kept(before, value, stored_as)
        )
