"""How large a sweep is, and how long it would take."""

import time
from dataclasses import dataclass, replace

import numpy as np

from mesa_mg.execution.batches import Batch
from mesa_mg.execution.observables import Observers
from mesa_mg.execution.tasks import require_bearable
from mesa_mg.execution.trial import try_observers
from mesa_mg.execution.workers import resolve_jobs
from mesa_mg.experiments.sweeps.grid import Grid
from mesa_mg.experiments.sweeps.scenario import Scenario, ScenarioLike
from mesa_mg.terms.randomness import Streams

_SAMPLES = 6
_TRIAL_SECONDS = 0.1


@dataclass(frozen=True)
class SweepPlan:
    """The size of a sweep and an estimate of its time, as `plan_sweep` returns them.

    Attributes
    ----------
    points, realizations, runs : int
        The points of the grid, the realizations of each, and their product.
    jobs : int
        The number of cores that the estimate is for.
    seconds : float
        The estimated time for all the runs, on cores like this machine's.
    """

    points: int
    realizations: int
    runs: int
    jobs: int
    seconds: float


def plan_sweep(
    scenario: ScenarioLike,
    *,
    realizations: int | None = None,
    engine: str | None = None,
    jobs: int | None = None,
) -> SweepPlan:
    """Check a scenario, and estimate its time from short trials of a few points.

    It writes nothing.

    Parameters
    ----------
    scenario
        A TOML file's path, or a dict of the same shape.
    realizations, engine
        In place of those at the top of the scenario.
    jobs
        Cores to estimate for. Default: all.

    Returns
    -------
    SweepPlan

    Raises
    ------
    InputError
        If a point is impossible.
    """
    checked = Scenario.read(scenario, realizations=realizations, engine=engine)
    grid = Grid.of(checked)
    batches = grid.joined_batches()
    require_bearable(batches, checked.realizations)
    try_observers(grid.batches[0], 0)
    jobs = min(resolve_jobs(jobs), len(batches) * checked.realizations)
    # Batches are sampled in proportion to their rough cost, and each trial corrects that cost.
    costs = np.cumsum([batch.rough_seconds for batch in batches])
    picks = np.searchsorted(costs, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * costs[-1]).tolist()
    factors = {at: _seconds(batches[at]) / batches[at].rough_seconds for at in set(picks)}
    seconds = costs[-1] * np.mean([factors[at] for at in picks]) * checked.realizations / jobs
    points = len(grid.points)
    runs = points * checked.realizations
    return SweepPlan(points, checked.realizations, runs, jobs, float(seconds))


def _seconds(batch: Batch) -> float:
    def trial(steps: int) -> float:
        short = replace(batch.shortened(steps), observers=Observers())
        start = time.perf_counter()
        short.play(Streams(0))
        return time.perf_counter() - start

    steps = batch.game.length
    tried = int(np.clip(steps * _TRIAL_SECONDS / batch.rough_seconds, 10, max(steps, 10)))
    setting_up = min(trial(1), trial(1))  # the first may compile
    return setting_up + max(trial(tried + 1) - setting_up, 0) * steps / tried
