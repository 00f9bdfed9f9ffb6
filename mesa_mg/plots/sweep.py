"""A measure against one of a sweep's axes, with a curve for each value of the others."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from mesa_mg.errors import InputError, suggestion
from mesa_mg.plots.labels import avoid_mathtext, fit_categories, short_labels
from mesa_mg.plots.style import COLOURS, MARKERS, axes_or_new, literal, new_figure, symbol
from mesa_mg.terms.parameters import setting_columns

_MAX_LEGEND = 12
_MAX_PANELS = 12
_NAMED_BY_PATH = ("network", "pins", "pinning", "free_agent", "pinned_agent", "model_class")


@dataclass(frozen=True)
class Curve:
    """The rows of a summary that form one curve, with their positions and their look."""

    rows: pd.DataFrame
    x: Any
    label: str
    colour: Any
    marker: str


def plot_sweep(
    results: Any, ax: Axes | None = None, *, x: str | None = None, y: str = "sigma2"
) -> Axes:
    """Draw a measure against a setting, with a band of ± one standard error.

    The other settings that vary tell the curves apart.

    Parameters
    ----------
    results
        The result of `sweep` or `load_sweep`, or a summary, or some rows of one.
    ax
        Where to draw. Default: a new figure.
    x
        The setting on the horizontal axis. Default: the one with the most values.
    y
        The measure on the vertical axis: any column of the summary.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> from mesa_mg import sweep
    >>> result = sweep({"seed": 1, "model": {"n": 100, "pinning_fraction": [0.2, 0.3, 0.4]}})
    >>> plot_sweep(result, y="delta2").lines[0].get_xdata().tolist()
    [0.2, 0.3, 0.4]
    """
    summary, x = checked_table(results, x, y)
    ax = axes_or_new(ax)
    curves = _draw_curves(ax, summary, x, y)
    label_axes(ax, summary[y], x, y)
    add_legend(ax, curves)
    return ax


def _draw_curves(ax: Axes, summary: pd.DataFrame, x: str, y: str) -> list[Curve]:
    curves = list(curves_of(summary, x))
    for curve in curves:
        draw_curve(ax, curve, y, joined=pd.api.types.is_numeric_dtype(summary[x]))
    return curves


def sweep_figure(summary: pd.DataFrame, title: str) -> Figure:
    """Draw σ² of a whole sweep, with a panel for each value of the axes beyond the second.

    The panels share their scale, and a legend is not repeated.
    """
    summary, x = checked_table(summary, None, "sigma2")
    names = distinguishing(summary, [x])
    few = len(list(_groups(summary, names))) <= len(COLOURS)
    panels = [rows for _, rows in _groups(summary, [] if few else names[1:])]
    if len(panels) > _MAX_PANELS:
        title = f"{title} (the first {_MAX_PANELS} of {len(panels)} panels)".strip()
        panels = panels[:_MAX_PANELS]
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(2 + 4.4 * columns, 0.8 + 3.4 * rows)
    values, last_labels = pd.concat([panel["sigma2"] for panel in panels]), None
    for index, panel in enumerate(panels):
        first = next(iter(figure.axes), None)
        ax = axes_or_new(figure.add_subplot(rows, columns, index + 1, sharey=first))
        curves = _draw_curves(ax, panel, x, "sigma2")
        label_axes(ax, values, x, "sigma2")
        if index % columns:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False, which="both")
        if (labels := [curve.label for curve in curves]) != last_labels:
            add_legend(ax, curves)
        last_labels = labels
        fixed = [name for name in names if panel[name].nunique(dropna=False) == 1]
        # Finding room for a title is slow, and only a linear axis has a factor on top to avoid.
        height = None if ax.get_yscale() == "linear" else 1
        ax.set_title(next(_groups(panel, fixed))[0], fontsize="medium", y=height)
        avoid_mathtext(ax)
    if np.ptp(np.log10(np.maximum(ax.get_ylim(), 1))) > 3:
        ax.yaxis.set_minor_locator(NullLocator())  # they would take a third of the drawing's time
    figure.suptitle(literal(title))
    return figure


def checked_table(results: Any, x: str | None, y: str) -> tuple[pd.DataFrame, str]:
    """Check that `results` has the columns `x` and `y`. Return its table, and `x` or a default."""
    summary = getattr(results, "summary", results)
    if not isinstance(summary, pd.DataFrame) or "RunId" in summary:
        raise InputError(
            "Pass a sweep's result or its summary: load_sweep(folder) for a folder, and "
            "summarize_batch(rows) for batch_run's rows."
        )
    if summary.empty or not setting_columns(summary.columns):
        raise InputError("The table has no points to plot. Check how its rows were selected.")
    if x is None:
        x = max(
            setting_columns(summary.columns),
            key=lambda name: (_values_of(summary, name), name == "pinning_fraction"),
        )
        x = "pinning_fraction" if _is_the_papers_axis(summary, x) else x
    elif f"agent_parameters.{x}" in summary:
        x = f"agent_parameters.{x}"
    for name in (x, y):
        if name not in summary:
            raise InputError(f"The table has no column {name!r}. {suggestion(name, summary)}")
    shown = {name: short_labels(summary[name]) for name in _NAMED_BY_PATH if name in summary}
    return summary.assign(**shown), x


def _values_of(summary: pd.DataFrame, name: str) -> int:
    """η is no axis where it only follows F, or where balanced signs leave points without one."""
    if name == "plus_share":
        a, b = (summary.get(each, np.nan) for each in ("f_plus_given_minus", "f_minus_given_plus"))
        if summary[name].isna().any() or (summary[name] == a / (a + b)).all():
            return 0
    return int(summary[name].nunique())


def _is_the_papers_axis(summary: pd.DataFrame, richest: str) -> bool:
    """ρ is preferred to a setting that is text, or that merely follows from others."""
    if "pinning_fraction" not in summary or summary["pinning_fraction"].nunique() < 2:
        return False
    return (richest == "plus_share" and summary["pinning_fraction"].nunique() > 4) or (
        not pd.api.types.is_numeric_dtype(summary[richest])
    )


def distinguishing(summary: pd.DataFrame, known: Sequence[str]) -> list[str]:
    """The fewest settings that, with `known`, tell all rows apart; the richest first."""

    def distinct(names: Sequence[str]) -> int:
        return len(summary[list(names)].drop_duplicates())

    others = (name for name in setting_columns(summary.columns) if name not in known)
    needed = [name for name in others if summary[name].nunique(dropna=False) > 1]
    total = distinct([*known, *needed])
    derived = ("max_degree", "plus_share", "pinning_fraction")  # often only a default's echo
    for name in sorted(needed, key=lambda name: name in derived)[::-1]:
        rest = [other for other in needed if other != name]
        # Balanced signs have no η, and a blank would not name their curve.
        if name != "signs" and distinct([*known, *rest]) == total:
            needed.remove(name)
    return sorted(needed, key=lambda name: -summary[name].nunique())


def curves_of(summary: pd.DataFrame, x: str) -> Iterator[Curve]:
    """Split a summary into a curve along `x` for each value of the other settings that vary."""
    groups = list(_groups(summary, distinguishing(summary, [x])))
    many = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(groups)))
    for index, (label, rows) in enumerate(groups):
        numeric = pd.api.types.is_numeric_dtype(rows[x])
        rows = rows.sort_values(x) if numeric else rows
        colour = COLOURS[index] if len(groups) <= len(COLOURS) else many[index]
        positions = rows[x].to_numpy() if numeric else [literal(value) for value in rows[x]]
        yield Curve(rows, positions, label, colour, MARKERS[index % len(MARKERS)])


def draw_curve(ax: Axes, curve: Curve, y: str, joined: bool) -> None:
    """Draw `y` with its standard error: as a line in a band if `joined`, or else as error bars."""
    values = curve.rows[y].to_numpy(float)
    error_name = "mean_attendance_stderr" if y == "epsilon" else f"{y}_stderr"
    errors = np.nan_to_num(np.asarray(curve.rows.get(error_name, 0 * values), float))
    style: dict[str, Any] = {"color": curve.colour, "marker": curve.marker, "label": curve.label}
    if joined and len(values) > 1:
        size = 4.5 if len(values) < 20 else 2.5 if len(values) < 100 else 0
        ax.plot(curve.x, values, linewidth=1.1, markersize=size, **style)
        low, high = values - errors, values + errors
        ax.fill_between(curve.x, low, high, color=curve.colour, alpha=0.25, linewidth=0)
    else:
        ax.errorbar(curve.x, values, errors, linestyle="", markersize=4, elinewidth=1, **style)


def label_axes(ax: Axes, values: Any, x: str, y: str) -> None:
    """Name both axes, and make that of a variance logarithmic if its `values` range widely."""
    values = np.asarray(values, float)
    positive = values[values > 1e-9]
    squared = y in ("sigma2", "delta2", "epsilon2")
    if squared and len(positive) and positive.max() > 20 * np.quantile(positive, 0.1):
        if positive.min() < 1 or len(positive) < values.size:  # as at ρ = 1; zero must show
            ax.set_yscale(
                "symlog", linthresh=10 ** math.floor(math.log10(max(1, np.quantile(positive, 0.1))))
            )
            ax.set_ylim(0, 2 * positive.max())
        else:
            ax.set_yscale("log")
    ax.set(xlabel=symbol(x), ylabel=symbol(y))
    fit_categories(ax)


def add_legend(ax: Axes, curves: Sequence[Curve], extra: Sequence[Any] = ()) -> None:
    """Add a legend of at most a dozen curves, and of the `extra` handles."""
    by_label = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    shown = [curve.label for curve in curves[:: math.ceil(len(curves) / _MAX_LEGEND)]]
    handles = [*(by_label[label] for label in shown if label in by_label), *extra]
    if handles:
        outside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        place = outside if len(handles) > 8 else {}
        ax.legend(handles=handles, frameon=False, fontsize="small", **place)


def _groups(summary: pd.DataFrame, names: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    if not names:
        yield "", summary
        return
    for values, rows in summary.groupby(list(names), dropna=False, sort=False):
        parts = [
            f"{symbol(name)} = {f'{value:.6g}' if isinstance(value, float) else literal(value)}"
            for name, value in zip(names, values, strict=True)
            if not pd.isna(value)
        ]
        yield ", ".join(parts).lstrip("_") or "default", rows
