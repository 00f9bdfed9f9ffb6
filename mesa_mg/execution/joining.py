"""Join the batches of the fast engine that share a network, so that one kernel call plays them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mesa_mg.engines.vectors import WIDE_LANES, native_lanes
from mesa_mg.execution.batches import Batch

_WORTH_JOINING = 4  # points; fewer are as quick one by one
Batches = list[Batch]


def sharing_groups(wholes: Sequence[Batch]) -> list[Batches]:
    """The batches that some processor would join. No group depends on this one's."""
    families: dict[Any, Batches] = {}
    for batch in wholes:
        game = batch.game
        # Users' rankings are kept apart, as they are in the parts that folders have stored.
        function = id(game.ranking) if game.pinning == "ranking" and callable(game.ranking) else 0
        shared = game.network, game.transient, game.steps, function
        families.setdefault(shared if batch.engine.name == "fast" else batch, []).append(batch)
    return [group for family in families.values() for group in _filling(family, WIDE_LANES)]


def joined(group: Batches) -> Batches:
    """As few batches as this processor can play the points of one sharing group in."""
    if group[0].engine.name != "fast":
        return group
    return [batch for some in _filling(group, native_lanes()) for batch in _as_one(some)]


def _filling(batches: Batches, width: int) -> Iterator[Batches]:
    some: Batches = []
    count = 0
    for batch in batches:
        if some and count + len(batch.points) > width:
            yield some
            some, count = [], 0
        some.append(batch)
        count += len(batch.points)
    yield some


def _as_one(batches: Batches) -> Batches:
    games = tuple(game for batch in batches for game in batch.games)
    if len(games) < _WORTH_JOINING:
        return batches
    points = tuple(point for batch in batches for point in batch.points)
    return [replace(batches[0], games=games, points=points)]
