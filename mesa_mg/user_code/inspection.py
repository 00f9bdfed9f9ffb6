"""Which code is the user's, and what a function of theirs reads from outside itself."""

import dis
import importlib
import importlib.util
import inspect
import sys
import sysconfig
import tokenize
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
_INSTALLED = {"site-packages", "dist-packages"}
_PICKLED_CODE = "<dynamic-code>"  # the file name that cloudpickle gives to all code
_LocalModules = dict[str, list[ModuleType]]  # the modules that a local name can stand for
_REPLACED = "__replaced_by_mesa_mg__"


def is_users(module: str | None) -> bool:
    """False for Python's modules, installed ones and ours. It imports nothing."""
    package = (module or "").partition(".")[0]
    if package == "mesa_mg" or package in sys.builtin_module_names:
        return False
    if package in ("", "__main__", "__mp_main__"):
        return True
    if package in sys.modules:
        found = getattr(sys.modules[package], "__dict__", {})
        places = [found["__file__"]] if found.get("__file__") else found.get("__path__", ())
    elif spec := importlib.util.find_spec(package):
        if spec.origin == "frozen":
            return False
        places = [spec.origin] if spec.origin else spec.submodule_search_locations or ()
    else:
        return True
    return not any(map(_is_installed, places))


@lru_cache(1024)
def _is_installed(place: str) -> bool:
    path = Path(place).resolve()
    return path.is_relative_to(_STANDARD_LIBRARY) or not _INSTALLED.isdisjoint(path.parts)


def edited_files() -> tuple[str, ...]:
    """Those of the user's imported modules that were written after this process began."""
    import psutil

    began, edited = psutil.Process().create_time(), []
    for name, module in list(sys.modules.items()):
        path = getattr(module, "__dict__", {}).get("__file__")
        with suppress(OSError):
            if path and is_users(name) and Path(path).stat().st_mtime > began:
                edited.append(path)
    return tuple(edited)


def source_of(function: FunctionType) -> str | None:
    """Return a function's text, or None if its file does not have it."""
    code = function.__code__
    if code.co_filename == _PICKLED_CODE:
        code = code.replace(co_filename=function.__globals__.get("__file__") or _PICKLED_CODE)
    try:
        text = inspect.getsource(code)
    except (OSError, SyntaxError, tokenize.TokenError):
        return None
    # Generated code, such as a dataclass's, has line numbers but is not in the file.
    return text if f"def {code.co_name}" in text or code.co_name == "<lambda>" else None


def values_read(function: FunctionType, follows: Callable[[str], bool]) -> dict[str, Any]:
    """Its globals, its closure, and what it imports as it runs, each under its dotted name.

    Of a module that `follows` accepts, it gives the attributes that are named, or the module
    itself where that is passed on whole.
    """
    reader, captured = _Reader(function.__globals__, follows), closure_of(function)
    modules = {name: [value] for name, value in captured.items() if isinstance(value, ModuleType)}
    reader.read(function.__code__, modules)
    return reader.found | {name: value for name, value in captured.items() if name not in modules}


def replace_members(kind: type, members: Mapping[str, Any]) -> None:
    """Set these in a user's class, and keep what they replace for `members_as_written`."""
    written = members_as_written(kind)
    replaced = {
        name: (new, [written[name]] if name in written else []) for name, new in members.items()
    }
    for name, new in {**members, _REPLACED: vars(kind).get(_REPLACED, {}) | replaced}.items():
        setattr(kind, name, new)


def members_as_written(kind: type) -> dict[str, Any]:
    """`vars(kind)`, as it would be without `replace_members`."""
    members = dict(vars(kind))
    for name, (ours, theirs) in members.pop(_REPLACED, {}).items():
        if members.get(name) is not ours:  # the user has set it again since
            continue
        if theirs:
            members[name] = theirs[0]
        else:
            del members[name]
    return members


def closure_of(function: FunctionType) -> dict[str, Any]:
    """Return the values that a function has captured from enclosing functions, by name."""
    captured = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            captured[name] = cell.cell_contents
    return captured


class _Reader:
    """Finds in a function's instructions the globals and imports that it reads."""

    def __init__(self, namespace: Mapping[str, Any], follows: Callable[[str], bool]) -> None:
        self._namespace, self._follows = namespace, follows
        self.found: dict[str, Any] = {}

    def read(self, code: CodeType, outer: _LocalModules) -> None:
        """Add to `found` what this code reads, and the code that is nested in it."""
        steps, scope = _instructions(code), dict(outer)
        for name, module in self._imports(steps):
            scope[name] = [*scope.get(name, ()), module]
        for at, step in enumerate(steps):
            is_global = step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
            if is_global or "LOAD_FAST" in step.opname or "DEREF" in step.opname:
                *others, last = _names(step)
                for name in others if step.opname.startswith("LOAD") else ():
                    self._note_modules(scope.get(name, ()), ())
                if step.opname != "STORE_DEREF":
                    self._note_modules(scope.get(last, ()), steps[at + 1 :])
                is_known = last in self._namespace and not last.startswith("__")
                if is_global and is_known and last not in scope:
                    self._note(last, self._namespace[last], steps[at + 1 :])
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self.read(constant, scope)

    def _note_modules(self, modules: Sequence[ModuleType], rest: Sequence[dis.Instruction]) -> None:
        for module in modules:
            self._note(f"import {module.__name__}", module, rest)

    def _note(self, name: str, value: Any, rest: Sequence[dis.Instruction]) -> None:
        for step in rest:
            is_followed = isinstance(value, ModuleType) and self._follows(value.__name__)
            if not is_followed or step.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
                break
            name, value = f"{name}.{step.argval}", getattr(value, step.argval, None)
        self.found[name] = value

    def _imports(self, steps: list[dis.Instruction]) -> Iterator[tuple[str, ModuleType]]:
        """The names that import statements bind to modules. Other values are noted at once."""
        stack: list[Any] = []
        for at, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                level, members = steps[at - 2].argval, steps[at - 1].argval
                stack = [self._import(step.argval, members, level)]
            elif stack and step.opname == "IMPORT_FROM":
                stack.append(getattr(stack[-1], step.argval, None))
                if stack[-2] is not None and not isinstance(stack[-1], ModuleType):
                    self.found[f"import {stack[-2].__name__}.{step.argval}"] = stack[-1]
            elif stack and step.opname == "SWAP":
                stack.reverse()
            elif stack and isinstance(top := stack.pop(), ModuleType) and "STORE" in step.opname:
                yield _names(step)[0], top

    def _import(self, name: str, members: tuple[str, ...] | None, level: int) -> ModuleType | None:
        if level or self._follows(name):
            with suppress(Exception):  # it is for the function to raise, if it gets there
                return importlib.__import__(name, self._namespace, None, members or (), level)
        return None


@lru_cache(1024)  # a `Watch` reads the same functions around every task
def _instructions(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def _names(step: dis.Instruction) -> tuple[str, ...]:
    """From Python 3.13, one instruction can stand for two."""
    return step.argval if isinstance(step.argval, tuple) else (step.argval,)
