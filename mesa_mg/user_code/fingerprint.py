"""A digest of a value, a function or a class, that changes when its meaning does.

Of the user's code it covers the instructions as loaded, and every constant, function and class that
they name, in whichever of the user's modules. Comments, docstrings, line numbers and paths do not
count, nor whether two equal things are one object. So it is the same in every process, and after
pickling. Installed code counts by its name alone.

Result folders store fingerprints, so what `fingerprint` gives must never change. What it was later
found to miss, such as the arguments of a wrapped `partial`, goes into a second digest, which
`identify` gives as the *details*.
"""

import copyreg
import dis
import hashlib
import inspect
import re
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import Enum
from functools import cached_property, partial
from random import Random
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms.parameters import is_graph
from mesa_mg.user_code.inspection import (
    closure_of,
    is_users,
    members_as_written,
    source_of,
    values_read,
)
from mesa_mg.user_code.stored_names import stored_name

_PLAIN = frozenset({bool, float, complex, str, bytes, type(None), type(...), range})
_INLINE_DEPTH = 6  # past this a container may be holding itself
_NEVER_READ = ("mesa_mg", "mesa", "networkx", "numba", "numpy", "pandas", "scipy")
_BOOKKEEPING = ("_abc_impl", "_datasets", "observables", "__annotate__", "__annotate_func__")
_GENERATORS = (Random, np.random.Generator, np.random.RandomState)
_IMMUTABLE_TYPE = 1 << 8
_CALLING_FLAGS = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS


def fingerprint(value: Any, *, by_source: bool = False) -> str:
    """Return the digest of a value, a function or a class.

    `by_source` reads functions' text in place of their instructions, which differ between Pythons.
    """
    return _Walk(value, by_source).digest()


class Identity(NamedTuple):
    """All that is known of a value's content."""

    fingerprint: str
    # Where the fingerprint misses something: digests that have it, by instructions and by source.
    details: tuple[str, ...]
    opaque: list[Any]  # the objects within it whose content no digest covers

    def equals(self, other: "Identity") -> bool:
        """Whether the two values are certainly equal: opaque parts must be the same objects."""
        return self[:2] == other[:2] and [*map(id, self.opaque)] == [*map(id, other.opaque)]


def identify(value: Any) -> Identity:
    """Return the fingerprint of a value, with what else tells it from others."""
    walk = _Walk(value)
    if not walk.has_details:
        return Identity(walk.digest(), (), walk.opaque)
    detailed = [_Walk(value, by_source, with_details=True) for by_source in (False, True)]
    return Identity(walk.digest(), tuple(each.digest() for each in detailed), detailed[0].opaque)


def graph_content(graph: Any) -> list[Any]:
    """All of a NetworkX graph but the order of its nodes and edges."""
    names, directed = {node: _brief(node) for node in graph}, graph.is_directed()

    def line(first: str, second: str, data: dict[str, Any]) -> str:
        if not directed and first > second:
            first, second = second, first
        return f"{first} {second} {[*data, *map(_brief, data.values())] if data else ''}"

    edges = sorted(line(names[u], names[v], data) for u, v, data in graph.edges(data=True))
    return [directed, graph.graph, _Unordered(graph.nodes(data=True)), _hash("\n".join(edges))]


def node_order(graph: Any) -> Sequence[Hashable]:
    """A graph's nodes in the order that a game takes them. A view's own order is arbitrary."""
    is_view = hasattr(graph, "_graph") and len(graph)
    return list(Adjacency.from_networkx(graph).nodes if is_view else graph)


def _brief(value: Any) -> str:
    """A node or an attribute as text. Plain values, of which a graph has many, need no walk."""
    value = value.item() if isinstance(value, np.generic) else value
    return repr(value) if type(value) in _PLAIN or type(value) is int else fingerprint(value)


class _Unordered(list[Any]):
    """A list whose order does not count."""


class _Group(NamedTuple):
    """A container that holds more than plain data."""

    ordered: bool
    members: list["_Shape"]


_Shape = str | int | _Group  # plain data as text, an object as its index in the walk, or a mixture


