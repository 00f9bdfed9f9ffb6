"""Figures 1, 2, 4 and 5: σ² against the pinning fraction."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mesa_mg.figures.data import ETA, RHO, PaperData, with_mean_field
from mesa_mg.figures.panels import Drawn, averaging, draw_shares, legend_above, panels
from mesa_mg.plots.style import COLOURS, MARKERS, axes_or_new, new_figure, symbol
from mesa_mg.plots.sweep import Curve, draw_curve

_BANDS = "bands are ± one standard error, mostly thinner than the line"


def figure1(data: PaperData) -> Drawn:
    """Draw the simulated σ² for four mean degrees."""
    summary = data.simulated("figure1")
    caption = (
        "σ² against the pinning fraction on Barabási-Albert networks with N = 1001, for four mean "
        f"degrees and five pinning patterns. {averaging(summary)}; {_BANDS}."
    )
    return Drawn(_four_panels(summary, "mean_degree"), summary, caption)


def figure2(data: PaperData) -> Drawn:
    """Draw the simulated σ² for four degree exponents."""
    summary = data.simulated("figure2")
    caption = (
        "σ² against the pinning fraction on configuration-model networks with N = 2001 and "
        f"⟨k⟩ = 4, for four degree exponents. {averaging(summary)}; {_BANDS}."
    )
    return Drawn(_four_panels(summary, "gamma"), summary, caption)


def figure4(data: PaperData) -> Drawn:
    """Draw the mean field beside the simulations of Figure 1."""
    summary = data.simulated("figure1")
    summary = summary[summary[ETA] == 0.8]
    figure = new_figure(5.2, 3.8)
    ax = axes_or_new(figure.add_subplot())
    for index, (degree, rows) in enumerate(summary.groupby("mean_degree")):
        label = f"{symbol('mean_degree')} = {degree:g}"
        draw_curve(
            ax, Curve(rows, rows[RHO], label, COLOURS[index], MARKERS[index]), "sigma2", True
        )
    fractions = np.linspace(summary[RHO].min(), summary[RHO].max(), 300)
    theory = with_mean_field(summary.iloc[[0] * 300].reset_index().assign(**{RHO: fractions}))
    ax.plot(fractions, theory["sigma2"], "k--", linewidth=1.2, label="mean field")
    ax.set(xlabel=symbol(RHO), ylabel=symbol("sigma2"), yscale="log", xlim=(0, 0.92))
    ax.legend(frameon=False, fontsize=9)
    caption = (
        "The mean field (Eqs. 10 and 13, γ = 3), which knows no mean degree, beside the "
        f"simulations of Figure 1 at η₊ = 0.8. {averaging(summary)}; {_BANDS}."
    )
    table = summary.assign(mean_field_sigma2=with_mean_field(summary)["sigma2"])
    return Drawn(figure, table, caption)


def figure5(data: PaperData) -> Drawn:
    """Draw σ² in the mean field for four degree exponents."""
    caption = "σ² in the mean field (Eqs. 10 and 13) with N = 1001, for four degree exponents."
    return Drawn(_four_panels(data.predicted, "gamma"), data.predicted, caption)


def _four_panels(table: pd.DataFrame, by: str) -> Figure:
    groups = list(table.groupby(by))
    titles = [f"{symbol(by)} = {value:{'.1f' if by == 'gamma' else 'g'}}" for value, _ in groups]
    figure, axes = panels(titles, 2, 5.6, shared=True)
    for ax, (_, rows) in zip(axes, groups, strict=True):
        draw_shares(ax, rows, "sigma2")
        ax.set_yscale("log")
        ax.label_outer()
    legend_above(figure, axes)
    return figure
