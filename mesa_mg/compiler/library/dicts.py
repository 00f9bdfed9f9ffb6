"""The methods of dicts, their kin in `collections`, and sets."""

from __future__ import annotations

from collections import Counter, OrderedDict, defaultdict
from functools import partial
from typing import Any

from mesa_mg.compiler import mappings
from mesa_mg.compiler.conversions import from_word
from mesa_mg.compiler.functions import apply
from mesa_mg.compiler.library.intrinsics import add, intrinsic, is_of, refuse, require
from mesa_mg.compiler.library.lists import pop, same
from mesa_mg.compiler.library.register import Decorator, implements
from mesa_mg.compiler.runtime import hashing, heap, raw
from mesa_mg.compiler.scope import NONE, Scope, Value, literal
from mesa_mg.compiler.value_types import DICTS, SETS, MappingView

_MISSING = "it looked up a key that the dict or set lacks. Test with `in` first"
_keys, _values = intrinsic(mappings.keys_of), intrinsic(mappings.values_of)


def _method(name: str, *families: type, **options: Any) -> Decorator:
    return implements(*((family, name) for family in families or DICTS), **options)


@intrinsic
def _find(scope: Scope, table: Value, key: Value) -> Value:
    place = mappings.find(scope, table, key)
    if mappings.may_hold_nan(key.type):
        apply(scope, same, key, key)
    return place


@intrinsic
def _new(scope: Scope, family: Value, factory: Value | None = None) -> Value:
    kind = mappings.mapping_type(scope, family.type.value)  # type: ignore[attr-defined]
    return mappings.new_mapping(scope, kind, factory)


@intrinsic
def _new_like(scope: Scope, table: Value) -> Value:
    family = mappings.as_mapping(scope, table)[1].family
    factory = _factory.translate(scope, table) if family is defaultdict else None
    return mappings.new_mapping(scope, mappings.mapping_type(scope, family), factory)


@intrinsic
def _factory(scope: Scope, table: Value) -> Value:
    table, kind = mappings.as_mapping(scope, table)
    return from_word(scope, scope.call(raw.word, table, hashing.FACTORY), kind.factory.type)


@intrinsic
def _resizing(scope: Scope, table: Value) -> Value:
    mappings.note_change(scope, mappings.as_mapping(scope, table)[1])
    scope.emit(scope.call(heap.touch, mappings.keys_of(scope, table)))
    return NONE


def _view(part: str, scope: Scope, table: Value) -> Value:
    table, kind = mappings.as_mapping(scope, table)
    return Value(table.code, MappingView(kind, part))


for _part in ("keys", "values", "items"):
    _method(_part)(intrinsic(partial(_view, _part)))


@intrinsic
def _shows(scope: Scope, view: Value, part: Value) -> Value:
    return literal(getattr(view.type, "part", None) == part.known)


@_method("__contains__", *DICTS, *SETS)
def _contains(table: Any, key: Any) -> bool:
    return _find(table, key) >= 0


@_method("__contains__", MappingView)
def _view_contains(view: Any, wanted: Any) -> bool:
    return _find(view, wanted) >= 0 if _shows(view, "keys") else wanted in list(view)


@_method("__getitem__")
def _get_item(table: Any, key: Any) -> Any:
    place = _find(table, key)
    if place >= 0:
        return _values(table)[place]
    if is_of(table, Counter):
        return 0
    require(is_of(table, defaultdict), _MISSING)
    if is_of(table, defaultdict):
        table[key] = value = _factory(table)()
        return value
    raise KeyError


@_method("__setitem__")
def set_item(table: Any, key: Any, value: Any) -> None:
    """table[key] = value"""
    place = _find(table, key)
    if place >= 0:
        _values(table)[place] = value
    else:
        _resizing(table)
        add(_keys(table), key)
        add(_values(table), value)


@_method("get")
def _get(table: Any, key: Any, default: Any = None) -> Any:
    place = _find(table, key)
    return _values(table)[place] if place >= 0 else default


@_method("setdefault")
def _set_default(table: Any, key: Any, default: Any = None) -> Any:
    if key not in table:
        table[key] = default
    return _values(table)[_find(table, key)]


def _remove_at(table: Any, place: int) -> None:
    _resizing(table)
    hashing.drop_index(table)
    pop(_keys(table), place)
    if not is_of(table, set):
        pop(_values(table), place)


