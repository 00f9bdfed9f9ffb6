"""What a design is for: a network, an F, and what it costs to pin each agent."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.errors import InputError
from mesa_mg.files.pins import read_node_list, read_node_values
from mesa_mg.game.free_system import Array
from mesa_mg.game.realization import Realization
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms import checks
from mesa_mg.terms.parameters import is_pandas
from mesa_mg.terms.pinning import FREE, Pins, position_of
from mesa_mg.terms.randomness import Purpose

ROUNDING = 1 + 1e-12  # three costs of 0.1 fit a budget of 0.3
_MULTIPLES = (0.25, 0.5, 0.75, 1, 1.5, 2, 3)


@dataclass(frozen=True, eq=False)
class Problem:
    """One network with no pins, and what it costs to pin each of its agents."""

    realization: Realization  # with no pins
    costs: Array  # infinite for an agent that is ruled out
    priced: bool  # False where no costs were given, and so each is 1

    @property
    def size(self) -> int:
        """The number of agents."""
        return len(self.costs)

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """Scores and baselines' pins, which are slow to find and wanted more than once."""
        return {}

    @cached_property
    def allowed(self) -> NDArray[np.bool_]:
        """Who may be pinned."""
        return np.isfinite(self.costs)

    @cached_property
    def full_cost(self) -> float:
        """The cost of pinning everybody who may be pinned."""
        return math.fsum(self.costs[self.allowed])

    @cached_property
    def cheapest(self) -> float:
        """The lowest cost of a pin."""
        return float(self.costs.min())

    @cached_property
    def cost_unit(self) -> float:
        """The lowest cost above 0, if all are multiples of it; otherwise 0."""
        costs = self.costs[self.allowed & (self.costs > 0)]
        multiples = costs / costs.min(initial=np.inf)
        whole = len(costs) and np.abs(multiples - multiples.round()).max() < 1e-9
        return float(costs.min()) if whole else 0.0

    @property
    def rankings(self) -> tuple[Array, Array]:
        """Each agent's score for pinning by degree, and for pinning at random."""
        return self.realization.adjacency.degrees, np.zeros(self.size)

    def cost(self, pins: Pins) -> float:
        """The total cost of these pins."""
        return math.fsum(self.costs[pins != FREE])

    def affordable(
        self, ranking: NDArray[np.int64], budget: float, spent: float = 0
    ) -> NDArray[np.int64]:
        """Go down `ranking`, and take each agent that what is left of the budget pays for."""
        taken, left = [], budget * ROUNDING - spent
        for agent, cost in zip(ranking.tolist(), self.costs[ranking].tolist(), strict=True):
            if cost <= left:
                taken.append(agent)
                left -= cost
        return np.array(taken, np.int64)

    def checked_budget(self, budget: Any) -> float:
        """The budget as a number, or an InputError if it cannot be spent."""
        amount = not_negative("budget", budget)
        if self.priced:
            if amount * ROUNDING < self.cheapest:
                raise InputError(
                    f"budget={amount:g} pays for no pin: the cheapest agent that may be pinned "
                    f"costs {self.cheapest:g}. Raise the budget."
                )
            return amount
        most = int(self.full_cost)
        if not amount.is_integer() or not 1 <= amount <= most:
            who = "agents" if self.allowed.all() else "agents that are not ruled out"
            share = f" For that share of the agents, give {max(round(amount * self.size), 1)}."
            raise InputError(
                f"budget is a number of pins, from 1 to the {most:,} {who}, but is {amount:.10g}."
                + share * (0 < amount < 1)
            )
        return int(amount)

    def budgets_around(self, budget: float) -> set[float]:
        """From a quarter of `budget` to three times it, as far as such budgets can be spent."""
        unit = self.cost_unit
        around = np.multiply(_MULTIPLES, min(budget, self.full_cost) or self.full_cost / 10)
        around = np.clip(
            np.round(around / unit) * unit if unit else around, self.cheapest, self.full_cost
        )
        return {budget, *(b for b in around.tolist() if not np.isclose(b, budget, atol=0))}

    def generator(self) -> np.random.Generator:
        """The search's own random numbers, from the start."""
        return self.realization.streams.generator(Purpose.PINNING).spawn(1)[0]


def resolve_costs(adjacency: Adjacency, costs: Any, exclude: Any) -> Array:
    """Each agent's cost, from the user's `costs` and `exclude`: infinite if it is ruled out."""
    excluded = _excluded(adjacency, exclude)
    values = np.ones(adjacency.size) if costs is None else _listed(adjacency, costs)
    values[excluded] = np.inf
    missing = np.flatnonzero(np.isnan(values))
    if len(missing):
        others = f" and {len(missing) - 1:,} more" * (len(missing) > 1)
        raise InputError(
            f"costs lacks the node {adjacency.nodes[missing[0]]!r}{others}. Give every node a "
            "cost, or rule it out with exclude."
        )
    if np.isinf(values).all():
        raise InputError("exclude rules out every agent. Leave at least one that may be pinned.")
    return values


def _excluded(adjacency: Adjacency, exclude: Any) -> list[int]:
    if exclude is None:
        return []
    if isinstance(exclude, str | os.PathLike):
        if not os.path.exists(exclude) and exclude in adjacency.positions:
            raise InputError(f"exclude={exclude!r} is a node, not a file. Give a list of nodes.")
        exclude = read_node_list(exclude, adjacency.nodes)
    if not isinstance(exclude, Iterable):
        raise InputError(f"exclude must be a list of nodes or a file's path, but is {exclude!r}.")
    return [position_of(node, adjacency.positions, "exclude") for node in exclude]


def _listed(adjacency: Adjacency, costs: Any) -> Array:
    """NaN for a node that is not listed."""
    if isinstance(costs, str | os.PathLike):
        costs = read_node_values(costs, adjacency.nodes, "cost")
    if is_pandas(costs, "DataFrame"):
        if not {"node", "cost"} <= set(costs.columns):
            raise InputError("A DataFrame of costs needs the columns node and cost. Rename them.")
        costs = costs.set_index("node")["cost"]
    if not hasattr(costs, "items"):
        raise InputError(
            "costs must be {node: cost} or the path of a CSV file with the columns node,cost, "
            f"but is of type {type(costs).__name__}."
        )
    values = np.full(adjacency.size, np.nan)
    for node, cost in costs.items():
        position = position_of(node, adjacency.positions, "costs")
        if not np.isnan(values[position]):
            raise InputError(f"costs lists the node {node!r} twice. Keep one of its rows.")
        values[position] = not_negative(f"The cost of node {node!r}", cost)
    return values


def not_negative(name: str, value: Any) -> float:
    """The value as a float, or an InputError that names it."""
    if checks.number(name, value) < 0:
        raise InputError(f"{name} must be at least 0, but is {value}.")
    return float(value)
