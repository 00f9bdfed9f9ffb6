"""The checksums of objects as mesa-mg 0.1.0 first wrote them, so that its folders still resume.

They miss the globals and helpers that code reads. Never change what they give.
"""

import hashlib
import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from mesa_mg.terms.parameters import is_graph
from mesa_mg.user_code.fingerprint import node_order
from mesa_mg.user_code.inspection import closure_of, members_as_written, source_of

_SCALARS = (bool, int, float, str, type(None))


def first_checksums(value: Any) -> set[str]:
    """Both that it may have had: `check_agent` pickles a class, which hid its source."""
    if is_graph(value) and list(value) != node_order(value):
        return set()  # it was played in another order then
    texts = {_describe(value, pickled) for pickled in {False, callable(value)}}
    return {hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest() for text in texts}


def _describe(value: Any, pickled: bool, depth: int = 0) -> str:
    if isinstance(value, _SCALARS) or depth > 8:
        return repr(value) if isinstance(value, _SCALARS) else type(value).__name__
    inner = partial(_describe, pickled=pickled, depth=depth + 1)
    if is_graph(value):
        edges = value.edges(data="weight")
        return inner([value.is_directed(), list(value.nodes(data=True))]) + repr(list(edges))
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.tolist())
    if isinstance(value, Mapping):
        return inner(list(value.items()))
    if isinstance(value, list | tuple | set | frozenset):
        parts = map(inner, value)
        return f"[{','.join(parts if isinstance(value, list | tuple) else sorted(parts))}]"
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, property | staticmethod | classmethod):
        return inner(value.fget if isinstance(value, property) else value.__func__)
    if isinstance(value, type):
        own = [kind for kind in value.__mro__[:-1] if not _is_ours(kind)]
        members = [item for kind in own for item in members_as_written(kind).items()]
        kept = [(key, item) for key, item in members if key[:2] != "__" or callable(item)]
        return value.__name__ + inner(kept)
    if inspect.isfunction(value):
        captured = {key: item for key, item in closure_of(value).items() if key != "__class__"}
        return _code(value, pickled) + inner([value.__defaults__, value.__kwdefaults__, captured])
    text = repr(value)
    return (
        type(value).__name__ + inner(getattr(value, "__dict__", None)) if " at 0x" in text else text
    )


def _is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in ("mesa_mg", "mesa", "typing")


def _code(function: Any, pickled: bool) -> str:
    plain = inspect.unwrap(function)
    by_value = plain.__module__ == "__main__" or "<locals>" in plain.__qualname__
    if inspect.isfunction(plain) and not (pickled and by_value) and (source := source_of(plain)):
        return source
    code = function.__code__
    constants = [item for item in code.co_consts if isinstance(item, _SCALARS)]
    return f"{code.co_code.hex()} {code.co_names} {constants}"
