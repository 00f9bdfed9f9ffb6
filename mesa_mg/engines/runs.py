"""Run a kernel in short stretches and measure it, in memory that does not grow with the steps."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mesa_mg.engines.engine import Outcome
from mesa_mg.engines.feedback import Feedback, SwitchCounter
from mesa_mg.engines.played import Played
from mesa_mg.engines.tally import Tally
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.terms.pinning import PLUS

_UPDATES_PER_STRETCH = 2**25  # keeps Ctrl-C quick
_STEPS_PER_STRETCH = 250
_this_thread = threading.local()


class Runs(Protocol):
    """What every kernel offers: some runs that go on together, each in a lane of its own."""

    width: int
    feedback: Feedback | None

    def advance(self, step: int, attendance: NDArray[np.int32]) -> None:
        """Go on from `step`, and write each lane's A after each further step into a row."""

    def states(self, step: int, lane: int) -> NDArray[np.int8]:
        """Each agent's side after `step`, the last that was played."""


def stop_when(event: threading.Event) -> None:
    """Make this thread's runs end early, with CancelledError, once `event` is set."""
    _this_thread.stop = event


@contextmanager
def stoppable_threads(count: int) -> Iterator[ThreadPoolExecutor]:
    """Threads whose runs end at once when the block is left, as by Ctrl-C."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(count, initializer=stop_when, initargs=(stop,))
    try:
        yield pool
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def play_runs(
    runs: Runs,
    games: Sequence[Game],
    tally: Tally,
    start: Callable[[int], Realization],
    edges: int,
    keep_series: bool,
) -> Outcome:
    """Play and measure the lanes that have a game. `start` gives a lane's realization."""
    game, lanes = games[0], len(games)
    series = np.empty((1 + game.length, lanes) if keep_series else (0, 0), np.int32)
    if keep_series:
        series[0] = [np.count_nonzero(runs.states(0, lane) == PLUS) for lane in range(lanes)]
    counter = runs.feedback and SwitchCounter(runs.feedback, game.transient)
    for step, attendance in blocks(runs, game.network.size, game.length):
        tally.add(attendance)
        if counter:
            counter.add(attendance)
        if keep_series:
            series[1 + step :][: len(attendance)] = attendance[:, :lanes]

    def played(lane: int) -> Played:
        drawn, states = start(lane), runs.states(game.length, lane)
        ending = states, drawn.adjacency.nodes, drawn, drawn.capacity, len(states)
        return Played(series[:, lane], drawn.capacity, game.transient, *ending)

    extras = {"switch_rate": counter.rates(lanes)} if counter else {}
    return Outcome(tally.measures()[:lanes], tally.drift()[:lanes], edges, start, played, extras)


def blocks(runs: Runs, size: int, steps: int) -> Iterator[tuple[int, NDArray[np.int32]]]:
    """Play `steps` rounds of `size` agents. It yields a step, and A in each lane after those that
    follow it, in a buffer that is used again."""
    stretch = max(1, min(_UPDATES_PER_STRETCH // size, _STEPS_PER_STRETCH))
    buffer = np.empty((stretch, runs.width), np.int32)
    stop = getattr(_this_thread, "stop", None)
    for step in range(0, steps, stretch):
        if stop is not None and stop.is_set():
            raise CancelledError
        runs.advance(step, buffer[: steps - step])
        yield step, buffer[: steps - step]
