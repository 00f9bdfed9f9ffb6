"""Agents that revise their choice only with probability q. How much pinning does that save?"""

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from mesa_mg import FreeAgent, InputError, MinorityGame, plots, sweep

REVISION_RATES = [1.0, 0.9, 0.8, 0.6]
FRACTIONS = [0.0, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3]


class Hesitant(FreeAgent):
    """Follows the paper's rule with probability q, and otherwise stays where it is."""

    def __init__(self, model: MinorityGame, q: float = 0.5) -> None:
        super().__init__(model)
        if isinstance(q, str) or not 0 <= q <= 1:
            raise InputError(f"q must be a number from 0 to 1, but is {q!r}.")
        self.q = q

    def choose(self) -> int:
        return super().choose() if self.random.random() < self.q else self.state


def simulate(n: int = 200, steps: int = 300, realizations: int = 10) -> pd.DataFrame:
    """Hesitation cannot move the mean, so it is δ² that shows what it saves."""
    model = {
        "n": n,
        "free_agent": Hesitant,
        "agent_parameters": {"q": REVISION_RATES},
        "pinning_fraction": FRACTIONS,
        "plus_share": 0.5,
    }
    scenario = {"seed": 1, "transient": steps // 4, "steps": steps, "model": model}
    summary = sweep(scenario, realizations=realizations).summary
    coin_tossing = n / 4
    return summary.assign(
        relative=summary["delta2"] / coin_tossing,
        relative_stderr=summary["delta2_stderr"] / coin_tossing,
    )


def plot(summary: pd.DataFrame) -> Figure:
    figure, ax = pyplot.subplots(figsize=(6.4, 4), layout="constrained")
    plots.plot_sweep(summary, ax, x="pinning_fraction", y="relative")
    ax.axhline(1, color="grey", linestyle=":")
    ax.set(yscale="log", ylabel=r"$\delta^2$ relative to coin tossing, $N/4$")
    ax.set_title("How much pinning does hesitation save?")
    return figure


if __name__ == "__main__":
    plot(simulate()).savefig("inertia.png")
