"""Feedback pins need a public count. What do they gain, and what if it is late or wrong?"""

import math
from collections.abc import Sequence
from typing import Any

import networkx as nx
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from mesa_mg import InputError, MinorityGame, PinnedAgent, sweep

FRACTIONS = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2]
SPANS = [0.4, 0.6, 0.8, 1.2, 2, 3, 5, 10]
ERRORS = [0, 10, 20, 40, 80, 160]


class Misinformed(PinnedAgent):
    """A feedback pin whose count is `delay` rounds late, and off by about `error` agents.

    With `side=-1` it does the opposite of what that count tells it.
    """

    def __init__(
        self, model: MinorityGame, delay: int = 0, error: float = 0.0, side: int = 1
    ) -> None:
        super().__init__(model)
        if delay not in range(1000):
            raise InputError(f"delay must be a whole number from 0 to 999, but is {delay!r}.")
        if not hasattr(model, "noise"):  # the first pin draws it, and all hear the same wrong count
            self.model.noise = self.rng.normal(size=2**14)
        self.delay, self.error = int(delay), float(error)
        self.side = side * model.pins[self.node]
        self.threshold = model.thresholds.get(self.node, -math.inf)

    def choose(self) -> int:
        counted = max(len(self.attendance_history) - 1 - self.delay, 0)
        noise = self.model.noise[counted % len(self.model.noise)]
        count = self.attendance_history[counted] + self.error * noise
        return self.side if count - self.model.capacity > self.threshold else -self.side


def simulate(
    n: int = 1001, steps: int = 2000, realizations: int = 8, spans: Sequence[float] = SPANS
) -> pd.DataFrame:
    """A row for each game. The ten hubs are pinned, except in the study of the gain."""
    scenario = {"seed": 1, "transient": steps // 2, "steps": steps, "realizations": realizations}
    network = {"network": nx.barabasi_albert_graph(n, 3, seed=1)}
    ten = {"pinning_fraction": 10 / n, "signs": "feedback", "pinned_agent": Misinformed}
    late = {"delay": [0, 1, 2], "side": [1, -1]}
    studies: dict[str, dict[str, Any]] = {
        "gain": {"pinning_fraction": FRACTIONS, "signs": ["balanced", "feedback"]},
        "late": ten | {"feedback_span": list(spans), "agent_parameters": late},
        "noisy": ten | {"feedback_span": [0.8, 2], "agent_parameters": {"error": ERRORS}},
    }
    summaries = (
        sweep(scenario | {"model": network | own}).summary.assign(study=name)
        for name, own in studies.items()
    )
    table = pd.concat(summaries, ignore_index=True)
    return table.rename(columns=lambda name: name.removeprefix("agent_parameters."))


def plot(table: pd.DataFrame) -> Figure:
    figure = pyplot.figure(figsize=(10.5, 4.4), layout="constrained")
    axes = figure.subplot_mosaic([["gain", "late", "noisy"]], sharey=True)

    def draw(rows: pd.DataFrame, x: str, label: str, **style: Any) -> None:
        ax = axes[rows["study"].iloc[0]]
        ax.errorbar(rows[x], rows["sigma2"], rows["sigma2_stderr"], fmt="o-", label=label, **style)

    gain, late, noisy = (table[table["study"] == name] for name in axes)
    for signs, label in (("feedback", "feedback"), ("balanced", "fixed, balanced")):
        draw(gain[gain["signs"] == signs], "pinned", label)
    for (delay, side), rows in late.groupby(["delay", "side"]):
        look = {"color": f"C{[0, 2, 4][int(delay)]}", "mfc": None if side > 0 else "white"}
        draw(rows, "feedback_span", f"{delay:.0f} late, s = {side:+.0f}", **look)
    for span, rows in noisy.groupby("feedback_span"):
        draw(rows, "error", f"span {span:g}", color="C0" if span < 1 else "C5")
    fixed = gain[(gain["signs"] == "balanced") & (gain["pinned"] == 10)]
    for name in ("late", "noisy"):
        for sigma2 in fixed["sigma2"]:
            axes[name].axhline(sigma2, color="C1", linestyle=":", label="ten fixed pins")
    axes["gain"].set(xscale="log", yscale="log", xlabel="pins", ylabel=r"$\sigma^2$")
    axes["late"].set(xscale="log", xlabel="feedback_span")
    axes["noisy"].set(xlabel="error of the count, in agents")
    for ax, title in zip(axes.values(), ("True count", "Late count", "Wrong count"), strict=True):
        ax.set_title(title)
        ax.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(0, 0.72))
    figure.suptitle("What does feedback gain, and what if its count is late or wrong?")
    return figure


if __name__ == "__main__":
    plot(simulate()).savefig("late_count.png")
