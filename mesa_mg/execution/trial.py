"""Try the user's own measures before the long work, and before a folder is begun with them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mesa_mg.engines.played import Played
from mesa_mg.execution.batches import Batch
from mesa_mg.execution.observables import ObserverError, Observers
from mesa_mg.terms.randomness import Streams

_FULL_SECONDS = 1
_SHORT_STEPS = 20


def try_observers(batch: Batch, seed: int) -> None:
    """On the first run itself if that is short. Otherwise on a few steps, repeated to its length,
    where an error that may only be that of something not found is let pass."""
    first, game, models = batch.cut(1)[0], batch.game, batch.engine.models
    if not batch.observers.names or (models and not models.may_build_spares(game, Streams(seed))):
        return
    if first.rough_seconds <= _FULL_SECONDS:
        first.play(Streams(seed))
        return
    observables: dict[str, Any] = {
        name: partial(_on_lengthened, each, game.transient, 1 + game.length)
        for name, each in batch.observers.observables.items()
    }
    # A model of the user's may set only later what a reporter reads.
    observers = Observers(observables, {} if game.model_class else batch.observers.reporters)
    try:
        replace(first.shortened(_SHORT_STEPS), observers=observers).play(Streams(seed))
    except ObserverError as error:
        cause = error.__cause__
        if not isinstance(cause, IndexError | StopIteration) and not _is_of_nothing(cause):
            raise


def _on_lengthened(observable: Any, transient: int, length: int, played: Played) -> Any:
    attendance = np.resize(played.attendance, length)
    moving = {
        name: np.resize(getattr(played, name), length) for name in ("_capacities", "_participants")
    }
    return observable(replace(played, attendance=attendance, transient=transient, **moving))  # type: ignore[arg-type]


def _is_of_nothing(error: BaseException | None) -> bool:
    return isinstance(error, ValueError) and any(w in str(error) for w in ("empty", "zero-size"))
