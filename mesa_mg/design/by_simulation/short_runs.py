"""Many short runs of a rule with no memory, from its laws, for 256 sets of pins at once.

Under a steep rule σ² hangs on whether a run falls into a stampede, which it does in its first
rounds. So many short runs tell pins apart far better than a long one. Unlike a run of the engine,
these need no agents to be made, and serve weights and the agents' own draws alike. They only rank
candidates: no figure that is reported comes from here.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.engines.vectors import LANES, WORDS, Rows, filled, load, store
from mesa_mg.game.free_system import Array
from mesa_mg.jit.kernels import inlined, kernel, random_unit
from mesa_mg.laws.game_laws import Laws
from mesa_mg.terms.pinning import FREE, MINUS, PLUS, Pins

_TRANSIENT, _STEPS = 25, 15  # of one run, for agents that respond in every round
_MOST_STRETCH = 8


class _Tables(NamedTuple):
    """The laws as arrays. The first axis runs over the laws that an agent may get."""

    chances: Array  # cumulative
    starts: NDArray[np.int64]  # of the agent's table in `values`: its row for −, then that for +
    parts: NDArray[np.int64]
    digits: NDArray[np.int64]  # that a count of the parts takes
    minds_own: NDArray[np.bool_]  # whether the two rows differ
    units: NDArray[np.int64]
    initial: Array
    values: Array
    pinned_plus: Array  # P(+) of a pin at −, and of one at +
    indptr: NDArray[np.int64]
    indices: NDArray[np.int32]


class ShortRuns:
    """Plays the laws of a rule with no memory, for ranking sets of pins."""

    def __init__(
        self,
        mixture: Sequence[tuple[Laws, float]],
        pinned_plus: Array,
        capacity: float,
        inertia: float,
    ) -> None:
        """`inertia` is the mean chance that an agent just stays, which calls for longer runs."""
        listed, adjacency = [laws for laws, _ in mixture], mixture[0][0].adjacency
        distinct = list(dict.fromkeys(law for laws in listed for law in laws.each))
        sizes = [law.table.size for law in distinct]
        starts = dict(zip(distinct, (np.cumsum(sizes) - sizes).tolist(), strict=True))
        minds_own = {law: bool((law.table[0] != law.table[1]).any()) for law in distinct}
        parts = np.array([[law.table.shape[1] - 1 for law in laws.each] for laws in listed])
        self._tables = _Tables(
            np.cumsum([chance for _, chance in mixture]),
            np.array([[starts[law] for law in laws.each] for laws in listed]),
            parts,
            np.frexp(parts)[1].astype(np.int64),
            np.array([[minds_own[law] for law in laws.each] for laws in listed]),
            np.array([laws.units for laws in listed]),
            np.array([laws.start for laws in listed], float),
            np.concatenate([law.table.ravel() for law in distinct]),
            pinned_plus,
            adjacency.indptr,
            adjacency.indices,
        )
        stretch = 1 / max(1 - max(inertia, 0), 1 / _MOST_STRETCH)
        self._timing = round(_TRANSIENT * stretch), round(_STEPS * stretch)
        self._capacity = capacity
        # About the time of one run, in units of adding up one neighbour.
        visits = np.frexp(listed[0].units)[1].sum() + 6 * adjacency.size + parts[0].sum() / 16
        self.work = float(visits * sum(self._timing))

    def play(self, pin_sets: Sequence[Pins], runs: int, rng: np.random.Generator) -> Array:
        """For each set, δ² and ε² of all the runs taken together."""
        lanes = np.resize(pin_sets, (LANES, len(pin_sets[0]))).T
        masks = [_packed(lanes == side) for side in (FREE, MINUS, PLUS)]
        (transient, steps), key = self._timing, rng.integers(2**64, dtype=np.uint64)
        digits = np.zeros((runs, steps, len(lanes).bit_length(), WORDS), np.uint32)
        _play(self._tables, *masks, key, transient, digits)
        bits = np.unpackbits(digits.view(np.uint8), axis=-1, bitorder="little")
        attendance = 2.0 ** np.arange(digits.shape[2]) @ bits
        excess = attendance[..., : len(pin_sets)] - self._capacity
        return np.transpose([excess.var(axis=(0, 1)), excess.mean(axis=(0, 1)) ** 2])


def _packed(lanes: NDArray[np.bool_]) -> Rows:
    return np.ascontiguousarray(np.packbits(lanes, axis=-1, bitorder="little")).view(np.uint32)


@kernel
def _play(
    tables: _Tables,
    free: Rows,
    minus: Rows,
    plus: Rows,
    key: np.uint64,
    transient: int,
    attendance: Rows,
) -> None:
    """Fill in `attendance[run, step]`. A count is a row for each of its binary digits."""
    chances, starts, parts, digits, minds_own, units, initial, values = tables[:8]
    pinned_plus, indptr, indices = tables[8:]
    size, draw = len(free), 0
    states, after = np.empty_like(free), np.empty_like(free)
    counts, kinds = np.empty((32, WORDS), np.uint32), np.empty(size, np.int64)
    for run in range(len(attendance)):
        for agent in range(size):
            kinds[agent] = kind = np.searchsorted(chances[:-1], random_unit(key, draw), "right")
            first = filled(random_unit(key, draw + 1) < initial[kind, agent])
            store(states, agent, load(free, agent) & first | load(plus, agent))
            draw += 2
        for step in range(-transient, attendance.shape[1]):
            for agent in range(size):
                kind, level = kinds[agent], random_unit(key, draw)
                draw += 1
                depth, length = digits[kind, agent], parts[kind, agent] + 1
                for digit in range(depth):
                    store(counts, digit, filled(False))
                for entry in range(indptr[agent], indptr[agent + 1]):
                    seen, unit, digit = load(states, indices[entry]), units[kind, entry], 0
                    while unit:
                        if unit & 1:
                            _add(counts, seen, digit, depth)
                        unit, digit = unit >> 1, digit + 1
                start = starts[kind, agent]
                side = _chosen(values, start, length, level, counts, depth)
                if minds_own[kind, agent]:
                    other = _chosen(values, start + length, length, level, counts, depth)
                    side = side ^ (side ^ other) & load(states, agent)
                pins = load(minus, agent) & filled(level < pinned_plus[0, agent])
                pins = pins | load(plus, agent) & filled(level < pinned_plus[1, agent])
                store(after, agent, side & load(free, agent) | pins)
            states, after = after, states
            if step >= 0:
                total = attendance[run, step]
                for agent in range(size):
                    _add(total, load(states, agent), 0, len(total))


@inlined
def _add(counts: Rows, carry: Any, digit: int, depth: int) -> None:
    for row in range(digit, depth):
        old = load(counts, row)
        store(counts, row, old ^ carry)
        carry = carry & old


@inlined
def _chosen(values: Array, start: int, length: int, level: float, counts: Rows, depth: int) -> Any:
    """The lanes share the draw, so the counts that give + are the same few intervals in all."""
    is_plus = level < values[np.uint64(start)]
    side = filled(is_plus)
    for count in range(1, length):
        if (level < values[np.uint64(start + count)]) != is_plus:
            reached = filled(True)
            for digit in range(depth):
                row = load(counts, digit)
                reached = reached & row | (reached | row) & filled(not count >> digit & 1)
            side, is_plus = side ^ reached, not is_plus
    return side
