"""The collapse of the variance: Eqs. (24)-(30).

`reference_share` is the paper's η′. The collapse is exact in the mean field for a = b (with
unrounded counts), and approximate otherwise.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mesa_mg.analytics.mean_field_theory.degrees import Degrees
from mesa_mg.analytics.mean_field_theory.moments import BARABASI_ALBERT, ResponseLike, mean_field
from mesa_mg.errors import InputError
from mesa_mg.terms import checks
from mesa_mg.terms.parameters import setting_columns
from mesa_mg.terms.response import Response, as_response

if TYPE_CHECKING:
    import pandas as pd


def collapse_lambda(
    plus_share: ArrayLike, reference_share: float, response: ResponseLike = None
) -> Any:
    """λ of Eq. (24): ε²(η)/ε²(η′), which does not depend on ρ.

    Parameters
    ----------
    plus_share
        η, the share of the pins that are at +.
    reference_share
        η′, the value of η to compare with. It must not be a/(a + b).
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float or ndarray
        λ for each η.

    Examples
    --------
    >>> float(collapse_lambda(1.0, 0.75))
    4.0
    """
    offset = checks.fractions("plus_share", plus_share) - as_response(response).capacity_share
    return (offset / _reference_offset(reference_share, response)) ** 2


def collapse_pi(sigma2: ArrayLike, reference_sigma2: ArrayLike) -> Any:
    """Π of Eq. (25): the relative change of σ² from η′ to η.

    Parameters
    ----------
    sigma2
        σ² at η.
    reference_sigma2
        σ² at η′, for the same ρ.

    Returns
    -------
    float or ndarray
        σ²(η)/σ²(η′) − 1, or NaN where σ²(η′) = 0.
    """
    reference = np.asarray(reference_sigma2, float)
    return np.asarray(sigma2, float) / np.where(reference > 0, reference, np.nan) - 1


def collapse_omega(
    plus_share: ArrayLike, reference_share: float, response: ResponseLike = None
) -> Any:
    """Ω of Eq. (26): the relative change of ε² from η′ to η, which is λ − 1.

    Parameters
    ----------
    plus_share
        η, the share of the pins that are at +.
    reference_share
        η′, the value of η to compare with. It must not be a/(a + b).
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float or ndarray
        Ω for each η.
    """
    return collapse_lambda(plus_share, reference_share, response) - 1


def collapse_kappa(
    sigma2: ArrayLike,
    reference_sigma2: ArrayLike,
    plus_share: ArrayLike,
    reference_share: float,
    response: ResponseLike = None,
) -> Any:
    """κ = Π/Ω of Eqs. (27) and (29). Its curves along ρ are the same for all η.

    Parameters
    ----------
    sigma2
        σ² at η.
    reference_sigma2
        σ² at η′, for the same ρ.
    plus_share
        η, the share of the pins that are at +.
    reference_share
        η′, the value of η to compare with. It must not be a/(a + b).
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float or ndarray
        κ, or NaN where Ω = 0: where η is as far from a/(a + b) as η′ is.

    Examples
    --------
    >>> float(collapse_kappa(250, 100, 1.0, 0.75))
    0.5
    """
    omega = collapse_omega(plus_share, reference_share, response)
    return collapse_pi(sigma2, reference_sigma2) / np.where(np.abs(omega) > 1e-9, omega, np.nan)


def collapse_kappa_limit(
    n: int,
    pinning_fraction: ArrayLike,
    reference_share: float,
    *,
    degrees: Degrees = BARABASI_ALBERT,
    response: ResponseLike = None,
) -> Any:
    """κ of Eq. (28), the limit η → η′, in the mean field. It grows with ε²'s part in σ².

    Parameters
    ----------
    n
        N, the number of agents.
    pinning_fraction
        ρ, the share of the agents that are pinned.
    reference_share
        η′, the value of η to compare with. It must not be a/(a + b).
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float or ndarray
        κ for each ρ.
    """
    offset = _reference_offset(reference_share, response)
    at_0, at_half, at_1, at_reference = (
        mean_field(n, pinning_fraction, share, degrees=degrees, response=response, rounded=False)
        for share in (0, 0.5, 1, reference_share)
    )
    # σ² is a parabola in η, so three points give its slope exactly.
    curvature = 4 * (at_0.sigma2 - 2 * at_half.sigma2 + at_1.sigma2)
    slope = at_1.sigma2 - at_0.sigma2 + curvature * (reference_share - 0.5)
    return slope / at_reference.sigma2 * offset / 2


def reconstruct_sigma2(
    plus_share: ArrayLike,
    reference_share: float,
    reference_sigma2: ArrayLike,
    second_share: float,
    second_sigma2: ArrayLike,
    response: ResponseLike = None,
) -> Any:
    """Eq. (30): σ²(η, ρ) for any η, from the curves σ²(ρ) at η′ and at a second η″.

    Parameters
    ----------
    plus_share
        η, the share of the pins that are at +.
    reference_share
        η′, the value of η to compare with. It must not be a/(a + b).
    reference_sigma2
        σ² at η′, for the same ρ.
    second_share
        η″, whose distance from a/(a + b) must differ from that of η′.
    second_sigma2
        σ² at η″, for the same ρ.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float or ndarray
        σ² at η, for each ρ of the two curves.

    Examples
    --------
    >>> float(reconstruct_sigma2(0.5, 0.75, 100, 1.0, 250))
    50.0
    """
    if abs(collapse_omega(second_share, reference_share, response)) <= 1e-9:
        raise InputError(
            f"second_share={second_share} is as far from a/(a+b) as reference_share="
            f"{reference_share}, so its curve adds nothing. Choose another."
        )
    kappa = collapse_kappa(second_sigma2, reference_sigma2, second_share, reference_share, response)
    omega = collapse_omega(plus_share, reference_share, response)
    return (kappa * omega + 1) * np.asarray(reference_sigma2, float)


def collapse_table(
    summary: pd.DataFrame, reference_share: float, second_share: float | None = None
) -> pd.DataFrame:
    """Apply Eqs. (25)-(27) and (30) to the summary of a sweep over η.

    Parameters
    ----------
    summary
        The `summary` of a sweep, which must have rows at η′ and, if it is given, at η″.
    reference_share
        η′, the value of η to compare with. It must not be a/(a + b).
    second_share
        η″, whose distance from a/(a + b) must differ from that of η′.

    Returns
    -------
    DataFrame
        A copy of the summary with the columns `pi`, `omega` and `kappa` added. With `second_share`
        it also has `reconstructed_sigma2`, which is built from those two curves alone.
    """
    needed = ["plus_share", "sigma2", "f_plus_given_minus", "f_minus_given_plus"]
    if missing := [name for name in needed if name not in getattr(summary, "columns", ())]:
        raise InputError(f"The table has no column {missing[0]!r}. Pass a sweep's summary.")
    table = summary.reset_index(drop=True)
    others = [name for name in setting_columns(table.columns) if name != "plus_share"]
    points = table.groupby(others, dropna=False).ngroup()

    def sigma2_at(share: float) -> Any:
        curve = table["sigma2"].where(np.isclose(table["plus_share"], share))
        if curve.isna().all():
            shares = sorted(set(table["plus_share"]))
            raise InputError(f"The sweep has no plus_share of {share}. It has {shares}.")
        return curve.groupby(points).transform("first")

    reference = sigma2_at(reference_share)
    second = None if second_share is None else sigma2_at(second_share)
    for (a, b), rows in table.groupby(needed[2:]):
        at, response, share = rows.index, Response(a, b), rows["plus_share"]
        table.loc[at, "pi"] = collapse_pi(rows["sigma2"], reference[at])
        table.loc[at, "omega"] = collapse_omega(share, reference_share, response)
        table.loc[at, "kappa"] = collapse_kappa(
            rows["sigma2"], reference[at], share, reference_share, response
        )
        if second is not None and second_share is not None:
            table.loc[at, "reconstructed_sigma2"] = reconstruct_sigma2(
                share, reference_share, reference[at], second_share, second[at], response
            )
    return table


def _reference_offset(reference_share: float, response: ResponseLike) -> float:
    offset = checks.fraction("reference_share", reference_share)
    offset -= as_response(response).capacity_share
    if abs(offset) < 1e-9:
        raise InputError(
            f"reference_share={reference_share} is a/(a+b), where ε = 0 and the collapse is "
            "undefined. Choose another."
        )
    return offset
