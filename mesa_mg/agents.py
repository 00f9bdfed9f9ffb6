"""The players of the game: the paper's rule, written to be read and subclassed."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from numbers import Real
from random import Random
from typing import Any

import mesa
import numpy as np
from numpy.typing import ArrayLike

from mesa_mg.errors import InputError
from mesa_mg.game.board import Board
from mesa_mg.terms.pinning import MINUS, PLUS, is_state
from mesa_mg.terms.response import Response, as_response


class Player(mesa.Agent):
    """The base class of free and pinned agents, with all that an agent can see.

    In each round the model calls `step` on every agent, commits all the choices at once, and
    then calls `advance`. So while an agent chooses, all that it can see is the last round.

    The model creates its agents, one for each node. A subclass that takes parameters names them
    in its `__init__`, after `model`, and gets them from the model's `agent_parameters`.

    Parameters
    ----------
    model
        The `MinorityGame` that is creating the agent.
    """

    # Users' agents read what their own subclass of MinorityGame adds, and pass it on as that class.
    # Any narrower type would fail their type checks.
    model: Any
    may_abstain = False
    """Set this to True in a class whose `choose` may return 0, to stay out of a round."""
    # The private names are long so that they do not meet those of a user's subclass.
    # These two serve a game in which some class overrides `payoff`.
    _payoff_hook_value: float | None = None
    _payoff_hook_sum: float = 0

    def __init__(self, model: mesa.Model) -> None:
        self._board: Board = model._board  # type: ignore[attr-defined, unused-ignore]
        # This may refuse, so it comes before Mesa registers the agent.
        self._board_index, self._arrival_at_node = self._board.take_seat(self)
        self._own_response: Response | None = None
        if self._arrival_at_node > 1 and self._board.has_own_payoffs:
            self._payoff_hook_sum = self._board.payoff_sums_left[self._board_index]
        if self._board.may_abstain and not hasattr(type(self), "participant_history"):
            self.participant_history: Sequence[int] = self._board.participants
        super().__init__(model)
        self.unique_id = self._board_index + 1  # stays with the node when it is pinned or released

    def choose(self) -> int:
        """Return this round's side: 1 or -1, or 0 in a class with `may_abstain`."""
        raise NotImplementedError

    def learn(self) -> None:
        """Called after each round, once `state`, `payoff` and the histories show its outcome."""

    def step(self) -> None:
        """Record the side that `choose` returns. The model calls this in each round."""
        board = self._board
        if not board.in_round:
            raise self._input_error(
                "was activated outside a round. Call the model's step() instead"
            )
        state = self.choose()
        # The two constants need no check, and nearly every choice is one of them.
        board.choices[self._board_index] = (
            state if state is PLUS or state is MINUS else self._checked_choice(state)
        )

    def advance(self) -> None:
        """Call `learn`. The model calls this once the round is over."""
        self.learn()

    def remove(self) -> None:
        """Take the agent out of the model, which cannot step until `repin` has replaced it."""
        self._board.leave_seat(self._board_index, self, self._payoff_hook_sum)
        super().remove()

    @cached_property
    def random(self) -> Random:
        """This agent's own stream. Mesa's is shared, so a draw would depend on who came before."""
        return Random(self._random_seed())

    @cached_property
    def rng(self) -> np.random.Generator:
        """This agent's own NumPy stream, independent of `random`."""
        return np.random.Generator(np.random.PCG64(self._seed_sequence_of(1)))

    @property
    def node(self) -> Hashable:
        """The node of the network on which this agent stands."""
        return self._board.adjacency.nodes[self._board_index]

    @property
    def state(self) -> int:
        """The side taken in the last round: 1, -1, or 0 for none. It can be set between rounds."""
        return self._board.states.item(self._board_index)

    @state.setter
    def state(self, state: int) -> None:
        if self._board.in_round:
            raise self._input_error("set a state during a round. Return the side from choose()")
        self._board.set_states(self._board_index, self._checked_side(state))
        self._board.altered = True

    @property
    def neighbors(self) -> list[Player]:
        """The agents that this one observes."""
        if self._board.vacant:
            raise self._input_error(
                "asked for its neighbors while some nodes have no agent. Ask in choose() or "
                "learn(), or use neighbor_states"
            )
        return [
            self._board.players[index]
            for index in self._board.neighbors(self._board_index).tolist()
        ]

    @property
    def neighbor_states(self) -> list[int]:
        """The sides that `neighbors` took in the last round."""
        return self._board.states[self._board.neighbors(self._board_index)].tolist()

    @property
    def neighbor_plus_share(self) -> float:
        """The (weighted) share at + of the neighbours that took part; a/(a + b) if none did."""
        return self._board.plus_shares[self._board_index]

    @property
    def response(self) -> Response:
        """This agent's F: the model's, unless it was given its own."""
        return self._own_response or self._board.response

    @response.setter
    def response(self, response: Response | ArrayLike) -> None:
        self._own_response = as_response(response)
        self._board.altered = True

    @property
    def attendance_history(self) -> Sequence[int]:
        """A(0), A(1), … up to the last round."""
        return self.model.attendance_history

    @property
    def winner_history(self) -> Sequence[int]:
        """For each entry of `attendance_history`, the side under its capacity; 0 if neither."""
        return self.model.winner_history

    @property
    def payoff(self) -> float:
        """1 if this agent's side was under its capacity in the last round, and otherwise 0.

        Override it for other rewards. It is then evaluated once a round, before any agent learns.
        """
        return int(self._board.payoffs[self._board_index])

    @property
    def total_payoff(self) -> float:
        """The sum of this node's payoffs since t = 1, pinned or free."""
        if self._board.has_own_payoffs:
            return self._payoff_hook_sum
        return self._board.total_payoffs.item(self._board_index)

    def _payoff_hook(self) -> float:
        """In a class that overrides `payoff`, this is that override (`population.own_payoffs`)."""
        return int(self._board.payoffs[self._board_index])

    def _reset_payoff_hook(self) -> None:
        self._payoff_hook_value = None

    def _call_payoff_hook(self) -> None:
        self._payoff_hook_value = payoff = self._payoff_hook()
        if not isinstance(payoff, Real | np.bool_):
            raise self._input_error(f"has the payoff {payoff!r}. Return a number")
        self._payoff_hook_sum += payoff

    def _seed_sequence_of(self, stream: int) -> Any:
        return self._board.seeds.of(self._board_index, self._arrival_at_node, stream)

    def _random_seed(self) -> int:
        return int(self._seed_sequence_of(0).generate_state(1, np.uint64)[0])

    def _restart_streams(self) -> None:
        """From the board's key, and in place, since a subclass may hold on to them."""
        random, rng = vars(self).get("random"), vars(self).get("rng")
        if isinstance(random, Random):
            random.seed(self._random_seed())
        if isinstance(getattr(rng, "bit_generator", None), np.random.PCG64):
            self.rng.bit_generator.state = np.random.PCG64(self._seed_sequence_of(1)).state

    def _checked_choice(self, state: Any) -> int:
        if not (isinstance(state, Real) and not isinstance(state, bool) and state == 0):
            return self._checked_side(state)
        if not may_abstain(type(self)):
            raise self._input_error(
                f"gave the state {state!r}. A state is 1 or -1. To let it stay out of a round, set "
                "may_abstain = True in its class"
            )
        return 0

    def _checked_side(self, state: Any) -> int:
        if isinstance(state, np.signedinteger):  # spares a table's entries the slow test
            state = int(state)
        if (type(state) is int and state * state == 1) or is_state(state):
            return state
        raise self._input_error(f"gave the state {state!r}. A state is 1 or -1")

    def _input_error(self, what: str) -> InputError:
        return InputError(f"{type(self).__name__} at node {self.node!r} {what}.")


