"""What a sweep returns, and the way back to it from a result folder."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from mesa_mg.experiments.sweeps import store
from mesa_mg.experiments.sweeps.inputs import Inputs, file_checksum
from mesa_mg.experiments.sweeps.manifest import Manifest, read_manifest
from mesa_mg.experiments.sweeps.tables import brief, in_order, marked, runs_table, summarize
from mesa_mg.files.paths import local_path
from mesa_mg.files.writing import FilePath
from mesa_mg.terms.plain_text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = ("realizations", "sigma2", "sigma2_stderr", "delta2", "epsilon", "settled")


@dataclass(frozen=True, eq=False)
class SweepResult:
    """A sweep's results.

    Attributes
    ----------
    summary
        A row for each point: its settings, and the means and standard errors over realizations.
        `settled` is False where the transient was too short, and blank where nothing was checked.
    manifest
        The resolved scenario, the seed, the inputs' checksums and the packages' versions.
    complete
        False if some runs are missing. `summary["realizations"]` then counts those that are there.
    """

    summary: pd.DataFrame
    manifest: Manifest
    complete: bool
    _read_runs: Callable[[], pd.DataFrame] = field(repr=False)
    _inputs: Inputs = field(repr=False)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each realization of each point. `point` is the index of `summary`."""
        return self._read_runs()

    def plot(self, ax: Axes | None = None, *, x: str | None = None, y: str = "sigma2") -> Axes:
        """Draw a measure against a setting, as `plots.plot_sweep` does.

        Parameters
        ----------
        ax
            Where to draw. Default: a new figure.
        x
            The setting on the horizontal axis. Default: the one with the most values.
        y
            The measure on the vertical axis.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from mesa_mg.plots.sweep import plot_sweep

        return plot_sweep(self, ax, x=x, y=y)

    def __repr__(self) -> str:
        return printable(f"{self._heading()}\n{self._brief().to_string(max_rows=60)}")

    def _repr_html_(self) -> str:
        return f"<p>{self._heading()}</p>{self._brief().to_html(max_rows=30)}"

    def _brief(self) -> pd.DataFrame:
        return brief(self.summary, [*_SHOWN, *self.manifest["scenario"].get("measures", ())])

    def _heading(self) -> str:
        state = "Sweep" if self.complete else "Unfinished sweep"
        return f"{state} with seed {self.manifest['seed']:d}; .summary has all the columns"


def load_sweep(folder: FilePath) -> SweepResult:
    """Read a result folder, whether its sweep has finished, was stopped, or is still running.

    It changes nothing, and runs none of the code that the scenario names.

    Parameters
    ----------
    folder
        The folder that `sweep` was given as `out`.

    Returns
    -------
    SweepResult
        The runs that are finished so far. Its `complete` says whether those are all.

    Examples
    --------
    >>> from mesa_mg import sweep
    >>> _ = sweep({"seed": 1, "model": {"n": 100, "pinning_fraction": [0.2, 0.4]}}, "study")
    >>> load_sweep("study").summary["pinned"].tolist()
    [20, 40]
    """
    folder = local_path(folder)
    manifest = read_manifest(folder)
    runs, complete = _runs_in(folder, manifest)
    files = {label: folder / path for label, path in manifest["files"].items()}
    inputs = Inputs(folder, checksums=manifest["checksums"], files=files)
    summary = marked(summarize(runs), _marks(manifest) if complete else None)
    return SweepResult(summary, manifest, complete, runs.copy, inputs)


def _marks(manifest: Manifest) -> dict[str, list[int]] | None:
    """Format 1 has none. Its points are checked when its sweep is next run."""
    match manifest.get("settling"):
        case {"unsettled": list(), "unchecked": list()} as marks:
            return marks
    return None


def stored_runs(folder: Path, manifest: Manifest) -> Callable[[], pd.DataFrame]:
    """Return a function that reads a folder's runs, which can be large and are often not used."""
    return partial(_only_runs, folder.resolve(), manifest)


def _only_runs(folder: Path, manifest: Manifest) -> pd.DataFrame:
    return _runs_in(folder, manifest)[0]


def _runs_in(folder: Path, manifest: Manifest) -> tuple[pd.DataFrame, bool]:
    path = folder / store.RUNS
    if path.is_file() and file_checksum(path) == manifest["runs_checksum"]:
        runs = store.read_parquet(path)
        return runs.sort_values(["point", "realization"], ignore_index=True), True
    parts, realizations = store.Parts(folder), manifest["scenario"]["realizations"]
    points = parts.points()
    runs = runs_table(points, in_order(parts.groups(realizations)), manifest["seed"])
    return runs, len(runs) == len(points) * realizations
