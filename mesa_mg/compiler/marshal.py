"""From Python's values to words on a heap."""

from __future__ import annotations

import math
import sys
from collections import defaultdict, deque
from functools import cached_property
from itertools import compress, repeat
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.compiler.analysis import Slot
from mesa_mg.compiler.array_views import Placement, have_overlap, placement_in
from mesa_mg.compiler.conversions import header_of, room_for
from mesa_mg.compiler.exposed import Exposed
from mesa_mg.compiler.initial_types import items_of
from mesa_mg.compiler.objects import Absent, is_plain_class, key_of, read_field
from mesa_mg.compiler.program import Program
from mesa_mg.compiler.refusal import NotCompiled, Unsupported
from mesa_mg.compiler.runtime import context, draws, hashing, heap, numbers
from mesa_mg.compiler.runtime.raw import row_addresses
from mesa_mg.compiler.value_types import (
    DICTS,
    INT,
    MODEL,
    RECORDS,
    SHARED,
    SPELLED,
    WRITTEN,
    Agent,
    Cell,
    Group,
    Handle,
    Instance,
    Layout,
    Mapping,
    Maybe,
    Number,
    Opaque,
    Sequence,
    Type,
    cells_of,
    has_marks,
    is_a_stream,
    is_address,
    is_array,
    reachable,
    unwrapped,
)

Words = NDArray[np.int64]
CODE_POINTS = Sequence(tuple, Cell(INT))
_BLANKS = {type(None): context.NONE, Absent: context.ABSENT}


class TypeMismatch(Exception):
    """The values are not of the types that the program was translated for."""


def _reference_counts(values: list[Any]) -> list[int]:
    return list(map(sys.getrefcount, values))


_ONE_HOLDER = _reference_counts(list(holder := [[0]]))[0]


