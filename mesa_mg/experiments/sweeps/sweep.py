"""Play every point of a scenario, and keep the results."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.errors import AccuracyWarning, InputError
from mesa_mg.execution.choice import give_way
from mesa_mg.execution.records import Records
from mesa_mg.execution.tasks import Job, split
from mesa_mg.execution.trial import try_observers
from mesa_mg.execution.workers import Workers, open_workers
from mesa_mg.experiments.sweeps import store
from mesa_mg.experiments.sweeps.grid import Grid
from mesa_mg.experiments.sweeps.inputs import file_checksum
from mesa_mg.experiments.sweeps.locking import locked
from mesa_mg.experiments.sweeps.manifest import (
    Manifest,
    describe,
    note_other_versions,
    require_same_experiment,
    write_manifest,
)
from mesa_mg.experiments.sweeps.migration import FIRST_CORRECTED_FORMAT, require_same_numbers
from mesa_mg.experiments.sweeps.result import SweepResult, stored_runs
from mesa_mg.experiments.sweeps.scenario import Scenario, ScenarioLike
from mesa_mg.experiments.sweeps.tables import (
    brief,
    in_order,
    in_portions,
    marked,
    runs_table,
    summarize,
)
from mesa_mg.experiments.transient import Settling
from mesa_mg.files.paths import local_path
from mesa_mg.files.writing import FilePath, write_table
from mesa_mg.terms.progress import ProgressCallback, reporting
from mesa_mg.terms.randomness import draw_seed

_LISTED_POINTS = 10


def sweep(
    scenario: ScenarioLike,
    out: FilePath | None = None,
    *,
    realizations: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    observables: Any = None,
    model_reporters: Any = None,
    model_class: type | str | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | ProgressCallback | None = None,
) -> SweepResult:
    """Play every point of a scenario's grid.

    A point's numbers depend on its settings and the seed alone: not on the workers, the other
    points, or interruptions. A scenario that names a class or a function runs that code.
    One `AccuracyWarning` lists the points whose transient is too short, and `summary` marks them.

    Parameters
    ----------
    scenario
        A TOML file's path, or a dict of the same shape, which may hold graphs and classes too.
    out
        The result folder. Work is stored there as it finishes, and the same call carries on from
        what it finds. Without one, the results are kept in memory only.
    realizations, seed, engine, observables, model_reporters, model_class
        In place of those at the top of the scenario. `run` explains them.
    jobs
        Local cores to use. Default: all.
    scheduler
        In place of local cores: a Dask address or client, or a `concurrent.futures` executor.
    progress
        Whether to show a bar; by default a long call in a notebook does. Or a function, to be
        called with the runs done and their total.

    Returns
    -------
    SweepResult
        Its `summary` has a row for each point, and its `runs` one for each realization.

    Raises
    ------
    InputError
        Before any work, if a point is impossible or `out` holds anything but this experiment.

    Examples
    --------
    >>> result = sweep({"seed": 1, "model": {"n": 100, "pinning_fraction": [0.2, 0.4]}})
    >>> result.summary["pinned"].tolist()
    [20, 40]
    """
    checked = Scenario.read(
        scenario,
        realizations=realizations,
        seed=seed,
        engine=engine,
        observables=observables,
        model_reporters=model_reporters,
        model_class=model_class,
    )
    with reporting(progress, "Runs") as report:
        folder = None if out is None else local_path(out)
        grid, manifest = _lay_out(checked, folder)
        workers = partial(
            open_workers, realizations=checked.realizations, jobs=jobs, scheduler=scheduler
        )
        while True:
            try:
                result, faults = _play(grid, manifest, folder, workers, report)
                break
            except NotCompiled as error:
                give_way(error, checked.engine)
                grid = grid.in_python(error.point or 0)
    if faults:
        warnings.warn(_listed(faults, result.summary), AccuracyWarning, stacklevel=2)
    return result


def _play(
    grid: Grid,
    manifest: Manifest,
    folder: Path | None,
    workers_for: Callable[[Job], AbstractContextManager[Workers]],
    progress: ProgressCallback | None,
) -> tuple[SweepResult, dict[int, str]]:
    """Also returns what is wrong at each point that has not settled."""
    job = Job(grid.joined_batches(), manifest["seed"])
    realizations = manifest["scenario"]["realizations"]
    settling = Settling(Job(grid.batches, job.seed), realizations)
    with workers_for(job) as workers:
        try_observers(grid.batches[0], job.seed)
        workers.versions = manifest["worker_versions"]  # which it adds to as it meets them
        play = partial(_play_missing, job, realizations, workers, progress)
        if folder is None:
            records = in_order(play([]))
            settling.add(records)
            runs = runs_table(grid.points, records, job.seed)
            summary, read_runs = _summary([summarize(runs)], settling, manifest), runs.copy
        else:
            summary = _fill_folder(grid, manifest, folder, play, settling)
            read_runs = stored_runs(folder, manifest)
    return SweepResult(summary, dict(manifest), True, read_runs, grid.inputs), settling.faults


def _summary(portions: list[pd.DataFrame], settling: Settling, manifest: Manifest) -> pd.DataFrame:
    """The marks go into the manifest too, as a folder is loaded without its networks."""
    manifest["settling"] = {"unsettled": sorted(settling.faults), "unchecked": settling.unchecked}
    return marked(pd.concat(portions).sort_index(), manifest["settling"])


def _listed(faults: dict[int, str], summary: pd.DataFrame) -> str:
    count, varying = len(faults), brief(summary, ())
    lines = [
        f"The transient is too short at {count:,} of {len(summary):,} points, "
        "where the summary's `settled` is False:"
    ]
    for point in sorted(faults)[:_LISTED_POINTS]:
        cells = {name: column[point] for name, column in varying.items()}
        where = ", ".join(
            f"{name}={cell:.12g}" if isinstance(cell, float) else f"{name}={cell}"
            for name, cell in cells.items()
            if pd.notna(cell)
        )
        lines.append(f"  {where or f'point {point}'}: {faults[point]}")
    if count > _LISTED_POINTS:
        lines.append(f"  and {count - _LISTED_POINTS:,} more.")
    return "\n".join(lines)


def _fill_folder(
    grid: Grid,
    manifest: Manifest,
    folder: Path,
    play: Callable[[Iterable[Records]], Generator[Records]],
    settling: Settling,
) -> pd.DataFrame:
    with locked(folder):
        if stored := store.stored_manifest(folder):  # another may have come before the lock
            require_same_experiment(stored, manifest, folder)
            if stored["format_version"] < FIRST_CORRECTED_FORMAT:
                require_same_numbers(grid, manifest["seed"], folder)
        write_manifest(manifest, folder)
        parts = store.Parts(folder, grid.groups.tolist())
        parts.begin(grid.points)
        try:
            with closing(play(parts.groups(manifest["scenario"]["realizations"]))) as played:
                for records in played:
                    parts.add(records)
            return _write_outputs(grid, manifest, parts, folder, settling)
        except KeyboardInterrupt as interrupt:
            write_manifest(manifest, folder)  # with the workers that it has met
            interrupt.add_note(f"The finished work is in {folder}; the same command carries on.")
            raise


def _lay_out(scenario: Scenario, folder: Path | None) -> tuple[Grid, Manifest]:
    stored = None if folder is None else store.stored_manifest(folder)
    seed = scenario.seed
    if seed is None:
        seed = stored["seed"] if stored else draw_seed()
    grid = Grid.of(scenario, seed)
    manifest = describe(scenario, grid, seed, folder or Path())
    if stored and folder:
        require_same_experiment(stored, manifest, folder)
        note_other_versions(stored, manifest, folder)
    return grid, manifest


def _play_missing(
    job: Job,
    realizations: int,
    workers: Workers,
    progress: ProgressCallback | None,
    stored: Iterable[Records],
) -> Generator[Records]:
    batch_of = np.empty(sum(len(batch.points) for batch in job.batches), np.int64)
    for index, batch in enumerate(job.batches):
        batch_of[list(batch.points)] = index
    found = np.zeros((len(job.batches), realizations), np.int16)
    for records in stored:
        np.add.at(found, (batch_of[records["point"]], records["realization"]), 1)
    sizes = np.bincount(batch_of)
    wanted = [np.flatnonzero(counts < size) for counts, size in zip(found, sizes, strict=True)]
    total = len(batch_of) * realizations
    done = total - int(sizes @ [len(each) for each in wanted])
    report = progress or (lambda done, total: None)
    report(done, total)
    with closing(workers.completed(split(job, wanted, workers.count()))) as results:
        for _, (records, *_) in results:
            yield records
            done += len(records)
            report(done, total)


def _write_outputs(
    grid: Grid, manifest: Manifest, parts: store.Parts, folder: Path, settling: Settling
) -> pd.DataFrame:
    from mesa_mg.plots.style import save_figure
    from mesa_mg.plots.sweep import sweep_figure

    summaries, realizations = [], manifest["scenario"]["realizations"]

    def portions() -> Iterator[pd.DataFrame]:
        for records in in_portions(parts.groups(realizations)):
            runs = runs_table(grid.points, records, manifest["seed"])
            settling.add(records)
            summaries.append(summarize(runs))
            yield runs
        if sum(each["realizations"].sum() for each in summaries) != len(grid.points) * realizations:
            raise InputError(f"Parts in {folder} were lost during the sweep. Run it again.")

    store.write_parquet(portions(), folder / store.RUNS, like=grid.points)
    summary = _summary(summaries, settling, manifest)
    write_table(summary, folder / store.SUMMARY)
    save_figure(sweep_figure(summary, manifest["scenario"]["title"]), folder / store.PLOT)
    manifest["runs_checksum"] = file_checksum(folder / store.RUNS)
    write_manifest(manifest, folder)
    return summary
