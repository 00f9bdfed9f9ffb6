"""The theory beside the live game. Each function is run as `BackgroundWork`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mesa_mg.analytics.exact.optimal import exact_optimal_fraction
from mesa_mg.analytics.exact.paper_rule import PAPER, Solver
from mesa_mg.analytics.linearized.solver import least_fractions, solve_linearized
from mesa_mg.analytics.mean_field_theory.degrees import degrees_of
from mesa_mg.analytics.mean_field_theory.master_equation import attendance_distribution
from mesa_mg.analytics.mean_field_theory.moments import mean_field
from mesa_mg.analytics.mean_field_theory.optimal import optimal_fraction
from mesa_mg.analytics.prediction import ExactPrediction
from mesa_mg.analytics.rule_theory import RulePrediction, RuleTheory
from mesa_mg.app.background import Report
from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.terms.pinning import PinOrder
from mesa_mg.terms.randomness import Purpose

_MAX_PAIRS = 1500 * 1499 // 2  # above this the exact δ² takes too long to watch, so it is estimated
# The cheap end first, and coarse before fine, so that a curve appears at once.
_EXACT_PERCENTS = (100, 80, 60, 40, 20, 10, 90, 70, 50, 30, 25, 15, 5, 35, 45, 2, 0, 95, 85, 75)


@dataclass(frozen=True)
class Curves:
    """σ² against ρ, as {ρ: σ²}, and ρ*."""

    plus_share: float
    mean_field: dict[float, float]
    mean_field_optimum: float | None
    exact: dict[float, float] = field(default_factory=dict)
    exact_optimum: float | None = None
    estimated: bool = False
    linearized: bool = False  # then `exact` holds that approximation, where it is not in doubt
    threshold: float | None = None  # the least ρ at which a stampede dies away


def distribution(realization: Realization, report: Report) -> None:
    """Report the master equation's P(A)."""
    report(
        attendance_distribution(
            realization.adjacency.size,
            realization.pinning_fraction,
            realization.plus_share,
            degrees=degrees_of(realization),
            response=realization.response,
        )
    )


def exact_point(realization: Realization, report: Report) -> None:
    """Report the exact moments of the paper's rule with these pins."""
    report(_trusted(PAPER.solve(realization, _MAX_PAIRS)))


def own_point(game: Game, agents: Sequence[Any], realization: Realization, report: Report) -> None:
    """Report the theory of a user's rule, for these very agents and pins."""
    (found,) = RuleTheory(game, realization.streams).predict([realization], agents, _MAX_PAIRS)
    report(_trusted(found))


def curves(realization: Realization, report: Report) -> None:
    """Report the `Curves` of the paper's rule, again after each new point."""
    realization = _in_order(realization)
    degrees, response, share = degrees_of(realization), realization.response, realization.plus_share
    fractions = np.linspace(0, 1, 201)
    sigma2 = mean_field(
        realization.adjacency.size,
        fractions,
        share,
        degrees=degrees,
        response=response,
        rounded=False,
    ).sigma2
    found = Curves(
        share,
        dict(zip(fractions.tolist(), sigma2.tolist(), strict=True)),
        optimal_fraction(degrees, response),
    )
    _add_exact(found, PAPER, realization, report)


def own_curves(game: Game, realization: Realization, report: Report) -> None:
    """Report the `Curves` of a user's rule, again after each new point."""
    realization, theory = _in_order(realization), RuleTheory(game, realization.streams)
    found = Curves(realization.plus_share, {}, None)
    if theory.is_linear(realization):
        return _add_exact(found, theory, realization, report)
    safe = least_fractions(theory.book, [realization])[1]
    found = replace(found, linearized=True, threshold=safe or None)
    report(found)
    for percent in _EXACT_PERCENTS:
        at = realization.at(percent / 100, found.plus_share)
        report(
            found := _with_point(
                found, at, solve_linearized(theory.book.with_any_pins(at), at, _MAX_PAIRS)
            )
        )


def _in_order(realization: Realization) -> Realization:
    """Curves follow the game's own order of pins. Explicit pins are compared with the hubs."""
    even = realization.response.capacity_share
    if realization.order is not None:
        return (
            replace(realization, plus_share=even)
            if realization.signs == "balanced"
            else realization
        )
    rng = realization.streams.generator(Purpose.PINNING)
    order = PinOrder.draw(realization.adjacency.degrees, rng)
    return replace(realization, order=order, pinning="degree", plus_share=even)


def _add_exact(found: Curves, solver: Solver, realization: Realization, report: Report) -> None:
    def add(fraction: float) -> Curves:
        at = realization.at(fraction, found.plus_share)
        return _with_point(found, at, solver.solve(at, _MAX_PAIRS))

    report(found)
    for percent in _EXACT_PERCENTS:
        report(found := add(percent / 100))
    if (optimum := exact_optimal_fraction([realization], solver=solver)) is not None:
        report(replace(add(optimum), exact_optimum=optimum))  # the dip can be narrow


def _with_point(found: Curves, at: Realization, point: RulePrediction) -> Curves:
    if _trusted(point) is None or math.isnan(point.sigma2):
        return found
    exact = found.exact | {at.pinning_fraction: point.sigma2}
    return replace(found, exact=exact, estimated=found.estimated or point.estimated)


def _trusted(point: RulePrediction) -> RulePrediction | None:
    """None where it did not converge: no number is better than a wrong one."""
    return None if isinstance(point, ExactPrediction) and not point.converged else point
