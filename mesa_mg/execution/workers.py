"""Where tasks run: local threads, local processes, any executor, or a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import queue
import sys
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

from mesa_mg.engines.runs import stoppable_threads
from mesa_mg.errors import InputError
from mesa_mg.execution.processes import death_notice, on_processes
from mesa_mg.execution.remote import Reply, Versions, attempt, forget, installed_versions, pack
from mesa_mg.execution.tasks import Done, Job, Task, perform, require_bearable
from mesa_mg.terms import checks
from mesa_mg.user_code.changes import notice_of_changes
from mesa_mg.user_code.inspection import edited_files

_MAX_THREADS = 4  # past this, long sweeps of small networks would queue for Python's lock
_WORTH_PROCESSES = 5  # seconds of compiled work, below which starting them takes longer


@dataclass
class Workers:
    """Some workers that have been given a job, and take its tasks."""

    submit: Callable[[Task], Any]  # returns a future, of a `Done` or of another process's reply
    count: Callable[[], int]
    resubmit: Callable[[Task, Any], Any] | None = None  # with the job, for the future that asked
    versions: list[Versions] = field(default_factory=list)  # met so far on the user's scheduler
    _warned_of_code: bool = False
    _changed: list[str] = field(default_factory=list)

    def completed(self, tasks: Iterator[Task]) -> Generator[tuple[Task, Done]]:
        """Results as they arrive, with at most two tasks in flight for each worker."""
        arrived: queue.SimpleQueue[Any] = queue.SimpleQueue()
        flying: dict[Any, Task] = {}

        def launch(future: Any, task: Task) -> None:
            flying[future] = task
            future.add_done_callback(arrived.put)

        try:
            while True:
                for task in islice(tasks, max(0, 2 * self.count() - len(flying))):
                    launch(self.submit(task), task)
                if not flying:
                    return
                try:
                    future = arrived.get(timeout=1)  # wakes to see whether workers have joined
                except queue.Empty:
                    continue
                task, result = flying.pop(future), future.result()
                done = self._unpacked(result) if isinstance(result, Reply) else result
                if done is None and self.resubmit:
                    launch(self.resubmit(task, future), task)
                else:
                    self.tell_of_changes(done.changed)
                    yield task, done
        except BrokenExecutor as error:
            raise death_notice(error) from None
        finally:
            if self.resubmit:  # the executor is the user's, and lives on
                for future in flying:
                    future.cancel()

    def tell_of_changes(self, variables: list[str]) -> None:
        """Say, once for each, that these variables of the user's have changed during a run."""
        if new := [name for name in variables if name not in self._changed]:
            self._changed += new
            logging.getLogger("mesa_mg").warning("%s", notice_of_changes(new))

    def _unpacked(self, reply: Reply) -> Any:
        if self.resubmit and reply.versions not in self.versions:
            self.versions.append(reply.versions)
            if reply.versions["numpy"] != installed_versions()["numpy"]:
                logging.getLogger("mesa_mg").warning(
                    "A worker has NumPy %s, whose random numbers may differ from this version's. "
                    "The results stay valid, but a rerun may not repeat them to the digit.",
                    reply.versions["numpy"],
                )
        if reply.other_code is not None and not self._warned_of_code:
            _tell_of_other_code(reply.other_code + edited_files())
            self._warned_of_code = True
        if reply.failure:
            raise reply.failure.error()
        return reply.done


def _tell_of_other_code(edited: tuple[str, ...]) -> None:
    """With no file edited, the difference may be harmless, such as a cache that has filled."""
    finding = "A worker's copy of your class or function differs from this process's"
    if edited:
        raise InputError(
            f"{finding}, and {edited[0]} was edited after one of them began. Reload that module "
            "or restart Python, and restart any workers of your own."
        )
    logging.getLogger("mesa_mg").warning(
        "%s. A worker imports your modules for itself, and misses what was set in them since. "
        "If that matters, pass such values in agent_parameters, or use jobs=1.",
        finding,
    )


