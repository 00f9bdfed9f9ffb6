"""What the theories predict, and what a design achieves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mesa_mg.plots.style import COLOURS, GREY, axes_or_new, symbol
from mesa_mg.terms.results import figure_text

_LINES = {
    "mean field": ("--", COLOURS[1]),
    "exact": ("-", COLOURS[0]),
    "linearized": ("-.", COLOURS[2]),
}


def plot_curves(curves: pd.DataFrame, at: float, ax: Axes | None) -> Axes:
    """Draw σ² against ρ for each theory, which is a column of `curves`, and mark ρ = `at`."""
    ax = axes_or_new(ax)
    for name, sigma2 in curves.items():
        line, colour = _LINES[name.removesuffix(" (estimate)")]
        ax.plot(sigma2, line, color=colour, label=name)
        ax.plot([at], [sigma2[at]], "o", color=colour)
    ax.axvline(at, color=GREY, linewidth=0.6, zorder=0)
    positive = curves[curves > 1e-6]
    if positive.max().max() > 10 * positive.min().min():
        ax.set_yscale("log", nonpositive="mask")
        ax.set_ylim(positive.min().min() / 1.5, positive.max().max() * 1.5)
    else:
        ax.set_ylim(bottom=0)
    doubted = " (none where in doubt)" * bool(curves.isna().any().any())
    ax.set(xlim=(0, 1), xlabel=symbol("pinning_fraction"), ylabel=symbol("sigma2") + doubted)
    ax.legend(frameon=False)
    return ax


def plot_variances(found: Mapping[str, Any], ax: Axes | None) -> Axes:
    """A bar of σ² = δ² + ε² for each, with its standard error if it has one."""
    ax, names = axes_or_new(ax), list(found)
    sigma2, delta2 = (
        np.array([getattr(each, name) for each in found.values()], float)
        for name in ("sigma2", "delta2")
    )
    errors = [
        getattr(each, "sigma2_stderr", None) or getattr(each, "delta2_stderr", None) or 0
        for each in found.values()
    ]
    sizes, swings = np.nan_to_num(sigma2), np.nan_to_num(delta2)
    ax.bar(names, swings, 0.6, color=COLOURS[0], label=f"{symbol('delta2')}, the swing")
    ax.bar(
        names,
        sizes - swings,
        0.6,
        swings,
        color=COLOURS[1],
        label=f"{symbol('epsilon2')}, the bias",
    )
    if any(errors):
        ax.errorbar(names, sizes, errors, fmt="none", color="black", linewidth=1)
    for name, value, size, error in zip(names, sigma2, sizes, errors, strict=True):
        text = "in doubt" if np.isnan(value) else figure_text(value, error)
        ax.annotate(text, (name, size + error), (0, 3), textcoords="offset points", ha="center")
    ax.set(ylabel=symbol("sigma2"), ylim=(0, 1.1 * (sizes + errors).max() or 1))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return ax
