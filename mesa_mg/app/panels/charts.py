"""The three plots as data for web/chart.vue, which draws them. A frame renders no image.

A layer has a `kind` (line, bars, dots, rule or band) and a `look`, which names its style there.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from mesa_mg.app.panels.forecasts import Curves
from mesa_mg.app.timeline import Timeline
from mesa_mg.game.realization import Realization

Chart = dict[str, Any]
SHOWN_STEPS = 500
_BINS = 40
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def attendance_chart(timeline: Timeline, size: int) -> Chart:
    """A(t) and the capacity in the last steps, with P(t) if agents may stay out."""
    first = max(0, timeline.step - SHOWN_STEPS)
    # Until the window is full, the axis grows by hundreds, so that it does not creep.
    last = first + min(SHOWN_STEPS, 100 * (timeline.step // 100 + 1))
    steps = np.arange(first, timeline.step + 1)
    capacity = timeline.capacity[first:]
    corners = np.ones(len(steps), bool)
    corners[1:-1] = (capacity[1:-1] != capacity[:-2]) | (capacity[1:-1] != capacity[2:])
    end = last if timeline.participants is None else timeline.step  # a moving one is not foreseen
    knots = [*steps[corners], end], [*capacity[corners], capacity[-1]]
    kind = "line" if timeline.step else "dots"
    layers = [
        _layer(kind, "game", steps, timeline.attendance[first:], "A(t)"),
        _layer("line", "capacity", *knots, "capacity"),
    ]
    if timeline.participants is not None:
        layers.append(
            _layer(kind, "participants", steps, timeline.participants[first:], "P(t), taking part")
        )
    for mark in timeline.marks:
        if mark.end >= first:
            span = [max(mark.start, first), mark.end]
            layers.append(_layer("band", "change", span, []) | {"text": mark.label})
    return {
        "title": "Attendance at +",
        "x": _axis("step t", first, last, integer=True),
        "y": _axis("A", 0, size, integer=True),
        "layers": layers,
    }


def histogram_chart(
    timeline: Timeline, size: int, capacity: float, distribution: NDArray[np.float64] | None
) -> Chart:
    """The measured A and the predicted P(A), each averaged over the same bins of whole values."""
    measured = timeline.measured
    ends = [capacity, *([measured.min(), measured.max()] if len(measured) else [])]
    if distribution is not None:
        ends += np.searchsorted(np.cumsum(distribution), [1e-4, 1 - 1e-4]).tolist()
    ticks = MaxNLocator(8, integer=True).tick_values(min(ends) - 2, max(ends) + 2)
    low, high = (max(0, int(ticks[0])), min(size, int(ticks[-1]))) if len(ends) > 1 else (0, size)
    count = min(_BINS, high + 1 - low)
    edges = np.linspace(low, high + 1, count + 1).round().astype(int)
    widths, centres = np.diff(edges), (edges[:-1] + edges[1:] - 1) / 2
    heights = np.histogram(measured, edges - 0.5)[0] / max(len(measured), 1) / widths
    layers, top = [_layer("bars", "game", edges - 0.5, heights, "measured")], heights.max()
    if distribution is not None:
        expected = np.add.reduceat(distribution[: high + 1], edges[:-1]) / widths
        layers.append(_layer("line", "mean-field", centres, expected, "master equation"))
        top = max(top, expected.max())
    layers.append(_layer("rule", "capacity", [capacity], []))
    return {
        "title": "Distribution of A",
        "x": _axis("attendance A", low - 0.5, high + 0.5, integer=True),
        "y": _axis("P(A)", 0, MaxNLocator(4).tick_values(0, top or 0.01)[-1]),
        "layers": layers,
    }


def variance_chart(realization: Realization, sigma2: float | None, curves: Curves | None) -> Chart:
    """σ² against ρ, on an axis of log₁₀ σ². What falls below that is drawn on its floor."""
    size = realization.adjacency.size
    floor = math.floor(math.log10(size / 100))

    def layer(kind: str, look: str, points: Mapping[float, float], label: str) -> Chart:
        fractions = sorted(points)
        values = np.maximum([points[fraction] for fraction in fractions], 10.0**floor)
        return _layer(kind, look, fractions, np.log10(values), label)

    layers = []
    if curves is not None:
        if curves.mean_field:
            layers.append(layer("line", "mean-field", curves.mean_field, "mean field"))
        name = "linearized" if curves.linearized else "exact"
        layers.append(layer("line", "exact", curves.exact, name + " (estimate)" * curves.estimated))
        if curves.threshold is not None:
            text = f"calm from {curves.threshold:.2g}"
            layers.append(_layer("rule", "exact", [curves.threshold], []) | {"text": text})
        optima = {"mean-field": curves.mean_field_optimum, "exact": curves.exact_optimum}
        found = {look: optimum for look, optimum in optima.items() if optimum is not None}
        for look, optimum in sorted(found.items(), key=lambda item: -item[1]):
            layers.append(_layer("rule", look, [optimum], []) | {"text": f"ρ* = {optimum:.2g}"})
    measured = {} if sigma2 is None else {realization.pinning_fraction: sigma2}
    layers.append(layer("dots", "game", measured, "measured"))
    highest = max([floor + 2, *(value for each in layers for value in each["y"])])
    powers = range(floor, math.ceil(highest + 0.3) + 1)  # with room for the labels
    ticks = [[power, "10" + str(power).translate(_SUPERSCRIPTS)] for power in powers]
    title = "pinning fraction ρ"
    if curves is not None:
        whose = "curves: by degree, " if realization.order is None else ""
        signs = (
            "balanced signs" if realization.signs == "balanced" else f"η = {curves.plus_share:.3g}"
        )
        title += f" ({whose}{signs})"
    return {
        "title": "Variance against ρ",
        "x": _axis(title, 0, 1),
        "y": {"title": "σ²", "low": powers[0], "high": powers[-1], "ticks": ticks},
        "layers": layers,
    }


def _axis(title: str, low: float, high: float, integer: bool = False) -> Chart:
    values = MaxNLocator(5, integer=integer, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    ticks = [
        [v, f"{v:,.6g}"] for v in (np.round(values, 9) + 0.0).tolist() if low <= v <= high + 1e-9
    ]
    return {"title": title, "low": float(low), "high": float(high), "ticks": ticks}


def _layer(kind: str, look: str, x: ArrayLike, y: ArrayLike, label: str = "") -> Chart:
    xs, ys = np.asarray(x).round(4).tolist(), np.asarray(y).round(7).tolist()
    return {"kind": kind, "look": look, "x": xs, "y": ys, "label": label}
