"""What the paper's figures share: their page, their lettered panels, and a curve for each η."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_mg.figures.data import ETA, RHO
from mesa_mg.plots.style import COLOURS, MARKERS, new_figure, symbol
from mesa_mg.plots.sweep import Curve, draw_curve

PAGE_WIDTH = 7.2  # inches: two columns of a journal
_SHARES = (0.6, 0.7, 0.8, 0.9, 1.0)  # each keeps its colour and marker in every figure


@dataclass(frozen=True)
class Drawn:
    """A finished figure, with the numbers that it shows and its caption."""

    figure: Figure
    table: pd.DataFrame
    caption: str


def panels(
    titles: Sequence[str], columns: int, height: float, *, shared: bool = False
) -> tuple[Figure, list[Axes]]:
    """Make a page-wide figure, `height` inches tall, with a lettered panel for each title."""
    figure = new_figure(PAGE_WIDTH, height)
    rows = len(titles) // columns
    axes = list(figure.subplots(rows, columns, sharex=shared, sharey=shared, squeeze=False).flat)
    for letter, title, ax in zip("abcdef", titles, axes, strict=False):
        ax.set_title(f"({letter})  {title}", loc="left", fontsize=10)
        ax.tick_params(labelsize=9)
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def draw_shares(ax: Axes, rows: pd.DataFrame, y: str) -> None:
    """`y` against ρ for each η: markers and an error band if simulated, and lines if not."""
    for share, curve in rows.dropna(subset=y).groupby(ETA):
        index, label = _SHARES.index(share), f"{symbol(ETA)} = {share:.1f}"
        if "realizations" in curve:
            draw_curve(ax, Curve(curve, curve[RHO], label, COLOURS[index], MARKERS[index]), y, True)
        else:
            (line,) = ax.plot(curve[RHO], curve[y], color=COLOURS[index], lw=1.1, label=label)
            if y == "kappa":  # markers out of step, so that curves that coincide all show
                line.set(marker=MARKERS[index], markersize=3.5, markevery=(3 * index, 15), lw=0.7)
    ax.set(xlabel=symbol(RHO), ylabel=symbol(y), xlim=(0, 0.92))


def legend_above(figure: Figure, axes: Sequence[Axes]) -> None:
    """Put one legend for all these panels above them."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True)) | entries
    labels = sorted(entries)
    figure.legend(
        [entries[label] for label in labels],
        labels,
        loc="outside upper center",
        ncols=len(labels),
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
        handlelength=1.6,
    )


def averaging(summary: pd.DataFrame) -> str:
    """Say, for a caption, what a sweep's means were taken over."""
    first = summary.iloc[0]
    return (
        f"Means over {first['realizations']} realizations of {first['transient']} + "
        f"{first['steps']} steps, seed {first['seed']}"
    )
