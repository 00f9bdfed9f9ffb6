"""A capacity that changes in time. Does re-pinning at the theory's η* beat fixed pins?"""

import math
from typing import Any

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from mesa_mg import MinorityGame, Response, analytics, plots

FRACTIONS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
PERIOD = 100


class Tides(MinorityGame):
    """The capacity of + swings between 30% and 70% of the agents. The pins stay as they are."""

    def step(self) -> None:
        share = 0.5 + 0.2 * math.sin(2 * math.pi * self.steps / PERIOD)
        self.response = Response.for_capacity(share)
        self.control()
        super().step()

    def control(self) -> None:
        """Act on the new capacity, before the agents choose."""


class ControlledTides(Tides):
    """The same agents stay pinned, but the share of them at + follows η* = a/(a + b)."""

    def control(self) -> None:
        self.repin(plus_share=analytics.optimal_plus_share(self.response))


GAMES = {"fixed pins": Tides, "re-pinned at η*": ControlledTides}


def play(game: type[Tides], periods: int, **parameters: Any) -> Tides:
    model = game(plus_share=0.5, transient=PERIOD, seed=1, **parameters)
    for _ in range((1 + periods) * PERIOD):
        model.step()
    return model


def simulate(n: int = 500, periods: int = 2, realizations: int = 12) -> pd.DataFrame:
    """A row for each run."""
    rows = []
    for name, game in GAMES.items():
        for fraction in FRACTIONS:
            for index in range(realizations):
                model = play(game, periods, n=n, pinning_fraction=fraction, realization=index)
                rows.append((name, n, fraction, model.sigma2))
    return pd.DataFrame(rows, columns=["pins", "n", "pinning_fraction", "sigma2"])


def plot(runs: pd.DataFrame) -> Figure:
    n = runs["n"].iloc[0]
    figure = pyplot.figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplot_mosaic([[name, "σ²"] for name in GAMES])
    for name, game in GAMES.items():
        model = play(game, periods=2, n=n, pinning_fraction=0.6)
        plots.plot_attendance(model, axes[name]).set(ylabel=f"$A$, {name}", ylim=(0, n))
        curve = runs[runs["pins"] == name].groupby("pinning_fraction")["sigma2"]
        axes["σ²"].errorbar(FRACTIONS, curve.mean(), curve.sem(), marker="o", label=name)
    axes["σ²"].set(xlabel=r"$\rho_p$", ylabel=r"$\sigma^2$", yscale="log")
    axes["σ²"].legend(frameon=False)
    figure.suptitle("Does re-pinning follow a moving capacity?")
    return figure


if __name__ == "__main__":
    plot(simulate()).savefig("moving_capacity.png")
