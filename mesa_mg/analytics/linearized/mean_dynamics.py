"""Each agent's mean choice E[f_i] and its slopes, if its neighbours choose independently."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array

from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import kernel, subroutine
from mesa_mg.laws.game_laws import Laws

_NEGLIGIBLE = 1e-18  # a count as unlikely as this is left out, which makes a hub affordable


class LawArrays(NamedTuple):
    """The laws of some `agents` and the network, as plain arrays for a kernel."""

    agents: NDArray[np.int64]
    starts: NDArray[np.int64]  # of each one's table in `values`: its row for −, then that for +
    parts: NDArray[np.int64]  # for each, the highest count in its table
    values: Array
    indptr: NDArray[np.int64]
    indices: NDArray[np.int32]
    units: NDArray[np.int64]  # for each neighbour, what it adds to the count if it is at +

    @classmethod
    def of(cls, laws: Laws, agents: NDArray[np.int64]) -> LawArrays:
        """Agents that share a law share its table."""
        own, adjacency = laws.each[agents], laws.adjacency
        sizes = {law: law.table.size for law in own}
        starts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
        places = np.array([starts[law] for law in own], np.int64)
        parts = np.array([law.table.shape[1] - 1 for law in own], np.int64)
        values = np.concatenate([np.empty(0), *(law.table.ravel() for law in sizes)])
        return cls(agents, places, parts, values, adjacency.indptr, adjacency.indices, laws.units)


class MeanDynamics:
    """The map from the agents' probabilities of + in one round to those in the next."""

    def __init__(self, laws: Laws) -> None:
        lines = np.nan_to_num(laws.lines)
        self._alphas, self._linear = lines[:, 0], laws.matrix(lines[:, 1], lines[:, 2])
        self._curved = LawArrays.of(laws, laws.curved)

    def __call__(self, means: Array) -> Array:
        result = self._alphas + self._linear @ means
        _average_laws(self._curved, means, result, np.empty(0), np.empty(0))
        return np.clip(result, 0, 1)

    def slopes(self, means: Array) -> csr_array:
        """J_ij = E[f_i | x_j = 1] − E[f_i | x_j = 0], where j is a neighbour or i itself."""
        curved, size = self._curved, len(means)
        edges, own = np.zeros(len(curved.indices)), np.zeros(size)
        _average_laws(curved, means, np.zeros(size), edges, own)
        matrix = csr_array((edges, curved.indices, curved.indptr), (size, size), copy=True)
        return (matrix + diags_array(own) + self._linear).tocsr()


@kernel
def _average_laws(laws: LawArrays, means: Array, result: Array, edges: Array, own: Array) -> None:
    """Write each E[f_i] into `result`. Unless they are empty, `edges` get its slopes with respect
    to the neighbours, and `own` the slope with respect to the agent's own side."""
    agents, starts, parts, values, indptr, indices, units = laws
    room = parts.max() + 1 if len(parts) else 1
    chances, others, blended = np.zeros(room), np.zeros(room), np.zeros(room)
    for place, agent in enumerate(agents):
        low, high = _count_distribution(laws, agent, means, chances)
        at_minus = values[starts[place] :]
        at_plus = at_minus[parts[place] + 1 :]
        mean = pull = 0.0
        for count in range(low, high + 1):
            mean += chances[count] * at_minus[count]
            pull += chances[count] * (at_plus[count] - at_minus[count])
        result[agent] = mean + means[agent] * pull
        if not len(own):
            continue
        own[agent] = pull
        law = blended[: parts[place] + 1]
        for count in range(len(law)):
            law[count] = at_minus[count] + means[agent] * (at_plus[count] - at_minus[count])
        for entry in range(indptr[agent], indptr[agent + 1]):
            plus = means[indices[entry]]
            edges[entry] = _slope(chances, low, high, law, units[entry], plus, others)


@subroutine
def _count_distribution(
    laws: LawArrays, agent: int, means: Array, chances: Array
) -> tuple[int, int]:
    """Fill `chances` with the Poisson-binomial distribution of the agent's count at +.

    Returns the lowest and the highest count that it filled in. The others are negligible.
    """
    low = high = 0
    chances[0] = 1
    for entry in range(laws.indptr[agent], laws.indptr[agent + 1]):
        unit, plus = laws.units[entry], means[laws.indices[entry]]
        if unit == 0 or plus == 0:
            continue
        for count in range(high + 1, high + unit + 1):
            chances[count] = 0
        for count in range(high, low - 1, -1):
            chances[count + unit] += plus * chances[count]
            chances[count] *= 1 - plus
        high += unit
        while chances[low] < _NEGLIGIBLE:
            low += 1
        while chances[high] < _NEGLIGIBLE:
            high -= 1
    return low, high


@subroutine
def _slope(
    chances: Array, low: int, high: int, law: Array, unit: int, plus: float, others: Array
) -> float:
    """By how much E[law] rises if one neighbour, whose mean is `plus`, goes from − to +.

    The neighbour is divided out of the count's distribution, which leaves that of the `others`.
    The division starts from the end at which rounding errors do not grow.
    """
    slope = 0.0
    if unit == 0:
        return slope
    if plus <= 0.5:
        for count in range(low, min(high, len(law) - 1 - unit) + 1):
            below = others[count - unit] if count - unit >= low else 0.0
            others[count] = (chances[count] - plus * below) / (1 - plus)
            slope += others[count] * (law[count + unit] - law[count])
    else:
        for count in range(high, max(low, unit) - 1, -1):
            above = others[count + unit] if count + unit <= high else 0.0
            others[count] = (chances[count] - (1 - plus) * above) / plus
            slope += others[count] * (law[count] - law[count - unit])
    return slope
