"""Compile our kernels in a background thread, so that an interrupt returns at once.

LLVM works for seconds without a look at signals, and then drops the KeyboardInterrupt in one of
its callbacks. So Numba gets a thread of its own, which finishes even if nobody waits any more.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

# An event for each `compiling_in_background` that is under way, which an interrupt sets.
_interrupts: list[threading.Event] = []


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """Compile in the background within this block, which the main thread must enter.

    It is for a process that lives on after an interrupt, as a notebook's kernel does. Only the
    main thread gets signals, so a handler passes the interrupt on to workers that are waiting.
    """
    handler, interrupted = signal.getsignal(signal.SIGINT), threading.Event()
    if not callable(handler):
        yield
        return

    def note_interrupt(number: int, frame: Any) -> None:
        interrupted.set()
        handler(number, frame)

    _interrupts.append(interrupted)
    try:
        signal.signal(signal.SIGINT, note_interrupt)
        yield
    finally:
        _interrupts.remove(interrupted)
        signal.signal(signal.SIGINT, handler)


def compile_interruptibly(compile_for: Callable[[Any], Any], sig: Any) -> Any:
    """Call a dispatcher's `compile`: in a thread, within `compiling_in_background`."""
    interrupts = _interrupts.copy()
    if not interrupts or global_compiler_lock.is_locked():  # by this thread, for a calling kernel
        return compile_for(sig)
    future: Future[Any] = Future()

    def work() -> None:
        try:
            with global_compiler_lock:
                future.set_result(compile_for(sig))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([future], 0.1).done:
        if any(event.is_set() for event in interrupts):
            raise KeyboardInterrupt
    return future.result()
