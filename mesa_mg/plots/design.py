"""σ² against the budget: designed pins beside the baselines."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from mesa_mg.errors import InputError
from mesa_mg.plots.style import COLOURS, MARKERS, axes_or_new, symbol

_LABELS = {
    "designed": "designed",
    "by_degree": r"by degree, best $\eta_+$",
    "at_random": r"at random, best $\eta_+$",
    "balanced": "hubs, balanced signs",
    "fixed": "designed, fixed pins",
    "rule_of_thumb": "hubs, rule of thumb",
}
_NEEDED = ("budget", "designed", "by_degree", "at_random")


def plot_design(curve: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw σ² against the budget. A wide range of σ² gets a logarithmic axis.

    Parameters
    ----------
    curve
        The table that `PinDesign.curve` returns.
    ax
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(curve, pd.DataFrame) or not set(_NEEDED) <= set(curve.columns):
        raise InputError(
            f"plot_design takes a table with the columns {', '.join(_NEEDED)}. "
            "Pass it design.curve()."
        )
    ax, curve = axes_or_new(ax), curve.sort_values("budget")
    labels = {column: label for column, label in _LABELS.items() if column in curve}
    for (column, label), colour, marker in zip(labels.items(), COLOURS, MARKERS, strict=False):
        ax.plot(curve["budget"], curve[column], color=colour, marker=marker, ms=4, label=label)
    values = curve[list(labels)].to_numpy()
    if values.min() > 1e-6 and values.max() > 10 * values.min():
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:.10g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel="budget", ylabel=symbol("sigma2"))
    # With feedback there are six curves, which leave no room for a legend among them.
    if "fixed" in labels:
        ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    else:
        ax.legend(frameon=False)
    return ax
