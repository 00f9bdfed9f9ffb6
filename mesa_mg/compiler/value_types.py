"""What is known of a value before the run: every Python type that it may have."""

from __future__ import annotations

from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from random import Random
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from mesa_mg.compiler.objects import ObjectKey
from mesa_mg.compiler.refusal import Unsupported

PYTHON_NUMBERS, NUMPY_NUMBERS = (bool, int, float), (np.bool_, np.int64, np.float64)
RANKS = {kind: rank for kinds in (PYTHON_NUMBERS, NUMPY_NUMBERS) for rank, kind in enumerate(kinds)}
FAMILIES = (list, tuple, np.ndarray, deque, range)
DICTS = (dict, defaultdict, Counter, OrderedDict)
SETS = (set, frozenset)
HANDLED = (str, Random, np.random.Generator)
# Classes of the caller's whose objects are a few floats that never change, and those fields
RECORDS: dict[type, tuple[str, ...]] = {}
MAX_DEPTH = 12
TOO_DEEP = "a list holds itself, or is nested too deep. Flatten it"
# Marks of a cell. Its containers are changed in place; have their items in the order of the
# neighbours; or may be one of the environment's shared lists.
WRITTEN, UNORDERED, SHARED = "written", "unordered", "shared"


class Type:
    """A value is stored as a word, unless its type says otherwise."""

    @property
    def machine(self) -> type:
        """What Numba takes it for."""
        return int


NOTHING = Type()  # no value has come here so far


@dataclass(frozen=True)
class Number(Type):
    """A number of any of these classes. It is stored as the widest of them."""

    classes: frozenset[type]

    @property
    def machine(self) -> type:
        return PYTHON_NUMBERS[max(RANKS[kind] for kind in self.classes)]

    @property
    def is_mixed(self) -> bool:
        """An int or a float. It is stored as a float, which is the same below 2⁵³."""
        return self.machine is float and any(RANKS[kind] < 2 for kind in self.classes)

    @property
    def is_numpy(self) -> bool:
        """Whether it is surely one of NumPy's."""
        return self.classes <= set(NUMPY_NUMBERS)

    def as_numpy(self) -> Number:
        """With each class replaced by NumPy's of the same rank."""
        return Number(frozenset(NUMPY_NUMBERS[RANKS[kind]] for kind in self.classes))


def number(*classes: type) -> Number:
    """The type of a number of any of these classes."""
    return Number(frozenset(classes))


BOOL, INT, FLOAT = map(number, PYTHON_NUMBERS)


@dataclass(frozen=True)
class Maybe(Type):
    """None, or the word of a value of the inner type."""

    inner: Type


NONE_ONLY = Maybe(NOTHING)


@dataclass(frozen=True)
class Handle(Type):
    """One of HANDLED or RECORDS, or something with a name: a word that stands for the object."""

    kind: type | str


# A text is stored as its number among all those of the source and the agents, unless it may have
# been put together in a round. Then it is the address of a sequence of code points.
TEXT, SPELLED = Handle(str), Handle("text")
MODEL = Handle("the model")


@dataclass(frozen=True)
class Opaque(Type):
    """An entry of a dict that no kernel can hold. That is no obstacle until it is read."""

    cause: str


@dataclass(frozen=True)
class Agent(Type):
    """Stored as the agent's index."""

    kinds: frozenset[int]  # the places of its possible classes
    is_self: bool = False  # surely the agent whose turn it is


@dataclass(frozen=True)
class Instance(Type):
    """The address of a record, whose first field is the number of its layout."""

    kinds: frozenset[Layout]


@dataclass(frozen=True, eq=False)
class Static(Type):
    """A module, class or function, which is known before the run."""

    value: Any
    boxed: Callable[[], Type] | None = None  # its type where it is kept, or is one of several


@dataclass(frozen=True)
class Method(Type):
    """Stored as the object that it belongs to."""

    owner: Type
    name: str
    after: type | None = None  # the class that super() starts beyond
    boxed: Callable[[], Type] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Closure(Type):
    """An inner function in the scope that made it. It captures its variables when it is used."""

    function: Any
    scope: Any
    renamed: tuple[tuple[str, str], ...]  # as in that scope, where it was made


@dataclass(frozen=True)
class Group(Type):
    """A tuple of a known length, whose items each keep their own type.

    It is a tuple of the machine, and a record where it must be one word.
    """

    items: tuple[Type, ...]
    family: Any = tuple  # or a named tuple's class, or the function that captured these values


@dataclass(frozen=True)
class Sequence(Type):
    """The address of a sequence of one of the FAMILIES."""

    family: type
    cell: Cell
    is_view: bool = False  # it may be a row or a slice of an array
    is_strided: bool = False  # it may be a column, or a slice with a step


@dataclass(frozen=True)
class Mapping(Type):
    """The address of one of the DICTS or SETS."""

    family: type
    keys: Cell
    values: Cell
    factory: Cell  # of a defaultdict


@dataclass(frozen=True)
class MappingView(Type):
    """What `keys`, `values` or `items` returns. Stored as its dict."""

    mapping: Mapping
    part: str


