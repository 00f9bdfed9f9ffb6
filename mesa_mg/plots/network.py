"""The agents on their network, as the app draws them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from mesa_mg.errors import InputError
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.networks.layout import Points, lay_out, some_edges
from mesa_mg.plots.style import COLOURS, axes_or_new
from mesa_mg.population.interface import board_of
from mesa_mg.terms.pinning import (
    FREE,
    MINUS,
    PLUS,
    Pins,
    Thresholds,
    pins_from_mapping,
    thresholds_from_mapping,
)

_COLOURS = {PLUS: COLOURS[0], MINUS: COLOURS[1], 0: "#FFFFFF"}  # by side; 0 stays out
_GREY, _INK, _FAINT_INK = "#C3C9D1", "#111827", "#8A94A3"
_MAX_EDGES = 30_000
_MAX_VECTORS = 5000  # more edges than this are an image in a PDF, which then opens quickly
_SQUARE = Path.unit_rectangle().transformed(Affine2D().translate(-0.5, -0.5).scale(1.76))
_SHAPES = Path.unit_circle(), _SQUARE, _SQUARE.transformed(Affine2D().rotate_deg(45))  # by kind


def plot_network(played: Any, ax: Axes | None = None) -> Axes:
    """Draw the agents on their network: sides by colour, pins as squares, and degree by size.

    Feedback pins are diamonds. Agents that stay out are hollow, and the title then counts the rest.
    Arcs have no arrows, and of more than 30,000 edges a sample is drawn. The same network always
    gets the same layout.

    Parameters
    ----------
    played
        A `MinorityGame`, or the result of `design_pins`. A design has no sides for its free
        agents, so they are grey; its feedback pins have the side that they start on.
    ax
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.
    """
    title = None
    if hasattr(played, "datacollector"):
        board = board_of(played)
        adjacency, pins, thresholds = board.adjacency, board.pins, board.realization.thresholds
        sides, colours = played.states, _COLOURS
        keys = [_key("o", colours[PLUS], "at +"), _key("o", colours[MINUS], "at −")]
        if board.may_abstain:
            keys.append(_key("o", colours[0], "out", _FAINT_INK))
            title = f"{board.participants[-1]:,} of {adjacency.size:,} agents take part; "
            title += f"capacity {round(played.capacity, 1):,g} at +"
    elif hasattr(played, "by_degree"):
        adjacency = played._problem.realization.adjacency
        sides = pins = pins_from_mapping(played.pins, adjacency.positions)
        thresholds = thresholds_from_mapping(played.thresholds, pins, adjacency.positions)
        colours, keys = _COLOURS | {FREE: _GREY}, [_key("o", _GREY, "free")]
    else:
        raise InputError(
            f"Pass a MinorityGame or what design_pins returned, not {type(played).__name__}."
        )
    ax = axes_or_new(ax)
    points, radii = lay_out(adjacency)
    ax.add_collection(_edges(adjacency, points))
    kinds = pin_kinds(pins, thresholds)
    for kind, shape in enumerate(_SHAPES):
        drawn = kinds == kind
        faces = [colours[side] for side in sides[drawn].tolist()]
        outlined = [kind > 0 or face == _COLOURS[0] for face in faces]
        agents = PathCollection(
            _placed(shape, points[drawn], radii[drawn]),
            facecolors=faces,
            edgecolors=_INK if kind else _FAINT_INK,
            linewidths=np.minimum(0.8, 30 * radii[drawn]) * outlined,
        )
        ax.add_collection(agents, autolim=False)
    for side, label in ((PLUS, "pinned to +"), (MINUS, "pinned to −")):
        keys += [_key("s", colours[side], label, _INK)] * bool((pins[kinds == 1] == side).any())
    keys += [_key("D", _GREY, "feedback pin", _INK)] * (thresholds is not None)
    # Upside down as in the app, with room for the legend.
    ax.set(xlim=(-1.01, 1.01), ylim=(1.2 if len(keys) <= 4 else 1.32, -1.01), aspect="equal")
    ax.set_axis_off()
    style: dict[str, Any] = {"frameon": False, "handletextpad": 0.1, "columnspacing": 0.8}
    columns = 4 if len(keys) <= 4 else 3
    ax.legend(handles=keys, loc="lower center", borderaxespad=0, ncols=columns, **style)
    if title:
        ax.set_title(title, fontsize="medium")
    return ax


def pin_kinds(pins: Pins, thresholds: Thresholds | None) -> NDArray[np.int64]:
    """For each agent: 0 if it is free, 1 for a fixed pin, and 2 for a feedback pin."""
    return (pins != FREE).astype(np.int64) + (0 if thresholds is None else ~np.isnan(thresholds))


def _edges(adjacency: Adjacency, points: Points) -> LineCollection:
    """The more ink they would take, the fainter."""
    lines = points[some_edges(adjacency, _MAX_EDGES)]
    length = np.hypot(*(lines[:, 0] - lines[:, 1]).T).sum()
    return LineCollection(
        list(lines),
        colors="#64748B",
        linewidths=0.6 if length < 300 else 0.3,
        alpha=float(np.clip(200 / (length + 1), 0.03, 0.5)),
        rasterized=len(lines) > _MAX_VECTORS,
        zorder=0,
    )


def _placed(shape: Path, points: Points, radii: Points) -> list[Path]:
    """In the units of the data, so that no two overlap at any size of figure."""
    outlines = points[:, None] + radii[:, None, None] * np.asarray(shape.vertices)
    return [Path(outline, shape.codes) for outline in outlines]


def _key(marker: str, colour: str, label: str, outline: str = "none") -> Line2D:
    return Line2D([], [], ls="", marker=marker, mfc=colour, mec=outline, label=label)
