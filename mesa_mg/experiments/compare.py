"""Simulation beside the theories that apply, on the same networks and pins."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_mg.analytics.exact.paper_rule import exact_of, rough_seconds, warn_unless
from mesa_mg.analytics.mean_field_theory.moments import mean_field_of
from mesa_mg.analytics.prediction import ExactPrediction
from mesa_mg.errors import AccuracyWarning
from mesa_mg.execution.workers import resolve_jobs
from mesa_mg.experiments.simulated import Point, simulated
from mesa_mg.experiments.sweeps.tables import brief
from mesa_mg.experiments.theory import averaged
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.terms import checks
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.plain_text import printable
from mesa_mg.terms.progress import ProgressCallback

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BUDGET_SECONDS = 30
_MEAN_FIELD_SAMPLE = 20  # networks for Eq. (12), which varies little between them
_SHOWN = (
    "sigma2",
    "sigma2_stderr",
    "mean_field_sigma2",
    "exact_sigma2",
    "linearized_sigma2",
    "stability",
)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Simulated measures beside the theories' predictions, as `compare` returns them.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each point: the simulation's measures and standard errors, and then the same
        measures as `mean_field_…` and `exact_…`.

        The exact values are averages over the first `exact_realizations`. If that is fewer than
        were simulated, `exact_sigma2_stderr` is their sampling error (NaN for one).

        A rule of your own has no mean field. If it is not linear, it has `linearized_…` in place
        of `exact_…`, and λ as `stability`. That theory is an approximation, and its variance is
        NaN where it cannot be trusted.
    """

    table: pd.DataFrame

    def plot(self, ax: Axes | None = None, *, x: str | None = None, y: str = "sigma2") -> Axes:
        """Draw the simulation as markers, the mean field dashed, and the exact theory solid.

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
        from mesa_mg.plots.comparison import plot_comparison

        return plot_comparison(self.table, ax, x=x, y=y)

    def _brief(self) -> pd.DataFrame:
        return brief(self.table, [name for name in _SHOWN if name in self.table])

    def __repr__(self) -> str:
        return printable(self._brief().to_string(max_rows=60))

    def _repr_html_(self) -> str:
        return self._brief().to_html(max_rows=30)


def compare(
    results: Any,
    *,
    exact_realizations: int | None = None,
    progress: ProgressCallback | None = None,
    **inputs: Any,
) -> Comparison:
    """Put simulated measures beside the theories that apply to their rule.

    Parameters
    ----------
    results
        A `MinorityGame` that has run, what `run` or `sweep` returned, a result folder, the rows
        of `mesa.batch_run`, or (some rows of) a summary table.
    exact_realizations
        How many of each point's realizations to solve exactly. Default: as many as take about
        half a minute in all, and at least one.
    progress
        A function, to be called with the work done and its total.
    **inputs
        The `network`, `pins`, `pinning`, `free_agent`, `pinned_agent` or `agent_parameters`
        themselves, where a table or folder has only a label. No code that it names is run.

    Returns
    -------
    Comparison
        Its `table` has a row for each point, and `plot` draws it.

    Raises
    ------
    InputError
        If the rule has memory, or the network, pins or F changed while it was measured.

    Examples
    --------
    >>> from mesa_mg import run
    >>> table = compare(run(n=100, pinning_fraction=0.4, realizations=10, seed=1)).table
    >>> {"sigma2", "mean_field_sigma2", "exact_sigma2"} <= set(table)
    True
    """
    table, points = simulated(results, inputs)
    if exact_realizations is None:
        middle = points[len(points) // 2].draws[0]()
        seconds = rough_seconds(middle)
        if any(point.own_game for point in points):
            seconds = 2 * seconds + 1e-4 * middle.adjacency.size
        limit = max(1, int(_BUDGET_SECONDS / (len(points) * seconds)))
    else:
        limit = checks.whole("exact_realizations", exact_realizations, minimum=1)
    rows = []
    pool = ThreadPoolExecutor(min(resolve_jobs(None), 4))  # a solve can hold 1.5 GB
    try:
        for row in pool.map(partial(_predict, limit=limit), points):
            rows.append(row)
            if progress:
                progress(len(rows), len(points))
    finally:
        pool.shutdown(cancel_futures=True)
    predicted = pd.DataFrame(rows, index=table.index)
    if "linearized_sigma2" in predicted:
        _warn_of_doubts(predicted["linearized_doubt"].dropna(), len(predicted))
    return Comparison(table.assign(**predicted))


def _predict(point: Point, limit: int) -> dict[str, Any]:
    draws = point.draws[:1] if point.fixed else point.draws
    row: dict[str, Any] = {}
    found: Sequence[Any]
    if point.own_game is None:
        found = [exact_of(draw()) for draw in draws[:limit]]
        sample = draws[: max(limit, _MEAN_FIELD_SAMPLE)]
        mean_field = averaged(mean_field_of(draw()) for draw in sample)
        row |= {f"mean_field_{name}": mean_field[name] for name in MEASURES}
    else:
        found = _own_predictions(point, point.own_game, [draw() for draw in draws[:limit]])
    theory = "exact" if isinstance(found[0], ExactPrediction) else "linearized"
    error = pd.Series([each.sigma2 for each in found]).sem(skipna=False)
    means = averaged(found)
    columns: dict[str, Any] = {name: means[name] for name in MEASURES}
    columns |= {
        "sigma2_stderr": error if len(found) < len(draws) else 0.0,
        "realizations": len(point.draws) if point.fixed else len(found),
        "estimated": any(each.estimated for each in found),
    }
    row |= {f"{theory}_{name}": value for name, value in columns.items()}
    if theory == "linearized":
        row["linearized_doubt"] = next(filter(None, (each.doubt for each in found)), None)
        row["stability"] = float(np.mean([each.stability for each in found]))
    return row


def _own_predictions(point: Point, game: Game, drawn: list[Realization]) -> Sequence[Any]:
    from mesa_mg.analytics.rule_theory import RuleTheory

    found = RuleTheory(game, drawn[0].streams).predict(drawn, point.agents)
    warn_unless(all(each.converged for each in found if isinstance(each, ExactPrediction)))
    return found


def _warn_of_doubts(reasons: pd.Series, count: int) -> None:
    if len(reasons):
        where = f" at {len(reasons)} of the {count} points. At the first" if count > 1 else ""
        message = f"The linearized theory gives no variance{where}: {reasons.iloc[0]}."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
