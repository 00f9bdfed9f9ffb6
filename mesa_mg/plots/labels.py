"""Make long labels, such as paths and mixtures of classes, fit a plot."""

import re

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.category import StrCategoryLocator

from mesa_mg.plots.style import symbol

_FOLDERS = r".*[/\\]"
_MODULE = r".*:(?=\w+$)"
_CHARACTERS_PER_INCH = 11  # of tick labels, with room between them
_PLAIN_SYMBOLS = {
    symbol("pinning_fraction"): "ρₚ",
    symbol("plus_share"): "η₊",
    symbol("mean_degree"): "⟨k⟩",
    symbol("gamma"): "γ",
    symbol("sigma2"): "σ²",
}


def short_labels(column: pd.Series) -> pd.Series:
    """Leave out modules and folders, as far as the labels of a setting still differ then."""
    labels = [label for label in column.dropna().unique() if isinstance(label, str)]
    for dropped in (f"{_MODULE}|{_FOLDERS}", _FOLDERS):
        short = {label: _without(dropped, label) for label in labels}
        if len(set(short.values())) == len(labels):
            return column.replace(short)
    return column


def _without(dropped: str, label: str) -> str:
    """A mixture is labelled as "0.25 a.py:A + 0.75 b.py:B". A share of 0 is left out too."""
    parts = [re.fullmatch(r"([\d.e-]+) (.+)", part) for part in label.split(" + ")]
    if len(parts) == 1 or not all(parts):
        return re.sub(f"^(?:{dropped})", "", label) or label
    shares = [part.groups() for part in parts if part and part[1] not in ("0", "0.0")]
    if len(shares) == 1:
        return _without(dropped, shares[0][1])
    return " + ".join(f"{share} {_without(dropped, kind)}" for share, kind in shares)


def fit_categories(ax: Axes) -> None:
    """If the horizontal axis has names, break them into lines, and slant those that collide."""
    if not isinstance(ax.xaxis.get_major_locator(), StrCategoryLocator):
        return
    names = [tick.get_text().replace(" + ", "\n+ ") for tick in ax.get_xticklabels()]
    widest = max(len(line) for name in names for line in name.split("\n"))
    room = _CHARACTERS_PER_INCH * ax.bbox.width / ax.figure.dpi
    ax.xaxis.set_major_formatter(lambda position, _: names[round(position) % len(names)])
    if widest * len(names) > room:
        ax.tick_params("x", labelrotation=35)
        for label in ax.get_xticklabels():
            label.set(ha="right", rotation_mode="anchor")


def avoid_mathtext(ax: Axes) -> None:
    """Write the commonest symbols and the numbers as plain text, in Matplotlib's own font.

    Its parser for mathematics takes a tenth of a second to start, which shows in a short sweep.
    """
    legend = ax.get_legend()
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label, *(legend.texts if legend else ())):
        for mathematics, plain in _PLAIN_SYMBOLS.items():
            text.set(text=text.get_text().replace(mathematics, plain), fontfamily="DejaVu Sans")
    if ax.get_yscale() != "linear":
        ax.yaxis.set_major_formatter("{x:,.12g}")
