"""Sample the bias that the initial state leaves in a run of the paper's rule.

In each round an agent copies or inverts one neighbour, or else tosses a coin. A *history* draws
these choices, and follows a *path* from every free agent back in time. Paths merge where they
meet, and end at a pin or a coin. Those still open after t steps end in the initial state, which
gives the means of A(t) and of (A(t) − C₊)² for that history. Following the same paths on until
nothing more can happen gives their stationary values. The difference is a sample of the bias.

The paths depend on who is pinned and not on their sides, so one history serves many sets of signs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.analytics.walks import draw_entry, running_totals
from mesa_mg.game.free_system import Array
from mesa_mg.game.realization import Realization
from mesa_mg.jit.kernels import compact_kernel, lean_inlined, random_unit
from mesa_mg.terms.pinning import FREE, MINUS, PLUS, Pins
from mesa_mg.terms.randomness import Purpose

MOVES = 4_000_000  # of paths, in all the histories of one set of pinned agents together
_GROUP, _MOST_HISTORIES = 4, 400
_TELLING, _QUIET = 12, 64  # samples that are enough: with a trace of the start, and without


class Bias(NamedTuple):
    """The measured values less the stationary ones, as [set of pins, ⟨A⟩ or σ², transient].

    One more column follows the transients: how much more could change in paths that were too slow
    to follow to their end.
    """

    value: Array
    error: Array


class _Copying(NamedTuple):
    """Whom the agents copy. A coin below `low` chooses +, and one from `high` on chooses −."""

    indptr: NDArray[np.int64]
    indices: NDArray[np.int32]
    totals: Array  # empty if there are no weights
    directed: bool
    low: float
    high: float
    share: float  # a/(a + b), the probability of + in the initial state
    inverts: bool


class _Places(NamedTuple):
    """Where a path can be: at an agent, or at one of two more pins for the sides of a coin."""

    is_free: NDArray[np.bool_]
    at_plus: NDArray[np.bool_]  # [place, set of signs]
    herds: NDArray[np.int64]


class _Paths(NamedTuple):
    """The kernel's workspace. A path has a place, and a size: how many agents have joined it."""

    places: NDArray[np.uint32]
    picked: NDArray[np.uint32]  # a list of some places or paths, within one step
    sizes: Array
    arrivals: Array  # for each place, the size that reached it in this step; 0 between steps
    herd_sizes: Array  # for each herd, the size of the paths in it; 0 between steps


_Game = tuple[_Copying, _Places, _Paths, NDArray[np.int64], int]  # then the transients and steps


class Histories:
    """Draws histories on the network of one realization, for `steps` after each of `transients`."""

    def __init__(self, drawn: Realization, transients: NDArray[np.int64], steps: int) -> None:
        adjacency, response, size = drawn.adjacency, drawn.response, drawn.adjacency.size
        low, high = sorted((response.f_plus_given_minus, 1 - response.f_minus_given_plus))
        rule = low, high, response.capacity_share, response.strength > 0
        weighted = adjacency.weights is not None
        totals = running_totals(adjacency.share_matrix().data) if weighted else np.empty(0)
        network = adjacency.indptr, adjacency.indices, totals, adjacency.directed
        self._copying = _Copying(*network, *rule)
        self._paths = _Paths(*np.empty((2, size + 3), np.uint32), *np.zeros((3, size + 2)))
        self._transients, self._steps, self._capacity = transients, steps, drawn.capacity
        rng = drawn.streams.generator(Purpose.ESTIMATE)
        self._keys = rng.integers(2**64, size=_MOST_HISTORIES, dtype=np.uint64)

    def sample(
        self, pin_sets: Sequence[Pins], herds: NDArray[np.int64], limits: Array
    ) -> tuple[Bias, Array]:
        """The bias with each of the `pin_sets`, which differ in their signs alone.

        A set is sampled until its biases after the first transient are clearly above its `limits`
        or clearly below, or until MOVES are spent. Also returns the means, over that transient's
        measured steps, of the size of the open paths outside the `herds` and of its square.
        """
        pins = np.append(pin_sets, [[MINUS, PLUS]] * len(pin_sets), axis=1)
        places = _Places(pins[0] == FREE, (pins == PLUS).T.copy(), herds)
        ended = np.tile((pins[:, :-1] == PLUS).sum(axis=1) - self._capacity, (_MOST_HISTORIES, 1))
        samples = np.zeros((_MOST_HISTORIES, len(pins), 2, len(self._transients) + 1))
        counts, open_sizes = np.zeros(len(pins), np.int64), np.zeros(2)
        game = self._copying, places, self._paths, self._transients, self._steps
        drawn = _draw_histories(self._keys, game, limits, ended, samples, open_sizes, counts)
        counts = np.where(counts, counts, drawn)[:, None, None]
        used = np.arange(drawn)[:, None, None, None] < counts
        mean = (samples[:drawn] * used).sum(axis=0) / counts
        squares = ((samples[:drawn] - mean) ** 2 * used).sum(axis=0)
        return Bias(mean, np.sqrt(squares / (counts * (counts - 1)))), open_sizes / drawn


