"""Short simulations of the agents' laws, which test a prediction of the linearized theory.

The theory takes an agent's neighbours to be independent. Where they are not, as in a cluster that
follows its own majority, nothing within the theory shows that it is wrong. These runs take the
very laws that the theory was given, so they need no model and compile no class.
"""

import numpy as np
from numpy.typing import NDArray

from mesa_mg.analytics.linearized.mean_dynamics import LawArrays
from mesa_mg.analytics.prediction import Prediction
from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import kernel, random_unit
from mesa_mg.laws.game_laws import Laws

_RUNS = 16  # side by side, which fills the processor's vectors
_TRANSIENT, _STEPS, _MOST_BLOCKS = 60, 250, 6
_LEAST_UPDATES = 5_000_000  # in a block: in a small network one rare event counts for more
_ALLOWED = 0.14  # the relative error that must be ruled out, by three standard errors
_NEGLIGIBLE = 1e-3  # an absolute error: smaller variances come from events too rare for these runs


def runs_confirm(laws: Laws, prediction: Prediction, rng: np.random.Generator) -> bool:
    """Whether short runs show that the predicted δ² and σ² are both near the true ones.

    Half of the runs start with all agents at +, and half with all at −. So a group that stays on
    one side for long adds to the variance, even if it would seldom get there by itself.
    """
    size, predicted = len(laws.start), np.array([prediction.delta2, prediction.sigma2])
    arrays, sums = LawArrays.of(laws, np.arange(size)), np.zeros((2, _RUNS))
    states = np.tile(np.arange(_RUNS, dtype=np.int32) % 2, (size, 1))
    steps = max(_STEPS, _LEAST_UPDATES // (_RUNS * size))
    keys = rng.integers(2**64, size=1 + _MOST_BLOCKS, dtype=np.uint64)
    _play(arrays, states, keys[0], _TRANSIENT, np.zeros_like(sums))
    for blocks in range(1, 1 + _MOST_BLOCKS):
        _play(arrays, states, keys[blocks], steps, sums)
        means, squares = sums / (blocks * steps)
        each_run = squares - means**2 + (means - [[means.mean()], [prediction.capacity]]) ** 2
        found, margin = each_run.mean(axis=1), 3 * each_run.std(axis=1, ddof=1) / np.sqrt(_RUNS)
        excess = np.abs(predicted - found) - _ALLOWED * found - _NEGLIGIBLE
        if (excess + margin <= 0).all() or (excess - margin > 0).any():
            break
    return bool((excess + margin <= 0).all())


@kernel
def _play(
    laws: LawArrays, states: NDArray[np.int32], key: np.uint64, steps: int, sums: Array
) -> None:
    """Play on from `states` (1 at +, a column for each run), and add each A and A² to `sums`."""
    _, starts, parts, values, indptr, indices, units = laws
    counts, attendance = np.empty(_RUNS, np.int32), np.empty(_RUNS)
    for step in range(steps):
        before, attendance[:] = states.copy(), 0
        for agent in range(len(states)):
            for run in range(_RUNS):
                counts[run] = before[agent, run] * (parts[agent] + 1)
            for entry in range(indptr[agent], indptr[agent + 1] if parts[agent] else 0):
                seen, unit = np.uint32(indices[entry]), np.int32(units[entry])
                for run in range(_RUNS):
                    counts[run] += unit * before[seen, run]
            for run in range(_RUNS):
                draw = random_unit(key, (step * len(states) + agent) * _RUNS + run)
                states[agent, run] = draw < values[np.uint64(starts[agent] + counts[run])]
                attendance[run] += states[agent, run]
        for run in range(_RUNS):
            sums[0, run] += attendance[run]
            sums[1, run] += attendance[run] ** 2
