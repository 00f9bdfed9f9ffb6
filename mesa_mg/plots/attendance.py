"""A(t) against the capacity."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mesa_mg.errors import InputError
from mesa_mg.plots.style import COLOURS, axes_or_new


def plot_attendance(played: Any, ax: Axes | None = None) -> Axes:
    """Draw the attendance A(t) and the capacity C₊ against time, with the transient shaded.

    Parameters
    ----------
    played
        A `MinorityGame`, or the result of `run`, whose first realization is drawn.
    ax
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> from mesa_mg import run
    >>> plot_attendance(run(n=100, pinning_fraction=0.3, seed=1)).get_ylabel()
    'agents at +'
    """
    if hasattr(played, "datacollector"):
        recorded = played.datacollector.model_vars
        attendance, capacity = recorded["attendance"], recorded["capacity"]
        transient = played.steps - played.measured_steps
    elif hasattr(played, "transient"):
        attendance, transient = played.attendance, played.transient
        capacity = np.full(len(attendance), getattr(played, "_capacities", played.capacity))
    else:
        raise InputError(f"Pass a MinorityGame or what run returned, not {type(played).__name__}.")
    ax = axes_or_new(ax)
    if transient:
        ax.axvspan(0, transient, color="#EEEEEE", linewidth=0, label="not measured")
    if len(attendance) > 400:  # lines between a stampede's extremes would fill the plot
        ax.plot(attendance, ".", color=COLOURS[0], markersize=2, label="$A(t)$", rasterized=True)
    else:
        ax.plot(attendance, color=COLOURS[0], linewidth=0.8, label="$A(t)$")
    # Where agents stay out it jumps in every round, and would hide A(t).
    jumps = np.count_nonzero(np.diff(np.sign(np.diff(capacity)))) > len(capacity) / 4
    style: dict[str, Any] = {"linewidth": 0.6, "zorder": 1.5} if jumps else {"linewidth": 1.5}
    ax.plot(capacity, color=COLOURS[4], label="capacity $C_+$", **style)
    ax.set(xlabel="step $t$", ylabel="agents at +", xlim=(0, max(len(attendance) - 1, 1)))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, markerscale=3)
    return ax
