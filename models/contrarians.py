"""Strict contrarians among imitators. Does the optimal fraction survive a nonlinear rule?"""

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from mesa_mg import FreeAgent, plots, sweep


class Contrarian(FreeAgent):
    """Takes the side that fewer of its neighbours took, and tosses a coin at a tie."""

    def plus_probability(self) -> float:
        share = self.neighbor_plus_share
        return 0.5 if share == 0.5 else float(share < 0.5)


class Imitator(FreeAgent):
    """Takes the side of a neighbour picked at random."""

    def plus_probability(self) -> float:
        return self.neighbor_plus_share


POPULATIONS = {
    "the paper's rule": {FreeAgent: 1.0},
    "contrarians": {Contrarian: 1.0},
    "contrarians, 20% imitators": {Contrarian: 0.8, Imitator: 0.2},
    "contrarians, 40% imitators": {Contrarian: 0.6, Imitator: 0.4},
}


def simulate(n: int = 400, steps: int = 200, realizations: int = 10) -> pd.DataFrame:
    model = {
        "n": n,
        "free_agent": list(POPULATIONS.values()),
        "pinning_fraction": {"start": 0.05, "stop": 0.7, "step": 0.05},
        "plus_share": 1.0,
    }
    scenario = {"seed": 1, "transient": steps // 4, "steps": steps, "model": model}
    summary = sweep(scenario, realizations=realizations).summary
    names = dict(zip(summary["free_agent"].unique(), POPULATIONS, strict=True))
    return summary.replace({"free_agent": names})


def plot(summary: pd.DataFrame) -> Figure:
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained")
    for ax, measure in ((left, "sigma2"), (right, "epsilon")):
        plots.plot_sweep(summary, ax, x="pinning_fraction", y=measure).legend().remove()
    figure.legend(left.get_lines(), POPULATIONS, loc="outside lower center", ncols=4, frameon=False)
    right.axhline(0, color="grey", linestyle=":")
    figure.suptitle("Does the optimal fraction survive a nonlinear rule?")
    return figure


if __name__ == "__main__":
    plot(simulate()).savefig("contrarians.png")
