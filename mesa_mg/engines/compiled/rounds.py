"""Rounds of one model, played by its translated classes on the model's own board."""

from __future__ import annotations

import gc
import inspect
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.compiler.analysis import Slot
from mesa_mg.compiler.machine import Machine
from mesa_mg.compiler.marshal import Image, Words
from mesa_mg.compiler.program import site_of
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.compiler.runtime import draws
from mesa_mg.compiler.runtime.raw import Stop
from mesa_mg.engines.compiled import fields as at
from mesa_mg.engines.compiled.programs import image_of_model, kernel_source
from mesa_mg.engines.feedback import sorted_pins
from mesa_mg.engines.noise import Noise
from mesa_mg.population.interface import GameModel, board_of
from mesa_mg.population.seating import discard

_MOST_ROUNDS = 250  # in one call of the kernel
_MOST_UPDATES = 2**21  # in one call too, since no interrupt ends it
_WORTH_COLLECTING = 20_000  # agents
_STREAMS_AT_ONCE = 256
_SPARE_WORDS = 2**23  # for one round's new lists


class Rounds:
    """Plays a model's rounds in a kernel. Raises `NotCompiled` if it cannot, at once or later.

    While it plays, the agents' attributes are out of date, until `write_back`. Games get theirs
    from `self_check.checked_rounds`.
    """

    def __init__(self, model: GameModel, image: Image | None = None) -> None:
        self._model, board = model, board_of(model)
        self.image = image = image or image_of_model(model)
        adjacency = board.adjacency
        self._made_for = adjacency, board.pins, model.rng, len(model.attendance_history)
        self._played, self._seeds, self._players = 0, board.seeds, board.players
        self._most_rounds = int(np.clip(_MOST_UPDATES // adjacency.size, 1, _MOST_ROUNDS))
        spare = _SPARE_WORDS + 64 * adjacency.size + 8 * len(adjacency.indices)
        self._machine = machine = Machine(image, model, at.FIELDS, spare)
        # Like agents go together if they may, so that the processor foresees their branches.
        order = np.lexsort((np.diff(adjacency.indptr), machine.kinds)).astype(np.int64)
        if image.order_matters:
            order.sort()
        self._noise = _noise_of(model, image)
        self._arrays: dict[int, NDArray[Any]] = {
            at.INDPTR: np.ascontiguousarray(adjacency.indptr, np.int64),
            at.INDICES: np.ascontiguousarray(adjacency.indices, np.int32),
            at.PINS: np.ascontiguousarray(board.pins, np.int8),
            at.SIDES: board.sides,
            at.STATES: board.states,
            at.PAYOFFS: board.payoffs,
            at.TOTAL_PAYOFFS: board.total_payoffs,
            at.CHOICES: np.zeros(adjacency.size, np.int8),
            at.ORDER: order,
            at.TWISTERS: np.full(adjacency.size + draws.AHEAD, draws.twister_address(draws.IDLE)),
            at.OUTCOMES: np.zeros((_MOST_ROUNDS, 3), np.int64),
        }
        if adjacency.weights is not None:
            self._arrays[at.WEIGHTS] = np.ascontiguousarray(adjacency.weights, float)
        if (thresholds := board.realization.thresholds) is not None:
            self._arrays[at.FEEDBACK_PINS], self._arrays[at.THRESHOLDS] = sorted_pins(thresholds)
            machine.context[at.FEEDBACK_COUNT] = len(self._arrays[at.THRESHOLDS])
        machine.context[at.MAY_ABSTAIN] = board.may_abstain
        machine.point_at(self._arrays)
        self._context, self._reals = machine.context, machine.context.view(float)
        self._address, self._context[at.NOISE] = self._context.ctypes.data, self._noise.address
        self._take_from_model(model.steps)
        self.kernel = machine.compile(kernel_source(image.program), "play")

    def _take_from_model(self, steps: int) -> None:
        """What may change between rounds at no cost. `steps` is the count before the next."""
        model, response = self._model, self._model.response
        self._context[at.STEPS], self._context[at.ATTENDANCE] = steps, model.attendance
        self._context[at.PARTICIPANTS] = board_of(model).participants[-1]
        self._reals[at.CAPACITY] = model.capacity
        self._reals[at.EXCESS] = model.attendance_history[-1] - board_of(model).capacities[-1]
        self._reals[at.F_PLUS_GIVEN_MINUS] = response.f_plus_given_minus
        self._reals[at.F_MINUS_GIVEN_PLUS] = response.f_minus_given_plus

    def catch_up(self) -> bool:
        """Take the constants' new values. False if more has changed, so that it must be rebuilt."""
        model, (adjacency, pins, rng, length) = self._model, self._made_for
        return (
            board_of(model).adjacency is adjacency
            and board_of(model).pins is pins
            and model.rng is rng
            and self._noise.load()
            and len(model.attendance_history) == length + self._played
            and self._machine.update_constants(model)
        )

    def play(self, rounds: int) -> Words:
        """A, the winner and P of at least one more round, and at most of `rounds`."""
        if not self._played:
            self._give_streams()
        try:
            played = self.kernel(self._address, min(rounds, self._most_rounds))
        except Stop as stop:
            node = self._made_for[0].nodes[self._machine.agent]
            where = f"in step {self._context[at.STEPS]}, at node {node!r}"
            raise self._machine.refusal(f"{where}, {stop}") from None
        self._noise.store()
        self._played += played
        self._machine.collect_garbage()
        return self._arrays[at.OUTCOMES][:played]

    def play_all(self, rounds: int) -> Words:
        """A and the number of participants in each of this many more rounds."""
        series, done = np.empty((rounds, 2), np.int64), 0
        while done < rounds:
            outcomes = self.play(rounds - done)
            series[done : done + len(outcomes)], done = outcomes[:, ::2], done + len(outcomes)
        return series

    def play_step(self) -> None:
        """Play the one round of a step that Mesa has counted already."""
        self._take_from_model(self._model.steps - 1)
        try:
            self.play(1)
        finally:
            board_of(self._model).forget_shares()

    def release_agents(self) -> None:
        """Free the model and its agents, if nobody will look at them again. Do not write back."""
        discard(self._model)
        del self._model
        self._players, self.image.agents, self.image.originals = [], [], []
        if len(self._arrays[at.STATES]) >= _WORTH_COLLECTING:
            gc.collect()  # what a translation leaves in cycles refers to the agents' lists

    def write_back(self) -> None:
        """Bring the agents' attributes up to date."""
        self._machine.write_back(self._model)

    def _give_streams(self) -> None:
        """Make each `random` that no agent has asked for yet. These are most of the memory."""
        turn_of = np.argsort(self._arrays[at.ORDER])
        for slot, waiting in self.image.deferred:
            # Small arrays fit into the gaps that released agents have left in memory.
            for first in range(0, len(waiting), _STREAMS_AT_ONCE):
                seats = waiting[first : first + _STREAMS_AT_ONCE]
                self._arrays[at.TWISTERS][turn_of[seats]] = self._new_streams(slot, seats)

    def _new_streams(self, slot: Slot, seats: Words) -> ArrayLike:
        """Give these agents their streams, and return the addresses of the twisters."""
        seeds = self._seeds.first(0)[seats, 0]
        if not self._players:  # they were released, so no Python code will draw
            self.image.fill_with_rows(slot, seats, rows := draws.bare_streams(seeds))
            return rows[:, draws.TWISTER]
        self.image.fill(slot, seats, streams := draws.seeded_streams(seeds))
        for seat, stream in zip(seats.tolist(), streams, strict=True):
            object.__setattr__(self._players[seat], "random", stream)  # with no write-back
        return list(map(draws.twister_address, streams))


def _noise_of(model: GameModel, image: Image) -> Noise:
    source, site = model.rng.bit_generator, site_of(image.program.classes[0])
    if inspect.getattr_static(type(model), "attendance").fget.__module__ != "mesa_mg.model":
        raise NotCompiled.at(
            site, "the model has its own `attendance`. Report yours by another name"
        )
    if type(source) is not np.random.PCG64:
        raise NotCompiled.at(site, "model.rng is not a PCG64. Reseed it with a number")
    if any(getattr(each, "bit_generator", None) is source for each in image.handled.values()):
        raise NotCompiled.at(site, "it draws from the model's generator. Draw from self.rng")
    return Noise(model.rng, len(board_of(model).players))
