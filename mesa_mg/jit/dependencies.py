"""A digest of everything that Numba bakes into a kernel.

Numba freezes the globals that a kernel reads, and links in the functions that it calls. So the
digest follows every name: a constant counts by its value, and a function by its file, by its code
as loaded (the file may have changed since), and by what it reads in turn.
"""

import hashlib
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.registry import cpu_target

# These count by their versions.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}


def digest(*values: Any) -> bytes:
    """Return the SHA-256 of these values, and of all the code and constants that they lead to."""
    text = _Describer().describe(values)
    return hashlib.sha256(text.encode(errors="backslashreplace")).digest()


class _Describer:
    """Describes values as text, visiting each function and file once."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, Any]] = {}  # holds each object, so that no id is reused
        self._files: set[str] = set()

    def describe(self, value: Any) -> str:
        if isinstance(value, np.ndarray):
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return f"{value.dtype} {value.shape} {value.strides} {content}"
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if isinstance(value, set | frozenset):
            return str(sorted(map(self.describe, value)))
        if type(value) is not tuple:
            if id(value) in self._seen:
                return f"#{self._seen[id(value)][0]}"
            if callable(value) or isinstance(value, Mapping | list):  # these can hold themselves
                self._seen[id(value)] = len(self._seen), value
        return f"({','.join(map(self.describe, self._parts(value)))})"

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (tuple, list):
            return list(value)
        if isinstance(value, tuple):
            return [type(value), *value]
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return [value.co_code, value.co_exceptiontable, value.co_consts, names]
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            return self._of_class(value)
        if isinstance(value, types.BaseTuple):  # its name lacks a named tuple's fields
            return [getattr(value, name, None) for name in ("instance_class", "types")]
        if hasattr(value, "__wrapped__"):  # a compiled function, or an intrinsic
            options = [getattr(value, name, None) for name in ("targetoptions", "locals")]
            return [value.__wrapped__, *options]
        text = repr(value)
        return [type(value), getattr(value, "__dict__", None) if " at 0x" in text else text]

    def _of_function(self, function: FunctionType) -> list[Any]:
        if _is_library(function.__module__):
            return [function.__module__, function.__qualname__]
        code = function.__code__
        names = sorted(set(_names_in(code)))
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        read = [
            (name, function.__globals__[name]) for name in names if name in function.__globals__
        ]
        read += _attributes([*captured, *(value for _, value in read)], names)
        given = function.__defaults__, function.__kwdefaults__, captured
        return [self._file(code.co_filename), code, given, read, _overloads(function)]

    def _of_class(self, kind: type) -> list[Any]:
        name = f"{kind.__module__}.{kind.__qualname__}"
        if _is_library(kind.__module__):
            return [name]
        if issubclass(kind, Enum):
            return [name, {member.name: member.value for member in kind}]
        if hasattr(kind, "_fields"):
            return [name, kind._fields, getattr(kind, "_field_defaults", None)]
        return [name, self._file(getattr(sys.modules.get(kind.__module__), "__file__", ""))]

    def _file(self, path: str) -> bytes | None:
        """A file holds more than names lead to, such as the operators that it gives a type."""
        if path not in self._files:
            self._files.add(path)
            with suppress(OSError):
                return hashlib.sha256(Path(path).read_bytes()).digest()
        return None


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _attributes(values: list[Any], names: list[str]) -> list[tuple[str, Any]]:
    """What `module.name` and `package.module.name` can mean, for the modules among `values`."""
    found, waiting, seen = [], list(values), set()
    while waiting:
        module = waiting.pop()
        if isinstance(module, ModuleType) and not (module in seen or _is_library(module.__name__)):
            seen.add(module)
            members = [(name, vars(module)[name]) for name in names if name in vars(module)]
            found += members
            waiting += [value for _, value in members]
    return found


def _overloads(function: FunctionType) -> list[Any]:
    """What `numba.extending.overload` has put in the place of a plain function."""
    try:
        templates = cpu_target.typing_context.resolve_value_type(function).templates
    except (ValueError, AttributeError) as error:
        # Numba's frame refers to the error, and that cycle would keep the kernel's arguments alive.
        traceback.clear_frames(error.__traceback__)
        return []
    return [getattr(template, "_overload_func", None) for template in templates]
