"""Bring a task's exception back from another process, as it was raised.

Pickle rebuilds an exception by calling its class with `args`, which fails for most classes that
have an `__init__` of their own. An executor then takes that failure for its own.
"""

from __future__ import annotations

import io
import pickle
import traceback
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle


class WorkerTraceback(Exception):
    """Where in the worker the error was raised."""


@dataclass(frozen=True)
class Failure:
    """An exception in a form that can always be sent between processes."""

    pickled: bytes
    summary: str
    traceback: str

    @classmethod
    def of(cls, error: BaseException) -> Failure:
        """Pack an exception, with its traceback as text."""
        summary = "".join(traceback.format_exception_only(error)).strip()
        return cls(_dumps(error) or b"", summary, "".join(traceback.format_exception(error)))

    def error(self) -> BaseException:
        """Rebuild the exception, with the worker's traceback as its cause."""
        try:
            error = pickle.loads(self.pickled)
        except Exception:  # its class exists on the worker alone
            error = RuntimeError(self.summary)
        object.__setattr__(error, "__cause__", WorkerTraceback(f"\n{self.traceback.rstrip()}"))
        return error


class _ErrorPickler(cloudpickle.Pickler):
    """Pickles an exception so that it is rebuilt without its class's `__init__`."""

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, BaseException):
            return super().reducer_override(value)
        _, arguments, *state = _built_in(type(value)).__reduce__(value)
        slots: Any = object.__getstate__(value)
        attributes = dict(*filter(None, state)) | (slots[1] if isinstance(slots, tuple) else {})
        attributes = {name: _portable(item) for name, item in attributes.items()}
        return _rebuilt, (type(value), tuple(map(_portable, arguments)), attributes)


def _built_in(kind: type) -> Any:
    return next(base for base in kind.__mro__ if _is_built_in_error(base))


def _is_built_in_error(kind: type) -> bool:
    return kind.__module__ == "builtins" and issubclass(kind, BaseException)


def _rebuilt(kind: type, arguments: tuple[Any, ...], attributes: dict[str, Any]) -> BaseException:
    base = _built_in(kind)
    error = base.__new__(kind, *arguments)
    base.__init__(error, *arguments)
    for name, item in attributes.items():
        object.__setattr__(error, name, item)  # a frozen dataclass refuses setattr
    return error


def _portable(value: Any) -> Any:
    """What cannot be pickled, such as an open file, comes as its text."""
    return value if _dumps(value) else repr(value)


def _dumps(value: Any) -> bytes | None:
    with suppress(Exception), io.BytesIO() as file:
        _ErrorPickler(file).dump(value)
        return file.getvalue()
    return None
