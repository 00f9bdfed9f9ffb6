"""A tabulated rule for up to 256 sets of pins at once: each is one bit, its lane, of a vector.

The round's draws do not depend on the pins, so all lanes share them. An agent's neighbours at +
are counted in every lane by carry-save adders. Its draw is compared with its row of the table, and
the digits of the count select among the answers, so the rule need not be monotonic. In a long
monotonic row, the answer changes at most once, and the count is compared with that place.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.engines.feedback import Feedback, note_attendance, set_sides
from mesa_mg.engines.lanes import DrawnLanes
from mesa_mg.engines.noise import Noise, end_round, round_draw
from mesa_mg.engines.table.tabulation import GROUP, RuleTable
from mesa_mg.engines.vectors import (
    LANES,
    WORD_BITS,
    WORDS,
    Rows,
    add_bits,
    aligned_zeros,
    bit_count,
    bits_above,
    filled,
    load,
    packed,
    set_lane,
    sides_in,
    store,
    store_counts,
)
from mesa_mg.jit.kernels import compact_kernel, lean_inlined, lean_subroutine
from mesa_mg.population.mixture import Population
from mesa_mg.terms.pinning import FREE, MINUS, PLUS
from mesa_mg.terms.randomness import Purpose

Indices = NDArray[np.uint32]
Values = NDArray[np.float64]
# In a turn an agent reads one row, in the lanes where it is at _SIDE, or in all if that is 0.
_AGENT, _START, _DEGREE, _ROW, _SIDE, _SLOPE = range(6)
# The scratch has the digits of a count, two constants, and the branches of a tree of answers.
_NO_LANES, _ALL_LANES, _BRANCHES = range(WORD_BITS, WORD_BITS + 3)


class TabulatedRuns:
    """The first `lanes` lanes of a draw, played by a table of their rule."""

    width = LANES

    def __init__(
        self, table: RuleTable, population: Population, drawn: DrawnLanes, lanes: int
    ) -> None:
        adjacency, size = drawn.adjacency, drawn.adjacency.size
        members = _members(population, drawn, lanes)
        self._plus, self.feedback = drawn.pins.plus, drawn.feedback
        self._states = aligned_zeros(2, size + 1)  # the last row is never at +, and fills groups up
        self._states[0, :size] = drawn.initial_states
        # After the agents' neighbours come all the agents, for counting the attendance.
        degrees = np.diff(adjacency.indptr)
        counts = np.append(degrees, size)
        starts = np.append(0, np.cumsum(counts // GROUP * GROUP + GROUP))
        self._everyone, self._observed = starts[size], np.full(starts[-1], size, np.uint32)
        listed = np.append(adjacency.indices, np.arange(size))
        shifts = np.repeat(starts[:-1] - adjacency.indptr, counts)
        self._observed[np.arange(len(listed)) + shifts] = listed
        # An inversion is a row like any other, whose entries are above every draw or none.
        self._values = np.append(table.chance, table.inverted)
        turns, kind = _turns(table, members.max(axis=2) > 0, degrees, starts)
        slopes = _slopes(self._values, turns[:, _ROW], turns[:, _DEGREE])
        self._turns = np.column_stack([turns, slopes])
        self._members = aligned_zeros(len(kind))
        self._members[:] = members[kind, self._turns[:, _AGENT]]
        self._scratch = aligned_zeros(_BRANCHES + int(degrees.max()) // GROUP + 1)
        self._scratch[_ALL_LANES] = ~self._scratch[_NO_LANES]
        self._noise = Noise(np.random.default_rng(int(drawn.streams.key(Purpose.NOISE))), size)

    def advance(self, step: int, attendance: NDArray[np.int32]) -> None:
        """Go on from `step`, and write each lane's A after each further step into a row."""
        rule = self._turns, self._members, self._values, self._observed, self._everyone
        arrays = self._plus, self._states, self._scratch, self._noise.address
        counts = attendance.view(np.uint32).reshape(len(attendance), WORD_BITS, WORDS)
        _advance(*rule, *arrays, self.feedback, step, attendance, counts)

    def states(self, step: int, lane: int) -> NDArray[np.int8]:
        """Each agent's side in this lane after `step`, the last that was played."""
        return sides_in(self._states[step % 2, :-1], lane)