class _Walk:
    """The objects that a value leads to, which may lead to each other in circles."""

    def __init__(self, root: Any, by_source: bool = False, with_details: bool = False) -> None:
        self.has_details = False
        self.opaque: list[Any] = []
        self._by_source, self._with_details = by_source, with_details
        self._within_code: set[int] = set()  # ids of what a function, class or module led to
        self._objects: list[Any] = []
        self._places: dict[int, int] = {}
        self._follows = module_filter(root)
        self._root = self._shape(root)
        self._shapes = [self._visit(each) for each in self._objects]  # which grows

    def digest(self) -> str:
        """Colour each object by its parts' colours, until that tells no more of them apart."""
        colours, count = [""] * len(self._shapes), -1
        while count < (count := len(set(colours))):
            colours = [_hash(_text(shape, colours)) for shape in self._shapes]
        return _hash(" ".join([_text(self._root, colours), *sorted(set(colours))]))

    def _visit(self, value: Any) -> _Shape:
        known = len(self._objects)
        shape = self._shape(self._parts(value))
        if isinstance(value, FunctionType | type | ModuleType) or id(value) in self._within_code:
            self._within_code.update(map(id, self._objects[known:]))
        return shape

    def _detailed(self, parts: Any, details: Any) -> Any:
        self.has_details = True
        return [parts, details] if self._with_details else parts

    def _shape(self, value: Any, depth: int = 0) -> _Shape:
        kind = type(value)
        if kind in _PLAIN or kind is int:
            return hex(value) if kind is int else repr(value)  # repr refuses a long int
        if kind in (list, tuple, dict, set, frozenset, _Unordered) and depth < _INLINE_DEPTH:
            items: Iterable[Any] = value.items() if kind is dict else value
            members = [self._shape(item, depth + 1) for item in items]
            group = _Group(kind in (list, tuple, dict), members)
            return _text(group, []) if all(type(each) is str for each in members) else group
        if self._places.setdefault(id(value), len(self._objects)) == len(self._objects):
            self._objects.append(value)
        return self._places[id(value)]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple, dict, set, frozenset, _Unordered):
            return value
        if isinstance(value, CodeType):
            return _instructions(value)
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            return self._of_class(value)
        if isinstance(value, ModuleType):
            members = [item for item in vars(value).items() if not item[0].startswith("__")]
            return _Unordered(members) if self._follows(value.__name__) else value.__name__
        return [type(value), self._of_object(value)]

    def _of_function(self, function: FunctionType) -> Any:
        code = function.__code__
        if not self._follows(function.__globals__.get("__name__")):
            if not self._follows(function.__module__) and _is_named(function):
                return stored_name(function)
            # A library made it, around what it was given.
            self.opaque.append(function)
            wrapped, captured = getattr(function, "__wrapped__", None), closure_of(function)
            parts = [code.co_name, wrapped or captured]
            settings = {name: item for name, item in captured.items() if item is not wrapped}
            if wrapped and settings and not _is_known(function.__globals__.get("__name__")):
                return self._detailed(parts, settings)
            return parts
        text = source_of(function) if self._by_source else None
        read = _Unordered(values_read(function, self._follows).items())
        defaults = function.__defaults__, function.__kwdefaults__
        return [text or code, *defaults, read, _attributes(function)]

    def _of_class(self, kind: type) -> Any:
        is_compiled = kind.__flags__ & _IMMUTABLE_TYPE or not isinstance(kind.__module__, str)
        if is_compiled or (_is_named(kind) and not self._follows(kind.__module__)):
            return stored_name(kind)
        # Pickling leaves out what the only base has too.
        inherited: Any = members_as_written(kind.__bases__[0]) if len(kind.__bases__) == 1 else {}
        members = _Unordered(
            (name, item)
            for name, item in members_as_written(kind).items()
            if (name not in inherited or inherited[name] is not item)
            and not _is_bookkeeping(kind, name, item)
        )
        return [kind.__name__, kind.__bases__, type(kind), members]

    def _of_object(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic) and not isinstance(value, np.ma.MaskedArray):
            content = value.tolist() if value.dtype.hasobject else _hash(value.tobytes())
            parts = [str(value.dtype), value.shape, content]
            if not _is_known(type(value).__module__) and (attributes := _attributes(value)):
                return self._detailed(parts, attributes)  # such as a unit
            return parts
        if isinstance(value, _GENERATORS):
            if id(value) not in self._within_code:
                return self._detailed(None, self._as_pickled(value))
            self.opaque.append(value)  # the code's draws change its state, and never its law
            return None
        if isinstance(value, property):
            return [value.fget, value.fset, value.fdel]
        if isinstance(value, cached_property):
            return value.func
        if isinstance(value, Enum):
            return [value.name, value.value]
        if isinstance(value, MappingProxyType):
            return dict(value)
        if is_graph(value):
            return [graph_content(value), node_order(value)]
        module = str(type(value).__module__)
        if not self._follows(module):
            for name, item in vars(sys.modules.get(module, sys)).items():
                if item is value:  # such as os.environ
                    return name
            if module.startswith("scipy.sparse") and hasattr(value, "tocoo"):
                entries = value.tocoo()
                return [entries.shape, entries.coords, entries.data]
            if module.startswith("pandas") and hasattr(value, "ndim"):
                return _of_pandas(value)
            if hasattr(value, "__wrapped__"):
                return self._of_wrapper(value)
        return self._as_pickled(value)

    def _of_wrapper(self, wrapper: Any) -> Any:
        if isinstance(wrapper, partial):
            settings: Any = [wrapper.func, wrapper.args, wrapper.keywords]
        elif isinstance(wrapper, MethodType):  # it shows the attributes of its function
            settings = [wrapper.__func__, wrapper.__self__]
        elif _is_known(type(wrapper).__module__):  # a static, cached or compiled function
            self.opaque.append(wrapper)
            return wrapper.__wrapped__
        else:
            self.opaque.append(wrapper)
            settings = _attributes(wrapper)
        return self._detailed(wrapper.__wrapped__, settings)

    def _as_pickled(self, value: Any) -> Any:
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:  # such as a lock or an open file
            self.opaque.append(value)
            return [re.sub("0x[0-9a-fA-F]+", "", repr(value)), getattr(value, "__dict__", None)]
        if isinstance(reduced, str):
            return [getattr(value, "__module__", None), reduced]
        if isinstance(value, set | frozenset):
            attributes = _attributes(value)
            return self._detailed(set(value), attributes) if attributes else set(value)
        return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]


