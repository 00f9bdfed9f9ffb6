"""Find what `module:name` or `file.py:name` stands for. This runs the user's code."""

import hashlib
import importlib
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from mesa_mg.errors import InputError, suggestion
from mesa_mg.files.paths import local_path
from mesa_mg.user_code.reloading import refresh_helpers, search_also

FILE_MODULE_PREFIX = "_mesa_mg_file_"


def load_class(name: str) -> type:
    """Return the class that "file.py:Class" or "module:Class" names."""
    return _load(name, "class", "Class", inspect.isclass)


def load_function(name: str) -> Callable[..., Any]:
    """Return the function that "file.py:function" or "module:function" names."""
    return _load(name, "function", "function", callable)


def in_folder(name: Any, folder: Path) -> Any:
    """Take the file of a "file.py:name" as relative to `folder`. Return anything else as it is."""
    where, _, member = name.rpartition(":") if isinstance(name, str) else ("", "", "")
    return f"{folder / local_path(where)}:{member}" if where.endswith(".py") else name


def _load(name: str, kind: str, example: str, is_one: Callable[[Any], bool]) -> Any:
    where, _, member = name.rpartition(":")
    if not where or not member.isidentifier():
        forms = f"'file.py:{example}' or 'module:{example}'"
        raise InputError(f"{name!r} names no {kind}. Write {forms}.")
    module = _run_file(local_path(where)) if where.endswith(".py") else _import(where)
    found = getattr(module, member, None)
    if not is_one(found):
        others = [key for key, value in vars(module).items() if is_one(value)]
        advice = suggestion(member, others) if others else "It defines none."
        raise InputError(f"{where} has no {kind} {member}. {advice}")
    return found


def _import(name: str) -> ModuleType:
    search_also(os.getcwd())  # as `python` does, but a console script does not
    try:
        if all(part.isidentifier() for part in name.split(".")):
            return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise  # the user's module lacks something, and its traceback says what
    raise InputError(f"There is no module {name!r}. Install it, or write 'file.py:Class'.")


def _run_file(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    digest = hashlib.sha256(os.fsencode(path.resolve()) + source)  # an edit loads anew
    name = FILE_MODULE_PREFIX + digest.hexdigest()[:16]
    refresh_helpers(name, path.resolve(), source)
    if name in sys.modules:
        return sys.modules[name]
    module = ModuleType(name)
    module.__file__ = str(path.resolve())
    sys.modules[name] = module
    try:
        exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    cloudpickle.register_pickle_by_value(module)  # workers need not have the file
    return module
