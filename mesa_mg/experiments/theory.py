"""Predict one configuration, by whichever theories apply to its rule."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Never

import numpy as np

from mesa_mg.analytics.any_rule import own_theory
from mesa_mg.analytics.exact.optimal import exact_min_variance_fraction, exact_optimal_fraction
from mesa_mg.analytics.exact.paper_rule import (
    PAPER,
    Solver,
    exact_of,
    rough_seconds,
    warn_unless,
)
from mesa_mg.analytics.mean_field_theory import optimal
from mesa_mg.analytics.mean_field_theory.degrees import degrees_of
from mesa_mg.analytics.mean_field_theory.moments import mean_field_of
from mesa_mg.analytics.prediction import ExactPrediction, LinearizedPrediction, Prediction
from mesa_mg.errors import AccuracyWarning, InputError
from mesa_mg.experiments.ensemble import Ensemble
from mesa_mg.experiments.forecasts import (
    ExactForecast,
    LinearizedForecast,
    MeanFieldForecast,
    TheoryResult,
)
from mesa_mg.experiments.theory_curves import variance_curves
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.population.stock import has_the_papers_theory
from mesa_mg.terms import checks
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.progress import reporting
from mesa_mg.terms.randomness import Streams
from mesa_mg.terms.signatures import game_arguments, with_game_parameters

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mesa_mg.analytics.rule_theory import RuleTheory
    from mesa_mg.terms.response import Response
    from mesa_mg.terms.signatures import FreeAgents, GivenPins, Network, Ranking

_CHEAP_SECONDS = 0.5


@with_game_parameters
def theory(
    network: Network | None = None,
    *,
    n: int | None = None,
    mean_degree: float | None = None,
    gamma: float | None = None,
    max_degree: int | None = None,
    rewiring_probability: float | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    file_format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    columns: str | None = None,
    sheet: str | None = None,
    pinning_fraction: float | None = None,
    plus_share: float | None = None,
    pinning: Ranking | None = None,
    signs: str | None = None,
    pins: GivenPins | None = None,
    f_plus_given_minus: float | None = None,
    f_minus_given_plus: float | None = None,
    response: Response | ArrayLike | None = None,
    free_agent: FreeAgents | None = None,
    pinned_agent: type | str | None = None,
    agent_parameters: Mapping[str, Any] | None = None,
    realizations: int = 1,
    seed: int | None = None,
    rng: Any = None,
    min_variance: bool = False,
    **parameters: Never,
) -> TheoryResult:
    """Predict the stationary measures of a configuration, and its optimal pinning fraction.

    A rule of your own, if it has no memory, gets `exact` if it is linear and otherwise
    `linearized`, which warns with `AccuracyWarning` where it cannot be trusted.

    Parameters
    ----------
    realizations
        With these and the seed of a `run`, it averages over the same networks and pins.
    min_variance
        Also seek the exact argmin of σ², which takes about 30 solves a realization.
    **parameters
        Any other is refused, with the reason.

    Returns
    -------
    TheoryResult
        The predictions of each theory that applies. It prints as a table.

    Examples
    --------
    >>> result = theory(n=200, pinning_fraction=0.25, seed=1)
    >>> result.mean_field.optimal_fraction
    0.25
    """
    given = game_arguments(locals()) | parameters
    for name in ("steps", "transient"):
        if given.get(name) is not None:
            raise InputError(f"The theory is of the stationary state, so leave {name} out.")
    search = checks.flag("min_variance", min_variance)
    game = Game.from_parameters(given)
    ensemble = Ensemble.resolve(game, seed, rng, realizations)
    with reporting(None, "Solving"):
        own = own_theory(game, Streams(ensemble.seed))
        mean_field = exact = linearized = None
        if own is None:
            drawn = list(ensemble.draw())
            mean_field, exact = (
                _mean_field(drawn),
                _exact(drawn, list(map(exact_of, drawn)), search),
            )
        else:  # the agents can differ between realizations, even where network and pins do not
            drawn = [game.realize(Streams(ensemble.seed, n)) for n in range(ensemble.realizations)]
            found: list[Any] = own.predict(drawn)
            if isinstance(found[0], ExactPrediction):
                warn_unless(all(each.converged for each in found))
                exact = _exact(drawn, found, search, own)
            elif search:
                raise InputError(
                    "min_variance seeks the exact argmin of σ², and this rule is not linear, so it "
                    "has no exact theory. Leave min_variance out, and sweep over pinning_fraction."
                )
            else:
                linearized = _linearized(drawn, found, own)
    facts = ensemble.facts(float(np.mean([each.adjacency.edge_count for each in drawn])))
    facts["pinned_plus"] = round(np.mean([np.count_nonzero(each.pins > 0) for each in drawn]))
    searched = search or game.explicit_pins is not None
    curves = partial(variance_curves, ensemble) if game.explicit_pins is None else None
    return TheoryResult(
        mean_field, exact, **facts, linearized=linearized, _searched=searched, _curves=curves
    )


def averaged(predictions: Iterable[Prediction]) -> dict[str, float]:
    """Each measure is taken for each realization and then averaged, as in a simulation."""
    values = [[getattr(each, name) for name in ("capacity", *MEASURES)] for each in predictions]
    means = np.mean(values, axis=0).tolist()
    return dict(zip(("capacity", *MEASURES), [values[0][0], *means[1:]], strict=True))


def _mean_field(drawn: Sequence[Realization]) -> MeanFieldForecast:
    response, size, share = drawn[0].response, drawn[0].adjacency.size, drawn[0].plus_share
    degrees = list(dict.fromkeys(map(degrees_of, drawn)))
    crossing = lowest = failed = None
    if drawn[0].order is not None:
        crossing = _mean([optimal.optimal_fraction(each, response) for each in degrees])
        lowest = _mean(
            [
                optimal.min_variance_fraction(size, share, degrees=each, response=response)
                for each in degrees
            ]
        )
        if drawn[0].signs != "random":  # η then changes with ρ
            lowest = None
        failed = next(filter(None, (optimal.failed_condition(d, response) for d in degrees)), None)
    seen = [each.pinned_neighbor_probability(drawn[0].pinning_fraction) for each in degrees]
    return MeanFieldForecast(
        **averaged(map(mean_field_of, drawn)),
        optimal_fraction=crossing,
        min_variance_fraction=lowest,
        pinned_neighbor_probability=float(np.mean(seen)),
        pinned_neighbor_source=degrees[0].description,
        failed_condition=failed,
    )


def _exact(
    drawn: Sequence[Realization],
    found: Sequence[ExactPrediction],
    search: bool,
    solver: Solver = PAPER,
) -> ExactForecast:
    ordered = drawn[0].order is not None
    measures: dict[str, Any] = averaged(found) | _sampling(found)
    return ExactForecast(
        **measures,
        optimal_fraction=exact_optimal_fraction(drawn, solver=solver) if ordered else None,
        min_variance_fraction=(
            exact_min_variance_fraction(drawn, solver) if ordered and search else None
        ),
        converged=all(each.converged for each in found),
    )


def _linearized(
    drawn: Sequence[Realization], found: Sequence[LinearizedPrediction], own: RuleTheory
) -> LinearizedForecast:
    from mesa_mg.analytics.linearized.solver import least_fractions

    stable, safe = (None, None) if drawn[0].order is None else least_fractions(own.book, drawn)
    measures: dict[str, Any] = averaged(found) | _sampling(found)
    reasons = [each.doubt for each in found if each.doubt]
    doubt = reasons[0] if reasons else None
    if reasons:
        measures |= {"sigma2": None, "delta2": None, "estimated": False, "delta2_stderr": None}
        if len(found) > 1:
            doubt = f"{doubt} (there is a doubt in {len(reasons)} of {len(found)} realizations)"
        message = f"The linearized theory gives no variance: {doubt}. Simulate it with run."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return LinearizedForecast(
        **measures,
        stability=float(np.mean([each.stability for each in found])),
        stable_fraction=stable,
        safe_fraction=safe,
        doubt=doubt,
    )


def _sampling(found: Sequence[ExactPrediction | LinearizedPrediction]) -> dict[str, Any]:
    estimated = any(each.estimated for each in found)
    error = math.hypot(*(each.delta2_stderr or 0 for each in found)) / len(found)
    return {"estimated": estimated, "delta2_stderr": error if estimated else None}


def _mean(values: Sequence[float | None]) -> float | None:
    """None unless every realization has a value."""
    present = [value for value in values if value is not None]
    return math.fsum(present) / len(values) if len(present) == len(values) else None


def cheap_predictions(ensemble: Ensemble) -> dict[str, dict[str, float]]:
    """The theories that apply and take next to no time, to stand beside a run."""
    if not has_the_papers_theory(ensemble.game):
        return {}
    drawn = list(islice(ensemble.draw(), 1))
    count = ensemble.realizations if ensemble.game.is_random else 1
    if count * rough_seconds(drawn[0]) > _CHEAP_SECONDS:
        return {"mean field": averaged(map(mean_field_of, drawn))}
    drawn = list(ensemble.draw())
    return {
        "mean field": averaged(map(mean_field_of, drawn)),
        "exact": averaged(map(exact_of, drawn)),
    }
