"""Figures 7 and 8: the collapse of κ, and the two factors of Π = κ·Ω."""

import numpy as np
import pandas as pd

from mesa_mg.analytics import collapse_omega, collapse_table
from mesa_mg.figures.data import ETA, RHO, PaperData
from mesa_mg.figures.panels import Drawn, draw_shares, legend_above, panels
from mesa_mg.plots.style import COLOURS, GREY, symbol

REFERENCE = 0.6
_COLUMNS = ["panel", "source", "n", "gamma", "reference_share", RHO, ETA, "sigma2", "pi", "omega"]


def collapsed(data: PaperData) -> list[pd.DataFrame]:
    """The panels of Figure 7: three simulated, then three of the mean field."""
    first, second, theory = data.simulated("figure1"), data.simulated("figure2"), data.predicted
    curves = [second[second["gamma"] == gamma] for gamma in (2.1, 2.7)]
    curves.append(first[first["mean_degree"] == 40].assign(gamma=3.0))
    curves += [theory[theory["gamma"] == gamma] for gamma in (2.1, 2.7, 3.0)]
    return [_with_kappa(curve, REFERENCE) for curve in curves]


def figure7(data: PaperData) -> Drawn:
    """Draw the collapse of κ, in the simulations and in the mean field."""
    tables = collapsed(data)
    titles = [f"{t['source'][0]}, {symbol('gamma')} = {t['gamma'][0]:.1f}" for t in tables]
    figure, axes = panels(titles, 3, 4.8, shared=True)
    for ax, table in zip(axes, tables, strict=True):
        ax.axhline(0, color=GREY, linewidth=0.6)
        draw_shares(ax, table, "kappa")
        ax.label_outer()
    legend_above(figure, axes)
    caption = (
        f"κ = Π/Ω (Eq. 27) with η′ = {REFERENCE}. (a-c) From the "
        "simulations of Figures 2(a), 2(c) and 1(d). (d-f) From the mean field of Figures 5(a), "
        "5(c) and 5(d)."
    )
    return Drawn(figure, _joined(tables), caption)


def figure8(data: PaperData) -> Drawn:
    """Draw κ for two reference patterns, and Ω."""
    theory, references = data.predicted[data.predicted["gamma"] == 3], (0.7, 0.8)
    tables = [_with_kappa(theory, reference) for reference in references]
    figure, axes = panels([*(rf"$\eta_+'$ = {each}" for each in references), ""], 3, 3.0)
    for ax, table in zip(axes, tables, strict=False):
        ax.axhline(0, color=GREY, linewidth=0.6)
        draw_shares(ax, table, "kappa")
    legend_above(figure, axes[:2])
    shares, omegas = np.linspace(0, 1, 101).round(2), []
    for colour, reference in zip(COLOURS, theory[ETA].unique(), strict=False):
        omega = collapse_omega(shares, reference)
        axes[2].plot(shares, omega, color=colour, label=rf"$\eta_+'$ = {reference:.1f}")
        omegas.append(pd.DataFrame({"reference_share": reference, ETA: shares, "omega": omega}))
    axes[2].set(xlabel=symbol(ETA), ylabel=r"$\Omega$", xlim=(0, 1))
    axes[2].legend(frameon=False, fontsize=8, loc="upper center", handlelength=1)
    caption = (
        "The two factors of Π = κ(ρ)·Ω(η₊) (Eq. 29). (a, b) κ in the mean field, with N = 1001 and "
        "γ = 3, for two reference patterns η′. (c) Ω for five of them, with F(+|−) = F(−|+) = 1."
    )
    return Drawn(figure, _joined([*tables, pd.concat(omegas)]), caption)


def _with_kappa(curves: pd.DataFrame, reference: float) -> pd.DataFrame:
    source = "simulation" if "realizations" in curves else "theory"
    return collapse_table(curves, reference).assign(source=source, reference_share=reference)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    lettered = [table.assign(panel=letter) for letter, table in zip("abcdef", tables, strict=False)]
    return pd.concat(lettered)[[*_COLUMNS, "kappa"]]
