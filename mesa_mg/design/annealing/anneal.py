"""One stage of simulated annealing, at one temperature.

The random threshold of a move is drawn first. The move must then pass it three times: by the
gradients, which takes constant time and stops most; by a coarse local update; and by a fine one.

Two constraints are relaxed at high temperatures, or few moves would pass. ε² gets a lower weight,
and a multiplier keeps its mean in place. Pins carry a price, which rises while the budget is tight.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.design.annealing.move_effects import MoveEffects, keep_move, try_move
from mesa_mg.design.annealing.moves import DRAWS, NOBODY, MoveShares, gradient_effects, propose
from mesa_mg.design.annealing.search_graph import SearchGraph
from mesa_mg.design.annealing.small_components import SolvedComponents, solve_small
from mesa_mg.design.annealing.variance_estimate import Fields, evaluate
from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import compact_kernel, lean_inlined, lean_subroutine, random_unit
from mesa_mg.terms.pinning import FREE, Pins

PRICE, DRIFT, LOWEST = range(3)
_PRICE_STEP = 5e-5
_WORK_PER_CALL = 3e7  # of the kernel, which Ctrl-C cannot interrupt


class Annealing(NamedTuple):
    """The state of one search, which the stages change in place."""

    pins: Pins
    best: Pins
    costs: Array
    allowed: NDArray[np.int64]
    budget: float
    controls: Array  # PRICE in units of δ²/budget; DRIFT, the mean of ε; LOWEST, σ² of `best`
    fields: Fields
    effects: MoveEffects
    pinned: NDArray[np.int64]  # room for a list of the pins,
    after: Pins  # for the pins after a move,
    moved: NDArray[np.int64]  # and for the two agents that it changes


class MoveSettings(NamedTuple):
    """Which moves are proposed, and how closely their effects are worked out."""

    shares: MoveShares = MoveShares()
    coarse: float = 0.1  # the smallest change that the coarse update follows; 0 for no such update
    fine: float = 0.02
    moving_share: float = 4.0  # work on moves for each unit on full evaluations


class Stage(NamedTuple):
    """A temperature, and how long the search stays at it."""

    heat: float  # the temperature, in units of δ² for each pin
    work: float  # about the number of links to visit
    overdraft: float  # by how much the budget may be exceeded for a while
    strict: bool  # no constraint is relaxed
    key: np.uint64
    settings: MoveSettings


def anneal(
    graph: SearchGraph, annealing: Annealing, solved: SolvedComponents | None, stage: Stage
) -> float:
    """Make runs of moves, with a full evaluation between them to renew the gradients.

    It returns the last estimate of δ². Without small components `solved` is None, and their
    solver is not compiled.
    """
    work, draw, ended = 0.0, 0, False
    while not ended:
        delta2, work, draw, ended = _anneal_a_while(graph, annealing, solved, stage, work, draw)
    return delta2


@compact_kernel
def _anneal_a_while(
    graph: SearchGraph,
    annealing: Annealing,
    solved: SolvedComponents | None,
    stage: Stage,
    work: float,
    draw: int,
) -> tuple[float, float, int, bool]:
    pins, controls, pause = annealing.pins, annealing.controls, work + _WORK_PER_CALL
    while True:
        delta2, epsilon, steps, passes = evaluate(graph, pins, annealing.fields)
        cost = 600 + passes * (graph.observed.indptr[graph.large] + 3 * graph.large) // 5
        if solved is not None:
            first = graph.large
            while first < len(pins):
                variance, offset, more = solve_small(graph, pins, first, solved)
                delta2, epsilon, cost = delta2 + variance, epsilon + offset, cost + more
                first = graph.end[first]
        work += cost
        count, spent = np.int64(0), 0.0
        for agent in annealing.allowed:
            if pins[agent] != FREE:
                annealing.pinned[count] = agent
                count, spent = count + 1, spent + annealing.costs[agent]
        if spent <= annealing.budget and delta2 + epsilon**2 < controls[LOWEST]:
            controls[LOWEST] = delta2 + epsilon**2
            for agent in range(len(pins)):
                annealing.best[agent] = pins[agent]
        if work > stage.work:
            return delta2, work, draw, True
        limits = stage.settings.moving_share * float(cost), stage.work - work
        evaluation = count, spent, delta2, epsilon, steps
        done, draw = _make_moves(graph, annealing, solved, stage, evaluation, limits, draw)
        work += done
        if work > pause:
            return delta2, work, draw, False


@lean_subroutine
def _make_moves(
    graph: SearchGraph,
    annealing: Annealing,
    solved: SolvedComponents | None,
    stage: Stage,
    evaluation: tuple[int, float, float, float, int],
    limits: tuple[float, float],
    draw: int,
) -> tuple[float, int]:
    """Make moves up to the first limit of work; if none is kept, on up to the second."""
    pins, _, costs, allowed, budget, controls, fields, effects, pinned, after, moved = annealing
    count, spent, delta2, epsilon, steps = evaluation
    for agent in range(len(pins)):
        after[agent] = pins[agent]
    temperature = stage.heat * (delta2 + 0.25) / max(min(count, len(pins) - count), 1)
    weight, tilt = _weight_of_epsilon(controls, epsilon, temperature, stage.strict)
    tight = budget - 0.99 * spent / max(count, 1)
    unit = (delta2 + 0.25) / budget if budget else 0.0
    work, kept = 0.0, False
    while work < limits[0] or (not kept and work < limits[1]):
        work, draw = work + 12, draw + DRAWS + 1
        price = _price(controls, spent > tight) * unit if not stage.strict or spent > budget else 0
        place, one, state, other, side, near = propose(
            stage.settings.shares,
            graph.observers,
            pins,
            pinned,
            count,
            allowed,
            stage.key,
            draw + 1,
        )
        freed, added = one != NOBODY and state == FREE, other != NOBODY and pins[other] == FREE
        extra = (costs[other] if added else 0.0) - (costs[one] if freed else 0.0)
        if one == other or (extra > 0 and spent + extra > budget + stage.overdraft):
            continue
        _set_two(after, one, state, other, side)

        width, change, shift = _by_gradients(graph, fields, pins, after, (one, other), moved)
        exact, exact_shift, more = _in_small_components(graph, solved, pins, after, one, other)
        limit = -temperature * math.log(1 - random_unit(stage.key, draw)) - price * extra - exact
        slope, shift, work = tilt + 2 * weight * epsilon, shift + exact_shift, work + more
        # The gradients take a pin's neighbour for shielded, though the pin is about to leave.
        passes = change + shift * (slope + weight * shift) < limit or (near and width > 0)
        for smallest in (stage.settings.coarse, stage.settings.fine):
            if passes and width and smallest:
                change, shift, more = try_move(
                    graph, after, pins, moved[:width], fields, steps, effects, smallest
                )
                shift, work = shift + exact_shift, work + more + 100
                passes = change + shift * (slope + weight * shift) < limit
        if not passes:
            _set_two(after, one, pins[one], other, pins[other])
            continue

        if width:
            keep_move(fields, effects)
        _set_two(pins, one, state, other, side)
        count = _update_list(pinned, count, place if freed else NOBODY, other if added else NOBODY)
        epsilon, spent, kept = epsilon + shift, spent + extra, True
        if not graph.large:
            break  # every state is exact, so each is a candidate for the best
    return work, draw


@lean_inlined
def _weight_of_epsilon(
    controls: Array, epsilon: float, temperature: float, strict: bool
) -> tuple[float, float]:
    """The factors of ε² and of ε in the energy. The second makes up for a low first one."""
    weight = 1.0 if strict else min(1.0, 0.1 * temperature)
    controls[DRIFT] += 0.2 * weight * (epsilon - controls[DRIFT])
    return weight, 2 * (1 - weight) * controls[DRIFT]


@lean_inlined
def _price(controls: Array, is_tight: bool) -> float:
    """Raise the price of a pin a little if the budget is tight, and otherwise lower it."""
    rise = _PRICE_STEP if is_tight else -_PRICE_STEP
    controls[PRICE] = min(max(controls[PRICE] * (1 + rise), 1e-3), 1e3)
    return controls[PRICE]


@lean_inlined
def _set_two(pins: Pins, one: int, state: int, other: int, side: int) -> None:
    if one != NOBODY:
        pins[one] = state
    if other != NOBODY:
        pins[other] = side


@lean_inlined
def _by_gradients(
    graph: SearchGraph,
    fields: Fields,
    pins: Pins,
    after: Pins,
    agents: tuple[int, int],
    moved: NDArray[np.int64],
) -> tuple[int, float, float]:
    """List in `moved` the `agents` of large components. Returns how many, and Δδ² and Δε there."""
    width, change, shift = 0, 0.0, 0.0
    for agent in agents:
        if 0 <= agent < graph.large:
            moved[width] = agent
            found = gradient_effects(graph, fields, agent, pins[agent], after[agent])
            width, change, shift = width + 1, change + found[0], shift + found[1]
    return width, change, shift


@lean_inlined
def _in_small_components(
    graph: SearchGraph,
    solved: SolvedComponents | None,
    pins: Pins,
    after: Pins,
    one: int,
    other: int,
) -> tuple[float, float, int]:
    """The exact Δδ² and Δε in the small components of these two agents, and the work."""
    change, shift, work = 0.0, 0.0, 0
    if solved is not None:
        for agent in (one, other):
            is_new = agent == one or one < graph.large or graph.first[agent] != graph.first[one]
            if agent >= graph.large and is_new:
                new = solve_small(graph, after, agent, solved)
                old = solve_small(graph, pins, agent, solved)
                change, shift = change + new[0] - old[0], shift + new[1] - old[1]
                work += new[2] + old[2]
    return change, shift, work


@lean_inlined
def _update_list(pinned: NDArray[np.int64], count: int, freed_place: int, added: int) -> int:
    """Take one pin off the list and put another on it. Returns the new length."""
    if freed_place != NOBODY:
        count -= 1
        pinned[freed_place] = pinned[count]
    if added != NOBODY:
        pinned[count] = added
        count += 1
    return count
