"""What passes between the caller and a worker in another process.

A job travels once to each worker, as a *payload*, and then tasks name it by its token. A worker
that lacks it says so, and gets the task again with the payload. So a worker may come, go or forget
at any time, and nothing needs to be taken back from it.
"""

from __future__ import annotations

import hashlib
import io
import pickle
import platform
import sys
import threading
import time
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from types import CodeType
from typing import Any
from weakref import WeakValueDictionary

import cloudpickle

from mesa_mg import __version__
from mesa_mg.errors import InputError
from mesa_mg.execution.failures import Failure
from mesa_mg.execution.tasks import Done, Job, Task, perform
from mesa_mg.terms.randomness import STREAM_VERSION
from mesa_mg.user_code.fingerprint import fingerprint
from mesa_mg.user_code.inspection import edited_files

Versions = dict[str, str]
_PACKAGES = ("mesa", "networkx", "numba", "numpy", "pandas", "pyarrow", "scipy")
_KEPT_SECONDS = 15.0  # after its last task. A caller that is killed tells nobody of the end.


@dataclass(frozen=True)
class Reply:
    """A worker's answer to a task. With no result and no failure, it asks for the payload."""

    versions: Versions
    done: Done | None = None
    failure: Failure | None = None
    # If the worker's copy of the user's code is unlike the caller's: its files that were edited.
    other_code: tuple[str, ...] | None = None


@cache
def installed_versions() -> Versions:
    """Return the versions of Python and of the packages that results may depend on."""
    versions = {name: metadata.version(name) for name in _PACKAGES}
    return {"mesa-mg": __version__, "python": platform.python_version(), **versions}


def pack(job: Job) -> tuple[str, bytes]:
    """A token for the job, and its payload. Classes from scripts and notebooks go by value."""
    file = io.BytesIO()
    pickler = _Pickler(file)
    try:
        pickler.dump(job)
    except Exception as error:
        raise InputError(
            f"The agent class, its parameters or the network cannot be sent to workers: {error}. "
            "Make it picklable, or use jobs=1."
        ) from error
    # Plain values come first, so that any worker can check them before it loads the rest.
    label = STREAM_VERSION, _python(), pickler.has_code, _code_of(job)
    payload = pickle.dumps((label, file.getvalue()))
    token = _token(payload)
    _packed_here[token] = job
    return token, payload


def attempt(token: str, task: Task, payload: bytes | None = None) -> Reply:
    """Do a task in a worker. An error is returned, lest it be mistaken for the executor's."""
    with _lock:
        if payload is not None and token not in _received:
            _received[token] = _ReceivedJob(payload)
            threading.Thread(target=_forget_when_idle, args=(token,), daemon=True).start()
        if (job := _received.get(token)) is None:
            return Reply(installed_versions())
        job.tasks += 1
    try:
        return Reply(installed_versions(), perform(job.open(), task), None, job.other_code)
    except BaseException as error:
        return Reply(installed_versions(), None, Failure.of(error), job.other_code)
    finally:
        with _lock:
            job.tasks, job.last_used = job.tasks - 1, time.monotonic()


def keep(token: str, payload: bytes) -> None:
    """Store a job in a worker that ends with that job, and so need never forget it."""
    _received[token] = _ReceivedJob(payload)


def forget(token: str) -> None:
    """Drop a job that this process has received, if it has."""
    with _lock:
        _received.pop(token, None)


class _Pickler(cloudpickle.Pickler):
    """Notes whether any code was pickled by value, which only the same Python can load."""

    has_code = False

    def reducer_override(self, value: Any) -> Any:
        self.has_code |= isinstance(value, CodeType)
        return super().reducer_override(value)


@dataclass
class _ReceivedJob:
    """A job in a worker. It is unpickled by the first task that needs it."""

    job: Job | bytes
    other_code: tuple[str, ...] | None = None
    tasks: int = 0  # under way
    last_used: float = field(default_factory=time.monotonic)
    opening: threading.Lock = field(default_factory=threading.Lock)

    def open(self) -> Job:
        """Return the job, unpickled and checked against this worker."""
        with self.opening:
            if isinstance(self.job, bytes):
                (*needs, code), pickled = pickle.loads(self.job)
                _require_versions(*needs)
                self.job = job = _packed_here.get(_token(self.job)) or _load(pickled)
                if needs[1] == _python() and _code_of(job) != code:
                    self.other_code = edited_files()
            return self.job


_received: dict[str, _ReceivedJob] = {}  # in this process, by token
# For threads of the caller: to load a notebook's class where it lives would freeze its globals.
_packed_here: WeakValueDictionary[str, Job] = WeakValueDictionary()
_lock = threading.Lock()


def _forget_when_idle(token: str) -> None:
    while token in _received:
        time.sleep(_KEPT_SECONDS / 10)
        with _lock:
            job = _received.get(token)
            if job and not job.tasks and time.monotonic() > job.last_used + _KEPT_SECONDS:
                del _received[token]


def _require_versions(stream_version: int, python: str, has_code: bool) -> None:
    if stream_version != STREAM_VERSION:
        raise InputError(
            "A worker has a version of mesa-mg that draws other random numbers. "
            "Install the same version everywhere."
        )
    if has_code and python != _python():
        raise InputError(
            f"A worker has Python {_python()}, and cannot run a class or function from Python "
            f"{python}. Use the same version everywhere."
        )


def _load(pickled: bytes) -> Job:
    try:
        return pickle.loads(pickled)
    except ModuleNotFoundError as error:
        raise InputError(
            f"A worker lacks the module {error.name}. Install it on every worker."
        ) from error
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(
            f"A worker cannot load the agent class, its parameters or the network: {error}. "
            "Give it the same modules as this process has, or use jobs=1."
        ) from error


def _token(payload: bytes) -> str:
    return f"mesa-mg-{hashlib.sha256(payload).hexdigest()[:16]}"


def _python() -> str:
    return "{}.{}".format(*sys.version_info)


def _code_of(job: Job) -> list[str]:
    """A worker imports the user's modules for itself, and may find them otherwise."""
    code: dict[int, Any] = {}
    for batch in job.batches:
        measures = batch.observers.observables, batch.observers.reporters
        for game in batch.games:
            model = game.model_class and game.model_class.kind
            for value in (game.ranking, model, *game.behaviours.values(), *measures):
                found = [*value, *value.values()] if isinstance(value, dict) else [value]
                code |= {id(each): each for each in found if callable(each)}
    return sorted(set(map(fingerprint, code.values())))
