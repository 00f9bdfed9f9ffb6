"""What `design_pins` returns."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from mesa_mg.design.problem import Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.scoring import Score
from mesa_mg.errors import InputError
from mesa_mg.terms.feedback_pin import thresholds_in
from mesa_mg.terms.pinning import FREE
from mesa_mg.terms.progress import reporting
from mesa_mg.terms.results import Result, TextRows, figure_text

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

_BASELINES = {  # with their labels, in the order in which they are shown
    "fixed": "fixed pins",
    "rule_of_thumb": "rule of thumb",
    "balanced": "balanced hubs",
    "by_degree": "by degree",
    "at_random": "at random",
}
_CURVES = ("by_degree", "at_random", "balanced", "fixed", "rule_of_thumb")


@dataclass(frozen=True, repr=False)
class Baseline(Result):
    """A plain way of pinning at the same budget: the means over `draws` draws of whom to pin."""

    sigma2: float
    delta2: float
    epsilon2: float
    plus_share: float | None  # None if nobody is pinned
    pinned: int
    cost: float
    draws: int
    sigma2_stderr: float | None = None  # if it is simulated
    participants: float | None = None  # their mean number, where agents may stay out
    feedback_span: float | None = None  # the best c, for the rule of thumb


class Verdict(NamedTuple):
    """The pins to report, and the baselines beside them."""

    best: Score
    balanced: Baseline
    by_degree: Baseline
    at_random: Baseline
    warnings: list[str]
    fixed: Baseline | None = None  # these two only with feedback
    rule_of_thumb: Baseline | None = None


@dataclass(frozen=True, repr=False)
class PinDesign(Result):
    """The pins that were found, their measures, and the baselines at the same budget.

    Attributes
    ----------
    pins
        {node: 1 or -1}, as every function takes it for `pins`. It carries the thresholds.
    participants
        The mean number of agents that take part, if a class has `may_abstain`; otherwise None.
    method
        "exact", or "simulation" for a rule of your own and for a network above the exact solver's
        size limit. δ² and σ² then have a standard error.
    budget
        The one that was given; for a target, the cost of the pins.
    balanced, by_degree, at_random
        The hubs with signs that balance ε; the hubs, and any agents, with random signs at the
        best η. Each has `sigma2`, `sigma2_stderr`, `delta2`, `epsilon2`, `plus_share`, `pinned`,
        `cost` and `draws`.
    fixed, rule_of_thumb
        With feedback, two more baselines: the design of fixed pins, and the hubs with
        `signs="feedback"` at the best `feedback_span`. Otherwise None.
    """

    pins: dict[Hashable, int]
    capacity: float
    mean_attendance: float
    sigma2: float
    delta2: float
    epsilon: float
    epsilon2: float
    sigma2_stderr: float | None
    delta2_stderr: float | None
    participants: float | None
    method: str
    pinned: int
    pinned_plus: int
    cost: float
    budget: float
    target_sigma2: float | None
    by_degree: Baseline
    at_random: Baseline
    balanced: Baseline
    fixed: Baseline | None
    rule_of_thumb: Baseline | None
    nodes: int
    edges: int
    effort: float
    seed: int
    _warnings: tuple[str, ...]  # the texts of those that were given
    _problem: Problem = field(compare=False)
    _again: Callable[[float, ProgressRange], PinDesign] = field(compare=False)  # at another budget

    @property
    def thresholds(self) -> dict[Hashable, float]:
        """{node: threshold} for the feedback pins. The other pins are fixed."""
        return thresholds_in(self.pins)

    def curve(
        self,
        budgets: Iterable[float] | None = None,
        *,
        progress: bool | Callable[[int, int], None] | None = None,
    ) -> pd.DataFrame:
        """σ² against the budget, with this network, costs, effort and seed: a search for each row.

        Parameters
        ----------
        budgets
            By default they run from a quarter of this one to three times it.
        progress
            As for `design_pins`.

        Returns
        -------
        pandas.DataFrame
            The columns `budget` and `designed`, and one for each baseline, which
            `plots.plot_design` draws.
        """
        import pandas as pd

        if budgets is None:
            chosen = self._problem.budgets_around(self.budget)
        elif isinstance(budgets, Iterable) and (listed := list(budgets)):
            chosen = {self._problem.checked_budget(budget) for budget in listed}
        else:
            raise InputError(f"budgets must be a list of one or more numbers, but is {budgets!r}.")
        rows, names = [], [name for name in _CURVES if getattr(self, name)]
        with reporting(progress, "Other budgets", counts=False) as report:
            for index, budget in enumerate(sorted(chosen)):
                part = ProgressRange(report).part(index / len(chosen), (index + 1) / len(chosen))
                found = self if budget == self.budget else self._again(budget, part)
                rows.append(
                    (budget, found.sigma2, *(getattr(found, name).sigma2 for name in names))
                )
                part(1)
        return pd.DataFrame(rows, columns=["budget", "designed", *names])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw σ² = δ² + ε² beside the baselines'. `plots.plot_network` shows where the pins are.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from mesa_mg.plots.predictions import plot_variances

        others = {"\n".join(label.rsplit(" ", 1)): it for label, it in self._baselines.items()}
        return plot_variances({"designed": self, **(others if self.fixed else self._baselines)}, ax)

    def to_networkx(self, graph: nx.Graph | None = None) -> nx.Graph:
        """Give the network with the attribute `pin` on each node: 1, -1, or 0 if it is free.

        A feedback pin also has the attribute `feedback_threshold`.

        Parameters
        ----------
        graph
            The graph that was designed for, to keep its other attributes. It is copied.

        Returns
        -------
        networkx.Graph
        """
        marked = (
            self._problem.realization.adjacency.to_networkx() if graph is None else graph.copy()
        )
        for node in self.pins:
            if node not in marked:
                raise InputError(
                    f"The graph lacks the pinned node {node!r}. Pass the one that was designed for."
                )
        for node, attributes in marked.nodes.items():
            attributes["pin"] = int(self.pins.get(node, FREE))
        for node, threshold in self.thresholds.items():
            marked.nodes[node]["feedback_threshold"] = threshold
        return marked

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json: all but the pins, which go to their own file."""
        return {name: value for name, value in super().to_dict().items() if name != "pins"}

    @property
    def _baselines(self) -> dict[str, Baseline]:
        return {label: it for name, label in _BASELINES.items() if (it := getattr(self, name))}

    def _heading(self) -> str:
        target = self.target_sigma2
        aim = f"budget {self.budget:.10g}" if target is None else f"target σ² ≤ {target:.10g}"
        if self.fixed is not None:
            aim += f"; {len(self.thresholds)} of {self.pinned} pins with feedback"
        return f"{self.nodes} nodes, {self.edges} edges; {aim}; {self.method}, seed {self.seed}"

    def _table(self) -> TextRows:
        share = self.pinned_plus / self.pinned if self.pinned else None
        own = Baseline(self.sigma2, self.delta2, self.epsilon2, share, self.pinned, self.cost, 1)
        own = replace(own, sigma2_stderr=self.sigma2_stderr, participants=self.participants)
        others = self._baselines.values()
        table: TextRows = [
            ["", "designed", *self._baselines],
            ["σ²  sigma2", *(figure_text(it.sigma2, it.sigma2_stderr) for it in (own, *others))],
        ]
        labels = ["δ²  delta2", "ε²  epsilon2", "η   plus_share", "    pinned", "    cost"]
        for label in labels + ["    participants"] * (self.participants is not None):
            values = (getattr(each, label.split()[-1]) for each in (own, *others))
            table.append([label, *map(figure_text, values)])
        table[2] = [table[2][0], figure_text(self.delta2, self.delta2_stderr), *table[2][2:]]
        return table
