"""All that a translation learns of the classes: what they read, write and rely on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from mesa_mg.compiler.environment import Environment
from mesa_mg.compiler.initial_types import InitialTypes, Shapes
from mesa_mg.compiler.objects import ABSENT, Absent
from mesa_mg.compiler.refusal import Site, Unsupported
from mesa_mg.compiler.sources import Texts
from mesa_mg.compiler.value_types import SHARED, WRITTEN, Cell, Field, Layout, has_marks, snapshot

Lookup = Callable[[Any], Any]  # finds a value anew, given the model
NOWHERE = Site("", "", 0)


@dataclass(eq=False)
class Slot(Field):
    """An attribute of one class's agents, or a constant. The kernel takes both as data."""

    site: Site = NOWHERE  # where it is first used
    kind: int | None = None  # the place of the class
    lookup: Lookup | None = None  # of a constant
    is_property: bool = False  # one of the environment's constant properties

    @property
    def is_mutated(self) -> bool:
        """Whether something that it leads to is changed in place."""
        return has_marks(self.cell.type, WRITTEN)

    @property
    def changes(self) -> bool:
        """Whether it may be other in a later round."""
        return self.is_assigned or self.is_mutated or has_marks(self.cell.type, SHARED)

    def values(self, model: object, agents: list[Any]) -> list[Any]:
        """What it is now: for each of `agents`, which are of its class, or else once."""
        if self.lookup is not None:
            return [self.lookup(model)]
        if self.is_property:
            return [getattr(agent, self.name) for agent in agents]
        return [vars(agent).get(self.name, ABSENT) for agent in agents]


@dataclass(eq=False)
class Analysis:
    """The state of one translation, which all its passes and functions share."""

    environment: Environment
    classes: tuple[type, ...]
    model: object  # one with agents of these classes, for the types of its values
    agents: list[list[Any]]  # that model's, by class
    texts: Texts
    shapes: Shapes
    attributes: dict[Hashable, Slot] = field(default_factory=dict)
    constants: dict[Hashable, Slot] = field(default_factory=dict)
    # The functions, classes and modules that names stood for. If one changes, all is void.
    relied_on: dict[Hashable, tuple[Lookup, Any]] = field(default_factory=dict)
    methods: set[str] = field(default_factory=set)  # which no agent may have its own of
    # What each phase reads besides attributes and constants, and where it first does
    inputs: dict[str, dict[str, Site]] = field(default_factory=dict)
    interacts: bool = False
    spells: bool = False  # whether the kernel needs the characters of the texts in `words`
    words: dict[str, int] = field(default_factory=dict)  # that stand for texts
    numpy_functions: dict[str, int] = field(default_factory=dict)  # their places in the context
    sites: dict[Site, int] = field(default_factory=dict)
    cells: list[Cell] = field(default_factory=list)
    # Of the pass that is under way
    functions: dict[str, str] = field(default_factory=dict)  # names, by parameters and body
    imports: set[tuple[str, str]] = field(default_factory=set)
    site: Site = NOWHERE
    phase: str = ""
    marks: int = 0  # how often the kernel has been told which line it is on
    any_order: bool = False  # whether the order of the items that are read cannot matter
    effects: int = 0  # the changes to containers and attributes that have been translated
    draws: int = 0  # and the draws

    def __post_init__(self) -> None:
        shared = self.environment.shared_lists(self.model)
        self.initial_types = InitialTypes(self.classes, self.model, shared, self.shapes)

    @property
    def traces(self) -> tuple[int, int]:
        """Code that leaves these as they are may run sooner or later than it is written."""
        return self.effects, self.draws

    @property
    def slots(self) -> list[Slot]:
        """The attributes, and then the constants."""
        return [*self.attributes.values(), *self.constants.values()]

    def attribute(self, kind: int | Layout, name: str) -> Field:
        """That of the agents of the class at this place, or of the objects with this layout."""
        try:
            if isinstance(kind, Layout):
                return self.initial_types.field(kind, name)
        except Unsupported as cause:
            raise _unfit(name, cause) from None
        if (kind, name) not in self.attributes:
            slot = Slot(name, len(self.attributes), site=self.site, kind=kind)
            slot.is_property = name in self.environment.constant_properties
            self.attributes[kind, name] = self._typed(slot, self.agents[kind])
        return self.attributes[kind, name]

    def constant(self, key: Hashable, name: str, lookup: Lookup) -> Slot:
        """A value from outside the agents, which `lookup` finds anew for each run."""
        if key not in self.constants:
            slot = Slot(name, len(self.constants), site=self.site, lookup=lookup)
            self.constants[key] = self._typed(slot, [])
        return self.constants[key]

    def rely_on(self, key: Hashable, lookup: Lookup) -> Any:
        """What `lookup` finds. The program serves only as long as it finds the same."""
        return self.relied_on.setdefault(key, (lookup, lookup(self.model)))[1]

    def note(self, what: str) -> None:
        """Record an input of the present phase."""
        self.inputs[self.phase].setdefault(what, self.site)

    def note_other_agent(self, name: str) -> None:
        """Record that an agent reads this attribute of another."""
        self.interacts = True
        self.note(f"its neighbours' {name}")

    def new_cell(self) -> Cell:
        """One whose widening calls for another pass."""
        self.cells.append(Cell())
        return self.cells[-1]

    def snapshot(self) -> list[Any]:
        """Equal after two passes if the second has learned nothing."""
        layouts = self.initial_types.layouts.values()
        fields = [*self.slots, *(each for layout in layouts for each in layout.fields.values())]
        cells = [*self.cells, *(each.cell for each in fields)]
        return [*map(snapshot, cells), *(layout.is_key for layout in layouts)]

    def _typed(self, slot: Slot, agents: list[Any]) -> Slot:
        if (later := self.environment.deferred(slot.name, agents)) is not None:
            agents = [agents[0], *compress(agents[1:], ~later[1:])]  # these are all alike
        path, values = (slot.kind, slot.name), slot.values(self.model, agents)
        if slot.kind is None:  # several constants may have one name
            path = None, f"{slot.name} {slot.row}"
        try:
            slot.cell.widen(self.initial_types.type_of(values, path))
        except Unsupported as cause:
            raise _unfit(slot.name, cause) from None
        slot.may_lack = Absent in self.shapes[path] or not values
        return slot


def _unfit(name: str, cause: Unsupported) -> Unsupported:
    return Unsupported(f"{name} cannot be stored in a kernel: {cause}")


def numbered(table: dict[Any, int], key: Hashable) -> int:
    """The key's number in the table. A new key gets the next."""
    return table.setdefault(key, len(table))


def item_lookup(mapping: Mapping[Any, Any], key: Any) -> Lookup:
    """Finds this entry, whatever the model."""
    return lambda model: mapping.get(key, ABSENT)


def attribute_lookup(owner: Any, name: str) -> Lookup:
    """Finds this attribute, whatever the model."""
    return lambda model: getattr(owner, name, ABSENT)