def _turns(
    table: RuleTable,
    is_member: NDArray[np.bool_],
    degrees: NDArray[np.int64],
    starts: NDArray[np.int64],
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """One for each row that an agent reads in some lane, and the class that each is for."""
    kind, agent = np.nonzero(is_member)
    at_minus, at_plus = table.row_of[kind, agent].T
    matters = at_minus != at_plus
    common = kind, agent, starts[agent], degrees[agent]
    turns = np.column_stack([*common, at_plus, PLUS * matters])
    turns = np.vstack([turns, np.column_stack([*common, at_minus, MINUS * matters])[matters]])
    if len(table.inverted):
        turns = np.vstack([turns, turns + len(table.chance) * (np.arange(6) == 1 + _ROW)])
    # Agents of one degree go together, so that the processor foresees the branches.
    turns = turns[np.lexsort((turns[:, 1 + _AGENT], turns[:, 1 + _DEGREE]))]
    return turns[:, 1:], turns[:, 0]


def _slopes(
    values: Values, rows: NDArray[np.int64], degrees: NDArray[np.int64]
) -> NDArray[np.int64]:
    """For each row: -1 if its entries never rise, or else 1 if they never fall, or else 0."""
    steps = np.diff(values, prepend=0)
    rises, falls = np.cumsum(steps > 0), np.cumsum(steps < 0)
    return np.where(rises[rows + degrees] == rises[rows], -1, falls[rows + degrees] == falls[rows])


def _members(population: Population, drawn: DrawnLanes, lanes: int) -> Rows:
    """For each free class and agent, the lanes in which the agent is free and of that class."""
    present = [kind for kind, share in enumerate(population.free.values()) if share]
    if len(present) == 1:
        return (~drawn.pins.pinned & packed(np.ones((1, lanes), bool)))[None]
    members = aligned_zeros(len(present), drawn.adjacency.size)
    for lane in range(lanes):  # which agents get which class depends on who is pinned
        pins = drawn.realization(lane).pins
        kinds = population.assign(pins, drawn.streams.generator(Purpose.BEHAVIOURS))
        for rows, kind in zip(members, present, strict=True):
            set_lane(rows, lane, (pins == FREE) & (kinds == kind))
    return members


@lean_inlined
def _add_three(states: Rows, observed: Indices, at: int) -> tuple[Any, Any]:
    first, second = load(states, observed[np.uint64(at)]), load(states, observed[np.uint64(at + 1)])
    return add_bits(first, second, load(states, observed[np.uint64(at + 2)]))


@lean_inlined
def _add_seven(states: Rows, observed: Indices, at: int) -> tuple[Any, Any, Any]:
    """The fours, twos and ones of the count."""
    twos_a, ones_a = _add_three(states, observed, at)
    twos_b, ones_b = _add_three(states, observed, at + 3)
    twos_c, ones = add_bits(ones_a, ones_b, load(states, observed[np.uint64(at + 6)]))
    fours, twos = add_bits(twos_a, twos_b, twos_c)
    return fours, twos, ones


@lean_inlined
def _count(states: Rows, observed: Indices, start: int, most: int, digits: Rows) -> int:
    """Row d of `digits` gets binary digit d of each lane's count. Returns the number of digits."""
    width = 3
    while most >> width:
        store(digits, width, filled(False))
        width += 1
    fours, twos, ones = _add_seven(states, observed, start)
    eights = sixteens = thirty_twos = filled(False)  # registers are enough for most degrees
    for at in range(start + 7, start + most, GROUP):
        more_fours, more_twos, more_ones = _add_seven(states, observed, at)
        carry, ones = add_bits(ones, more_ones, load(states, observed[np.uint64(at + 7)]))
        carry, twos = add_bits(twos, more_twos, carry)
        carry, fours = add_bits(fours, more_fours, carry)
        carry, eights = eights & carry, eights ^ carry
        carry, sixteens = sixteens & carry, sixteens ^ carry
        carry, thirty_twos = thirty_twos & carry, thirty_twos ^ carry
        for digit in range(6, width):
            current = load(digits, digit)
            store(digits, digit, current ^ carry)
            carry = current & carry
    store(digits, 0, ones)
    store(digits, 1, twos)
    store(digits, 2, fours)
    store(digits, 3, eights)
    store(digits, 4, sixteens)
    store(digits, 5, thirty_twos)
    return width


@lean_inlined
def _select(digit: Any, low: Any, high: Any) -> Any:
    return low ^ (low ^ high) & digit


@lean_inlined
def _spread(scratch: Rows, bits: int) -> Any:
    """The lowest bit, in every lane. `filled` would branch on it, and it is random."""
    return load(scratch, _NO_LANES + (bits & 1))


@lean_inlined
def _among_four(scratch: Rows, answers: int, ones: Any, twos: Any) -> Any:
    """In each lane, the bit of `answers` whose place is that lane's count."""
    low = _select(ones, _spread(scratch, answers), _spread(scratch, answers >> 1))
    high = _select(ones, _spread(scratch, answers >> 2), _spread(scratch, answers >> 3))
    return _select(twos, low, high)


@lean_inlined
def _among_eight(scratch: Rows, answers: int, ones: Any, twos: Any, fours: Any) -> Any:
    low = _among_four(scratch, answers, ones, twos)
    return _select(fours, low, _among_four(scratch, answers >> 4, ones, twos))


@lean_inlined
def _among_all(values: Values, row: int, degree: int, draw: float, scratch: Rows) -> Any:
    """The lanes whose own value in the row is above the draw, by the count in `scratch`."""
    ones, twos, fours = load(scratch, 0), load(scratch, 1), load(scratch, 2)
    count, digit = (degree >> 3) + 1, 3
    for branch in range(count):
        answers = bits_above(values, row + GROUP * branch, draw)
        lanes = _among_eight(scratch, answers, ones, twos, fours)
        store(scratch, _BRANCHES + branch, lanes)
    while count > 1:
        current = load(scratch, digit)
        for pair in range((count + 1) >> 1):
            low = load(scratch, _BRANCHES + 2 * pair)
            high = load(scratch, _BRANCHES + min(2 * pair + 1, count - 1))
            store(scratch, _BRANCHES + pair, _select(current, low, high))
        count, digit = (count + 1) >> 1, digit + 1
    return load(scratch, _BRANCHES)


@lean_inlined
def _among_monotonic(
    values: Values, row: int, degree: int, draw: float, scratch: Rows, width: int, slope: int
) -> Any:
    """`_among_all`, for a row in which the answer changes at most once."""
    above = 0
    for group in range((degree >> 3) + 1):
        above += bit_count(bits_above(values, row + GROUP * group, draw))
    change = degree + 1 - above if slope > 0 else above  # the first count with the other answer
    reached = filled(True)  # whether the count's digits so far make at least those of `change`
    for digit in range(width):
        reached = add_bits(load(scratch, digit), _spread(scratch, ~change), reached)[0]
        change >>= 1
    return reached & _spread(scratch, ~change) ^ _spread(scratch, slope >> 1)


@lean_subroutine
def _choose(
    turns: NDArray[np.int64],
    members: Rows,
    values: Values,
    observed: Indices,
    old: Rows,
    new: Rows,
    scratch: Rows,
    noise: int,
) -> None:
    """Flip in `new` the lanes where each turn's row of `values` is above its agent's draw."""
    counted, width = -1, 0
    for turn in range(len(turns)):
        agent, start, degree = turns[turn, _AGENT], turns[turn, _START], turns[turn, _DEGREE]
        row, slope, draw = turns[turn, _ROW], turns[turn, _SLOPE], round_draw(noise, agent)
        if degree < 4:  # most agents, whose count stays in registers
            twos, ones = _add_three(old, observed, start)
            lanes = _among_four(scratch, bits_above(values, row, draw), ones, twos)
        elif degree < 8:
            fours, twos, ones = _add_seven(old, observed, start)
            lanes = _among_eight(scratch, bits_above(values, row, draw), ones, twos, fours)
        else:
            if agent != counted:
                counted, width = agent, _count(old, observed, start, degree, scratch)
            if slope:
                lanes = _among_monotonic(values, row, degree, draw, scratch, width, slope)
            else:
                lanes = _among_all(values, row, degree, draw, scratch)
        side = turns[turn, _SIDE]
        if side:
            lanes = lanes & (load(old, agent) ^ filled(side == MINUS))
        store(new, agent, load(new, agent) ^ lanes & load(members, turn))


@compact_kernel
def _advance(
    turns: NDArray[np.int64],
    members: Rows,
    values: Values,
    observed: Indices,
    everyone: int,
    plus: Rows,
    states: Rows,
    scratch: Rows,
    noise: int,
    feedback: Feedback | None,
    first_step: int,
    attendance: NDArray[np.int32],
    counts: Rows,  # the same memory
) -> None:
    size = len(plus)
    for row in range(len(attendance)):
        old, new = states[(first_step + row) % 2], states[1 - (first_step + row) % 2]
        if feedback is not None:
            set_sides(feedback, 0, plus)
        for agent in range(size):
            store(new, agent, load(plus, agent))
        _choose(turns, members, values, observed, old, new, scratch, noise)
        end_round(noise, size)
        width = _count(new, observed, everyone, size, scratch)
        store_counts(scratch, width, counts[row])
        if feedback is not None:
            note_attendance(feedback, attendance[row])
