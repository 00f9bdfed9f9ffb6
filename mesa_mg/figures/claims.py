"""The paper's quantitative claims, each put to a stated test on this run's numbers.

A test is applied to several cases. The claim holds if all pass, and holds in part if some do.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mesa_mg import analytics
from mesa_mg.figures.collapse import REFERENCE, collapsed
from mesa_mg.figures.data import ETA, RHO, A, B, PaperData, with_mean_field
from mesa_mg.terms.response import Response

Finding = tuple[str, Iterable[Any]]  # the values in words, and whether each case passed
_K = "mean_degree"
_NAMES = {_K: "⟨k⟩", "gamma": "γ", RHO: "ρ", "inverse_beta": "1/β", "panel": "panels"}


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, our test of it in words, and the function that applies the test."""

    figure: int
    text: str
    test: str
    find: Callable[[PaperData], Finding]


CLAIMS: list[Claim] = []


def check_claims(data: PaperData, figures: Iterable[int]) -> pd.DataFrame:
    """Return a row for each claim about these figures, with its values and its verdict."""
    rows = []
    for claim in CLAIMS:
        if claim.figure in figures:
            value, passed = claim.find(data)
            rows.append((claim.figure, claim.text, claim.test, value, verdict(passed)))
    return pd.DataFrame(rows, columns=["figure", "claim", "test", "value", "verdict"])


def verdict(passed: Iterable[Any]) -> str:
    """Say in words whether all, some or none of the cases passed."""
    cases = list(passed)
    return "does not hold" if not any(cases) else "holds" if all(cases) else "holds in part"


def _claim(figure: int, text: str, test: str) -> Callable[[Callable[[PaperData], Finding]], None]:
    return lambda find: CLAIMS.append(Claim(figure, text, test, find))


def _listed(values: pd.Series, form: str = ".2f") -> str:
    numbers = ", ".join("none" if pd.isna(value) else format(value, form) for value in values)
    cases = ", ".join(case if isinstance(case, str) else f"{case:.2g}" for case in values.index)
    return f"{numbers} for {_NAMES[values.index.name]} = {cases}"


def _each(table: pd.DataFrame, by: str, measure: Callable[[pd.DataFrame], float]) -> pd.Series:
    return pd.Series({case: measure(rows) for case, rows in table.groupby(by)}).rename_axis(by)


def _by_share(rows: pd.DataFrame, values: str = "sigma2") -> pd.DataFrame:
    return rows.pivot(index=RHO, columns=ETA, values=values).dropna(axis="columns", how="all")


def _misfit(rows: pd.DataFrame) -> float:
    """The median factor between simulation and mean field, as an excess over 1."""
    return float(
        np.expm1(np.median(np.abs(np.log(rows["sigma2"] / with_mean_field(rows)["sigma2"]))))
    )


def _panels(data: PaperData) -> pd.DataFrame:
    tables: Mapping[str, pd.DataFrame] = dict(zip("abcdef", collapsed(data), strict=True))
    return pd.concat(tables, names=["panel"]).reset_index("panel")


@_claim(1, "Pinning suppresses herding.", "The lowest σ² is under 1% of N²/4, a stampede's.")
def _(data: PaperData) -> Finding:
    share = _each(
        data.simulated("figure1"), _K, lambda r: r["sigma2"].min() / r["n"].max() ** 2 * 4
    )
    return _listed(share, ".3%"), share < 0.01


@_claim(1, "As a rule σ² grows with η₊.", "It does so at 80% of the values of ρ or more.")
def _(data: PaperData) -> Finding:
    def rising(rows: pd.DataFrame) -> float:
        return float((np.diff(_by_share(rows), axis=1) > 0).all(axis=1).mean())

    share = _each(data.simulated("figure1"), _K, rising)
    return _listed(share, ".0%"), share >= 0.8


