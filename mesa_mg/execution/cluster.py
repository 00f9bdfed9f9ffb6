"""Tasks on Dask distributed. Workers need mesa-mg installed, but no shared files.

The payload is the result of a task of its own. So the scheduler makes it again if its worker dies,
workers fetch it from each other, and it is dropped with the client that asked for it.
"""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any
from uuid import uuid4

import dask.config
from distributed import Client, Future, KilledWorker, get_worker
from distributed.comm import get_address_host_port

from mesa_mg.errors import InputError
from mesa_mg.execution.remote import Reply, attempt
from mesa_mg.execution.tasks import Task

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 2
# A worker that cannot unpickle a task dies. As text, a missing mesa-mg is only an ImportError.
_CALL = "__import__('pkgutil').resolve_name('mesa_mg.execution.cluster:attempt_here')(*arguments)"


class Cluster:
    """Submits the tasks of one job to a Dask client."""

    def __init__(self, client: Client, token: str, payload: bytes) -> None:
        self._client, self._token = client, token
        self._threads, self._counted_at = 1, -float("inf")
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
            self.payload = self._submit("payload", bytes, payload)

    def submit(self, task: Task) -> "_Attempt":
        """Submit a task without the payload, which most workers already have."""
        return self._attempt([self._token, list(task)])

    def resubmit(self, task: Task, asked: "_Attempt") -> "_Attempt":
        """Submit a task again with the payload, if possible to the worker that asked for it."""
        arguments = [self._token, list(task), self.payload]
        return self._attempt(arguments, workers=[asked.worker], allow_other_workers=True)

    def count(self) -> int:
        """Return the number of the cluster's threads, or one while it has none."""
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            with _explained(self._client):
                _require_running(self._client)
                threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                logging.getLogger("mesa_mg").warning("Waiting for a worker to join the cluster.")
            self._threads, self._counted_at = threads, time.monotonic()
        return max(1, self._threads)

    def _attempt(self, arguments: list[Any], **place: Any) -> "_Attempt":
        future = self._submit("task", eval, _CALL, {"arguments": arguments}, **place)
        return _Attempt(future, self._client)

    def _submit(self, name: str, *call: Any, **place: Any) -> Future:
        with _explained(self._client):
            _require_running(self._client)
            return self._client.submit(*call, key=f"mesa_mg_{name}-{uuid4().hex}", **place)


class _Attempt:
    """A future whose errors name their cause. A task's own are in its reply, and not among them."""

    def __init__(self, future: Future, client: Client) -> None:
        self._future, self._client = future, client
        self.worker = ""

    def add_done_callback(self, callback: Callable[[Any], None]) -> None:
        self._future.add_done_callback(lambda _: callback(self))

    def result(self) -> Reply:
        try:
            with _explained(self._client):
                self.worker, reply = self._future.result()
            return reply
        finally:
            self.cancel()

    def cancel(self) -> None:
        self._future.release()


def attempt_here(token: str, task: list[int], payload: bytes | None = None) -> tuple[str, Reply]:
    """Do a task on a Dask worker, and return that worker's address with the reply."""
    return get_worker().address, attempt(token, Task(*task), payload)


@contextmanager
def on_cluster(scheduler: str | Client, token: str, payload: bytes) -> Iterator[Cluster]:
    """Connect to a scheduler and hand it the payload, for the length of this block."""
    with ExitStack() as stack:
        client = (
            stack.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
        )
        cluster = Cluster(client, token, payload)
        stack.callback(cluster.payload.release)
        yield cluster


def _require_running(client: Client) -> None:
    if client.status != "running":
        raise CancelledError


@contextmanager
def _explained(client: Client) -> Iterator[None]:
    try:
        yield
    except KilledWorker:
        raise InputError(
            "One task killed several workers in turn, by a crash or for want of memory. Their "
            "logs say which."
        ) from None
    except (CancelledError, OSError) as error:
        reason = getattr(error, "reason", "scheduler-connection-lost")
        if client.status == "running" and reason != "scheduler-connection-lost":
            raise InputError(f"The Dask scheduler cancelled the work ({reason}).") from None
        raise InputError("The Dask scheduler was lost. Start it, and try again.") from None
    except ImportError as error:
        raise InputError(
            f"A worker cannot import what it needs: {error}. Install this version of mesa-mg "
            "on every worker."
        ) from None


@contextmanager
def _connect(address: str) -> Iterator[Client]:
    try:
        get_address_host_port(address)  # a client with a malformed address hangs as it closes
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, AssertionError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None

    def without_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info  # it would stand before our message on a lost scheduler

    logger = logging.getLogger("distributed.client")
    logger.addFilter(without_traceback)
    try:
        with client:
            yield client
    finally:
        logger.removeFilter(without_traceback)
