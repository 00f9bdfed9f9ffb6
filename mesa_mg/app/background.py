"""Slow work in a thread. It never touches the page, which asks for its results in its own time."""

from __future__ import annotations

import logging
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mesa_mg.errors import InputError

Report = Callable[[Any], None]
_PATIENCE = 0.15  # seconds before starting: a slider that is dragged cancels sooner


class _Cancelled(Exception):
    """Raised by a report, to end work that was cancelled."""


class BackgroundWork:
    """Runs `work(report)` in a thread. What it last reported is `latest`.

    Those that share the lock `turn` run one at a time, so that cancelled ones cannot pile up.
    """

    def __init__(self, work: Callable[[Report], None], turn: threading.Lock) -> None:
        self.latest: Any = None
        self.error: str | None = None
        self.finished = threading.Event()
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, turn), daemon=True)

    def start(self) -> BackgroundWork:
        """Start the thread, and return this object."""
        self._thread.start()
        return self

    def cancel(self) -> None:
        """Have the work end at its next report."""
        self._cancelled.set()

    def _report(self, value: Any) -> None:
        if self._cancelled.is_set():
            raise _Cancelled
        self.latest = value

    def _run(self, work: Callable[[Report], None], turn: threading.Lock) -> None:
        try:
            if not self._cancelled.wait(_PATIENCE):
                with turn, suppress(_Cancelled):
                    self._report(None)
                    work(self._report)
        except Exception as error:
            self.error = explain(error)
        finally:
            self.finished.set()


def explain(error: Exception) -> str:
    """A message for the page. The traceback of what is not the visitor's mistake is logged."""
    if isinstance(error, InputError):
        return str(error)
    # As the message itself, since the command line's handler prints nothing else.
    logging.getLogger("mesa_mg").error("".join(traceback.format_exception(error)))
    return f"{type(error).__name__}: {error}. The server's terminal has the traceback."