def resolve_jobs(jobs: int | None) -> int:
    """The number of cores to use: all of them for None."""
    if jobs is not None:
        return checks.whole("jobs", jobs, minimum=1, maximum=1024)

    from loky import cpu_count  # heeds affinity and container quotas, which os.cpu_count does not

    return int(cpu_count())


def open_workers(
    job: Job, realizations: int, jobs: int | None = None, scheduler: Any = None
) -> AbstractContextManager[Workers]:
    """The user's `scheduler`; or else this thread, threads or processes, as suits the job."""
    require_bearable(job.batches, realizations)
    if isinstance(scheduler, Executor):
        return _on_executor(job, scheduler, resolve_jobs(jobs))
    if scheduler is not None:
        return _on_dask(job, scheduler, jobs)
    units = len(job.batches) * realizations
    count = 1 if units == 1 and jobs is None else min(resolve_jobs(jobs), units)
    seconds = sum(batch.rough_seconds for batch in job.batches)
    in_python = any(
        batch.engine.models or any(callable(game.ranking) for game in batch.games)
        for batch in job.batches
    )
    compiled = all(batch.engine.name == "compiled" for batch in job.batches)
    if compiled and jobs is None and seconds * realizations < _WORTH_PROCESSES:
        count = 1
    crowded = (
        count > _MAX_THREADS and seconds * realizations > 30 and seconds < 0.1 * len(job.batches)
    )
    if multiprocessing.current_process().daemon:  # as in a Pool, it may have no children
        count = 1 if in_python else count
    elif count > 1 and (in_python or crowded):
        return _on_processes(job, count)
    return _in_this_thread(job) if count == 1 else _on_threads(job, count)


@contextmanager
def _in_this_thread(job: Job) -> Iterator[Workers]:
    """No pool, so that a debugger and Ctrl-C work as they do in plain code."""

    class Deferred:
        def __init__(self, task: Task) -> None:
            self.result = partial(perform, job, task)

        def add_done_callback(self, callback: Callable[[Any], None]) -> None:
            callback(self)

    yield Workers(Deferred, lambda: 1)


@contextmanager
def _on_threads(job: Job, count: int) -> Iterator[Workers]:
    with stoppable_threads(count) as pool:
        yield Workers(lambda task: pool.submit(perform, job, task), lambda: count)


@contextmanager
def _on_processes(job: Job, count: int) -> Iterator[Workers]:
    with on_processes(count, *pack(job)) as submit:
        yield Workers(submit, lambda: count)


@contextmanager
def _on_executor(job: Job, executor: Executor, count: int) -> Iterator[Workers]:
    count = getattr(executor, "_max_workers", count)
    token, payload = pack(job)

    def submit(task: Task, payload: bytes | None = None) -> Any:
        return executor.submit(attempt, token, task, payload)

    try:
        yield Workers(submit, lambda: count, lambda task, _: submit(task, payload))
    finally:
        forget(token)  # an executor of threads received it in this process


@contextmanager
def _on_dask(job: Job, scheduler: Any, jobs: int | None) -> Iterator[Workers]:
    is_client = "distributed" in sys.modules and hasattr(scheduler, "register_plugin")
    if not isinstance(scheduler, str) and not is_client:
        raise InputError(
            "scheduler must be an address, a Dask client or a concurrent.futures executor, "
            f"but is {scheduler!r}."
        )
    if jobs is not None:
        raise InputError(f"jobs={jobs} counts local cores, which a cluster does not use. Omit it.")
    try:
        from mesa_mg.execution.cluster import on_cluster
    except ModuleNotFoundError:
        raise InputError("A scheduler needs Dask. Install mesa-mg with its [dask] extra.") from None
    with on_cluster(scheduler, *pack(job)) as cluster:
        yield Workers(cluster.submit, cluster.count, cluster.resubmit)