@_claim(1, "The optimal fraction is universal, near 0.4.", "ρ* is within 0.06 of 0.4.")
def _(data: PaperData) -> Finding:
    optima = data.optima("figure1").set_index(_K)["simulated"]
    return f"ρ* = {_listed(optima)}", abs(optima - 0.4) <= 0.06


@_claim(1, "It is nearly the same for every η₊.", "The five minima of σ² span 0.06 in ρ or less.")
def _(data: PaperData) -> Finding:
    span = _each(data.simulated("figure1"), _K, lambda rows: np.ptp(_by_share(rows).idxmin()))
    return _listed(span), span.round(6) <= 0.06


@_claim(1, "It falls as the mean degree grows.", "Each ρ* is below the one before.")
def _(data: PaperData) -> Finding:
    optima = data.optima("figure1").set_index(_K)
    exact = ", ".join(f"{value:.3f}" for value in optima["exact"])
    found = f"ρ* = {_listed(optima['simulated'], '.3f')} (exact theory: {exact})"
    return found, np.diff(optima["simulated"]) < 0


@_claim(1, "Beyond ρ*, a larger η₊ lowers σ².", "At each ρ > ρ*, η₊ = 1 beats η₊ = 0.6.")
def _(data: PaperData) -> Finding:
    optima = data.optima("figure1").set_index(_K)["simulated"]
    passed = []
    for degree, rows in data.simulated("figure1").groupby(_K):
        beyond = _by_share(rows).loc[optima[degree] :]
        passed += list(beyond[1.0] < beyond[0.6])
    return f"True at {sum(passed)} of {len(passed)} points", passed


@_claim(2, "ρ* exists for each γ, and falls as γ grows.", "Each ρ* is below the one before.")
def _(data: PaperData) -> Finding:
    optima = data.optima("figure2").set_index("gamma")["simulated"]
    return f"ρ* = {_listed(optima, '.3f')}", np.diff(optima) < 0


@_claim(2, "The mean field agrees with these simulations.", "Median gap in σ² under 25%.")
def _(data: PaperData) -> Finding:
    misfit = _each(data.simulated("figure2"), "gamma", _misfit)
    return _listed(misfit, ".0%"), misfit < 0.25


@_claim(3, "P(A) is binomial.", "Total variation from the binomial of equal mean under 0.05.")
def _(data: PaperData) -> Finding:
    from scipy.stats import binom  # slow to load, so only for this figure

    def distance(rows: pd.DataFrame) -> float:
        count, free = rows["attendance"] - rows["pinned_plus"], rows["n"] - rows["pinned"]
        binomial = binom.pmf(count, free, count @ rows["probability"] / free)
        return float(abs(rows["probability"] - binomial).sum() / 2)

    worst = _each(data.distributions, RHO, lambda rows: _each(rows, ETA, distance).max())
    return _listed(worst), worst < 0.05


@_claim(3, "P(A) is zero from A = N_p(1 − η₊) up to N.", "That range holds under 10⁻⁹ of P(A).")
def _(data: PaperData) -> Finding:
    table = data.distributions
    inside = table["attendance"] >= table["pinned"] - table["pinned_plus"]
    mass = (table["probability"] * inside).groupby([table[RHO], table[ETA]]).sum()
    return (
        f"{mass.min():.0%} of P(A) lies there; the true upper end is N − N_p(1 − η₊)",
        mass < 1e-9,
    )


@_claim(4, "Simulation nears the mean field as ⟨k⟩ grows.", "The median gap in σ² keeps falling.")
def _(data: PaperData) -> Finding:
    summary = data.simulated("figure1")
    misfit = _each(summary[summary[ETA] == 0.8], _K, _misfit)
    return _listed(misfit, ".0%"), np.diff(misfit) < 0


