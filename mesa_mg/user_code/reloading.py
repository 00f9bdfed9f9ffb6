"""Keep the user's modules that a `file.py:Class` imports in step with their files.

Python imports a module once, under a name that the whole process shares. Left at that, an edit to
helper.py would go unseen, and a second study would get the helper.py of the first.

This is the only module that changes `sys.path`, or takes a user's module out of `sys.modules`.
"""

import ast
import py_compile
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import cache_from_source
from pathlib import Path
from typing import NamedTuple

from mesa_mg.user_code.inspection import is_users


class _File(NamedTuple):
    """A source file, with the modules that it may import."""

    path: str
    source: bytes
    imports: tuple[str, ...]


_known: dict[str, _File] = {}  # by module, as it was when last looked at


def refresh_helpers(module: str, path: Path, source: bytes) -> None:
    """Unload each helper of this file that is out of date, and every module that imports one."""
    folder = str(path.parent)
    search_also(folder)
    files = {module: _File(str(path), source, _imported(source, ""))}
    waiting = list(files[module].imports)
    while waiting:
        name = waiting.pop()
        spec = None if name in files else _find(name, folder)
        if spec and spec.origin and spec.origin.endswith(".py"):
            with suppress(OSError):
                source = Path(spec.origin).read_bytes()
                files[name] = _File(spec.origin, source, _imported(source, spec.parent or ""))
                waiting += files[name].imports
    stale = {name for name, file in files.items() if _is_stale(name, file)}
    for name in stale - {module}:
        _update_bytecode(files[name])
    _known.update(files)
    unloaded: set[str] = set()
    while stale:
        name = stale.pop()
        _unload(name)
        unloaded.add(name)
        stale |= {
            other
            for other, file in _known.items()
            if name in file.imports or other.startswith(f"{name}.")
        } - unloaded


def search_also(folder: str) -> None:
    """Put a folder at the end of `sys.path`, for good.

    The user's functions may import as they play, and worker processes inherit the path.
    """
    if folder not in sys.path:
        sys.path.append(folder)


@lru_cache(256)
def _imported(source: bytes, package: str) -> tuple[str, ...]:
    """Every module that it may import, at the top or inside a function."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # which running it reports
        return ()
    paths = [name.split(".") for node in nodes for name in _named_by(node, package)]
    return tuple({".".join(path[: end + 1]) for path in paths for end in range(len(path))})


def _named_by(node: ast.AST, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and (package or not node.level):
        above = [package.rsplit(".", node.level - 1)[0]] if node.level else []
        for alias in node.names:
            yield ".".join(filter(None, [*above, node.module, alias.name]))


def _find(name: str, folder: str) -> ModuleSpec | None:
    """Without importing it. A module beside the file goes before any other of the user's."""
    parent, _, last = name.rpartition(".")
    if parent:
        package = _find(parent, folder)
        places = package and package.submodule_search_locations
        spec = PathFinder.find_spec(last, list(places)) if places else None
        if spec and spec.origin:
            spec.name = name
        return spec
    if name == "__main__" or not is_users(name):
        return None
    spec, beside = PathFinder.find_spec(name), PathFinder.find_spec(name, [folder])
    if spec and beside and beside.origin and spec.origin != beside.origin:
        sys.path.remove(folder)
        rivals = (at for at, entry in enumerate(sys.path) if PathFinder.find_spec(name, [entry]))
        sys.path.insert(next(rivals, 0), folder)
        return beside
    return spec


def _is_stale(name: str, file: _File) -> bool:
    loaded = getattr(sys.modules.get(name), "__file__", None) or file.path
    is_another = loaded != file.path and Path(loaded).resolve() != Path(file.path).resolve()
    return is_another or _known.get(name, file).source != file.source


def _unload(name: str) -> None:
    if module := sys.modules.pop(name, None):
        module.__name__ = f"former {name}"  # so that classes which hold it pickle it by value
        parent, _, last = name.rpartition(".")
        getattr(sys.modules.get(parent), "__dict__", {}).pop(last, None)


def _update_bytecode(file: _File) -> None:
    """Python, here and in workers, trusts a .pyc after an edit of the same length and second."""
    with suppress(OSError):
        header, status = Path(cache_from_source(file.path)).read_bytes(), Path(file.path).stat()
        if header[4:16] == struct.pack("<3I", 0, int(status.st_mtime) % 2**32, status.st_size):
            compile(file.source, file.path, "exec", dont_inherit=True)  # to raise as an import does
            py_compile.compile(file.path)
