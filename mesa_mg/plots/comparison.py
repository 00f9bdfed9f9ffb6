"""Simulation beside the theories that apply."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mesa_mg.plots.style import COLOURS, GREY, axes_or_new, symbol
from mesa_mg.plots.sweep import add_legend, checked_table, curves_of, draw_curve, label_axes
from mesa_mg.terms import checks
from mesa_mg.terms.measures import MEASURES

_THEORIES = {
    "mean_field": ("mean field", "--", "x"),
    "exact": ("exact", "-", "_"),
    "linearized": ("linearized", "-.", "+"),
}


def plot_comparison(table: pd.DataFrame, ax: Axes | None, *, x: str | None, y: str) -> Axes:
    """Draw a `Comparison`'s table: as bars if it has one point, and otherwise as curves."""
    table, x = checked_table(table, x, checks.choice("y", y, MEASURES))
    ax = axes_or_new(ax)
    theories = {name: look for name, look in _THEORIES.items() if f"{name}_{y}" in table}
    columns = [y, *(f"{theory}_{y}" for theory in theories)]
    if len(table) == 1:
        row = table.iloc[0]
        errors = np.nan_to_num([row.get(f"{y}_stderr", 0), *[0] * len(theories)])
        names = ["simulation", *(name for name, _, _ in theories.values())]
        bars = ax.bar(names, row[columns].astype(float), yerr=errors, color=COLOURS, width=0.6)
        ax.bar_label(bars, fmt="%.5g", padding=2)
        for place in np.flatnonzero(row[columns].isna()).tolist():
            ax.text(place, 0, "in doubt", ha="center", va="bottom")
        ax.set(ylabel=symbol(y), xlim=(-0.5, len(names) - 0.5))
        return ax
    curves, joined = list(curves_of(table, x)), pd.api.types.is_numeric_dtype(table[x])
    styles: dict[str, dict[str, Any]] = {
        theory: {"linestyle": line} if joined else {"linestyle": "", "marker": marker}
        for theory, (_, line, marker) in theories.items()
    }
    for curve in curves:
        draw_curve(ax, curve, y, joined=False)
        for theory, style in styles.items():
            ax.plot(curve.x, curve.rows[f"{theory}_{y}"], color=curve.colour, lw=1.1, **style)
            if joined and f"{theory}_{y}_stderr" in table:
                line, error = curve.rows[f"{theory}_{y}"], curve.rows[f"{theory}_{y}_stderr"]
                ax.fill_between(curve.x, line - error, line + error, fc=curve.colour, alpha=0.2)
    values = table[columns].to_numpy(float)
    label_axes(ax, values[~np.isnan(values)], x, y)
    keys = [Line2D([], [], color=GREY, linestyle="", marker="o", markersize=4, label="simulation")]
    keys += [Line2D([], [], color=GREY, label=_THEORIES[k][0], **v) for k, v in styles.items()]
    for key, theory in zip(keys[1:], styles, strict=True):
        solved = table.get(f"{theory}_realizations", table["realizations"])
        if (solved < table["realizations"]).any():
            key.set_label(f"{key.get_label()}, {solved.min():.0f} of the realizations")
    add_legend(ax, curves, keys)
    return ax
