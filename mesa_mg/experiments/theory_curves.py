"""σ² against ρ in each theory, on the networks and orders of pins of one configuration."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mesa_mg.analytics.any_rule import own_theory
from mesa_mg.analytics.exact.paper_rule import PAPER
from mesa_mg.analytics.mean_field_theory.moments import mean_field_of
from mesa_mg.experiments.ensemble import Ensemble
from mesa_mg.terms.progress import reporting
from mesa_mg.terms.randomness import Streams

if TYPE_CHECKING:
    import pandas as pd

_PERCENTS = (2, *range(0, 51, 5), *range(60, 101, 10))


def variance_curves(ensemble: Ensemble, optima: list[float]) -> tuple[pd.DataFrame, float]:
    """σ² with a row for each ρ and a column for each theory, and the configuration's own ρ.

    It is NaN where a theory is not to be trusted. The `optima` are among the rows, as their dips
    can be narrow.
    """
    import pandas as pd

    game, rows = ensemble.game, {}
    own = own_theory(game, Streams(ensemble.seed))
    drawn = [game.realize(Streams(ensemble.seed, n)) for n in range(ensemble.realizations)]
    fractions = sorted({*(percent / 100 for percent in _PERCENTS), *optima, game.pinning_fraction})
    estimated = False
    with reporting(None, "Pinning fractions") as report:
        for fraction in fractions:
            points = [each.at(fraction, game.plus_share) for each in drawn]
            found: list[Any] = own.predict(points) if own else list(map(PAPER.solve, points))
            name = "linearized" if hasattr(found[0], "doubt") else "exact"
            row = {} if own else {"mean field": np.mean([mean_field_of(p).sigma2 for p in points])}
            converged = name == "linearized" or all(each.converged for each in found)
            rows[fraction] = row | {
                name: np.mean([p.sigma2 for p in found]) if converged else np.nan
            }
            estimated |= any(each.estimated for each in found)
            if report:
                report(len(rows), len(fractions))
    curves = pd.DataFrame.from_dict(rows, orient="index").reindex(fractions)
    names = {name: f"{name} (estimate)" for name in ("exact", "linearized") if estimated}
    return curves.rename(columns=names), game.pinning_fraction
