"""Rules with no memory: found to be so from their code, and played for many pins at once."""

import math
from itertools import count

import networkx as nx
import numpy as np
import pytest

from mesa_mg import FreeAgent, MinorityGame, Response
from mesa_mg.analytics.rule_theory import memory_of
from mesa_mg.engines.lanes import DrawnLanes, Lanes
from mesa_mg.engines.table.kernel import TabulatedRuns
from mesa_mg.engines.table.tabulation import tabulate
from mesa_mg.game.configuration import Game
from mesa_mg.population.mixture import Population
from mesa_mg.terms.randomness import Streams
from models.challet_zhang import Strategist
from models.contrarians import Contrarian, Imitator
from models.inertia import Hesitant
from tests.behaviours import Biased, Placed, Restated

TICKETS = count()


class Logit(FreeAgent):
    def __init__(self, model, beta=6):
        super().__init__(model)
        self.beta = beta * self.rng.uniform(0.5, 1.5)

    def plus_probability(self):
        return 1 / (1 + math.exp(self.beta * (self.neighbor_plus_share - 0.5)))


class Wavy(FreeAgent):
    def plus_probability(self):
        return math.sin(9 * self.neighbor_plus_share + self.state) ** 2


class Counting(FreeAgent):
    def choose(self):
        plus = 0
        for other in self.neighbors:
            if other.state == 1:
                plus += 1
        if plus == sum(side == -1 for side in self.neighbor_states):
            return self.state
        return -super().choose() if plus % 3 == 0 else super().choose()


def rule(plus_probability=lambda self: self.value, start=None):
    def __init__(self, model):
        FreeAgent.__init__(self, model)
        self.value = start(self) if start else 0.5

    members = {"__init__": __init__, "plus_probability": plus_probability}
    return type("Mine", (FreeAgent,), members)


def game_of(**parameters):
    size = {} if "network" in parameters else {"n": 60}
    return Game.from_parameters(size | parameters)


def table_of(game):
    return tabulate(Population.of(game), game.realize(Streams(2)))


ARCS = nx.gnp_random_graph(50, 0.08, seed=2, directed=True)
# From 0 to 69, as the kernel's ways of counting change at 4, 8 and 64
EVERY_DEGREE = nx.DiGraph((source, target) for target in range(70) for source in range(target))


@pytest.mark.parametrize(
    "parameters",
    [
        {"free_agent": FreeAgent, "response": Response(0.9, 0.4)},
        {"free_agent": Logit, "mean_degree": 20},
        {"free_agent": FreeAgent, "response": Response(0.1, 0.2), "network": EVERY_DEGREE},
        {"free_agent": Contrarian, "network": EVERY_DEGREE},
        {"free_agent": Placed},
        {"free_agent": Wavy, "mean_degree": 40},
        {"free_agent": Counting, "network": ARCS, "response": Response(1, 0.5)},
        {"free_agent": {Contrarian: 0.5, Biased: 0, Imitator: 0.3, Wavy: 0.2}},
        {"free_agent": Biased, "agent_parameters": {"p": {node: node / 60 for node in range(60)}}},
    ],
)
def test_every_lane_is_the_run_of_the_agents(parameters):
    game = game_of(**parameters)
    points = [(lane / 255, lane * 7 % 11 / 10) for lane in range(256)]
    drawn = DrawnLanes(Lanes([game.at(*point) for point in points]), Streams(2))
    runs = TabulatedRuns(table_of(game), Population.of(game), drawn, 256)
    found = np.zeros((30, 256), np.int32)
    runs.advance(0, found[:7])
    runs.advance(7, found[7:])
    size = {} if "network" in parameters else {"n": 60}
    for lane in (0, 1, 8, 37, 100, 203, 255):
        fraction, share = points[lane]
        model = MinorityGame(
            pinning_fraction=fraction, plus_share=share, seed=2, **parameters | size
        )
        for _ in range(30):
            model.step()
        assert found[:, lane].tolist() == model.attendance_history[1:]


def late_memory(self):
    return 0.5 if self.model.steps < 10**6 else 0.9


def in_order(self):
    found = 0.5
    for side in self.neighbor_states:
        found = (found + (side == 1)) / 2
    return found


@pytest.mark.parametrize(
    "behaviour",
    [
        Hesitant,
        rule(late_memory),
        rule(in_order),
        rule(lambda self: float(self.neighbor_states[0] == 1)),
        rule(lambda self: sum(0.1 * side + 0.1 for side in self.neighbor_states) % 1),
        rule(lambda self: max(other.payoff for other in self.neighbors)),
        rule(lambda self: math.log(self.neighbor_plus_share) * 0),  # raises at 0 only
        rule(start=lambda self: (self.state + 1) / 2),
        rule(start=lambda self: len(self.model.pins) / 60),
        rule(start=lambda self: next(TICKETS) % 7 / 7),
    ],
)
def test_what_is_no_table_is_not_tabulated(behaviour):
    assert table_of(game_of(free_agent=behaviour)) is None


def test_weighted_shares_are_no_counts():
    graph = nx.les_miserables_graph()
    assert table_of(game_of(free_agent=Wavy, network=graph, weighted=True)) is None
    assert table_of(game_of(free_agent=Wavy, network=graph)) is not None


class Recording(Wavy):
    wins = 0

    def learn(self):
        self.wins += self.payoff


class Polling(FreeAgent):
    def choose(self):
        return -1 if sum(self.random.choices(self.neighbor_states, k=3)) > 0 else 1


@pytest.mark.parametrize("behaviour", [Logit, Counting, Hesitant, Restated, Recording, Polling])
def test_fresh_draws_and_mere_records_are_no_memory(behaviour):
    assert memory_of(game_of(free_agent=behaviour), Streams(1)) is None


@pytest.mark.parametrize(
    ("behaviour", "named"),
    [
        (Strategist, "reads scores, which changes"),
        (rule(late_memory), "the model's steps"),
        (rule(in_order), "the order of its neighbours"),
        (rule(lambda self: self.payoff), "reads payoff"),
        (rule(lambda self: self.winner_history[-1] == 1), "winner_history"),
        (rule(lambda self: print()), "cannot be shown"),
    ],
)
def test_a_memory_is_named(behaviour, named):
    assert named in memory_of(game_of(free_agent=behaviour), Streams(1))