@_claim(5, "In theory σ² is lowest at ρ* for every η₊.", "Each minimum is within 0.06 of ρ*.")
def _(data: PaperData) -> Finding:
    def furthest(rows: pd.DataFrame) -> float:
        optimum = analytics.optimal_fraction(analytics.PowerLaw(rows["gamma"].iloc[0]))
        return float(abs(_by_share(rows).idxmin() - optimum).max())

    gap = _each(data.predicted, "gamma", furthest)
    return f"At most {_listed(gap, '.3f')}", gap <= 0.06


def _agreement(optima: pd.DataFrame) -> Finding:
    either = optima.dropna(subset=["simulated", "mean_field"], how="all").set_index("inverse_beta")
    gap = either["simulated"].fillna(0) - either["mean_field"].fillna(0)
    return f"Simulation − theory = {_listed(gap, '+.3f')}", abs(gap) <= 0.03


_CLOSE = "They differ by 0.03 or less (no ρ* counts as 0)."


@_claim(6, "Eq. (18) gives the simulated ρ* on scale-free networks.", _CLOSE)
def _(data: PaperData) -> Finding:
    return _agreement(data.optima("figure6c"))


@_claim(6, "It does so on random networks too (here ⟨k⟩ = 4).", _CLOSE)
def _(data: PaperData) -> Finding:
    return _agreement(data.optima("figure6d"))


@_claim(6, "Random networks have no ρ* left of boundary 2.", "The simulated ε has no zero there.")
def _(data: PaperData) -> Finding:
    optima = data.optima("figure6d").set_index("inverse_beta")
    left = optima.loc[optima["mean_field"].isna(), "simulated"]
    return f"ρ* = {_listed(left, '.3f')}", left.isna()


@_claim(6, "Panel (d) has a nonzero ρ* at ⟨k⟩ = 40.", "Eq. (22) is met for some F of the panel.")
def _(data: PaperData) -> Finding:
    strongest = data.optima("figure6d").iloc[-1]
    slope = analytics.DegreeDistribution.poisson(40, strongest["n"]).heterogeneity
    beta = analytics.beta(Response(strongest[A], strongest[B]))
    return f"k_max/⟨k⟩ = {slope:.2f}, and β is at least {beta:.2f}", [slope > beta]


@_claim(7, "κ does not depend on η₊.", "The curves differ by 0.05 or less at every ρ.")
def _(data: PaperData) -> Finding:
    def spread(rows: pd.DataFrame) -> float:
        return float(np.ptp(_by_share(rows, "kappa").to_numpy(), axis=1).max())

    widest = _each(_panels(data), "panel", spread)
    return f"At most {_listed(widest, '.3f')}", widest <= 0.05


@_claim(7, "κ is lowest where σ² is.", "At η₊ = 1 the two minima are within 0.04 in ρ.")
def _(data: PaperData) -> Finding:
    def apart(rows: pd.DataFrame) -> float:
        return abs(_by_share(rows, "kappa")[1.0].idxmin() - _by_share(rows)[1.0].idxmin())

    gap = _each(_panels(data), "panel", apart)
    return _listed(gap, ".3f"), gap.round(6) <= 0.04


@_claim(7, "A smaller κ means a larger part for ε² in σ².", "κ and ε²/σ² correlate negatively.")
def _(data: PaperData) -> Finding:
    def correlation(rows: pd.DataFrame) -> float:
        part = (_by_share(rows, "epsilon2") / _by_share(rows))[REFERENCE]
        return float(part.corr(_by_share(rows, "kappa")[1.0]))

    found = _each(_panels(data), "panel", correlation)
    return _listed(found, "+.2f"), found < 0


@_claim(8, "Two curves give σ² for every η₊ (Eq. 30).", "From 0.6 and 1, all within 10%.")
def _(data: PaperData) -> Finding:
    table = analytics.collapse_table(data.simulated("figure1"), REFERENCE, 1.0)
    error = _each(
        table, _K, lambda rows: abs(rows["reconstructed_sigma2"] / rows["sigma2"] - 1).max()
    )
    return f"Simulations of Figure 1: at most {_listed(error, '.0%')}", error <= 0.1
