"""Values that something besides the agents holds too, and may change between rounds."""

from __future__ import annotations

from collections.abc import Iterator
from operator import is_
from typing import Any

from mesa_mg.compiler.initial_types import items_of
from mesa_mg.compiler.objects import ABSENT, key_of, read_field
from mesa_mg.compiler.value_types import (
    DICTS,
    Group,
    Instance,
    Mapping,
    Sequence,
    Type,
    is_address,
    is_array,
    unwrapped,
)


class Exposed:
    """Remembers the contents of some containers, and of all those in them but `ignored` ids."""

    def __init__(self, containers: list[tuple[list[Any], Type]], ignored: set[int]) -> None:
        self._arrays: list[Any] = []
        self._iterables: list[Any] = []
        self._fields: list[tuple[Any, str]] = []
        seen, waiting = set(ignored), list(containers)
        for values, kind in waiting:
            if is_address(kind):
                new = {id(v): v for v in values if v is not None and v is not ABSENT}
                own = [value for at, value in new.items() if at not in seen]
                seen.update(new)
                waiting += self._watch(own, unwrapped(kind)) if own else ()
        self._before = self._contents()

    def have_changed(self) -> bool:
        """Whether any holds other values than it did."""
        (*sizes, items), (*old_sizes, old_items) = self._contents(), self._before
        return sizes != old_sizes or not all(map(is_, items, old_items))

    def _watch(self, values: list[Any], kind: Type) -> Iterator[tuple[list[Any], Type]]:
        """Yields what they hold."""
        match kind:
            case Sequence() if is_array(kind):
                self._arrays += values
            case Sequence(family, cell):
                self._iterables += values if family not in (tuple, range) else ()
                yield items_of(values), cell.type
            case Group(items):
                yield from (([each[at] for each in values], item) for at, item in enumerate(items))
            case Mapping(family, keys, cell):
                views = [each.values() for each in values if family in DICTS]
                self._iterables += values + views
                yield items_of(values), keys.type
                for key, own in (cell.root.by_key or {}).items():
                    yield [each[key] for each in values], own.type
                yield items_of(views), cell.type
            case Instance(layouts):
                for layout in layouts:
                    objects = [each for each in values if key_of(each) == layout.key]
                    for name, field in layout.fields.items():
                        self._fields += ((each, name) for each in objects)
                        yield [read_field(each, name) for each in objects], field.cell.type

    def _contents(self) -> tuple[list[bytes], list[int], list[Any]]:
        items = items_of(self._iterables) + [read_field(*each) for each in self._fields]
        return [each.tobytes() for each in self._arrays], list(map(len, self._iterables)), items
