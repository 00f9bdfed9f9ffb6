"""A bar for a long call, in a notebook or a terminal. It also says when the wait is for Numba."""

from __future__ import annotations

import html
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from mesa_mg.errors import InputError

ProgressCallback = Callable[[int, int], None]  # (done, total)
COMPILING = "compiling for first use; later calls skip this"
_PATIENCE = 1.0  # seconds before a bar that nobody asked for appears
_PERIOD = 0.2


def in_notebook() -> bool:
    """Whether this is the thread that runs the cells of a Jupyter kernel."""
    shell = sys.modules.get("ipykernel.zmqshell")
    running = shell is not None and shell.ZMQInteractiveShell.initialized()
    return running and threading.current_thread() is threading.main_thread()


@contextmanager
def reporting(
    progress: Any, label: str, *, counts: bool = True
) -> Iterator[ProgressCallback | None]:
    """Turn a `progress` argument into a function of (done, total), or None, for this block.

    Without `counts`, a bar shows only the share that is done.
    """
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(
            f"progress must be True, False or a function of (done, total), but is {progress!r}."
        )
    with ExitStack() as stack:
        if in_notebook():
            from mesa_mg.jit.background_compile import compiling_in_background

            stack.enter_context(compiling_in_background())
        if progress is True or (progress is None and in_notebook()):
            progress = stack.enter_context(showing(label, counts=counts, stays=bool(progress)))
        yield progress or None


@contextmanager
def showing(label: str, *, counts: bool = True, stays: bool = False) -> Iterator[ProgressCallback]:
    """Show a bar, and yield the function that moves it. One that `stays` appears at once.

    The bar is drawn by a thread, so that it moves while the work is silent.
    """
    status, ended = Status(label, counts), threading.Event()
    if not (stays or in_notebook() or (sys.stderr and sys.stderr.isatty())):
        yield status.report  # nobody would see it
        return
    view = _Cell() if in_notebook() else _Terminal()

    def draw() -> None:
        wait = 0 if stays else _PATIENCE
        while not ended.wait(wait):
            view.show(status)
            wait = _PERIOD

    drawing = threading.Thread(target=draw, daemon=True)
    drawing.start()
    try:
        with _noting_compilations(status):
            yield status.report
    finally:
        ended.set()
        drawing.join()
        view.close(status if stays else None)


class Status:
    """How far the work has come. The working thread writes it, and the drawing thread reads it."""

    def __init__(self, label: str, counts: bool) -> None:
        self.label, self._counts = label, counts
        self.done = self.total = self.compiling = 0
        self._began = time.monotonic()
        self._first: tuple[float, int] | None = None  # earlier work says nothing of the speed

    def report(self, done: int, total: int) -> None:
        """Note that `done` of `total` units of work are finished."""
        if done and (self._first is None or done < self.done):
            self._first = time.monotonic(), done
        self.done, self.total = done, total

    def text(self) -> str:
        """Return the words beside the bar: the count, the time so far and the time left."""
        now, parts = time.monotonic(), []
        if self.total:
            share = f"{self.done * 100 // self.total}%"
            parts.append(f"{self.done:,} of {self.total:,}" if self._counts else share)
        parts.append(_duration(now - self._began))
        if self.compiling:
            parts.append(COMPILING)
        elif self._first and self._first[1] < self.done < self.total:
            pace = (now - self._first[0]) / (self.done - self._first[1])
            parts.append(f"about {_duration(pace * (self.total - self.done))} left")
        return ", ".join(parts)


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _noting_compilations(status: Status) -> AbstractContextManager[Any]:
    """Numba tells of those in every thread, but not of a kernel that it finds on the disk."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, event: Any) -> None:
            status.compiling += 1

        def on_end(self, event: Any) -> None:
            status.compiling = max(0, status.compiling - 1)

    return event.install_listener("numba:compile", Listener())


class _Cell:
    """A bar in a notebook's cell, in plain HTML, which needs no extension."""

    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, status: Status) -> None:
        label, text = html.escape(status.label), status.text()
        filled = f'value="{status.done}" max="{status.total}"' if status.done else ""
        bar = f'<progress {filled} style="margin: 0 0.6em; vertical-align: middle"></progress>'
        self._send({"text/html": label + bar + text, "text/plain": f"{status.label}: {text}"})

    def close(self, last: Status | None) -> None:
        """Leave `last` to be seen, or nothing."""
        if last is not None:
            self.show(last)
        elif self._handle is not None:
            self._send({"text/plain": "", "text/html": ""})

    def _send(self, content: dict[str, str]) -> None:
        from IPython.display import display

        if self._handle is None:
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)


class _Terminal:
    """A bar on stderr. A pipe gets only the bar that stays."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        self._console = Console(stderr=True)
        self._live = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False
        )

    def show(self, status: Status) -> None:
        if self._console.is_terminal:
            self._live.start()
            self._live.update(self._line(status), refresh=True)

    def close(self, last: Status | None) -> None:
        self._live.stop()
        if last is not None:
            self._console.print(self._line(last))

    def _line(self, status: Status) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        line = Table.grid(padding=(0, 1))
        bar = ProgressBar(status.total or 1, status.done, width=20)
        line.add_row(Text(status.label), bar, Text(status.text()))
        return line
