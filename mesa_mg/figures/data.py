"""The numbers behind the figures. Each experiment is a scenario file, and is computed once."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_mg import analytics
from mesa_mg.analytics.exact.optimal import exact_optimal_fraction
from mesa_mg.experiments.sweeps.grid import Grid
from mesa_mg.experiments.sweeps.scenario import Scenario
from mesa_mg.experiments.sweeps.sweep import sweep
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.randomness import Streams
from mesa_mg.terms.response import Response

RHO, ETA = "pinning_fraction", "plus_share"
A, B = "f_plus_given_minus", "f_minus_given_plus"
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has the scenarios inside the package, and a clone beside it.
SCENARIOS = (_PACKAGE if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent) / "scenarios"
_EXACT_NETWORKS = 4


class PaperData:
    """The simulations and theory behind the figures, each computed when it is first asked for."""

    def __init__(
        self,
        realizations: int | None = None,
        seed: int | None = None,
        jobs: int | None = None,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> None:
        self._overrides: dict[str, Any] = {"realizations": realizations, "seed": seed}
        self._jobs, self._progress = jobs, progress
        self.summaries: dict[str, pd.DataFrame] = {}
        self._optima: dict[str, pd.DataFrame] = {}

    def simulated(self, name: str) -> pd.DataFrame:
        """Return the summary of the sweep of the scenario with this name."""
        if name not in self.summaries:
            progress = partial(self._progress, name) if self._progress else None
            path = SCENARIOS / f"{name}.toml"
            result = sweep(path, jobs=self._jobs, progress=progress, **self._overrides)
            self.summaries[name] = result.summary
        return self.summaries[name]

    @cached_property
    def predicted(self) -> pd.DataFrame:
        """The mean field at the points of Figure 5."""
        return with_mean_field(self._grid("figure5").points[["n", "gamma", RHO, ETA, A, B]])

    @cached_property
    def distributions(self) -> pd.DataFrame:
        """P(A) at the points of Figure 3."""
        columns = ["n", RHO, ETA, "pinned", "pinned_plus"]
        tables = []
        for point in self._grid("figure3").points[columns].to_dict("records"):
            probability = analytics.attendance_distribution(point["n"], point[RHO], point[ETA])
            attendance = np.arange(len(probability))
            tables.append(
                pd.DataFrame(point | {"attendance": attendance, "probability": probability})
            )
        return pd.concat(tables, ignore_index=True)

    def optima(self, name: str) -> pd.DataFrame:
        """ρ* for each network and F of an experiment: simulated, in the mean field, and exact."""
        if name not in self._optima:
            summary, rows = self.simulated(name), []
            for batch in self._grid(name).batches:
                curve, game = summary.loc[list(batch.points)], batch.game
                first, count = curve.iloc[0], min(_EXACT_NETWORKS, curve["realizations"].min())
                drawn = [game.realize(Streams(int(first["seed"]), index)) for index in range(count)]
                fraction, error = zero_of_epsilon(curve[curve[ETA] == 1])
                degrees = degrees_for(curve)
                rows.append(
                    {
                        **{
                            key: first[key]
                            for key in ("n", "mean_degree", "gamma", A, B)
                            if key in first
                        },
                        "inverse_beta": 1 / analytics.beta(game.response),
                        "simulated": fraction,
                        "simulated_stderr": error,
                        "mean_field": analytics.optimal_fraction(degrees, game.response) or np.nan,
                        "exact": exact_optimal_fraction(drawn, tie_breaks=1) or np.nan,
                    }
                )
            self._optima[name] = pd.DataFrame(rows)
        return self._optima[name]

    def _grid(self, name: str) -> Grid:
        return Grid.of(Scenario.read(SCENARIOS / f"{name}.toml", **self._overrides))


def degrees_for(rows: pd.DataFrame) -> analytics.PowerLaw | analytics.DegreeDistribution:
    """The P_p that the paper uses for these rows' network."""
    first = rows.iloc[0]
    if first.get("network") == "erdos_renyi":
        return analytics.DegreeDistribution.poisson(first["mean_degree"], first["n"])
    return analytics.PowerLaw(first.get("gamma", 3))


def with_mean_field(points: pd.DataFrame) -> pd.DataFrame:
    """The mean field's measures, unrounded, for points that have one N and one F."""
    table, first = points.copy(), points.iloc[0]
    for _, rows in points.groupby(points.get("gamma", points["n"])):
        prediction = analytics.mean_field(
            first["n"],
            rows[RHO],
            rows[ETA],
            degrees=degrees_for(rows),
            response=Response(first[A], first[B]),
            rounded=False,
        )
        for name in MEASURES:
            table.loc[rows.index, name] = getattr(prediction, name)
    return table


def zero_of_epsilon(curve: pd.DataFrame) -> tuple[float, float]:
    """ρ* and its standard error: where a simulated ε(ρ) crosses zero with the lowest σ².

    ε must first be three standard errors away from zero, so that noise makes no crossing.
    NaN if there is none.
    """
    curve = curve[curve[RHO] > 0].sort_values(RHO)
    fractions, epsilon, sigma2 = (curve[name].to_numpy() for name in (RHO, "epsilon", "sigma2"))
    errors = np.nan_to_num(curve["mean_attendance_stderr"].to_numpy())
    crossings, start = [], 0
    for after in (np.flatnonzero(np.diff(epsilon > 0)) + 1).tolist():
        if (np.abs(epsilon) > 3 * errors)[start:after].any():
            before = after - 1
            slope = (epsilon[after] - epsilon[before]) / (fractions[after] - fractions[before])
            at = float(fractions[before] - epsilon[before] / slope)
            crossings.append(
                (np.interp(at, fractions, sigma2), at, float(errors[after] / abs(slope)))
            )
        start = after
    return min(crossings)[1:] if crossings else (math.nan, math.nan)
