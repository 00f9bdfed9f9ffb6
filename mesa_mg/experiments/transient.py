"""Warn where a run has not forgotten its initial state before it is measured."""

import warnings
from collections.abc import Sequence

from mesa_mg.analytics.relaxation import start_up_bias
from mesa_mg.errors import AccuracyWarning
from mesa_mg.experiments.batches import Batch, follows_the_paper
from mesa_mg.randomness import Streams

_TOLERATED_BIAS = 0.02
_CHECKED_BATCHES = 8


def check_transient(batches: Sequence[Batch], seed: int, sigma2: Sequence[float]) -> None:
    """Look at the least pinned points, which are the slowest. `sigma2` has each point's."""
    least_pinned = sorted(batches, key=lambda batch: min(batch.pinning_fractions))
    for batch in least_pinned[:_CHECKED_BATCHES]:
        game, lanes = (
            batch.game,
            zip(batch.pinning_fractions, batch.plus_shares, batch.points, strict=True),
        )
        if not follows_the_paper(game):
            continue
        fraction, share, point = min(lanes)
        realization = game.realize(Streams(seed))
        if realization.order is not None:
            realization = realization.at(fraction, share)
        bias, decay_time = start_up_bias(realization, game.transient, game.steps)
        if bias > _TOLERATED_BIAS * sigma2[point] > 0:
            enough = float(f"{max(5 * decay_time, 2 * game.transient, 10):.1g}")
            where = "here" if len(sigma2) == 1 else f"at pinning_fraction={fraction:g}"
            warnings.warn(
                f"A transient of {game.transient} steps is too short {where}: the initial state "
                f"still moves σ² by roughly {bias / (sigma2[point] + bias):.0%}. "
                f"Try a transient of {enough:.0f}.",
                AccuracyWarning,
                stacklevel=3,
            )
            return
