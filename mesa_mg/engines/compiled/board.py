"""What an agent sees, and what the model does around the agents' turns: `Board`, compiled."""

import numpy as np

from mesa_mg.compiler.runtime.context import SHARED_LISTS, SIZE, begin_turn
from mesa_mg.compiler.runtime.heap import DATA, LENGTH, new, push
from mesa_mg.compiler.runtime.raw import (
    Stop,
    byte,
    fixed,
    half,
    real,
    set_byte,
    set_real,
    set_word,
    word,
)
from mesa_mg.engines.compiled import fields as at
from mesa_mg.engines.noise import round_draw
from mesa_mg.game.board import NO_CHOICE
from mesa_mg.jit.kernels import inlined_late, subroutine
from mesa_mg.terms.outcome import keeps_side, winning_side, wins

_winning_side, _wins, _keeps_side = map(inlined_late, (winning_side, wins, keeps_side))


@inlined_late
def state(c: int, agent: int) -> int:
    """`Player.state`."""
    return byte(fixed(c, at.STATES), agent)


@inlined_late
def pin(c: int, agent: int) -> int:
    """`PinnedAgent.pin`."""
    return byte(fixed(c, at.SIDES), agent)


@inlined_late
def payoff(c: int, agent: int) -> int:
    """1 if the agent has won the last round, and otherwise 0."""
    return byte(fixed(c, at.PAYOFFS), agent)


@inlined_late
def total_payoff(c: int, agent: int) -> int:
    """The number of rounds that the agent has won."""
    return word(fixed(c, at.TOTAL_PAYOFFS), agent)


@inlined_late
def draw(c: int, agent: int) -> float:
    """The agent's one draw of this round."""
    return round_draw(fixed(c, at.NOISE), agent)


@inlined_late
def neighbors(c: int, agent: int) -> int:
    """`Player.neighbors`: the address of a new list of seats."""
    indptr, indices = fixed(c, at.INDPTR), fixed(c, at.INDICES)
    first, count = word(indptr, agent), word(indptr, agent + 1) - word(indptr, agent)
    items = new(c, count, 0)
    data = word(items, DATA)
    for index in range(count):
        set_word(data, index, half(indices, first + index))
    set_word(items, LENGTH, count)
    return items


@inlined_late
def neighbor_states(c: int, agent: int) -> int:
    """`Player.neighbor_states`: the address of a new list."""
    items, states = neighbors(c, agent), fixed(c, at.STATES)
    data = word(items, DATA)
    for index in range(word(items, LENGTH)):
        set_word(data, index, byte(states, word(data, index)))
    return items


@inlined_late
def neighbor_plus_share(c: int, agent: int) -> float:
    """Weights are summed in the order of SciPy's sparse product."""
    indptr, indices, states = fixed(c, at.INDPTR), fixed(c, at.INDICES), fixed(c, at.STATES)
    first, end, weights = word(indptr, agent), word(indptr, agent + 1), fixed(c, at.WEIGHTS)
    if first == end:
        return _capacity_share(c)
    if weights == 0:
        balance = 0
        for entry in range(first, end):
            balance += byte(states, half(indices, entry))
        return ((end - first + balance) >> 1) / (end - first)
    at_plus = attention = 0.0
    for entry in range(first, end):
        at_plus += real(weights, entry) * (byte(states, half(indices, entry)) > 0)
        attention += real(weights, entry)
    return at_plus / attention


@inlined_late
def plus_share_of_participants(c: int, agent: int) -> float:
    """`neighbor_plus_share`, in a game where neighbours may have stayed out."""
    indptr, indices, states = fixed(c, at.INDPTR), fixed(c, at.INDICES), fixed(c, at.STATES)
    weights, at_plus, attention = fixed(c, at.WEIGHTS), 0.0, 0.0
    for entry in range(word(indptr, agent), word(indptr, agent + 1)):
        weight, side = real(weights, entry) if weights else 1.0, byte(states, half(indices, entry))
        at_plus += weight * (side > 0)
        attention += weight * (side != 0)
    return at_plus / attention if attention else _capacity_share(c)


@inlined_late
def _capacity_share(c: int) -> float:
    a, b = real(c, at.F_PLUS_GIVEN_MINUS), real(c, at.F_MINUS_GIVEN_PLUS)
    return a / (a + b)


@inlined_late
def take_side(c: int, agent: int, side: int) -> None:
    """Note the agent's choice, for `commit`."""
    set_byte(fixed(c, at.CHOICES), agent, side)


@inlined_late
def begin_round(c: int) -> None:
    """Count the step, clear the choices, and turn the feedback pins."""
    set_word(c, at.STEPS, word(c, at.STEPS) + 1)
    choices = fixed(c, at.CHOICES)
    for agent in range(fixed(c, SIZE)):
        set_byte(choices, agent, NO_CHOICE)
    for index in range(fixed(c, at.FEEDBACK_COUNT)):
        agent, threshold = (
            word(fixed(c, at.FEEDBACK_PINS), index),
            real(fixed(c, at.THRESHOLDS), index),
        )
        side = byte(fixed(c, at.PINS), agent)
        keeps = _keeps_side(real(c, at.EXCESS), threshold)
        set_byte(fixed(c, at.SIDES), agent, side if keeps else -side)


@inlined_late
def next_agent(c: int, turn: int) -> int:
    """Begin this turn. Returns whose it is."""
    agent = word(fixed(c, at.ORDER), turn)
    begin_turn(c, agent)
    return agent


@subroutine
def commit(c: int, number: int) -> None:
    """All the choices take effect, and are recorded and paid."""
    size, choices, states = fixed(c, SIZE), fixed(c, at.CHOICES), fixed(c, at.STATES)
    balance = odd = missing = np.int32(0)  # narrow, so that more of them fit in a vector
    for agent in range(size):
        balance = np.int32(balance + byte(choices, agent))
        odd = np.int32(odd + (byte(choices, agent) & 1))
        missing = np.int32(missing | (byte(choices, agent) == NO_CHOICE))
    if missing:
        raise Stop("an agent made no choice. An override of step() must call super().step()")
    participants = np.int64(odd)
    attendance = (participants + balance) >> 1
    if fixed(c, at.MAY_ABSTAIN):
        set_real(c, at.CAPACITY, participants * _capacity_share(c))
    winner = _winning_side(attendance, real(c, at.CAPACITY))
    payoffs, totals = fixed(c, at.PAYOFFS), fixed(c, at.TOTAL_PAYOFFS)
    for agent in range(size):
        set_byte(states, agent, byte(choices, agent))
    for agent in range(size):
        set_byte(payoffs, agent, _wins(np.int8(byte(choices, agent)), np.int8(winner)))
    for agent in range(size):
        set_word(totals, agent, word(totals, agent) + byte(payoffs, agent))
    set_word(c, at.ATTENDANCE, attendance)
    set_word(c, at.PARTICIPANTS, participants)
    set_real(c, at.EXCESS, attendance - real(c, at.CAPACITY))
    for entry in range(3):
        outcome = attendance if entry == 0 else winner if entry == 1 else participants
        history = word(fixed(c, SHARED_LISTS), entry)
        set_word(fixed(c, at.OUTCOMES), 3 * number + entry, outcome)
        if history:
            push(c, history, outcome)