@dataclass(eq=False)
class Cell:
    """The type of a variable, or of the items of all the containers that may be one and the same.

    It only ever widens, so translation is repeated until no cell changes. The values of dicts that
    have the same few keys, and are indexed by literals only, have a cell for each key: `by_key`.
    """

    _type: Type = NOTHING
    _marks: set[str] = field(default_factory=set)
    _merged: Cell | None = None
    by_key: dict[Hashable, Cell] | None = None

    @property
    def root(self) -> Cell:
        """The cell that stands for all that have been merged with this one."""
        return self if self._merged is None else self._merged.root

    @property
    def type(self) -> Type:
        """The one that all the cells which were merged with it share."""
        return self.root._type

    @property
    def marks(self) -> set[str]:
        """What the code does with its values, such as WRITTEN."""
        return self.root._marks

    def widen(self, other: Type) -> Type:
        """Make room for values of that type too. Returns the new type."""
        wider = join(self.type, other)
        self.root._type = wider
        return wider

    def merge(self, other: Cell) -> None:
        """Make the two one."""
        kept, gone = self.root, other.root
        if kept is gone:
            return
        if not kept.by_key or list(kept.by_key) != list(gone.by_key or ()):
            kept.flatten()
            gone.flatten()
        gone._merged = kept
        kept._marks |= gone._marks
        kept.widen(gone._type)
        for key, cell in (gone.by_key or {}).items():
            (kept.by_key[key] if kept.by_key else kept).merge(cell)

    def flatten(self) -> None:
        """Give up the cells for each key."""
        cells, self.root.by_key = self.root.by_key or {}, None
        for cell in cells.values():
            self.merge(cell)


@dataclass(eq=False)
class Field:
    """A named word: an attribute of an object or an agent, or a constant."""

    name: str
    row: int  # its place among its like
    cell: Cell = field(default_factory=Cell)
    may_lack: bool = False
    is_assigned: bool = False
    read_in: set[str] = field(default_factory=set)  # the names of phases


@dataclass(eq=False)
class Layout:
    """How the objects with one key are held: a record of the fields that the code uses."""

    key: ObjectKey
    target: Any  # see `objects.target_of`
    number: int
    fields: dict[str, Field] = field(default_factory=dict)  # from row 1
    methods: set[str] = field(default_factory=set)  # which no object may have its own of
    is_key: bool = False  # whether dicts compare these objects by their fields


def join(one: Type, other: Type) -> Type:
    """The narrowest type that has the values of both. Containers' cells are merged."""
    match one, other:
        case _ if one is NOTHING or other is NOTHING:
            return other if one is NOTHING else one
        case (Maybe(), _) | (_, Maybe()):
            return Maybe(storable(join(unwrapped(one), unwrapped(other))))
        case Number(), Number():
            return Number(one.classes | other.classes)
        case (Number() as plain, Instance(kinds)) | (Instance(kinds), Number() as plain) if len(
            kinds
        ) == 1 and all(
            issubclass(each.key.cls, int) for each in kinds
        ):  # the members of an IntEnum
            return join(plain, INT)
        case Agent(), Agent():
            return Agent(one.kinds | other.kinds, one.is_self and other.is_self)
        case Instance(), Instance():
            return Instance(one.kinds | other.kinds)
        case Group(), Group() if (one.family, len(one.items)) == (other.family, len(other.items)):
            return Group(tuple(map(join, one.items, other.items)), one.family)
        case (Group(), _) | (_, Group()) if family_of(one) is family_of(other) is tuple:
            return join(flattened(one), flattened(other))
        case Sequence(), Sequence() if one.family is other.family:
            one.cell.merge(other.cell)
            strided = one.is_strided or other.is_strided
            return replace(one, is_view=one.is_view or other.is_view, is_strided=strided)
        case Mapping(), Mapping() if one.family is other.family:
            one.keys.merge(other.keys)
            one.values.merge(other.values)
            one.factory.merge(other.factory)
            return one
        case MappingView(), MappingView() if one.part == other.part:
            join(one.mapping, other.mapping)
            return one
        case Method(), Method() if (one.name, one.after) == (other.name, other.after):
            return replace(other, owner=join(one.owner, other.owner))
        case Static(), Static() if one.value is other.value:
            return one
        case (Static() | Method() | Instance(), Static() | Method() | Instance()):
            return join(storable(one), storable(other))
        case _ if one == other:
            return one
        case Handle(), Handle() if {one, other} == {TEXT, SPELLED}:
            return SPELLED
        case (Opaque(cause), _) | (_, Opaque(cause)):
            raise Unsupported(cause)
    raise Unsupported(
        f"one name, list or dict holds both {describe(one)} and {describe(other)}. Keep it to one "
        "kind"
    )


def storable(kind: Type) -> Type:
    """The type of such a value once it is kept in a word."""
    match kind:
        case Group(items, family) if isinstance(family, type):
            return Group(tuple(map(storable, items)), family)
        case Agent(kinds):
            return Agent(kinds)
        case Static(boxed=boxed) | Method(boxed=boxed) if boxed:
            return boxed()
        case Static() | Method() | Closure() | Group() | MappingView():
            advice = "Keep list(…)" if isinstance(kind, MappingView) else "Set it in __init__"
            raise Unsupported(f"it keeps {describe(kind)}. {advice}")
    return kind


