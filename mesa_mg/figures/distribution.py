"""Figure 3: the distribution of attendance."""

from mesa_mg.figures.data import ETA, RHO, PaperData
from mesa_mg.figures.panels import Drawn, legend_above, panels
from mesa_mg.plots.style import COLOURS, GREY, symbol


def figure3(data: PaperData) -> Drawn:
    """Draw P(A) from the master equation."""
    table = data.distributions
    groups = list(table.groupby(ETA))
    figure, axes = panels([f"{symbol(ETA)} = {share:.1f}" for share, _ in groups], 2, 5.2)
    for ax, (_, rows) in zip(axes, groups, strict=True):
        for colour, (fraction, curve) in zip(COLOURS, rows.groupby(RHO), strict=False):
            label = f"{symbol(RHO)} = {fraction:g}"
            ax.plot(curve["attendance"], curve["probability"], color=colour, lw=1.2, label=label)
        visible = rows.loc[rows["probability"] > 2e-5, "attendance"]
        ax.axvline(rows["n"].iloc[0] / 2, color=GREY, linestyle=":", linewidth=0.9, zorder=0)
        ax.set(xlabel="$A$", ylabel="$P(A)$", xlim=(visible.min(), visible.max()), ylim=(0, None))
    legend_above(figure, axes)
    caption = (
        "The stationary distribution of attendance from the master equation (Eqs. 6-9), with "
        "N = 1001 and γ = 3, for four pinning patterns. The dotted line is the capacity."
    )
    return Drawn(figure, table[table["probability"] > 0], caption)
