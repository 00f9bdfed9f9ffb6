"""The grand-canonical minority game of Challet and Marsili, in which speculators may stay out.

D. Challet and M. Marsili, Physical Review E 68, 036132 (2003). What do pins do to it?
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from mesa_mg import FreeAgent, MinorityGame, RunResult, run

KINDS_OF_NEWS, PRODUCERS = 32, 32
INTEREST = 0.01  # what a speculator earns in a round by staying out


class Producer(FreeAgent):
    """Has one random table from the news to a side, and always plays it."""

    def __init__(self, model: MinorityGame) -> None:
        super().__init__(model)
        if not hasattr(model, "news"):  # the first agent draws it for all, a value for each round
            self.model.news = self.rng.integers(KINDS_OF_NEWS, size=2**16)
        self.table = self.rng.choice([1, -1], KINDS_OF_NEWS).tolist()

    def advice(self) -> int:
        return self.table[self.model.news[self.model.steps % len(self.model.news)]]

    def choose(self) -> int:
        return self.advice()


class Speculator(Producer):
    """Plays its table only while that would have earned more than staying out."""

    may_abstain = True

    def __init__(self, model: MinorityGame) -> None:
        super().__init__(model)
        self.score = 0.0

    def choose(self) -> int:
        return self.advice() if self.score > 0 else 0

    def learn(self) -> None:
        lead_of_plus = 2 * self.attendance_history[-1] - self.participant_history[-1]
        self.score -= INTEREST + self.advice() * lead_of_plus


def play(speculators: int, pins: int, steps: int, realizations: int, **more: Any) -> RunResult:
    """The pins join the producers and the speculators, and all take +."""
    free = PRODUCERS + speculators
    return run(
        n=free + pins,
        free_agent={Producer: PRODUCERS / free, Speculator: speculators / free},
        pins=dict.fromkeys(range(pins), 1),
        transient=steps,
        steps=steps,
        realizations=realizations,
        seed=1,
        **more,
    )


def simulate(
    speculators: Sequence[int] = (16, 64, 320, 640),
    pins: Sequence[int] = (0, 4, 8, 16, 32),
    steps: int = 20_000,
    realizations: int = 16,
) -> pd.DataFrame:
    """A row for each game. Those without pins get four times the realizations."""
    rows = []
    for count in speculators:
        for pinned in pins:
            result = play(count, pinned, steps, realizations * (1 if pinned else 4))
            rows.append({"speculators": count, **result.to_dict()})
    table = pd.DataFrame(rows)
    active = table["participants"] - PRODUCERS - table["pinned"]
    return table.assign(active=active, active_stderr=table["participants_stderr"])


def plot(table: pd.DataFrame) -> Figure:
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained")
    for count, rows in table.groupby("speculators"):
        for ax, name in ((left, "sigma2"), (right, "active")):
            errors, label = rows[f"{name}_stderr"], f"{count} speculators"
            ax.errorbar(rows["pinned"], rows[name], errors, marker="o", label=label)
    pins = np.linspace(0, table["pinned"].max())
    left.plot(pins, (PRODUCERS + pins**2) / 4, ":", color="grey", label="no speculators")
    left.set(xlabel="pins at +", ylabel=r"$\sigma^2$", yscale="log")
    right.set(xlabel="pins at +", ylabel="speculators that take part", ylim=(0, None))
    right.legend(*left.get_legend_handles_labels(), frameon=False)
    figure.suptitle("What do pins do to the grand-canonical game?")
    return figure


if __name__ == "__main__":
    plot(simulate()).savefig("grand_canonical.png")
