"""The syntax tree of a function, checked against the code that Python really runs."""

import ast
import inspect
import linecache
import warnings
from collections.abc import Iterator, Mapping
from functools import lru_cache
from types import CodeType
from typing import Any

from mesa_mg.compiler.refusal import Unsupported

Definition = ast.FunctionDef | ast.Lambda
Texts = dict[str, str]  # by the name of the file or notebook cell


def definition_of(function: Any, known: Mapping[str, str]) -> tuple[Definition, str, str]:
    """With its file, and that file's text. `known` serves a worker, which has no notebook."""
    code = function.__code__
    for file, text in _texts(function, known):
        if (definition := _find(text, code)) is not None:
            return definition, file, text
    # From Python 3.13, the text of `python -c` goes by the name that eval() gives its own.
    if code.co_filename != "<string>" and linecache.getlines(code.co_filename):
        raise Unsupported(
            f"the source of {code.co_name} is not what Python runs, as after an edit of its file. "
            "Load it again"
        )
    raise Unsupported(
        f"the source of {code.co_name} cannot be found. Define it in a file or a notebook cell"
    )


def _texts(function: Any, known: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Any text will do that compiles to the function's code, so it is safe to try many."""
    named = [function.__code__.co_filename, function.__globals__.get("__file__") or ""]
    yield from ((file, known[file]) for file in named if file in known)
    for file in named:
        yield file, "".join(linecache.getlines(file))
    yield from list(known.items())
    for file in named:
        linecache.checkcache(file)
        yield file, "".join(linecache.getlines(file))
    # cloudpickle drops the name of the file. Notebook cells are those with no time of change.
    for file, entry in list(linecache.cache.items()):
        if len(entry) == 4 and entry[1] is None:
            yield file, "".join(entry[2])


@lru_cache(maxsize=512)
def _find(text: str, code: CodeType) -> Definition | None:
    tree = _parsed(text)
    for statement in tree.body:
        for node in ast.walk(statement) if _starts(statement) <= code.co_firstlineno else ():
            if not isinstance(node, Definition) or _starts(node) != code.co_firstlineno:
                continue
            # A notebook compiles one statement at a time, which gives other bytecode.
            for whole in (tree, ast.Module([statement], [])):
                if _is_compiled_from(code, node, whole):
                    return node
    return None


@lru_cache(maxsize=32)
def _parsed(text: str) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text)
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def _starts(node: Any) -> int:
    return min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))


def _is_compiled_from(code: CodeType, node: Definition, tree: ast.Module) -> bool:
    if isinstance(node, ast.Lambda):
        if not is_code_of(code, node):
            return False
    elif node.name != code.co_name:
        return False
    return _essence(code) in _essences(tree).get(code.co_firstlineno, ())


def is_code_of(code: CodeType, node: Definition) -> bool:
    """Whether that is the code of this definition, and not of another on its line."""
    if (code.co_name, code.co_firstlineno) != (getattr(node, "name", "<lambda>"), _starts(node)):
        return False
    if isinstance(node, ast.FunctionDef):
        return True
    inner = (each for each in ast.walk(node.body) if isinstance(each, ast.Lambda))
    if any(is_code_of(code, each) for each in inner):
        return False
    spans: Any = [span for span in code.co_positions() if span[3] and span != _span(node)]
    line, last, column, end = _span(node.body)
    return bool(spans) and all(
        (line, column) <= (span[0], span[2]) and (span[1], span[3]) <= (last, end) for span in spans
    )


def _span(node: ast.expr) -> Any:
    return node.lineno, node.end_lineno, node.col_offset, node.end_col_offset


@lru_cache(maxsize=32)
def _essences(tree: ast.Module) -> dict[int, list[Any]]:
    """Of every function in the tree, by its first line."""
    found: dict[int, list[Any]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
            waiting = [compile(tree, "", "exec", flags, dont_inherit=True)]
    except SyntaxError:
        return found
    for code in waiting:
        found.setdefault(code.co_firstlineno, []).append(_essence(code))
        waiting += filter(inspect.iscode, code.co_consts)
    return found


def _essence(code: CodeType) -> Any:
    constants = [
        _essence(each) if inspect.iscode(each) else each if type(each) is frozenset else repr(each)
        for each in code.co_consts
    ]
    return code.co_code, code.co_names, code.co_varnames, code.co_freevars, constants
