"""Check each new translation against Python, by playing a small copy of the game both ways.

A translation that has passed is noted beside its kernel on disk. So it is checked as often as it is
compiled, and neither workers nor later runs repeat that.
"""

from __future__ import annotations

import logging
import sys
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakSet

import numpy as np

from mesa_mg.compiler.marshal import Image
from mesa_mg.compiler.program import Program, site_of
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.engines.compiled.environment import STREAMS
from mesa_mg.engines.compiled.programs import agents_by_class, hints_for
from mesa_mg.engines.compiled.rounds import Rounds
from mesa_mg.jit.cache import replace_file
from mesa_mg.jit.dependencies import digest
from mesa_mg.population.interface import GameModel, board_of, population_of
from mesa_mg.population.small_copy import Seats, play_round, small_copy
from mesa_mg.user_code.snapshots import Snapshot, comparable

ROUNDS = 36
_FEWEST_AGENTS, _MOST_AGENTS = 8, 64
_MOST_WORDS = 40_000  # that the copied agents keep, if there are more than the fewest
_LARGEST_WHOLE = 2000  # agents of a game that is copied whole, if it cannot be cut down
_checked: WeakSet[Program] = WeakSet()
_checking = threading.RLock()


class _Trace(NamedTuple):
    """What was seen of a copy: after each round, and at the end. Each is by its description."""

    rounds: list[dict[str, Any]]
    end: dict[str, Any]
    error: Exception | None  # which ended it early


def checked_rounds(model: GameModel) -> Rounds:
    """The model's compiled rounds. Raises `NotCompiled` if they would not be those of Python."""
    rounds = Rounds(model)
    with _checking:
        if rounds.image.program not in _checked:
            _check_unless_noted(model, rounds)
            _checked.add(rounds.image.program)
    return rounds


def _check_unless_noted(model: GameModel, rounds: Rounds) -> None:
    source = Path(rounds.kernel.__code__.co_filename)
    if not source.is_file():  # no folder could take it, so each process compiles
        require_same_as_python(model, rounds.image)
        return
    note, key = source.with_suffix(".checked"), _key(model, rounds)
    with suppress(OSError):
        if note.read_bytes() == key:
            return
    if require_same_as_python(model, rounds.image):
        with suppress(OSError):
            replace_file(note, key)


def require_same_as_python(model: GameModel, image: Image) -> bool:
    """Raise `NotCompiled` at a difference. False if the kernel could not play all the rounds."""
    program, size = image.program, len(board_of(model).players)
    shared = Snapshot(slot.values(model, [])[0] for slot in program.constants)
    few = _some_seats(image, size)
    # Code that stops in a smaller game, as at a neighbour that it does not know, gets the whole.
    for seats in [few, np.arange(size)] if len(few) < size <= _LARGEST_WHOLE else [few]:
        game = model, program, seats, shared
        compiled = _play(*game, ROUNDS, in_kernel=True)
        # Past a stop the kernel knows nothing of Python's code, so its effects could not be undone.
        stop, count = compiled.error, len(compiled.rounds)
        if count:
            if count < ROUNDS:
                compiled = _play(*game, count, in_kernel=True)
            if difference := _difference(_play(*game, count, in_kernel=False), compiled):
                raise NotCompiled.at(
                    site_of(program.classes[0]),
                    f"its translation failed a check against Python: {difference}. If the class "
                    "is right, this is a fault of mesa-mg. Please report it",
                )
        if count == ROUNDS:
            return True
    notice = "The translation could be checked against Python for only %d rounds: %s"
    logging.getLogger("mesa_mg").info(notice, count, stop)
    return False


def _some_seats(image: Image, size: int) -> Seats:
    """Agents of every class, from all over the network; all of them if they are few."""
    wanted = int(np.clip(_MOST_WORDS * size // (image.size + 1), _FEWEST_AGENTS, _MOST_AGENTS))
    if size <= wanted:
        return np.arange(size)
    counts = [min(len(own), max(2, wanted * len(own) // size)) for own in image.indices]
    spread = zip(image.indices, counts, strict=True)
    return np.sort(np.concatenate([own[np.arange(n) * len(own) // max(n, 1)] for own, n in spread]))


def _play(
    model: GameModel, program: Program, seats: Seats, shared: Snapshot, count: int, in_kernel: bool
) -> _Trace:
    """Play a new copy, and then undo what it did to the variables of classes and modules."""
    attributes = {*STREAMS, *(slot.name for slot in program.attributes)}
    seen: list[dict[str, Any]] = []
    try:
        with (
            small_copy(model, seats, attributes, shared) as copy,
            warnings.catch_warnings(action="ignore"),
        ):
            board, rounds = board_of(copy), None
            if in_kernel:
                rounds = Rounds(copy, Image(program, copy, agents_by_class(copy)))
            for _ in range(count):
                play_round(copy, rounds.play_step if rounds else None)
                seen.append({"states": board.states.tolist(), "payoffs": board.payoffs.tolist()})
            if rounds:
                rounds.write_back()
            return _Trace(seen, _ending(copy, program), None)
    except Exception as error:
        return _Trace(seen, {}, error)


def _ending(copy: GameModel, program: Program) -> dict[str, Any]:
    players = board_of(copy).players
    values = {slot.name: slot.values(copy, []) for slot in program.constants}
    for player in players:
        own = {name: getattr(player, name) for name in STREAMS} | vars(player)
        for name, value in own.items():
            values[f"{type(player).__name__}.{name} at node {player.node!r}"] = [value]
    names = {id(player): ("agent", seat) for seat, player in enumerate(players)}
    return {name: comparable(value, names) for name, value in values.items()}


def _difference(python: _Trace, compiled: _Trace) -> str | None:
    for number, (one, other) in enumerate(zip(python.rounds, compiled.rounds, strict=False), 1):
        for name in one:
            if one[name] != other[name]:
                return f"the agents' {name} differ in round {number}"
    if python.error:
        return f"only Python raises {python.error!r}, in round {len(python.rounds) + 1}"
    if compiled.error:
        return f"its values cannot be read back ({compiled.error!r})"
    for name in python.end | compiled.end:
        if python.end.get(name, ...) != compiled.end.get(name, ...):
            return f"{name} differs after {len(python.rounds)} rounds"
    return None


def _key(model: GameModel, rounds: Rounds) -> bytes:
    """Of the kernel with all that it calls, and of the Python, as two texts may translate alike."""
    population = population_of(model)
    names = [each.__qualname__ for each in population.classes]
    texts = sorted(hints_for(population).texts.values())
    return digest(rounds.kernel, names, texts, sys.version, np.__version__)
