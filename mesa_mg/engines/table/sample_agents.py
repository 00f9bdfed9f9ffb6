"""Make agents outside a model, so that their rule can be tabulated once for all sets of pins.

That is valid only for agents whose `__init__` does not depend on the pins. So they get a model and
a board that offer what all sets of pins share, and raise `DependsOnPins` at anything else.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NoReturn

from mesa_mg.agents import Player
from mesa_mg.game.agent_seeds import AgentSeeds
from mesa_mg.game.realization import Realization
from mesa_mg.population.mixture import Population
from mesa_mg.terms.randomness import Purpose
from mesa_mg.user_code.changes import Watch, state_of


class DependsOnPins(Exception):
    """Agents made outside a model might differ from those of a run."""


class _Guard:
    """Refuses requests, and remembers that it did, as the user's code may catch the error."""

    refused = False

    def refuse(self) -> NoReturn:
        self.refused = True
        raise DependsOnPins


class _Restricted:
    """An object with these members and no others. Any other use of it is refused."""

    def __init__(self, guard: _Guard, **members: Any) -> None:
        vars(self).update(members, _guard=guard)

    def __getattr__(self, *arguments: Any) -> NoReturn:
        guard: _Guard = vars(self)["_guard"]
        guard.refuse()

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "altered":  # which a board notes when an agent is given its own F
            self._guard.refuse()


class _AnySeat(_Restricted):
    """A seat that could be any. `Player` makes an id from it, and nothing can be read from that."""

    __eq__ = __ne__ = __hash__ = __bool__ = __repr__ = __reduce_ex__ = _Restricted.__getattr__

    def __add__(self, other: Any) -> _AnySeat:
        return self


def sample_agents(
    population: Population, realization: Realization, seats: Sequence[int] | None
) -> tuple[Any, list[list[Any]]]:
    """Their model, and for each free class an agent at each of these seats.

    With None for the seats, two of each class that know nothing of their node, and stand for all.
    """
    adjacency, response, guard = realization.adjacency, realization.response, _Guard()
    seat: Any = None
    board = _Restricted(
        guard, take_seat=lambda player: (seat, 1), response=response, may_abstain=False
    )
    if seats is not None:
        key = int(realization.streams.key(Purpose.BEHAVIOURS))
        vars(board).update(adjacency=adjacency, seeds=AgentSeeds(key, adjacency.size))
    facts = {"response": response, "capacity": realization.capacity, "n_agents": adjacency.size}
    model = _Restricted(guard, _board=board, register_agent=lambda agent: None, **facts)
    own = population.for_one_model(adjacency.nodes)
    values = [value for given in own.arguments.values() for value in given.values()]
    if seats is None and any(isinstance(value, dict) for value in values):
        raise DependsOnPins  # each node has its own value
    custom = [each for each in own.classes if each.__init__ is not Player.__init__]  # type: ignore[misc]
    watch, parameters, agents = Watch(custom), state_of(values), list[list[Any]]()
    try:
        for behaviour in own.classes[:-1]:
            agents.append([])
            for seat in [_AnySeat(guard)] * 2 if seats is None else seats:
                node = adjacency.nodes[seat] if isinstance(seat, int) else seat
                agents[-1].append(behaviour(model, **own.arguments_for(behaviour, node)))
                agents[-1][-1].pos = node
    finally:
        getattr(Player, "_ids", {}).pop(model, None)  # Mesa 3.3 would keep it for ever
    # A trace outside the agents, such as a count, would depend on how many are free.
    if guard.refused or watch.changed() or state_of(values) != parameters:
        raise DependsOnPins
    for index, agent in (each for own in agents for each in enumerate(own) if seats is None):
        agent._board_index = index
    vars(model).update(attendance_history=[], winner_history=[])
    vars(board).update(participants=[])
    return model, agents
