"""Mesa's own calls on a model: each works as in any other, or is refused and harms nothing."""

from __future__ import annotations

from copy import copy, deepcopy
from typing import Any

import mesa

from mesa_mg.agents import Player
from mesa_mg.errors import InputError
from mesa_mg.game.agent_seeds import AgentSeeds
from mesa_mg.game.board import Board
from mesa_mg.terms.randomness import Purpose, Streams


class GuardedModel(mesa.Model):
    """The part of `MinorityGame` that makes Mesa's seeding and stepping safe for a game."""

    def __init__(self, board: Board, streams: Streams) -> None:
        self._board = board
        self._cut_short = False
        self._last_id = board.adjacency.size  # the players have those up to here
        super().__init__(rng=int(streams.key(Purpose.NOISE)))
        self.seed = streams.seed

    def reset_rng(self, rng: Any = None) -> None:
        """Reseed all that is drawn from here on: `rng`, `random` and each agent's own streams."""
        self._board.require_between_rounds("seed")
        if self._reseed(rng):
            self.random.seed(self._board.seeds.key)

    def reset_randomizer(self, seed: int | None = None) -> None:
        """Reseed all that is drawn from here on, as `reset_rng` does."""
        self._board.require_between_rounds("seed")
        super().reset_randomizer(seed)
        self._reseed(None if seed is None else copy(self.random).getrandbits(128))

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        if not isinstance(agent, Player):
            agent.unique_id = self._last_id = self._last_id + 1
        # Mesa 3.3 keeps a counter for each model in a class attribute, and so the model, for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _reseed(self, rng: Any) -> bool:
        """Whether the seed is a new one. Given None, Mesa 3.5 goes back to the last."""
        start = self._rng
        super().reset_rng(rng)
        if is_new := self._rng is not start:
            key = int(deepcopy(self.rng).integers(2**63))
            self._board.seeds = AgentSeeds(key, len(self._board.players))
        for player in self._board.players:
            if player is not None:
                player._restart_streams()
        return is_new

    def _wrapped_step(self, *args: Any, **kwargs: Any) -> None:
        """Mesa's shell around `step`."""
        self._require_whole()
        try:
            super()._wrapped_step(*args, **kwargs)
        except BaseException:
            self._cut_short = not hasattr(self, "_default_schedule")  # or else that clock tells
            raise

    def _advance_time(self, until: float) -> None:
        """Behind `step`, `run_for` and `run_until` in Mesa 3.5."""
        self._require_whole()
        super()._advance_time(until)  # type: ignore[misc, unused-ignore]

    def _require_whole(self) -> None:
        if self._cut_short or self._has_lost_its_clock():
            raise InputError(
                f"Step {self.steps} was cut short, so this game cannot go on. What it collected "
                f"is still there; to play it again, make a new model with seed={self.seed}."
            )
        self._board.require_players()

    def _has_lost_its_clock(self) -> bool:
        """In Mesa 3.5 each step ends by booking the next. If it did not, time passes in silence."""
        clock = getattr(self, "_default_schedule", None)
        events: Any = getattr(self, "_event_list", ())
        return clock is not None and clock.is_active and clock._current_event not in events
