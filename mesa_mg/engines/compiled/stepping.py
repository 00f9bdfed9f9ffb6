"""Compiled rounds behind a model whose agents stay real.

Copying every attribute back after each round would cost more than the round. So between rounds the
agents are *stale*: each has a proxy subclass, and the first touch of any of them brings all up to
date and gives them their classes back. If other code can reach an agent's data without touching the
agent, as through a `vars(agent)` that it kept, the agents are brought up to date after each round.
"""

from __future__ import annotations

import sys
from abc import ABCMeta
from collections.abc import Callable
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from mesa_mg.agents import Player
from mesa_mg.engines.compiled.rounds import Rounds
from mesa_mg.engines.compiled.self_check import checked_rounds
from mesa_mg.population.interface import GameModel, board_of

# These read the board alone, which is never out of date.
_ALWAYS_CURRENT = frozenset({"state", "payoff", "total_payoff", "node", "_board", "_board_index"})


class CompiledStepping:
    """Plays a model's rounds one at a time, and writes the agents back only when they are read."""

    def __init__(self) -> None:
        self._rounds: Rounds | None = None
        self._can_defer = True
        self._proxies: dict[type, type] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        self.synchronize()
        return CompiledStepping, ()

    def prepare(self, model: GameModel) -> Rounds:
        """Translate and compile, if that is still to do. Raises `NotCompiled` if it fails."""
        if self._rounds is None or not self._can_defer or not self._rounds.catch_up():
            self.synchronize()
            players = board_of(model).players
            # Streams are counted first, since the kernel's image will refer to them too.
            drawing = [each for each in players if "random" in vars(each)]
            keeps_stream = _any_is_kept(drawing, attrgetter("random"))
            self._rounds = rounds = checked_rounds(model)
            objects = [each for each in rounds.image.originals if hasattr(each, "__dict__")]
            program = rounds.image.program
            self._can_defer = all(map(_is_plain, program.classes)) and not (
                _any_is_kept(players + objects, vars) or (keeps_stream and program.uses_gauss)
            )
            self._set_stale(True)
        return self._rounds

    def play_round(self, model: GameModel) -> None:
        """Play one round on the model's board. Mesa has counted this step already."""
        board_of(model).require_players()
        rounds = self.prepare(model)
        try:
            rounds.play_step()
        except BaseException:
            self.synchronize()
            raise
        # Whoever else holds a list that it changes needs no agent to see that.
        if rounds.image.changes_exposed or not self._can_defer:
            self.synchronize()

    def synchronize(self) -> None:
        """Bring the agents up to date, if they are not."""
        if self._rounds is not None:
            self._set_stale(False)
            rounds, self._rounds = self._rounds, None
            rounds.write_back()

    def _set_stale(self, stale: bool) -> None:
        assert self._rounds is not None
        image = self._rounds.image
        for behaviour, agents in zip(image.program.classes, image.agents, strict=True):
            if self._can_defer and behaviour not in self._proxies:
                self._proxies[behaviour] = _proxy_class(behaviour, self.synchronize)
            new = self._proxies[behaviour] if stale and self._can_defer else behaviour
            for agent in agents:
                object.__setattr__(agent, "__class__", new)


def _any_is_kept(owners: list[Any], part: Callable[[Any], Any]) -> bool:
    """Whether other code has kept this part of one of the owners, such as its `vars`."""
    alone = SimpleNamespace(random=object())
    counts = list(map(sys.getrefcount, map(part, [alone, *owners])))
    return max(counts) > counts[0]


def _is_plain(behaviour: type) -> bool:
    """Whether a subclass of it can be made without running any of the user's code."""
    own = [each for each in behaviour.__mro__ if each not in Player.__mro__]
    return not any("__init_subclass__" in vars(each) for each in own) and type(behaviour) in (
        type,
        ABCMeta,
    )


def _proxy_class(behaviour: type, synchronize: Callable[[], None]) -> type:
    current = {
        name
        for name in _ALWAYS_CURRENT
        if getattr(behaviour, name, None) is getattr(Player, name, None)
    }

    def fresh(agent: Any) -> Any:
        synchronize()
        return agent

    def read(agent: Any, name: str) -> Any:
        return object.__getattribute__(agent if name in current else fresh(agent), name)

    members = {
        "__slots__": (),
        "__module__": behaviour.__module__,
        "__qualname__": behaviour.__qualname__,
        "__getattribute__": read,
        "__setattr__": lambda agent, name, value: setattr(fresh(agent), name, value),
        "__delattr__": lambda agent, name: delattr(fresh(agent), name),
    }
    return type(behaviour)(behaviour.__name__, (behaviour,), members)