@compact_kernel
def _draw_histories(
    keys: NDArray[np.uint64],
    game: _Game,
    limits: Array,
    ended: Array,
    samples: Array,
    open_sizes: Array,
    counts: NDArray[np.int64],
) -> int:
    """Follow histories, and return how many. `counts` gets the number that decided each set."""
    drawn = moves = decided = 0
    while drawn < len(keys) and moves < MOVES and decided < len(counts):
        for _ in range(_GROUP):
            moves += _follow(keys[drawn], game, ended[drawn], samples[drawn], open_sizes)
            drawn += 1
        for signs in range(len(counts)):
            if not counts[signs] and _is_clear(samples, np.int64(drawn), signs, limits):
                counts[signs], decided = drawn, decided + 1
    return drawn


@lean_inlined
def _is_clear(samples: Array, count: int, signs: int, limits: Array) -> bool:
    """Whether the bias of ⟨A⟩ or of σ² is far above its limit, or both are well below."""
    telling, above, below = 0, False, True
    for measure in range(2):
        telling, mean, squares = 0, 0.0, 0.0
        for at in range(count):  # Welford's sums
            value = samples[at, signs, measure, 0]
            telling += (value != 0) | (samples[at, signs, 1 - measure, 0] != 0)
            change = value - mean
            mean += change / (at + 1)
            squares += change * (value - mean)
        margin, error = abs(mean) - limits[signs, measure], math.sqrt(squares / count / (count - 1))
        above, below = above | (margin > 5 * error), below & (margin < -3 * error)
    return (telling >= _TELLING or count >= _QUIET) and (above or below)


