"""A rule with no memory as a table over (own side, degree, neighbours at +).

Python itself fills in the table, by asking agents that were made for that purpose. So it
holds the very probabilities that the agents engine would use, and nothing need be compiled.
"""

from __future__ import annotations

import pickle
import warnings
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from mesa_mg.agents import PinnedAgent
from mesa_mg.compiler.program import Program
from mesa_mg.engines.compiled.environment import is_stock
from mesa_mg.engines.compiled.memory import is_a_table
from mesa_mg.engines.compiled.programs import image_of
from mesa_mg.engines.table.sample_agents import sample_agents
from mesa_mg.game.realization import Realization
from mesa_mg.laws.probe import Probe
from mesa_mg.population.mixture import Population
from mesa_mg.terms.pinning import MINUS, PLUS

GROUP = 8  # rows are filled up to a multiple of this
_KEPT_ENTRIES = 2_000_000
Row = NDArray[np.float64]  # for each count: the chance, and whether it is that of −
_rows: WeakKeyDictionary[Program, dict[Any, Row]] = WeakKeyDictionary()


class RuleTable(NamedTuple):
    """With `count` neighbours at +, an agent takes + if (draw < chance) != inverted."""

    row_of: NDArray[np.int64]  # [class, agent, own side is +]: where its row starts
    chance: NDArray[np.float64]
    inverted: NDArray[np.float64]  # 1 or 0; empty if none is


def tabulate(population: Population, realization: Realization) -> RuleTable | None:
    """None if the rule is no table, or if asking it about some case raises an error."""
    if population.pinned is not PinnedAgent or population.learns or population.has_own_payoffs:
        return None
    if population.may_abstain:
        return None
    if not is_stock(PinnedAgent.choose, "choose") or not is_stock(PinnedAgent.step, "step"):
        return None
    for seats in (None, range(realization.adjacency.size)):
        # Besides DependsOnPins, the errors and warnings would be of cases that may never come up.
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            return _tabulate(population, realization, seats)
    return None


def _tabulate(
    population: Population, realization: Realization, seats: range | None
) -> RuleTable | None:
    adjacency = realization.adjacency
    model, agents = sample_agents(population, realization, seats)
    program = image_of(population, model, [*agents, []]).program
    weighs = adjacency.weights is not None and "neighbor_plus_share" in program.inputs["step"]
    if weighs or not is_a_table(program):
        return None
    keys = _keys(program, model, agents)
    # An __init__ that draws from outside the seed gives other agents the second time.
    again = agents if seats is None else sample_agents(population, realization, seats[::-1])[1]
    if _keys(program, model, [each[::-1] for each in again]) != keys:
        return None
    known = _rows.setdefault(program, {})
    if sum(map(len, known.values())) > _KEPT_ENTRIES:
        known.clear()
    constants = [slot.values(model, []) for slot in program.constants]
    shared = pickle.dumps([realization.response, adjacency.size, constants])
    sides = (MINUS, PLUS) if "state" in program.inputs["step"] else (PLUS,)
    degrees, rows, row_of = np.diff(adjacency.indptr), list[Row](), []
    for kind, (own, own_keys) in enumerate(zip(agents, keys, strict=True)):
        first: dict[bytes, int] = {}
        alike = 0 if seats is None else [first.setdefault(k, at) for at, k in enumerate(own_keys)]
        cases, case_of = np.unique(degrees + adjacency.size * np.array(alike), return_inverse=True)
        row_of.append(len(rows) + len(sides) * case_of[:, None] + [0, len(sides) - 1])
        for case, side in product(cases.tolist(), sides):
            at, degree = divmod(case, adjacency.size)
            if (key := (shared, kind, own_keys[at], degree, side)) not in known:
                known[key] = _row(own[at], side, degree)
            rows.append(known[key])
    chance, inverted = np.concatenate(rows).T
    starts = np.cumsum([0, *map(len, rows)])[np.array(row_of)]
    return RuleTable(starts, chance.copy(), inverted[: len(inverted) * inverted.any()].copy())


def _keys(program: Program, model: object, agents: list[list[Any]]) -> list[list[bytes]]:
    """For each agent, all that its choice reads of it."""
    keys = []
    for kind, own in enumerate(agents):
        columns = [slot.values(model, own) for slot in program.attributes if slot.kind == kind]
        keys.append(list(map(pickle.dumps, zip(*columns, strict=True))) or [b""] * len(own))
    return keys


def _row(agent: Any, side: int, degree: int) -> Row:
    row = np.zeros((degree // GROUP * GROUP + GROUP, 2))
    row[: degree + 1] = Probe(agent, degree).cutoffs(side)
    return row
