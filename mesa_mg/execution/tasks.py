"""Cut batches into tasks, and do a task."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.errors import InputError
from mesa_mg.execution.batches import Batch, Trajectory
from mesa_mg.execution.records import Records, joined
from mesa_mg.population.stock import users_classes
from mesa_mg.terms.randomness import Streams
from mesa_mg.user_code.changes import Watch

_TASK_SECONDS = 0.2  # long enough to hide the cost of a file, and short enough to lose
_TASKS_PER_WORKER = 8
# In updates of one agent. On the fast engine these are days, and a year, of one core.
MAX_UPDATES_IN_A_RUN = 10**14
MAX_UPDATES = 10**16


@dataclass(frozen=True)
class Job:
    """All that a worker needs, sent to it once."""

    batches: Sequence[Batch]
    seed: int
    keeps_trajectory: bool = False  # of the first realization


class Task(NamedTuple):
    """A range of realizations of one of a job's batches."""

    batch: int
    start: int
    stop: int


class Done(NamedTuple):
    """What a task gives back."""

    records: Records
    trajectory: Trajectory | None
    changed: list[str]  # variables of the user's classes and modules


def require_bearable(batches: Sequence[Batch], realizations: int) -> None:
    """Refuse work that only a slip of the keyboard would ask for."""
    runs = [(batch.game.network.size, batch.game.length) for batch in batches]
    for size, steps in runs:
        if size * steps > MAX_UPDATES_IN_A_RUN:
            raise InputError(
                f"{size:,} agents × {steps:,} steps is past the limit of "
                f"{MAX_UPDATES_IN_A_RUN:,} updates in one run. Lower steps or transient."
            )
    updates = sum(size * steps for size, steps in runs)
    if updates * realizations > MAX_UPDATES:
        raise InputError(
            f"{realizations:,} realizations of {updates:,} updates (agents × steps) is past the "
            f"limit of {MAX_UPDATES:,} in one call. Lower steps or realizations, or split the work."
        )


def split(job: Job, wanted: Sequence[NDArray[np.int64]], workers: int) -> Iterator[Task]:
    """Tasks for the realizations wanted of each batch. The batches take turns, so that an
    unfinished sweep has some of each, and the time left can be foreseen."""
    total = sum(
        batch.rough_seconds * len(of) for batch, of in zip(job.batches, wanted, strict=True)
    )
    seconds = min(_TASK_SECONDS, total / (_TASKS_PER_WORKER * workers))

    def of_batch(index: int) -> Iterator[Task]:
        size = max(1, int(seconds / job.batches[index].rough_seconds))
        for stretch in np.split(wanted[index], np.flatnonzero(np.diff(wanted[index]) > 1) + 1):
            for start in stretch[::size].tolist():
                yield Task(index, start, min(start + size, int(stretch[-1]) + 1))

    for turn in zip_longest(*map(of_batch, range(len(job.batches)))):
        yield from filter(None, turn)


def perform(job: Job, task: Task) -> Done:
    """Play a task's realizations, in whichever process calls this."""
    batch, trajectory, played = job.batches[task.batch], None, []
    watch = Watch(users_classes(batch.game))
    realizations = [Streams(job.seed, index) for index in range(task.start, task.stop)]
    if task.start == 0 and job.keeps_trajectory:
        records, trajectory = batch.play_with_trajectory(realizations.pop(0))
        played.append(records)
    played += batch.play_all(realizations)
    return Done(joined(played), trajectory, watch.changed())