class Image:
    """The values that a program reads, of one model and its agents, as words.

    What belongs on the heap lies in pieces until `heap.collect` gathers it from `roots`.
    """

    def __init__(self, program: Program, model: object, agents: list[list[Any]]) -> None:
        self.program, self.agents, self._model_id = program, agents, id(model)
        index_of = program.environment.index_of
        self.indices = [np.array(list(map(index_of, own)), np.int64) for own in agents]
        size = max(int(own.max(initial=-1)) for own in self.indices) + 1
        self.attributes = np.full((len(program.attributes), size), context.ABSENT, np.int64)
        self.constants = np.zeros(len(program.constants), np.int64)
        self.originals: list[Any] = []  # what is on the heap, in the order of the tags
        self.handled: dict[int, Any] = {}  # streams and the like, by their words
        self.words = dict(program.words)
        self.size = 0  # of the heap's values, in words
        self.deferred: list[tuple[Slot, Words]] = []  # and the agents that await `fill`
        # What others hold too must be written back, even once the agents have dropped it.
        self.retained: list[tuple[Words, Type]] = []
        self.changes_exposed = self.shares_streams = False
        shared = program.environment.shared_lists(model)
        self._shared = set(map(id, shared))
        self._pieces: list[Words] = []
        self._records: list[tuple[list[Any], NDArray[Any]]] = []
        self._known: dict[int, tuple[int, Type]] = {}
        self._handles: dict[int, int] = {}
        self._arrays: list[tuple[NDArray[Any], int, Sequence]] = []  # with their addresses
        self._views: list[tuple[NDArray[Any], Words, Sequence]] = []  # with their records
        self._exposed: list[tuple[list[Any], Type]] = []
        slots = (*program.attributes, *program.constants)
        try:
            for slot in slots:
                self._load(slot, model)
            for slot in slots if self._views else ():  # their bases are all known by now
                self._place_views(slot)
        except Unsupported as cause:
            raise NotCompiled.at(slot.site, f"{slot.name} {cause}") from None
        written = [slot for slot in slots if _writes_an_array(slot.cell.type)]
        if written and have_overlap([array for array, *_ in self._arrays]):
            overlap = f"{written[0].name} shares its memory with another array. Keep a .copy()"
            raise NotCompiled.at(written[0].site, overlap)
        self.exposed = Exposed(self._exposed, self._shared)
        found = [self._known.get(id(each), (0,))[0] for each in shared]
        self.shared_lists = np.array(found, np.int64)
        texts = [list(self.words) if program.spells else []]
        self.spellings = self.encode(texts, Sequence(list, Cell(SPELLED)), -math.inf)

    @property
    def order_matters(self) -> bool:
        """Whether an agent's turn can change what another finds in the same phase."""
        constant = any(is_a_stream(slot.cell.type) for slot in self.program.constants)
        return self.program.interacts or self.changes_exposed or self.shares_streams or constant

    @cached_property
    def agent_at(self) -> dict[int, Any]:
        """The agents, by index."""
        return dict(zip(items_of(map(list, self.indices)), items_of(self.agents), strict=True))

    def fill(self, slot: Slot, indices: Words, values: list[Any]) -> None:
        """Store the values that were `deferred`, none of which may belong on the heap."""
        self.attributes[slot.row, indices] = self.encode(values, slot.cell.type)

    def fill_with_rows(self, slot: Slot, indices: Words, rows: Words) -> None:
        """Store handles that have no Python object, as the rows of an array. Never write back."""
        self.attributes[slot.row, indices] = row_addresses(rows)
        self._records.append(([], rows))

    def encode(self, values: list[Any], kind: Type, other_holders: float = 0) -> Words:
        """The words of these values, or `TypeMismatch`.

        `other_holders` is how many lists of ours hold each value besides `values`. It is inf if
        they must all be taken for shared, and -inf if none can be.
        """
        if not values or isinstance(kind, Opaque):
            return np.zeros(len(values), np.int64)
        classes = set(map(type, values))
        if not classes.isdisjoint(_BLANKS):
            if type(None) in classes and not isinstance(kind, Maybe):
                raise TypeMismatch
            words = np.array([_BLANKS.get(type(each), 0) for each in values], np.int64)
            rest = [each for each in values if type(each) not in _BLANKS]
            words[words == 0] = self.encode(rest, kind, other_holders + 1)
            return words
        match kind := unwrapped(kind):
            case Number() if classes <= kind.classes:
                return _encode_numbers(values, kind, classes)
            case Handle() if kind == SPELLED and classes == {str}:
                spelled = {each: tuple(map(ord, each)) for each in values}
                return self.encode([spelled[each] for each in values], CODE_POINTS)
            case Handle() if kind == MODEL and set(map(id, values)) == {self._model_id}:
                return np.zeros(len(values), np.int64)
            case Handle() if classes == {kind.kind}:
                return self._encode_handles(values)
            case Agent() if classes <= {self.program.classes[each] for each in kind.kinds}:
                return self._encode_agents(values)
            case Instance():
                return self._encode_objects(values, kind, other_holders)
            case Sequence() | Mapping() | Group() if classes == {kind.family}:
                return self._encode_containers(values, kind, other_holders)
        raise TypeMismatch

    def roots(self) -> Words:
        """The addresses of the words that lead to the heap."""
        rows = [self.shared_lists, self.spellings, *(words for words, _ in self.retained)]
        for table, slots in (
            (self.attributes, self.program.attributes),
            (self.constants[:, None], self.program.constants),
        ):
            rows += [table[slot.row] for slot in slots if is_address(slot.cell.type)]
        return np.concatenate(list(map(row_addresses, rows)))

    def gathered(self) -> None:
        """Let go of what only loading needed."""
        self._pieces, self._known, self._handles = [], {}, {}
        self._arrays, self._views, self._exposed = [], [], []

    def restore_streams(self) -> None:
        """Give each `Random` the spare number of `gauss` that the kernel left."""
        if not self.program.uses_gauss:  # Python may have drawn since, so its number is the newer
            return
        for owners, records in self._records:
            if owners and type(owners[0]) is Random:
                for stream, spare in zip(
                    owners, records[:, draws.SPARE_GAUSS].tolist(), strict=True
                ):
                    stream.gauss_next = None if math.isnan(spare) else spare

    def _load(self, slot: Slot, model: object) -> None:
        own, indices = [], np.zeros(0, np.int64)
        if slot.kind is not None:
            own, indices = self.agents[slot.kind], self.indices[slot.kind]
        if (later := self.program.environment.deferred(slot.name, own)) is not None:
            self.deferred.append((slot, indices[later]))
            own, indices = list(compress(own, ~later)), indices[~later]
        values = slot.values(model, own)
        if not slot.may_lack and Absent in map(type, values):
            raise TypeMismatch
        try:
            words = self.encode(values, slot.cell.type, math.inf if slot.kind is None else 0)
        except RecursionError:
            raise Unsupported("is a long chain of objects. Keep them in a list") from None
        if slot.kind is None:
            self.constants[slot.row] = words[0]
        else:
            self.attributes[slot.row, indices] = words
        # `gauss` keeps its spare number in Python, where another user of the stream would miss it.
        is_foreign = is_a_stream(slot.cell.type) and not slot.is_property
        self.changes_exposed |= is_foreign and self.program.uses_gauss

    def _encode_handles(self, values: list[Any]) -> Words:
        if type(values[0]) is str:
            return np.array([self.words.setdefault(each, len(self.words)) for each in values])
        new = list({id(each): each for each in values if id(each) not in self._handles}.values())
        self.shares_streams |= len(new) < len(values) and type(values[0]) not in RECORDS
        if type(values[0]) is np.random.Generator:
            addresses = list(map(draws.bit_generator_address, new))
        else:
            fields = RECORDS.get(type(values[0]), ())
            records = np.zeros((len(new), len(fields) or 2))
            if type(values[0]) is Random:
                if not draws.twister_is_where_expected():
                    raise Unsupported("is laid out in a way that this Python does not tell")
                records.view(np.int64)[:, draws.TWISTER] = list(map(draws.twister_address, new))
                records[:, draws.SPARE_GAUSS] = np.array([each.gauss_next for each in new], float)
            elif new:
                records[:] = [[getattr(each, name) for name in fields] for each in new]
            self._records.append((new, records))
            addresses = row_addresses(records).tolist()
        self._handles.update(zip(map(id, new), addresses, strict=True))
        self.handled.update(zip(addresses, new, strict=True))
        return np.array([self._handles[id(each)] for each in values], np.int64)

    def _encode_agents(self, values: list[Any]) -> Words:
        indices = list(map(self.program.environment.index_of, values))
        if any(self.agent_at.get(at) is not each for at, each in zip(indices, values, strict=True)):
            raise Unsupported("holds an agent that has left the model. Keep its node")
        return np.array(indices, np.int64)

    def _encode_objects(self, values: list[Any], kind: Instance, other_holders: float) -> Words:
        layouts: dict[Any, Layout] = {layout.key: layout for layout in kind.kinds}
        places, words = defaultdict(list), np.zeros(len(values), np.int64)
        for at, key in enumerate(map(key_of, values)):
            places[key].append(at)
        if not places.keys() <= layouts.keys():
            raise TypeMismatch
        for key, own in places.items():
            one = Instance(frozenset([layouts[key]]))
            words[own] = self._encode_containers([values[at] for at in own], one, other_holders + 1)
        return words

    def _encode_containers(self, values: list[Any], kind: Any, other_holders: float) -> Words:
        # Nearly always each has one holder. Then none is shared, and none need be looked up.
        most = -1 if other_holders == math.inf else _ONE_HOLDER + other_holders
        if other_holders < 0 or (max(map(sys.getrefcount, values)) <= most and not is_array(kind)):
            return self._lay_out(values, kind, None)
        # A tuple never changes, so each place may have a copy of its own type.
        known = {} if _is_tuple(kind) else self._known
        exposed = self._note_exposed(values, kind, most)
        new = {id(each): each for each in values if id(each) not in known}
        self._lay_out(list(new.values()), kind, known)
        if exposed and has_marks(kind, WRITTEN):
            self.changes_exposed = True
            addresses = {known[id(each)][0] for each in exposed}
            self.retained.append((np.array(sorted(addresses), np.int64), kind))
        found = [known[id(each)] for each in values]
        cells = [cell.root for cell in cells_of(kind)]
        for other in {other for _, other in found}:
            if [cell.root for cell in cells_of(other)] != cells:
                raise TypeMismatch
        return np.array([address for address, _ in found], np.int64)

    def _note_exposed(self, values: list[Any], kind: Type, most: float) -> list[Any]:
        exposed = [
            each
            for count, each in zip(_reference_counts(values), values, strict=True)
            if count > most or (type(each) is np.ndarray and each.base is not None)
        ]
        if not self._shared.isdisjoint(map(id, exposed)):
            if not has_marks(kind, SHARED) or cells_of(kind)[0].type.machine is not int:
                raise TypeMismatch  # the caller's kernel appends ints to it
            exposed = [each for each in exposed if id(each) not in self._shared]
        self._exposed.append((exposed, kind))
        return exposed

    def _lay_out(self, new: list[Any], kind: Any, known: dict[int, Any] | None) -> Words:
        """Each is entered in `known` before what it holds, which may lead back to it."""
        room, flags = _header(kind)
        is_view = is_array(kind) and kind.is_view and known is not None
        block = self._block(len(new), heap.VIEW_ROOM if is_view else room, flags)
        block[:, heap.TAG] |= len(self.originals) + 1 + np.arange(len(new)) << heap.TAG_BITS
        self.originals += new
        addresses = row_addresses(block)
        if known is not None:
            known.update(zip(map(id, new), zip(addresses.tolist(), repeat(kind)), strict=True))
        holders = math.inf if known is not None and _is_tuple(kind) else 0
        if is_view:
            self._views += zip(new, block, repeat(kind))
        elif isinstance(kind, Sequence):
            if is_array(kind) and known is not None:
                self._add_arrays(new, addresses.tolist(), kind)
            self._fill_sequences(
                block, new, kind.cell.type, -math.inf if is_array(kind) else holders
            )
            self._bound_deques(block, new if kind.family is deque else [])
        elif isinstance(kind, Group):
            if not {*map(len, new)} <= {len(kind.items)}:
                raise TypeMismatch
            for at, item in enumerate(kind.items):
                block[:, heap.HEADER + at] = self.encode([each[at] for each in new], item, holders)
        elif isinstance(kind, Mapping):
            self._fill_mappings(block, new, kind)
        else:
            self._fill_objects(block, new, *kind.kinds)
        return addresses

    def _block(self, count: int, room: int = 0, flags: int = 0) -> Words:
        """A row for each of some records with this ROOM. With 0, for the headers of sequences."""
        size = room % (1 << heap.SIZE_BITS)
        block = np.zeros((count, heap.HEADER + size), np.int64)
        block[:, heap.LENGTH], block[:, heap.ROOM], block[:, heap.TAG] = size, room, flags
        self._pieces.append(block)
        self.size += block.size
        return block

    def _fill_sequences(self, block: Words, new: list[Any], items: Type, holders: float) -> Words:
        lengths = np.array(list(map(len, new)), np.int64)
        data = self.encode(items_of(new), items, holders)
        block[:, heap.LENGTH] = block[:, heap.ROOM] = lengths
        block[:, heap.DATA] = data.ctypes.data + 8 * (np.cumsum(lengths) - lengths)
        block[:, heap.TAG] |= heap.NESTED * is_address(items)
        self._pieces.append(data)
        self.size += len(data)
        return row_addresses(block)

    def _bound_deques(self, block: Words, deques: list[Any]) -> None:
        for header, each in zip(block, deques, strict=False):
            if each.maxlen is not None:
                header[heap.ROOM], header[heap.TAG] = each.maxlen, header[heap.TAG] | heap.BOUNDED
                self.size += each.maxlen

    def _fill_mappings(self, block: Words, new: list[Any], kind: Mapping) -> None:
        count, by_key = len(new), kind.values.root.by_key
        block[:, hashing.KEYS] = self._fill_sequences(self._block(count), new, kind.keys.type, 0)
        if by_key:
            if any(list(each) != list(by_key) for each in new):
                raise TypeMismatch
            entries = self._block(count, room_for(c.type for c in by_key.values()), heap.RECORD)
            for at, (key, cell) in enumerate(by_key.items(), heap.HEADER):
                entries[:, at] = self.encode([each[key] for each in new], cell.type)
            block[:, hashing.VALUES] = row_addresses(entries)
        else:
            values = [each.values() if kind.family in DICTS else () for each in new]
            lists = self._fill_sequences(self._block(count), values, kind.values.type, 0)
            block[:, hashing.VALUES] = lists
        if kind.family is defaultdict:
            factories = [each.default_factory for each in new]
            block[:, hashing.FACTORY] = self.encode(factories, kind.factory.type)

    def _fill_objects(self, block: Words, new: list[Any], layout: Layout) -> None:
        for each in new if layout.methods else ():
            if replaced := layout.methods.intersection(getattr(each, "__dict__", ())):
                raise Unsupported(f"holds an object with its own {min(replaced)}. Use a subclass")
        # Several functions may reach a value through one cell, or one tuple of defaults.
        holders = 0 if is_plain_class(layout.key.cls) else math.inf
        block[:, heap.HEADER] = layout.number
        for field in layout.fields.values():
            values = [read_field(each, field.name) for each in new]
            block[:, heap.HEADER + field.row] = self.encode(values, field.cell.type, holders)

    def _add_arrays(self, arrays: list[Any], addresses: list[int], kind: Sequence) -> None:
        written = _writes_an_array(kind)
        for array in arrays:
            is_scattered = not array.flags.c_contiguous and not kind.is_strided
            if is_scattered or (written and not array.flags.writeable):
                raise Unsupported("is a read-only or scattered view of an array. Keep a .copy()")
        self._arrays += zip(arrays, addresses, repeat(kind))

    def _place_views(self, slot: Slot) -> None:
        """Make each array that the slot holds a view of the one that it is part of, if any."""
        kinds, waiting = set(reachable(slot.cell.type)), self._views
        self._views = [each for each in waiting if each[2] not in kinds]
        own = sorted((each for each in waiting if each[2] in kinds), key=lambda v: -v[0].size)
        if not own:
            return
        bases = defaultdict(list)
        for entry in self._arrays:
            bases[id(_owner(entry[0]))].append(entry)
        for array, record, kind in own:
            found = (placement_in(*base, array, kind) for base in bases[id(_owner(array))])
            if (place := next(filter(None, found), None)) is None:
                whole = self._lay_out([array], Sequence(np.ndarray, kind.cell), None)
                self._add_arrays([array], whole.tolist(), kind)
                bases[id(_owner(array))].append(self._arrays[-1])
                place = Placement(int(whole[0]), 0, 1)
            record[heap.LENGTH], record[heap.BASE :] = len(array), place
            record[heap.TAG] |= heap.RECORD | heap.VIEW | heap.STRIDED * (place.step != 1)


