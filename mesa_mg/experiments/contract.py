"""What a behaviour must do for its results to be reproducible, as a check for users' own tests."""

from __future__ import annotations

import io
import logging
import pickle
import random
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import cloudpickle
import networkx as nx
import numpy as np

from mesa_mg.agents import FreeAgent, PinnedAgent, Player
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.errors import InputError
from mesa_mg.model import MinorityGame
from mesa_mg.terms import checks
from mesa_mg.terms.outcome import winning_side
from mesa_mg.terms.response import Response
from mesa_mg.user_code.changes import Watch, notice_of_changes
from mesa_mg.user_code.loading import load_class

if TYPE_CHECKING:
    from mesa_mg.terms.signatures import Network

Trace = list[list[int]]  # every agent's state, round by round


def check_agent(
    behaviour: type | str,
    agent_parameters: Mapping[str, Any] | None = None,
    *,
    network: Network | None = None,
    steps: int = 60,
) -> None:
    """Check a subclass of `FreeAgent` or `PinnedAgent` for common faults.

    This plays some short games with the class, and raises an error if it

    - gives a bad state or probability, also without neighbours, or after pins and F change;
    - draws from a shared generator, in place of `self.random` or `self.rng`;
    - edits the public histories;
    - plays differently with the same seed, or in another order of activation;
    - cannot be pickled, or plays differently afterwards.

    It logs any variable of its class or module that playing changes, and whether the class
    compiles, and if not, why. Those are no faults.
    It sees only what happens in those games, and cannot tell whether the rule is the one you meant.

    Parameters
    ----------
    behaviour
        The class, "file.py:Class" or "module:Class".
    agent_parameters
        The parameters for its `__init__`, as in `MinorityGame`.
    network
        For a class that needs its own. Default: nodes 0 to 39, with hubs, leaves and a lone node.
    steps
        The length of each game. Raise it for a class that is slow to show what it does.

    Raises
    ------
    InputError
        With the first fault found, and its remedy. An error of the class's own code passes through.

    Examples
    --------
    >>> class Stubborn(FreeAgent):
    ...     def choose(self):
    ...         return self.state if self.random.random() < 0.5 else super().choose()
    >>> check_agent(Stubborn)
    """
    found = load_class(behaviour) if isinstance(behaviour, str) else behaviour
    if not isinstance(found, type) or not issubclass(found, FreeAgent | PinnedAgent):
        raise InputError(
            f"check_agent takes a subclass of FreeAgent or PinnedAgent, but got {behaviour!r}."
        )
    steps = checks.whole("steps", steps, minimum=4)
    settings: dict[str, Any] = {
        "pinned_agent" if issubclass(found, PinnedAgent) else "free_agent": found,
        "agent_parameters": agent_parameters,
        "network": _awkward_network() if network is None else network,
        "seed": 1,
    }
    name = found.__name__
    watch = Watch([found])
    trace = _play(name, MinorityGame, settings, steps)
    changed = watch.changed()
    if _play(name, MinorityGame, settings, steps) != trace:
        cause = f", as it changes {', '.join(changed)}" if changed else ""
        raise InputError(
            f"{name} plays differently with the same seed{cause}. Draw from self.random or "
            "self.rng only, and keep what it learns in the agent, not in the class or a global."
        )
    if changed:
        logging.getLogger("mesa_mg").warning("%s", notice_of_changes(changed))
    if _play(name, _ShuffledGame, settings, steps) != trace:
        raise InputError(
            f"{name} depends on the order of activation: an agent reads what another has changed "
            "in the same phase of the round. Read other agents in choose(), and change what "
            "they can see in learn()."
        )
    if _play(name, MinorityGame, settings, steps, pickled=True) != trace:
        raise InputError(
            f"{name} plays differently after it is pickled. Keep all that it knows in attributes."
        )
    logging.getLogger("mesa_mg").warning("%s", _on_compiling(name, settings, steps, trace))


def _on_compiling(name: str, settings: dict[str, Any], steps: int, trace: Trace) -> str:
    try:
        same = _play(name, MinorityGame, settings | {"engine": "compiled"}, steps) == trace
    except NotCompiled as error:
        return f"{error} It passes the other checks, and runs in Python."
    if not same:
        raise InputError(
            f"{name} plays differently when it is compiled, which is a fault of mesa-mg. Please "
            "report it, and give engine='agents' meanwhile."
        )
    return f"{name} passes the checks, and compiles."


class _ShuffledGame(MinorityGame):
    """A model that activates its agents in another order in each round."""

    def _in_turn(self) -> list[Player]:
        players = self._board.players
        order = np.random.default_rng(len(self.attendance_history)).permutation(len(players))
        return [players[index] for index in order]


def _awkward_network() -> nx.Graph:
    graph = nx.barabasi_albert_graph(38, 2, seed=1)
    graph.add_edge(0, 38)
    graph.add_node(39)
    return graph


def _play(
    name: str, kind: type[MinorityGame], settings: dict[str, Any], steps: int, pickled: bool = False
) -> Trace:
    """A game in four parts: no pins, many pins, another F, and some of the pins released."""
    shared = _global_generators()
    model = kind(**settings)
    mesas, noise = model.random.getstate(), np.random.default_rng()
    noise.bit_generator.state = model.rng.bit_generator.state
    attendances, winners = [model.attendance], model.winner_history[:1]
    trace = []
    for step in range(steps):
        if step == steps // 4:
            model.repin(pinning_fraction=0.4, plus_share=0.75)
        elif step == steps // 2:
            model = _copy(name, model) if pickled else model
            model.response = Response(0.9, 0.4)
        elif step == 3 * steps // 4:
            model.repin(pinning_fraction=0.2, plus_share=0.25)
        try:
            model.step()
        except Exception as error:
            if not isinstance(error, InputError) and (lone := [*nx.isolates(model.grid.G)]):
                error.add_note(f"In check_agent's game, node {lone[0]!r} has no neighbours.")
            raise
        trace.append(model.states.tolist())
        noise.random(len(trace[-1]))  # the model's own draws
        attendances.append(model.attendance)
        winners.append(winning_side(model.attendance, model.capacity))
        if (model.attendance_history, model.winner_history) != (attendances, winners):
            raise InputError(f"{name} edits a history that all agents share. Edit a copy.")
    for generator, untouched in {
        "Python's or NumPy's global generator": _global_generators() == shared,
        "the model's generator": model.random.getstate() == mesas
        and model.rng.bit_generator.state == noise.bit_generator.state,
    }.items():
        if not untouched:
            raise InputError(
                f"{name} draws from {generator}, so what an agent gets depends on who drew "
                "before it. Use self.random or self.rng: each agent has its own, from the seed."
            )
    return trace


def _global_generators() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002


def _copy(name: str, model: MinorityGame) -> MinorityGame:
    try:
        cloudpickle.dumps(model)
        return _copy_but_for_classes(model)
    except Exception as error:
        raise InputError(
            f"A game of {name} cannot be pickled, as saving it or sending the class to workers "
            f"needs: {error}. Keep plain data in the agent, and no files, locks or other agents."
        ) from error


def _copy_but_for_classes(model: MinorityGame) -> MinorityGame:
    """Loading a notebook's class where it lives would give it methods with frozen globals."""
    classes, stream = list[type](), io.BytesIO()

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> int | None:
            if not isinstance(value, type):
                return None
            classes.append(value)
            return len(classes) - 1

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> type:
            return classes[index]

    Pickler(stream).dump(model)
    stream.seek(0)
    return Unpickler(stream).load()