def _is_known(module: str | None) -> bool:
    """Whether it is Python's or one that we depend on. Their wrappers hold caches, which vary."""
    package = (module or "").partition(".")[0]
    return package in _NEVER_READ or package in sys.stdlib_module_names


def _attributes(value: Any) -> dict[str, Any]:
    return {key: item for key, item in getattr(value, "__dict__", {}).items() if key[:2] != "__"}


def module_filter(*roots: Any) -> Callable[[str | None], bool]:
    """A test of whether a module is read: the user's are, and the roots' own even if installed."""
    packages = {package for root in roots for package in _packages_of(root)}
    return lambda module: (module or "").partition(".")[0] in packages or is_users(module)


def _packages_of(root: Any) -> set[str]:
    """The installed code that is read all the same: what was handed to us, and its base agents."""
    bases = root.__mro__ if isinstance(root, type) else ()
    agents = [base for base in bases if "mesa" in map(_package, base.__mro__)]
    packages = set(map(_package, [getattr(root, "func", root), *agents]))
    return {package for package in packages if not _is_known(package)}


def _package(value: Any) -> str:
    return str(getattr(value, "__module__", "")).partition(".")[0]


def _instructions(code: CodeType) -> list[Any]:
    steps = [
        (step.opname, code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.arg)
        for step in dis.get_instructions(code)
    ]
    counts = code.co_argcount, code.co_kwonlyargcount, code.co_flags & _CALLING_FLAGS
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [steps, code.co_exceptiontable, code.co_names, code.co_freevars, arguments, counts]


def _is_named(value: Any) -> bool:
    """Whether its module has it under its own name."""
    found: Any = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is value


def _is_bookkeeping(kind: type, name: str, item: Any) -> bool:
    """What Python and Mesa note in each class, some of it only once the class is used."""
    if name in _BOOKKEEPING:
        return name[0] == "_" or any(hasattr(base, name) for base in kind.__bases__)
    if issubclass(kind, Enum) and name[0] == name[-1] == "_":
        return not isinstance(item, FunctionType)
    return name.startswith("__") and not (callable(item) or isinstance(item, classmethod))


def _of_pandas(value: Any) -> list[Any]:
    """Its pickle follows the layout of its memory."""
    if value.ndim == 2:
        return [value.columns, value.index, [_cells(column) for _, column in value.items()]]
    name = list(value.names) if getattr(value, "nlevels", 1) > 1 else getattr(value, "name", None)
    return [name, getattr(value, "index", None), value.to_numpy()]


def _cells(column: Any) -> Any:
    if not hasattr(column, "sparse"):
        return column.to_numpy()
    stored = column.array
    return [stored.sp_index.indices, stored.sp_values, stored.fill_value]


def _text(shape: _Shape, colours: list[str]) -> str:
    if not isinstance(shape, _Group):
        return shape if isinstance(shape, str) else f"<{colours[shape]}>"
    texts = [each if type(each) is str else _text(each, colours) for each in shape.members]
    return f"[{','.join(texts)}]" if shape.ordered else f"{{{','.join(sorted(texts))}}}"


def _hash(content: str | bytes) -> str:
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()
