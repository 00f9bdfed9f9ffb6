"""Tasks on local processes of our own, which end when the caller does."""

import os
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any

from mesa_mg.errors import InputError
from mesa_mg.execution.remote import attempt, keep
from mesa_mg.execution.tasks import Task


@contextmanager
def on_processes(count: int, token: str, payload: bytes) -> Iterator[Callable[[Task], Any]]:
    """Start `count` worker processes for a job, and yield a function that submits a task."""
    from loky import ProcessPoolExecutor  # unlike the standard one, it needs no __main__ guard

    pool = ProcessPoolExecutor(
        count,
        initializer=_start_worker,
        initargs=(os.getpid(), token, payload),
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )

    def submit(task: Task) -> Any:
        with _ctrl_c_blocked():
            return pool.submit(attempt, token, task)

    try:
        yield submit
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def death_notice(error: BrokenExecutor) -> InputError:
    """Explain why a pool of processes broke.

    The system ends a process that is out of memory with SIGKILL. Any other end is a crash.
    """
    codes = re.search(r"exit codes of the workers are \{(.+)\}", str(error))
    if codes and "SIGKILL" not in codes[1]:
        return InputError(
            f"A worker died, with {codes[1]}. Unless something stopped it, the code that it ran "
            "crashed: try jobs=1 to see where."
        )
    if "terminated" not in str(error):
        cause = str(error.__cause__ or "").strip("\n'\"").rpartition("\n")[2]
        return InputError(f"The workers failed: {error} {cause}".strip())
    return InputError(
        "A worker died, perhaps for want of memory. Try again, with fewer jobs if so."
    )


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Ctrl-C is the parent's to handle. A child inherits the mask, which covers its start-up."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # which would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int, token: str, payload: bytes) -> None:
    import psutil

    def end_with_parent() -> None:
        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    keep(token, payload)
