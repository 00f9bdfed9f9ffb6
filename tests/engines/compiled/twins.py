"""The same game on both engines, compared in all that a user can see."""

from collections import deque
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import partial
from random import Random

import numpy as np

from mesa_mg import FreeAgent, MinorityGame, PinnedAgent
from mesa_mg.engines.compiled.rounds import Rounds

GAME = {"n": 41, "pinning_fraction": 0.2, "seed": 3, "transient": 0}


def twins(free_agent, model_class=MinorityGame, **parameters):
    settings = (GAME if "network" not in parameters else {"seed": 3}) | parameters
    return [
        model_class(free_agent=free_agent, engine=engine, **settings)
        for engine in ("agents", "compiled")
    ]


def step(models, count=1):
    for model in models:
        for _ in range(count):
            model.step()


def plain(value):
    if isinstance(value, Random):
        return value.getstate()
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    if isinstance(value, np.ndarray):
        return value.dtype, value.tolist()
    if isinstance(value, list | tuple | deque):
        return type(value), getattr(value, "maxlen", None), [plain(each) for each in value]
    if isinstance(value, dict):
        return type(value), plain(list(value.items())), plain(getattr(value, "default_factory", 0))
    if isinstance(value, FreeAgent | PinnedAgent | MinorityGame):
        return getattr(value, "node", None)
    if isinstance(value, type | Enum):
        return value
    if isinstance(value, partial) or hasattr(value, "__code__"):
        return getattr(value, "func", value).__code__
    if is_dataclass(value):
        return type(value), [plain(getattr(value, each.name)) for each in fields(value)]
    return (
        (type(value), plain(dict(sorted(vars(value).items()))))
        if hasattr(value, "__dict__")
        else value
    )


def attributes(agent):
    own = {name: value for name, value in vars(agent).items() if name not in ("model", "_board")}
    seen = {"class": type(agent), "state": agent.state, "wins": agent.total_payoff}
    streams = {"random": agent.random, "rng": agent.rng}
    return {name: plain(value) for name, value in (own | seen | streams).items()}


def assert_same(python, compiled):
    assert compiled.attendance_history == python.attendance_history
    assert compiled.winner_history == python.winner_history
    assert compiled.rng.bit_generator.state == python.rng.bit_generator.state
    for one, other in zip(python._board.players, compiled._board.players, strict=True):
        assert attributes(other) == attributes(one)


def assert_plays_the_same(free_agent, steps=40, **parameters):
    models = twins(free_agent, **parameters)
    step(models, steps)
    assert_same(*models)
    return models


def assert_plays_the_same_at_once(free_agent, steps):
    """With no look at the agents between the rounds, as in `run`. Returns the model and rounds."""
    python, compiled = (MinorityGame(free_agent=free_agent, **GAME) for _ in range(2))
    rounds = Rounds(compiled)
    rounds.play_all(steps)
    rounds.write_back()
    step([python], steps)
    assert list(map(attributes, compiled.agents)) == list(map(attributes, python.agents))
    return compiled, rounds
