"""The look that all plots share. Nothing here changes Matplotlib's global settings."""

import io
import logging
import os
import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_mg.files.writing import write_atomically

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#666666"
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
    """A user's text, so that Matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")


def symbol(column: str) -> str:
    """The paper's symbol for a column, or else its name."""
    return _SYMBOLS.get(column) or literal(column.removeprefix("agent_parameters."))


def new_figure(width: float = 6.4, height: float = 4.2) -> Figure:
    """A figure that pyplot does not hold on to, for saving. The size is in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    """For the public plots: a new Axes comes from pyplot, so that `plt.show()` shows it."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def save_figure(figure: Figure, path: str | os.PathLike[str], dpi: int = 200) -> None:
    buffer, suffix = io.BytesIO(), Path(path).suffix[1:].lower()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(suffix)
    logging.getLogger("fontTools.ttLib.tables._h_e_a_d").setLevel(logging.ERROR)  # of fonts' dates
    # Journals ask for TrueType, not Matplotlib's Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer, format=suffix, dpi=dpi, metadata=undated)
    write_atomically(path, buffer.getvalue())