def _header(kind: Type) -> tuple[int, int]:
    """The ROOM and the flags."""
    if isinstance(kind, Instance):
        room, flags = header_of(*kind.kinds)
        return room, flags | heap.RECORD
    if isinstance(kind, Group):
        return room_for(kind.items), heap.RECORD
    return (hashing.DICT_ROOM, heap.RECORD) if isinstance(kind, Mapping) else (0, 0)


def _is_tuple(kind: Type) -> bool:
    return isinstance(kind, Group) or (isinstance(kind, Sequence) and kind.family is tuple)


def _owner(array: NDArray[Any]) -> Any:
    return array if array.base is None else array.base


def _writes_an_array(kind: Type) -> bool:
    return any(is_array(each) and has_marks(each, WRITTEN) for each in reachable(kind))


def _encode_numbers(values: list[Any], kind: Number, classes: set[type]) -> Words:
    whole = classes & {int, np.int64}
    limit = numbers.EXACT if kind.machine is float else 2**63 - 2**54  # short of NONE
    checked = values if whole == classes else [each for each in values if type(each) in whole]
    if checked and max(int(max(checked)), -int(min(checked))) >= limit:
        raise Unsupported("holds an integer that is too large. Keep it smaller, or use floats")
    if kind.machine is float:
        return np.array(values, float).view(np.int64)
    return np.array(values, np.int64)
