"""How much of a run's measured ⟨A⟩ and σ² is still owed to its initial state.

Sampling that bias (see `histories`) takes time, so bounds rule it out where they can. Each bound
is stated as a σ²: the bias is *harmless from* there on, as the tolerances grow with σ².
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.analytics.settling.histories import MOVES, Bias, Histories
from mesa_mg.game.free_system import Array, FreeSystem
from mesa_mg.game.realization import Realization
from mesa_mg.terms.pinning import FREE, Pins

_TOLERATED = 0.02  # of σ², or of σ for ⟨A⟩
_BOUND_STEPS = (30, 500)  # at least and at most
_FEW_ARCS = 100_000
_SIGNS_AT_ONCE = 16  # sets of signs that share their histories


def tolerances(sigma2: ArrayLike) -> Array:
    """The biases of ⟨A⟩ and σ² that do no harm, along a new last axis."""
    return np.maximum(_TOLERATED * np.power.outer(sigma2, [0.5, 1]), 1e-6)


def harmless_from(of_mean: float, of_variance: float) -> float:
    """The least σ² of which these errors, in ⟨A⟩ and in δ², make at most half the tolerance."""
    share = _TOLERATED / 2  # σ solves share·σ² = 2σ·of_mean + of_mean² + of_variance
    root = math.sqrt(of_mean**2 + share * (of_mean**2 + of_variance))
    return ((of_mean + root) / share) ** 2 - 1e-6


def harmless_anywhere(strength: float, size: int, transient: int, steps: int) -> float:
    """A bound for any network and pins: each step ends a path with probability 1 − |s|."""
    left = abs(strength) ** (transient + 1)
    if left >= 1:
        return math.inf
    open_paths = size * left * min(1 / (steps * (1 - abs(strength))), 1)
    return harmless_from(open_paths, 2 * size * open_paths)


def start_up_bias(
    realization: Realization, transients: NDArray[np.int64], steps: int
) -> tuple[Array, Array]:
    """The measured σ² less the stationary one after each of these transients, and its error."""
    bias = StartUp(realization, transients, steps).sample([realization.pins], [math.nan])[0]
    value, unfinished = bias.value[0, 1, :-1], bias.value[0, 1, -1]
    return value + np.copysign(unfinished, value), bias.error[0, 1, :-1]


class StartUp:
    """The initial state's bias in one realization, with its own pins or with more.

    The first of the rising `transients` is the one in use.
    """

    def __init__(self, realization: Realization, transients: NDArray[np.int64], steps: int) -> None:
        self._realization, self._transients, self._steps = realization, transients, steps
        self._histories = Histories(realization, transients, steps)
        pins = realization.pins
        system = self._system = FreeSystem(realization.adjacency, pins, realization.response)
        self._herds, self._groups = np.full((2, len(pins)), -1)  # −1 outside the herds
        self._herds[system.free] = system.herds
        self._groups[system.free] = np.where(system.herds < 0, -1, system.groups)

    def biases(
        self, counts: NDArray[np.int64], pins_of: Callable[[int], Pins], sigma2: Array
    ) -> Bias:
        """For several points, of which none has fewer pins. It is 0 where a bound rules it out.

        `counts` has each point's number of pins, `pins_of` gives them, and `sigma2` was measured.
        A point's pins include those of any point with fewer, and more pins only end paths sooner.
        So a bound for one point holds for those that follow, but for the herds that they pin.
        """
        found = Bias(*np.zeros((2, len(counts), 2, len(self._transients) + 1)))
        to_come = self._first_pins_of_herds(counts.max())
        # Two bounds: on the paths outside the herds, and on the time that the herds take to lock.
        loose = self._bound(self._realization.pins | to_come, sigma2.min())
        locking = math.inf if self._herds.max() >= 0 else -math.inf
        for count in np.unique(counts):
            points = np.flatnonzero((counts == count) & (sigma2 < max(loose, locking)))
            for at in range(0, len(points), _SIGNS_AT_ONCE):
                some = points[at : at + _SIGNS_AT_ONCE]
                pin_sets, measured = list(map(pins_of, some)), sigma2[some]
                bias, harmless = self.sample(pin_sets, measured)
                found.value[some], found.error[some] = bias
                if min(loose, harmless) <= measured.max():  # so that bias is the herds' own
                    value, error = (part[measured.argmax(), 1, 0] for part in bias)
                    locking = min(locking, harmless_from(0, abs(value) + 3 * error))
                if not (to_come & (pin_sets[0] == FREE)).any():
                    loose = min(loose, harmless)
                elif harmless <= measured.max() < loose:
                    loose = min(loose, self.sample([pin_sets[0] | to_come], [measured.max()])[1])
        return found

    def sample(self, pin_sets: Sequence[Pins], sigma2: ArrayLike) -> tuple[Bias, float]:
        """The bias with pins that differ in their signs alone, and a bound outside the herds.

        Each set is sampled until its bias is clearly above the tolerances for its σ², or clearly
        below. With a σ² of NaN that is never so, and it takes all the samples that it may.
        """
        has_pin = np.zeros(len(self._groups) + 1, bool)
        has_pin[self._groups[pin_sets[0] != FREE]] = True
        herds = np.where(has_pin[self._groups], -1, self._herds)
        bias, open_sizes = self._histories.sample(pin_sets, herds, tolerances(sigma2))
        return bias, harmless_from(*open_sizes)

    def _first_pins_of_herds(self, count: int) -> NDArray[np.bool_]:
        """In each group of herds, the member that is pinned first, if one of the first `count`.

        A path in a herd counts as ended, but once the group has a pin, it has to find that. So a
        bound that is to hold with more pins is taken with these added, as `pins | these`.
        """
        order, first = self._realization.order, np.zeros(len(self._groups), bool)
        if order is not None:
            pinned = order.ranking[:count]
            first[pinned[np.unique(self._groups[pinned], return_index=True)[1]]] = True
        return first & (self._groups >= 0)

    def _bound(self, pins: Pins, wanted: float) -> float:
        """A bound from the probability that each path is still open. It stops at `wanted`."""
        system = self._system
        if (pins != system.pins).any():
            system = FreeSystem(system.adjacency, pins, system.response)
        last = int(np.clip(5 * MOVES // max(system.shares.nnz, 1), *_BOUND_STEPS))
        return _bound_by_open_paths(
            lambda is_open: abs(system.strength) * (system.shares @ is_open),
            (system.herds < 0).astype(float),
            np.bincount(system.components)[system.components],
            (int(self._transients[0]), self._steps, last),
            wanted,
        )


def is_plainly_harmless(drawn: Realization, transient: int, steps: int, sigma2: float) -> bool:
    """Whether a rough bound rules a bias out, for these pins or more. It needs no SciPy.

    It is tried on a small network only, where importing SciPy takes longer than the whole check.
    """
    adjacency, is_free = drawn.adjacency, (drawn.pins == FREE).astype(float)
    if adjacency.weights is not None or len(adjacency.indices) > _FEW_ARCS:
        return False
    observers = adjacency.observers
    shares = abs(drawn.response.strength) * is_free / np.maximum(adjacency.attention, 1)

    def follow(is_open: Array) -> Array:
        return shares * np.bincount(observers, is_open[adjacency.indices], adjacency.size)

    timing = transient, steps, _BOUND_STEPS[0]
    return _bound_by_open_paths(follow, is_free, is_free * is_free.sum(), timing, sigma2) <= sigma2


def _bound_by_open_paths(
    follow: Callable[[Array], Array],
    is_open: Array,
    within_reach: NDArray[np.number],
    timing: tuple[int, int, int],
    wanted: float,
) -> float:
    """`follow` takes the probabilities that the paths are open one step further.

    `within_reach` counts the paths that each may meet. `timing` has the transient, the measured
    steps, and the most steps to follow.
    """
    (transient, steps, last), harmless = timing, math.inf
    for step in range(1, min(transient + 1, last) + 1):
        is_open = follow(is_open)
        # No later stretch of as many steps leaves more than this share of the paths open.
        left = min(is_open.max(initial=0), 1)
        factor = left ** ((transient + 1) // step - 1) * step / max(steps * (1 - left), step)
        found = harmless_from(factor * is_open.sum(), 2 * factor * (is_open @ within_reach))
        if (harmless := min(harmless, found)) <= wanted:
            break
    return harmless