def flattened(kind: Type) -> Type:
    """For a Group, a new Sequence that can hold its items."""
    if not isinstance(kind, Group):
        return kind
    return Sequence(tuple, Cell(reduce(join, map(storable, kind.items), NOTHING)))


def family_of(kind: Type) -> Any:
    """What the library's methods for this type are registered under."""
    if isinstance(kind, Sequence | Group | Mapping):
        return kind.family
    if isinstance(kind, Handle):
        return str if kind == SPELLED else kind.kind
    return type(kind)


def is_array(kind: Type) -> bool:
    """Whether it is surely a NumPy array."""
    return isinstance(kind, Sequence) and kind.family is np.ndarray


def is_address(kind: Type) -> bool:
    """Whether its word leads to the heap."""
    kind = unwrapped(kind)
    return isinstance(kind, Sequence | Group | Mapping | Instance) or kind == SPELLED


def unwrapped(kind: Type) -> Type:
    """Without None."""
    return kind.inner if isinstance(kind, Maybe) else kind


def depth(kind: Type, above: int = 0) -> int:
    """How deep sequences and tuples nest in it; 0 for a single value."""
    if above > MAX_DEPTH:
        raise Unsupported(TOO_DEEP)
    if isinstance(kind := unwrapped(kind), Sequence):
        return depth(kind.cell.type, above + 1)
    if isinstance(kind, Group):
        return max((depth(each, above + 1) for each in kind.items), default=above + 1)
    return above


def innermost(kind: Type) -> Type:
    """The type of the single values in it, at any depth."""
    if not depth(kind):
        return kind
    inner: Any = unwrapped(kind)
    parts = inner.items if isinstance(inner, Group) else [inner.cell.type]
    return reduce(join, map(innermost, parts), NOTHING)


def cells_of(kind: Type) -> list[Cell]:
    """Those of a container, or of an object's fields."""
    match kind:
        case Sequence(cell=cell):
            return [cell]
        case Mapping(_, keys, values, factory):
            return [keys, values, factory, *(values.root.by_key or {}).values()]
        case Instance(kinds):
            return [each.cell for layout in kinds for each in layout.fields.values()]
    return []


def reachable(kind: Type, seen: set[Cell] | None = None) -> Iterator[Type]:
    """This type, and that of all that a value of it may lead to, short of other agents."""
    seen = set() if seen is None else seen
    yield (kind := unwrapped(kind))
    for each in kind.items if isinstance(kind, Group) else ():
        yield from reachable(each, seen)
    for cell in cells_of(kind):
        if cell.root not in seen:
            seen.add(cell.root)
            yield from reachable(cell.type, seen)


def has_marks(kind: Type, *marks: str) -> bool:
    """Whether it leads to a cell with all of these."""
    return any(cell.marks.issuperset(marks) for each in reachable(kind) for cell in cells_of(each))


def is_a_stream(kind: Type) -> bool:
    """Whether it is or holds a random generator."""
    return any(each in (Handle(Random), Handle(np.random.Generator)) for each in reachable(kind))


def snapshot(kind: Type | Cell, above: int = 0) -> Any:
    """Equal for equal types, and unaffected by later widening."""
    if above > 3 * MAX_DEPTH:
        raise Unsupported(TOO_DEEP)
    own: Any
    parts: list[Any]
    match kind:
        case Cell():
            own, parts = frozenset(kind.marks), [kind.type, *(kind.root.by_key or {}).values()]
        case Sequence(family, cell, is_view, is_strided):
            own, parts = (family, is_view, is_strided), [cell]
        case Mapping(family, keys, values, factory):
            own, parts = family, [keys, values, factory]
        case Maybe(inner) | Method(inner) | MappingView(inner):
            own, parts = type(kind), [inner]
        case Group(items, family):
            own, parts = family, list(items)
        case _:
            return id(kind.value) if isinstance(kind, Static) else kind
    return own, [snapshot(each, above + 1) for each in parts]


def describe(kind: Type) -> str:
    """For a message: "a list", "text" and so on."""
    match kind:
        case Closure(function) | Group(family=FunctionType() as function):
            return f"the inner function {function.__name__}"
        case Sequence(family) | Mapping(family) | Group(family=family):
            return "an array" if family is np.ndarray else f"a {family.__name__}"
        case Handle(named):
            return "text" if named is str else f"a {named.__name__}" if callable(named) else named
        case Maybe(inner):
            return "None" if inner is NOTHING else describe(inner)
        case Static(value):
            return getattr(value, "__name__", f"a {type(value).__name__}")
        case Method(_, name):
            return f"the method {name}"
        case MappingView(_, part):
            return f"the {part} of a dict"
        case Number():
            return "a float" if kind.machine is float else "a whole number"
        case Instance(kinds):
            cls = min(kinds, key=lambda layout: layout.number).key.cls
            return "a function" if cls in (type, FunctionType, MethodType) else f"a {cls.__name__}"
    return "an agent"
