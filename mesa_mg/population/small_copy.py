"""A copy of a model with only some of its agents, on which rounds can be tried out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mesa_mg.game.board import Board
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.user_code.snapshots import Snapshot

if TYPE_CHECKING:
    from mesa_mg.population.interface import GameModel

Seats = NDArray[np.int64]


@contextmanager
def small_copy(
    model: GameModel, seats: Seats, attributes: Collection[str], shared: Snapshot
) -> Iterator[GameModel]:
    """The game of the agents at these seats. No `__init__` is called.

    The agents' `attributes` are copied deeply, but for what is `shared`, such as a class's list.
    That is restored on exit. An agent that is left out is replaced, wherever it is a neighbour, by
    one that is kept. The copy has no grid or collector of its own, so it is only for `play_round`.
    """
    board = model._board
    places = np.arange(board.adjacency.size) % len(seats)
    places[seats] = np.arange(len(seats))
    new_model, new_board = object.__new__(type(model)), _board_of(board, seats, places)
    kept = [board.players[seat] for seat in seats.tolist()]
    new_board.players = players = [object.__new__(type(player)) for player in kept]
    memo = {**shared.objects, id(model): new_model, id(board): new_board}
    memo |= zip(map(id, board.players), map(players.__getitem__, places.tolist()), strict=True)
    memo[id(board.participants)], memo[id(model.rng)] = new_board.participants, deepcopy(model.rng)
    memo |= {id(each): each.copy() for each in (model.attendance_history, model.winner_history)}
    values = [{name: own[name] for name in attributes if name in own} for own in map(vars, kept)]
    originals = Snapshot(values)
    originals.copy_into(memo)
    for old, new in zip([model, *kept], [new_model, *players], strict=True):
        vars(new).update({name: memo.get(id(value), value) for name, value in vars(old).items()})
    for index, (player, own) in enumerate(zip(players, values, strict=True)):
        vars(player).update(deepcopy(own, memo), _board_index=index)
    new_model._compiled = None
    del memo, own  # the compiler counts references to see which lists are shared
    try:
        yield new_model
    finally:
        originals.restore()  # a function's default arguments, which were not copied
        shared.restore()


def _board_of(board: Board, seats: Seats, places: Seats) -> Board:
    """Each agent keeps its node's name, its degree and its weights, which its code may rely on."""
    old, whole = board.realization, board.adjacency
    degrees = np.diff(whole.indptr)[seats]
    entries = np.concatenate([np.arange(whole.indptr[at], whole.indptr[at + 1]) for at in seats])
    observed = places[whole.indices[entries]]
    observed += observed == np.repeat(np.arange(len(seats)), degrees)  # none observes itself
    adjacency = Adjacency(
        [whole.nodes[seat] for seat in seats.tolist()],
        np.append(0, np.cumsum(degrees)),
        (observed % len(seats)).astype(np.int32),
        None if whole.weights is None else whole.weights[entries],
        directed=True,
    )
    thresholds = None if old.thresholds is None else old.thresholds[seats]
    drawn = replace(old, adjacency=adjacency, pins=old.pins[seats], thresholds=thresholds)
    new = Board(drawn, board.pin_rule)
    for name in ("states", "sides", "payoffs", "total_payoffs"):
        setattr(new, name, getattr(board, name)[seats])
    new.may_abstain, new.has_own_payoffs = board.may_abstain, board.has_own_payoffs
    new.participants = [*board.participants[:-1], int(np.count_nonzero(new.states))]
    new.capacities = board.capacities.copy()
    new.vacant.clear()
    return new


def play_round(copy: GameModel, compiled: Callable[[], object] | None = None) -> None:
    """One round of a small copy, in Python or by `compiled`. No override of `step` is called."""
    copy.steps += 1
    if compiled is None:
        copy._play_round()
    else:
        compiled()
        copy._record_round()
