"""Challet and Zhang's game of strategy tables. Do pins calm it as they calm the paper's game?"""

from collections.abc import Sequence
from numbers import Integral

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from mesa_mg import FreeAgent, InputError, MinorityGame, plots, sweep


class Strategist(FreeAgent):
    """Holds random tables from the last `memory` winners to a side, and plays the one that would
    have won most often. It ignores its neighbours."""

    def __init__(self, model: MinorityGame, memory: int = 3, strategies: int = 2) -> None:
        super().__init__(model)
        for name, value in {"memory": memory, "strategies": strategies}.items():
            if not isinstance(value, Integral) or value < 1:
                raise InputError(f"{name} must be a whole number from 1 up, but is {value!r}.")
        self.patterns = 2**memory
        self.tables = self.rng.choice([1, -1], (strategies, self.patterns)).tolist()
        self.scores = [0] * strategies
        self.pattern = 0  # the last winners, a bit each
        for winner in self.winner_history[-memory:]:
            self.remember(winner)

    def choose(self) -> int:
        top = max(self.scores)
        best = self.scores.index(top)
        if self.scores.count(top) > 1:
            best = self.random.choice([k for k, score in enumerate(self.scores) if score == top])
        return self.tables[best][self.pattern]

    def learn(self) -> None:
        winner = self.winner_history[-1]
        for k, table in enumerate(self.tables):  # virtual scores: played or not
            self.scores[k] += table[self.pattern] == winner
        self.remember(winner)

    def remember(self, winner: int) -> None:
        self.pattern = (2 * self.pattern + (winner == 1)) % self.patterns


def simulate(
    n: int = 79, steps: int = 800, realizations: int = 6, memories: Sequence[int] = range(2, 11)
) -> pd.DataFrame:
    """n is odd, so that every round has a winner."""
    model = {"n": n, "free_agent": Strategist, "agent_parameters": {"memory": list(memories)}}
    scenario = {"seed": 1, "transient": steps, "steps": steps, "realizations": realizations}
    pins = [{}, {"pinning_fraction": 0.2, "plus_share": [0.5, 1.0]}]
    summaries = [sweep(scenario | {"model": model | each}).summary for each in pins]
    summary = pd.concat(summaries, ignore_index=True)
    return summary.assign(
        alpha=2 ** summary["agent_parameters.memory"] / n,
        volatility=summary["sigma2"] / (n / 4),
        volatility_stderr=summary["sigma2_stderr"] / (n / 4),
    )


def plot(summary: pd.DataFrame) -> Figure:
    figure, ax = pyplot.subplots(figsize=(6.4, 4), layout="constrained")
    plots.plot_sweep(summary, ax, x="alpha", y="volatility")
    ax.axhline(1, color="grey", linestyle=":")
    ax.set(xscale="log", yscale="log", xlabel=r"$\alpha = 2^M/N$")
    ax.set(ylabel=r"$\sigma^2$ relative to coin tossing, $N/4$")
    ax.set_yticks([0.2, 0.5, 1, 2, 5], ["0.2", "0.5", "1", "2", "5"])
    ax.tick_params(which="minor", labelleft=False)
    ax.set_title("Do pins calm the Challet-Zhang game?")
    return figure


if __name__ == "__main__":
    plot(simulate()).savefig("challet_zhang.png")
