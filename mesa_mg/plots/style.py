"""The look that all plots share. Nothing here changes Matplotlib's global settings."""

import io
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_mg.files.writing import write_atomically

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#666666"
_SAVING: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # in half the time of the usual 6
}
_NO_LAYOUT: Any = {"figure.autolayout": False, "figure.constrained_layout.use": False}
_SYMBOLS = {
    "pinning_fraction": r"$\rho_p$",
    "plus_share": r"$\eta_+$",
    "mean_degree": r"$\langle k\rangle$",
    "gamma": r"$\gamma$",
    "n": "$N$",
    "f_plus_given_minus": "$F(+|-)$",
    "f_minus_given_plus": "$F(-|+)$",
    "mean_attendance": r"$\langle A\rangle$",
    "sigma2": r"$\sigma^2$",
    "delta2": r"$\delta^2$",
    "epsilon": r"$\varepsilon$",
    "epsilon2": r"$\varepsilon^2$",
    "kappa": r"$\kappa$",
}


def literal(text: object) -> str:
    """Escape a user's text, so that Matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")


def symbol(column: str) -> str:
    """The paper's symbol for a column, or else its name."""
    return _SYMBOLS.get(column) or literal(column.removeprefix("agent_parameters."))


def new_figure(width: float = 6.4, height: float = 4.2) -> Figure:
    """A figure that pyplot does not hold on to, for saving. The size is in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    """Style an Axes. In place of None, make one with pyplot, so that `plt.show()` shows it."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def save_figure(figure: Figure, path: str | os.PathLike[str], dpi: int = 200) -> None:
    """Write a figure atomically, in the format of its suffix, with no date in it."""
    buffer, suffix = io.BytesIO(), Path(path).suffix[1:].lower()
    # Journals ask for TrueType, not Matplotlib's Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42, **_NO_LAYOUT}), _without_font_remarks():
        if engine := figure.get_layout_engine():  # once, as savefig would draw it twice each time
            figure.set_dpi(dpi)
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format=suffix, dpi=dpi, **_SAVING.get(suffix, {}))
    write_atomically(path, buffer.getvalue())


@contextmanager
def _without_font_remarks() -> Iterator[None]:
    """On glyphs that a font lacks, and on the dates in its file."""
    logger = logging.getLogger("fontTools.ttLib.tables._h_e_a_d")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            yield
    finally:
        logger.setLevel(level)
