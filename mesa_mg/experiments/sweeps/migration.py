"""Resume a folder of format 1 or 2 only if today's code gives the numbers that it holds.

Since those formats, results have been corrected for some of users' classes and models, and ties
between floats are broken in another way. A folder does not say whether it met such a case, so the
stored runs that could have are played again.
"""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np

from mesa_mg.errors import InputError
from mesa_mg.execution.batches import Batch
from mesa_mg.execution.records import START_FACTS, Records
from mesa_mg.experiments.sweeps.grid import Grid
from mesa_mg.experiments.sweeps.store import Parts
from mesa_mg.experiments.sweeps.tables import in_order, runs_table
from mesa_mg.game.configuration import Game
from mesa_mg.population.stock import users_classes
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.parameters import MAX_REALIZATIONS
from mesa_mg.terms.randomness import Streams
from mesa_mg.user_code.changes import Watch

FIRST_CORRECTED_FORMAT = 3
# A corrected class differs in nearly every realization, whereas a tie can arise in any one alone.
_REPLAYS_OF_A_CLASS = 3


def require_same_numbers(grid: Grid, seed: int, folder: Path) -> None:
    """Refuse an older folder that holds a run whose numbers are now others."""
    suspects = [each for each in grid.batches if each.engine.models or _may_tie(each.game)]
    if not suspects:
        return
    logging.getLogger("mesa_mg").warning(
        "%s was begun by an earlier mesa-mg, so some of its runs are checked first.", folder
    )
    batch_of = {point: batch for batch in suspects for point in batch.points}
    for stored in Parts(folder, grid.groups.tolist()).groups(MAX_REALIZATIONS):
        for batch in dict.fromkeys(filter(None, map(batch_of.get, np.unique(stored["point"])))):
            own = stored[np.isin(stored["point"], batch.points)]
            if (point := _first_difference(grid, batch, own, seed)) is not None:
                raise InputError(
                    f"{folder} was begun by an earlier mesa-mg, which gave point {point} other "
                    "numbers. They have been corrected, and the two cannot be mixed. Nothing was "
                    "changed, and load_sweep still opens it. Use another folder."
                )


def _may_tie(game: Game) -> bool:
    """Whether a float decides whom it pins, or to which side."""
    weighted = game.network.fixed is not None and game.network.fixed.weights is not None
    by_float = game.pinning not in ("degree", "random", "explicit", "core") or weighted
    return game.explicit_pins is None and (by_float or game.signs == "balanced")


def _first_difference(grid: Grid, batch: Batch, stored: Records, seed: int) -> int | None:
    """The first point of the batch that has other numbers now."""
    indices = np.unique(stored["realization"]).tolist()
    watch = Watch(users_classes(batch.game))
    for index in indices if _may_tie(batch.game) else indices[:_REPLAYS_OF_A_CLASS]:
        old, new = stored[stored["realization"] == index], batch.play(Streams(seed, index))
        if watch.changed():  # then no two calls agree, and the user is told so
            return None
        new = in_order([new[np.isin(new["point"], old["point"])]])
        names = [*MEASURES, "edges", *START_FACTS, *batch.observers.names]
        then, now = (
            runs_table(grid.points, each, seed)[names].to_numpy(float) for each in (old, new)
        )
        agree = np.isclose(then, now, rtol=1e-12, atol=1e-12, equal_nan=True).all(axis=1)
        if not agree.all():
            return int(old["point"][~agree][0])
    return None