@_method("__delitem__")
@_method("remove", set)
def _delete(table: Any, key: Any) -> None:
    require(is_of(table, Counter) or key in table, _MISSING)
    _discard(table, key)


@_method("discard", set)
def _discard(table: Any, key: Any) -> None:
    place = _find(table, key)
    if place >= 0:
        _remove_at(table, place)


def _take(table: Any, key: Any) -> Any:
    require(key in table, _MISSING)
    value = _values(table)[_find(table, key)]
    _discard(table, key)
    return value


def _take_or(table: Any, key: Any, default: Any) -> Any:
    return _take(table, key) if key in table else default


@_method("pop")
@intrinsic
def _pop(scope: Scope, *arguments: Value) -> Value:
    return apply(scope, _take_or if len(arguments) > 2 else _take, *arguments)


@_method("popitem", OrderedDict)
def _pop_end(table: Any, last: bool = True) -> Any:
    key = _keys(table)[-1 if last else 0]
    return key, _take(table, key)


@_method("popitem", dict, defaultdict, Counter)
def _pop_last(table: Any) -> Any:
    return _pop_end(table)


@_method("move_to_end", OrderedDict)
def _move_to_end(table: Any, key: Any) -> None:
    table[key] = _take(table, key)


@_method("clear", *DICTS, set)
def _clear(table: Any) -> None:
    while table:
        _remove_at(table, len(table) - 1)


@_method("update", dict, defaultdict, OrderedDict, takes="iterable")
def _update(table: Any, source: Any) -> None:
    if is_of(source, dict, defaultdict, Counter, OrderedDict):
        for key, value in source.items():
            table[key] = value
    else:
        for new_key, new_value in source:
            table[new_key] = new_value


def _filled(table: Any, source: Any) -> Any:
    table.update(source)
    return table


@_method("copy", *DICTS, set)
def _copy(table: Any) -> Any:
    return _filled(_new_like(table), table)


@implements(dict, takes="iterable")
def _dict(source: Any = ()) -> Any:
    return _filled(_new(dict), source)


@implements(OrderedDict, takes="iterable")
def _ordered_dict(source: Any = (), /) -> Any:
    return _filled(_new(OrderedDict), source)


@implements(defaultdict)
def _defaultdict(factory: Any = None, source: Any = ()) -> Any:
    return _filled(_new(defaultdict, factory), source)


@implements(Counter, takes="iterable")
def _counter(source: Any = (), /) -> Any:
    return _filled(_new(Counter), source)


@implements((type, "dict.fromkeys"), takes="iterable")
def _from_keys(keys: Any, value: Any = None) -> Any:
    return {key: value for key in keys}  # noqa: C420


def _count(counts: Any, source: Any, sign: int) -> None:
    if is_of(source, dict, defaultdict, Counter, OrderedDict):
        for key, count in source.items():
            counts[key] += sign * count
    else:
        for item in source:
            counts[item] += sign


@_method("update", Counter, takes="iterable")
def _add_counts(counts: Any, source: Any) -> None:
    _count(counts, source, 1)


@_method("subtract", Counter, takes="iterable")
def _subtract_counts(counts: Any, source: Any) -> None:
    _count(counts, source, -1)


@_method("total", Counter)
def _total(counts: Any) -> Any:
    return sum(counts.values())


@_method("most_common", Counter)
def _most_common(counts: Any, n: Any = None) -> Any:
    order = sorted(counts.items(), key=lambda entry: entry[1], reverse=True)
    return order if n is None else order[: max(n, 0)]


@_method("add", set)
def add_member(members: Any, item: Any) -> None:
    """members.add(item)"""
    if item not in members:
        _resizing(members)
        add(_keys(members), item)


@_method("update", set, takes="iterable")
def _add_members(members: Any, source: Any) -> None:
    for item in _keys(source) if is_of(source, set, frozenset) else source:
        members.add(item)


@implements(set, takes="iterable")
def _set(source: Any = ()) -> Any:
    return _filled(_new(set), source)


@_method("__eq__")
def _equal(table: Any, other: Any) -> bool:
    if is_of(table, Counter, OrderedDict) or not is_of(other, dict, defaultdict):
        refuse("== compiles for plain dicts only. Compare their items")
    return len(table) == len(other) and all(
        k in other and same(v, other[k]) for k, v in table.items()
    )