@lean_inlined
def _follow(key: np.uint64, game: _Game, ended: Array, biases: Array, open_sizes: Array) -> int:
    """Add one history to its `biases`, which are 0, and to `open_sizes`. Returns its moves.

    For each set of signs, `ended` is the part of A − C₊ that does not depend on the initial state.
    It starts as that of the pins. `loose` is the size of the open paths outside the herds.
    """
    copying, places, paths, transients, steps = game
    most_moves, count, step, moves = max(MOVES // _GROUP, 50 * len(places.herds)), 0, 0, 0
    for agent in range(len(places.is_free)):
        paths.places[count], paths.sizes[count] = agent, 1
        count += places.is_free[agent]
    share, inverted = copying.share, False
    initial = variance = loose = unmerged = locked = locked_squares = 0.0
    while count and (moves < most_moves or (loose > 0 and step <= transients[0] + steps)):
        step, inverted = step + 1, inverted != copying.inverts
        draws, moves = 2 * moves, moves + count
        count = _step_back(key, draws, game, np.int64(count), inverted, ended)
        total, squares, herded = _measure(places.herds, paths, count)
        in_herds, unmerged = _measure_herds(places.herds, paths, herded)
        # The mean and variance of what the paths draw from the initial state.
        initial = (total + locked) * (1 - share if inverted else share)
        variance, loose = (squares + locked_squares) * share * (1 - share), total - in_herds
        joinable = copying.directed and loose > 0
        count, size, square = _drop_locked(places.herds, paths, count, herded, joinable)
        locked, locked_squares = locked + size, locked_squares + square
        for window in range(len(transients)):
            if transients[window] >= step:
                break
            for signs in range(len(ended) if step <= transients[window] + steps else 0):
                biases[signs, 0, window] += ended[signs] + initial
                biases[signs, 1, window] += (ended[signs] + initial) ** 2 + variance
        if transients[0] < step <= transients[0] + steps:
            open_sizes[0] += loose / steps
            open_sizes[1] += loose * loose / steps
    # Where the history was cut short it is taken to stay as it was, but that each herd will merge.
    to_merge, at_stake = unmerged * share * (1 - share), loose * max(share, 1 - share)
    for signs in range(len(ended)):
        mean, sums = ended[signs] + initial, biases[signs]
        for window in range(len(transients)):
            followed = min(max(step - transients[window], 0), steps)
            sums[0, window] = (sums[0, window] - followed * mean) / steps
            sums[1, window] = (sums[1, window] - followed * (mean**2 + variance)) / steps - to_merge
        sums[0, -1], sums[1, -1] = at_stake, at_stake * (2 * abs(mean) + at_stake)
    return moves


@lean_inlined
def _source(key: np.uint64, draw: int, copying: _Copying, agent: int) -> int:
    """The place that this agent took its side from: a neighbour, or a side of a coin."""
    indptr, indices, totals, _, low, high, share, inverts = copying
    first, degree = indptr[agent], indptr[agent + np.uint32(1)] - indptr[agent]
    if degree == 0 or low > 0 or high < 1:
        coin = random_unit(key, draw + 1)
        if degree == 0 or not low <= coin < high:
            # The caller inverts every path of a step, so a coin's side is inverted in advance.
            return len(indptr) - 1 + ((coin < (low if degree else share)) != inverts)
    pick = random_unit(key, draw)
    entry = draw_entry(indptr, totals, agent, pick) if len(totals) else first + int(pick * degree)
    entry = entry if entry >= 0 else first + degree - 1  # the weights' sum was rounded down
    return int(np.int64(indices[np.uint64(entry)]))


@lean_inlined
def _step_back(
    key: np.uint64, draws: int, game: _Game, count: int, inverted: bool, ended: Array
) -> int:
    """Move the `count` paths, add those that end to `ended`, and return how many stay open."""
    copying, places, paths, _, _ = game
    at, reached, sizes, arrivals, _ = paths
    for path in range(count):
        at[path] = _source(key, draws + 2 * path, copying, at[path])
    kept = pins = np.uint64(0)
    for path in range(count):  # with no branch, which the processor could not predict
        place = at[kept] = reached[pins] = at[path]
        is_new, is_free = arrivals[place] == 0, places.is_free[place]
        kept, pins = kept + np.uint64(is_new & is_free), pins + np.uint64(is_new & ~is_free)
        arrivals[place] += sizes[path]
    for place in reached[:pins]:
        for signs in range(len(ended)):
            ended[signs] += arrivals[place] * (places.at_plus[place, signs] != inverted)
        arrivals[place] = 0
    return int(np.int64(kept))


@lean_inlined
def _measure(herds: NDArray[np.int64], paths: _Paths, count: int) -> tuple[float, float, int]:
    """Give each path the size that has arrived, and list those that are in herds as `picked`.

    Returns the sum of the sizes, the sum of their squares, and the length of that list.
    """
    total, squares, herded = 0.0, 0.0, 0
    for path in range(count):
        place = paths.places[path]
        size = paths.sizes[path] = paths.arrivals[place]
        paths.arrivals[place], paths.picked[np.uint64(herded)] = 0, path
        total, squares, herded = total + size, squares + size * size, herded + (herds[place] >= 0)
    return total, squares, herded


@lean_inlined
def _measure_herds(herds: NDArray[np.int64], paths: _Paths, herded: int) -> tuple[float, float]:
    """Fill in `herd_sizes`. Returns their sum, and what the squares gain when each herd merges."""
    total = unmerged = 0.0
    for index in range(herded):
        path = paths.picked[index]
        size, herd = paths.sizes[path], np.uint64(herds[paths.places[path]])
        total, unmerged = total + size, unmerged + 2 * size * paths.herd_sizes[herd]
        paths.herd_sizes[herd] += size
    return total, unmerged


@lean_inlined
def _drop_locked(
    herds: NDArray[np.int64], paths: _Paths, count: int, herded: int, joinable: bool
) -> tuple[int, float, float]:
    """Stop following each path that is alone in its herd, unless others can still join it.

    Returns how many paths are left, and the sums of the dropped ones' sizes and of their squares.
    """
    kept, total, squares = 0, 0.0, 0.0
    for index in range(herded):
        path = paths.picked[index]
        size, herd = paths.sizes[path], np.uint64(herds[paths.places[path]])
        dropped = size * ((paths.herd_sizes[herd] == size) & ~joinable)
        total, squares = total + dropped, squares + dropped * dropped
        paths.sizes[path], paths.herd_sizes[herd] = size - dropped, 0
    if total == 0:
        return count, total, squares
    for path in range(count):
        size = paths.sizes[np.uint64(kept)] = paths.sizes[path]
        paths.places[np.uint64(kept)], kept = paths.places[path], kept + (size > 0)
    return kept, total, squares
