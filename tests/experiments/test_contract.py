"""check_agent passes what is sound, and catches each fault that it claims to."""

import itertools
import random
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pytest

from mesa_mg import FreeAgent, InputError, PinnedAgent, check_agent, run
from tests.behaviours import Biased, Leaky, Restated


def free(**methods):
    return type("Faulty", (FreeAgent,), methods)


class Gossip(FreeAgent):
    """Reads others in choose, and changes what they can see in learn."""

    mood = 0.5

    def plus_probability(self):
        return np.mean(self.moods())

    def learn(self):
        self.mood = self.rng.random()

    def moods(self):
        return [getattr(other, "mood", 0.5) for other in [self, *self.neighbors]]


class Peeking(Gossip):
    def plus_probability(self):
        self.mood = self.rng.random()
        return super().plus_probability()


class Copying(Gossip):
    def learn(self):
        self.mood = self.random.choice([self.payoff, *self.moods()])


class Forgetful(FreeAgent):
    wins = 0

    def plus_probability(self):
        return 0.5 / (1 + self.wins)

    def learn(self):
        self.wins += self.payoff

    def __getstate__(self):
        return vars(self) | {"wins": 0}


@pytest.mark.parametrize(
    "behaviour", [FreeAgent, PinnedAgent, Leaky, Gossip, "tests.behaviours:Biased"]
)
def test_sound_behaviours_pass(behaviour):
    assert check_agent(behaviour) is None


def test_the_default_network_has_a_lone_node_and_can_be_replaced():
    with pytest.raises(IndexError):
        check_agent(Restated)
    check_agent(Restated, network=nx.karate_club_graph())


def test_parameters_reach_the_class():
    with pytest.raises(InputError, match="Biased at node 0 gave the probability 2"):
        check_agent(Biased, {"p": 2})


@pytest.mark.parametrize(
    ("behaviour", "message"),
    [
        (free(choose=lambda self: random.choice([1, -1])), "global generator"),
        (free(plus_probability=lambda self: np.random.rand()), "global generator"),  # noqa: NPY002
        (free(learn=lambda self: self.model.random.random()), "the model's generator"),
        (free(learn=lambda self: self.model.rng.random()), "the model's generator"),
        (free(plus_probability=lambda self: random.Random().random()), "with the same seed"),
        (
            free(calls=itertools.count(1), plus_probability=lambda self: next(self.calls) ** -0.1),
            "with the same seed",
        ),
        (Peeking, "Peeking depends on the order of activation"),
        (Copying, "Copying depends on the order of activation"),
        (free(learn=lambda self: self.attendance_history.sort()), "edits a history"),
        (free(learn=lambda self: self.winner_history.append(1)), "edits a history"),
        (free(learn=lambda self: setattr(self, "lock", threading.Lock())), "cannot be pickled"),
        (Forgetful, "differently after it is pickled"),
        (free(plus_probability=lambda self: 2 * self.response.capacity_share), "probability 1.38"),
        (type("Faulty", (PinnedAgent,), {"choose": lambda self: 0}), "gave the state 0"),
        (int, "takes a subclass of FreeAgent or PinnedAgent"),
    ],
)
def test_each_fault_is_named(behaviour, message):
    with pytest.raises(InputError, match=message):
        check_agent(behaviour)


NOTEBOOK = """
from concurrent.futures import ThreadPoolExecutor
from mesa_mg import FreeAgent, check_agent, run, sweep
SIDE = 1
class Fixed(FreeAgent):
    def choose(self):
        return SIDE
game = dict(n=10, free_agent=Fixed, steps=5, transient=2, seed=1, engine="agents")
check_agent(Fixed)
model = dict(n=10, free_agent=Fixed)
sweep(dict(model=model, steps=5, seed=1), engine="agents", scheduler=ThreadPoolExecutor(2))
SIDE = -1
assert run(**game).attendance[-1] == 0
"""


def test_a_class_still_sees_its_globals_after_it_was_pickled_in_its_own_process():
    done = subprocess.run([sys.executable, "-c", NOTEBOOK], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_an_error_of_the_class_says_that_a_node_is_alone():
    class Averaging(FreeAgent):
        def plus_probability(self):
            return self.neighbor_states.count(1) / len(self.neighbor_states)

    with pytest.raises(ZeroDivisionError, match="node 39 has no neighbours"):
        check_agent(Averaging)
    with pytest.raises(InputError, match=r"give agent_parameters=.'alpha'"):
        run(free_agent=Averaging, alpha=1)
