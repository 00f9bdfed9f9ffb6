"""Optimal pinning in the mean field: Eqs. (18)-(22)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mesa_mg.analytics.mean_field_theory.degrees import Degrees
from mesa_mg.analytics.mean_field_theory.moments import (
    BARABASI_ALBERT,
    ResponseLike,
    mean_field,
    require_degrees,
)
from mesa_mg.terms import checks
from mesa_mg.terms.response import as_response

_ROUNDING = 1e-12


def optimal_plus_share(response: ResponseLike = None) -> float:
    """η* of Eq. (18a): the share of the pins at + for which ε = 0 at every ρ.

    Parameters
    ----------
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float
        a/(a + b).
    """
    return as_response(response).capacity_share


def beta(response: ResponseLike = None) -> float:
    """β of Eq. (18b): by how much P_p must exceed ρ for ε to vanish.

    Parameters
    ----------
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float
        (a + b)/(a + b − 1), which is infinite where a + b = 1.

    Examples
    --------
    >>> beta()
    2.0
    """
    strength = as_response(response).strength
    return (strength + 1) / strength if abs(strength) > _ROUNDING else math.inf


def failed_condition(
    degrees: Degrees = BARABASI_ALBERT, response: ResponseLike = None
) -> str | None:
    """Which of the conditions (19)-(22) for a nonzero ρ* fails.

    They hold in the mean field only: on a tree the exact ε can cross zero where (22) fails.

    Parameters
    ----------
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    str or None
        The condition and its numbers, in words; None if ρ* exists.

    Examples
    --------
    >>> from mesa_mg.analytics import DegreeDistribution
    >>> failed_condition(DegreeDistribution.uniform())[:14]
    'Eq. (22) fails'
    """
    strength, slope = as_response(response).strength, require_degrees(degrees).heterogeneity
    if strength <= _ROUNDING:
        return f"Eq. (19) fails: a + b − 1 = {round(strength, 12) + 0.0:.3g} is not above 0"
    if slope <= beta(response) + _ROUNDING:
        return (
            f"Eq. (22) fails: the pins' degree is at most {slope:.3g} times the mean, "
            f"which is not above β = {beta(response):.3g}"
        )
    return None


def optimal_fraction(
    degrees: Degrees = BARABASI_ALBERT, response: ResponseLike = None
) -> float | None:
    """ρ* of Eq. (18b): the nonzero ρ with P_p(ρ) = β·ρ, where ε = 0 for every η.

    Parameters
    ----------
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float or None
        Of several such ρ, the one with the lowest σ². None where there is none, and
        `failed_condition` then says why.

    Examples
    --------
    >>> optimal_fraction()
    0.25
    """
    return None if failed_condition(degrees, response) else degrees._crossing(beta(response))


def optimal_fraction_curve(inverse_beta: ArrayLike, degrees: Degrees = BARABASI_ALBERT) -> Any:
    """ρ* of Eq. (18b) against 1/β, as in the paper's Figure 6.

    Parameters
    ----------
    inverse_beta
        Values of 1/β = (a + b − 1)/(a + b).
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.

    Returns
    -------
    ndarray
        ρ* for each 1/β, or NaN where there is none.

    Examples
    --------
    >>> optimal_fraction_curve([0, 0.25, 0.5]).tolist()
    [nan, 0.0625, 0.25]
    """
    require_degrees(degrees)

    def solve(inverse: float) -> float:
        found = degrees._crossing(1 / inverse) if _ROUNDING < inverse < 1 else None
        return math.nan if found is None else found

    return np.vectorize(solve, otypes=[float])(inverse_beta)


def min_variance_fraction(
    n: int,
    plus_share: float,
    *,
    degrees: Degrees = BARABASI_ALBERT,
    response: ResponseLike = None,
) -> float | None:
    """The ρ at which the σ² of Eq. (10) is lowest for this η: near ρ*, but not the same.

    Parameters
    ----------
    n
        N, the number of agents.
    plus_share
        η, the share of the pins that are at +.
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float or None
        None where σ² is lowest at ρ = 0 or 1, as for η*, where it only falls.

    Examples
    --------
    >>> round(min_variance_fraction(1001, 0.6), 2)
    0.3
    """
    share = checks.fraction("plus_share", plus_share)
    grid = np.unique(np.append(np.linspace(0, 1, 2001), np.geomspace(1e-9, 1, 500)))
    for _ in range(4):
        curve = mean_field(n, grid, share, degrees=degrees, response=response, rounded=False)
        best = int(np.argmin(curve.sigma2))
        lowest = float(grid[best])
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 101)
    return lowest if 0.5 / n <= lowest < 1 - 0.5 / n else None