def may_abstain(behaviour: type[Player]) -> bool:
    """Whether agents of this class may stay out of a round."""
    return behaviour.may_abstain is True


class FreeAgent(Player):
    """An agent that responds to its neighbours by the paper's rule, Eq. (2).

    For a behaviour of your own, override `plus_probability`, or `choose` to name the side itself.
    Override `learn` to update the agent after each round.

    Parameters
    ----------
    model
        The `MinorityGame` that is creating the agent.

    Examples
    --------
    >>> from mesa_mg import MinorityGame
    >>> class Optimist(FreeAgent):
    ...     def plus_probability(self):
    ...         return 1.0
    >>> model = MinorityGame(n=20, free_agent=Optimist, seed=1)
    >>> model.step()
    >>> model.attendance
    20
    """

    def plus_probability(self) -> float:
        """The probability of choosing + in this round: F(+|+)·r + F(+|−)·(1 − r)."""
        f, r = self.response, self.neighbor_plus_share
        return (1.0 - f.f_minus_given_plus) * r + f.f_plus_given_minus * (1.0 - r)

    def choose(self) -> int:
        """Take + with `plus_probability`, by the one draw that this agent has for the round."""
        probability = self.plus_probability()
        try:
            if 0.0 <= probability <= 1.0:
                return PLUS if self._board.draws[self._board_index] < probability else MINUS
        except (TypeError, ValueError):
            pass
        raise self._input_error(
            f"gave the probability {probability!r}. Return a number from 0 to 1"
        )


class PinnedAgent(Player):
    """An agent that keeps to the side that it is pinned to.

    Override `choose` for pins that do not always obey.

    Parameters
    ----------
    model
        The `MinorityGame` that is creating the agent.
    """

    @property
    def pin(self) -> int:
        """The side that it is to take in this round: 1 or -1. Only a feedback pin's changes."""
        return self._board.sides.item(self._board_index)

    def choose(self) -> int:
        """Take the side `pin`."""
        return self.pin
