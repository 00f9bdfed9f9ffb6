"""Figure 6: the optimal pinning fraction."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mesa_mg import analytics
from mesa_mg.figures.data import RHO, A, B, PaperData, degrees_for
from mesa_mg.figures.panels import Drawn, averaging, panels
from mesa_mg.plots.style import COLOURS, GREY, symbol

_BLUE, _RED = COLOURS[0], COLOURS[4]
_OPTIMUM = r"$\rho_p^*$"


def figure6(data: PaperData) -> Drawn:
    """Draw how ρ* arises, its map over F, and its simulated values against 1/β."""
    titles = [
        "$F(+|-) = F(-|+) = 1$",
        rf"{_OPTIMUM} for $\gamma$ = 3",
        r"Barabási-Albert, $\langle k\rangle$ = 40",
        r"Erdős-Rényi, $\langle k\rangle$ = 4",
    ]
    figure, axes = panels(titles, 2, 6.2)
    tables = [
        _intersections(axes[0], data.predicted["gamma"].unique()),
        _contours(axes[1]),
        _against_inverse_beta(axes[2], data, "figure6c"),
        _against_inverse_beta(axes[3], data, "figure6d"),
    ]
    table = pd.concat(tables, keys=list("abcd"), names=["panel"]).reset_index("panel")
    caption = (
        "The optimal fraction ρ*. (a) It lies where P_p(ρ) meets βρ. (b) Its map over F for γ = 3; "
        "there is none below the dashed line. (c, d) Against 1/β, with F(+|−) = 0.9 and N = 2001. "
        "A nonzero ρ* needs 1/β to the right of boundary 1 (Eq. 19) and, in the mean field, of "
        "boundary 2 (Eq. 22). Panel (d) has ⟨k⟩ = 4, since at the paper's ⟨k⟩ = 40 boundary 2 lies "
        "beyond every 1/β that this F(+|−) allows. The exact theory is an addition, on the first "
        f"few networks. {averaging(data.simulated('figure6c'))} in (c) and "
        f"{data.simulated('figure6d')['seed'].iloc[0]} in (d)."
    )
    return Drawn(figure, table, caption)


def _intersections(ax: Axes, exponents: np.ndarray) -> pd.DataFrame:
    fractions, tables = np.linspace(0, 1, 201) ** 3, []
    for colour, gamma in zip(COLOURS, exponents, strict=False):
        degrees = analytics.PowerLaw(gamma)
        seen, optimum = (
            degrees.pinned_neighbor_probability(fractions),
            analytics.optimal_fraction(degrees),
        )
        assert optimum is not None
        ax.plot(fractions, seen, color=colour, label=f"{symbol('gamma')} = {gamma:.1f}")
        ax.plot(optimum, analytics.beta() * optimum, "o", color=colour, markersize=5, zorder=3)
        columns = {"gamma": gamma, RHO: fractions, "pinned_neighbor_probability": seen}
        tables.append(pd.DataFrame(columns | {"mean_field": optimum}))
    ax.axline((0, 0), slope=analytics.beta(), color="k", ls="--", lw=1, label=r"$\beta\rho_p$")
    ax.set(xlabel=symbol(RHO), ylabel="$P_p$", xlim=(0, 1), ylim=(0, 1.02))
    ax.legend(frameon=False, fontsize=9, loc="lower right")
    return pd.concat(tables)


def _contours(ax: Axes) -> pd.DataFrame:
    a, b = np.meshgrid(*[np.linspace(0, 1, 101).round(2)] * 2)
    optima = analytics.optimal_fraction_curve(1 - 1 / np.maximum(a + b, 1e-9))
    ax.set_facecolor("#BBBBBB")
    on_boundary = np.isclose(a + b, 1)  # where ρ* tends to 0
    levels = np.linspace(0, np.nanmax(optima), 11)
    contours = ax.contourf(a, b, np.where(on_boundary, 0, optima), levels, cmap="viridis")
    ax.plot([0, 1], [1, 0], "w--", linewidth=1.8)
    ax.text(0.28, 0.28, f"no {_OPTIMUM}", ha="center", va="center")
    ax.figure.colorbar(contours, ax=ax).ax.tick_params(labelsize=9)
    ax.set(xlabel=symbol(A), ylabel=symbol(B))
    return pd.DataFrame({"gamma": 3.0, A: a.ravel(), B: b.ravel(), "mean_field": optima.ravel()})


def _against_inverse_beta(ax: Axes, data: PaperData, name: str) -> pd.DataFrame:
    optima, degrees = data.optima(name), degrees_for(data.simulated(name))
    x = optima["inverse_beta"]
    boundaries = {"boundary 1": (0.0, _RED)}
    if isinstance(degrees, analytics.PowerLaw):
        smooth = np.linspace(0, x.max(), 200)
        curve = analytics.optimal_fraction_curve(smooth, degrees)
        ax.plot(smooth, curve, color=_RED, label="mean field")
    else:
        ax.plot(x, optima["mean_field"], "o", color=_RED, fillstyle="none", label="mean field")
        boundaries["boundary 2"] = 1 / degrees.heterogeneity, _BLUE
    ax.plot(x, optima["exact"], color=GREY, linestyle=":", label="exact")
    errors = optima["simulated_stderr"].fillna(0)
    ax.errorbar(x, optima["simulated"], errors, fmt="ks", fillstyle="none", label="simulation")
    absent = x[optima["simulated"].isna()]
    ax.plot(absent, 0 * absent, "kx", markersize=5, label=f"simulation: no {_OPTIMUM}")
    for label, (position, colour) in boundaries.items():
        arrow = {"arrowstyle": "->", "color": colour}
        tip, text = (position, -0.004), (position, -0.058)
        ax.annotate(label, tip, text, ha="center", size=8, color=colour, arrowprops=arrow)
    ax.axhline(0, color="#DDDDDD", linewidth=0.8, zorder=0)
    ax.set(xlabel=r"$1/\beta$", ylabel=_OPTIMUM, xlim=(-0.1, 0.5), ylim=(-0.07, 0.33))
    ax.set_yticks([0, 0.1, 0.2, 0.3])
    ax.legend(frameon=False, fontsize=9, loc="upper left")
    return optima
