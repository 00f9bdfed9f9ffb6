"""Find the points that had not forgotten their initial state when they were measured.

Any rule is judged by its drift. The paper's is judged by theory too, which sees a start that
fades too slowly to show as a drift.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mesa_mg.analytics.settling.bias import (
    Bias,
    StartUp,
    harmless_anywhere,
    is_plainly_harmless,
    tolerances,
)
from mesa_mg.execution.batches import Batch
from mesa_mg.execution.records import Records
from mesa_mg.execution.tasks import Job
from mesa_mg.experiments.drift import Drift, roughly
from mesa_mg.game.free_system import Array
from mesa_mg.population.stock import has_the_papers_theory
from mesa_mg.terms.measures import DRIFTING
from mesa_mg.terms.pinning import Pins, pin_counts
from mesa_mg.terms.randomness import Streams
from mesa_mg.terms.results import SYMBOLS

_ROUND_TRANSIENTS = np.outer(10 ** np.arange(1, 7), [1, 2, 5]).ravel()
_MOST_DRAWS = 20  # realizations whose network and pins the theory looks at
_CHEAP_AGENTS = 4000  # in the draws of all batches together
_TRAPPED = (
    "the pins hold part of the network so weakly that the initial state far outlasts the run. "
    "Pin more agents, or use `theory`."
)


class Settling:
    """The check of one job: `add` all its records, and then read `faults` and `unchecked`."""

    def __init__(self, job: Job, realizations: int) -> None:
        self._job, self._realizations = job, realizations
        count = sum(len(batch.points) for batch in job.batches)
        self._sigma2 = np.zeros(count)
        self._transients, self._steps = np.zeros((2, count), np.int64)
        self._has_theory, self._has_drift = np.zeros((2, count), bool)
        self._drifting: dict[int, str] = {}
        for batch in job.batches:
            points, game = list(batch.points), batch.game
            self._transients[points], self._steps[points] = game.transient, game.steps
            self._has_theory[points] = has_the_papers_theory(game)

    def add(self, records: Records) -> None:
        """Take in all the runs of some points, with the runs of each point next to each other."""
        count = len(self._sigma2)
        self._sigma2 += np.bincount(records["point"], records["sigma2"], count) / self._realizations
        drift = Drift(records, self._transients, self._steps)
        self._has_drift[drift.points] = True
        within = drift.within_runs()
        # One run cannot tell a slow start from a slow fluctuation, and the theory can.
        found = {point: fault for point, fault in within.items() if not self._has_theory[point]}
        for point, fault in (found | drift.across_runs()).items():
            longer = 5 * (self._transients[point] + self._steps[point])
            self._drifting[point] = f"{fault} Try a transient of {longer}."

    @cached_property
    def faults(self) -> dict[int, str]:
        """{point: what is wrong there, and what to try}."""
        faults = dict(self._drifting)
        for batch in self._job.batches:
            if self._has_theory[batch.points[0]]:
                faults.update(self._by_theory(batch))
        return faults

    @property
    def unchecked(self) -> list[int]:
        """The points that neither check could judge."""
        return np.flatnonzero(~self._has_theory & ~self._has_drift).tolist()

    def _by_theory(self, batch: Batch) -> Iterator[tuple[int, str]]:
        """Each point of the batch whose initial state biases it by more than is tolerated."""
        game, sigma2 = batch.game, self._sigma2[list(batch.points)]
        timing = game.transient, game.steps
        if harmless_anywhere(game.response.strength, game.network.size, *timing) <= sigma2.min():
            return
        transients = np.append(
            game.transient, _ROUND_TRANSIENTS[game.transient < _ROUND_TRANSIENTS]
        )
        streams = [Streams(self._job.seed, index) for index in range(self._draws(batch))]
        values, errors = np.swapaxes([_biases(batch, s, transients, sigma2) for s in streams], 0, 1)
        value, error = values.mean(axis=0), np.linalg.norm(errors, axis=0) / len(streams)
        wrong = np.abs(value[..., 0]) > np.maximum(tolerances(sigma2), 3 * error[..., 0])
        trapped = (value[..., -1] > tolerances(sigma2)).any(axis=1)
        for lane in np.flatnonzero(trapped | wrong.any(axis=1)):
            found = value[lane, :, :-1], wrong[lane], transients, sigma2[lane]
            yield batch.points[lane], _TRAPPED if trapped[lane] else _advice(*found)

    def _draws(self, batch: Batch) -> int:
        """How many realizations the theory looks at: one in 200, or more if that is cheap."""
        game = batch.game
        drawn_pins = game.explicit_pins is None and any(g.pinning_fraction for g in batch.games)
        if game.network.fixed is not None and not drawn_pins:
            return 1
        cheap = _CHEAP_AGENTS // (len(self._job.batches) * max(game.network.size, 200))
        return min(max(1, self._realizations // 200, cheap), self._realizations, _MOST_DRAWS)


def _biases(batch: Batch, streams: Streams, transients: NDArray[np.int64], sigma2: Array) -> Bias:
    """The bias of each of the batch's points in one realization."""
    shares = np.array([(game.pinning_fraction, game.plus_share) for game in batch.games])
    counts = pin_counts(batch.game.network.size, *shares.T)[0]
    drawn = batch.games[counts.argmin()].realize(streams)
    if is_plainly_harmless(drawn, batch.game.transient, batch.game.steps, sigma2.min()):
        return Bias(*np.zeros((2, len(counts), 2, len(transients) + 1)))

    def pins_of(lane: int) -> Pins:
        return batch.games[lane].realize_on(streams, drawn.adjacency, drawn.order).pins

    return StartUp(drawn, transients, batch.game.steps).biases(counts, pins_of, sigma2)


def _advice(
    bias: Array, wrong: NDArray[np.bool_], transients: NDArray[np.int64], sigma2: float
) -> str:
    """Say by how much the `wrong` ones of ⟨A⟩ and σ² are off, and which transient cures that."""
    strictest = tolerances(max(min(sigma2, sigma2 - bias[1, 0]), 0))[:, None] / 2
    noticeable = (np.abs(bias) > strictest)[wrong].any(axis=0)
    # Twice what the samples ask for, as they are too few to show the slowest histories.
    enough = 2 * transients[min(np.flatnonzero(noticeable)[-1] + 1, len(transients) - 1)]
    effects = " and ".join(
        f"{SYMBOLS[name]} about {roughly(value)} too {'high' if value > 0 else 'low'}"
        for name, value, shown in zip(DRIFTING, bias[:, 0], wrong, strict=True)
        if shown
    )
    return f"the initial state makes {effects}. Try a transient of {enough}."
