"""The parts of the search for a user's rule."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from mesa_mg.analytics.exact.linear_rule import solve_linear
from mesa_mg.design.by_simulation.evolution import Offspring, evolve
from mesa_mg.design.by_simulation.nearest_linear import is_the_papers, nearest_linear
from mesa_mg.design.by_simulation.short_runs import ShortRuns
from mesa_mg.design.problem import Problem
from mesa_mg.design.progress import ProgressRange
from models.contrarians import Contrarian
from models.inertia import Hesitant
from tests.analytics.cases import Logit, laws_of
from tests.behaviours import Leaky
from tests.strategies import seeds

KARATE = nx.karate_club_graph()


@pytest.mark.parametrize("weighted", [False, True])
def test_short_runs_have_the_exact_moments_in_each_lane(weighted):
    game = {
        "network": KARATE,
        "weighted": weighted,
        "free_agent": Hesitant,
        "f_plus_given_minus": 0.9,
    }
    pinnings = [{0: 1, 33: 1, 32: -1}, {0: -1, 1: 1, 2: 1, 33: 1}]
    pinned = [laws_of(**game, pins=pins, pinned_agent=Leaky) for pins in pinnings]
    leaks, rng = np.repeat([[0.25], [0.75]], 34, axis=1), np.random.default_rng(1)
    short_runs = ShortRuns([(laws_of(**game)[0], 1)], leaks, pinned[0][1].capacity, 0.5)
    found = np.array([short_runs.play([it.pins for _, it in pinned], 100, rng) for _ in range(10)])
    exact = [(it.delta2, it.epsilon2) for it in (solve_linear(*each, 10**6) for each in pinned)]
    assert (abs(found.mean(axis=0) - exact) < 4 * found.std(axis=0, ddof=1) / 10**0.5).all()


@pytest.mark.parametrize(
    ("game", "same"),
    [
        ({"free_agent": Contrarian}, True),
        ({"free_agent": Logit, "agent_parameters": {"beta": 2}}, False),
        ({"free_agent": Hesitant}, False),
    ],
)
def test_the_nearest_linear_rule_is_a_probability_and_for_steep_rules_the_papers(game, same):
    laws, realization = laws_of(network=KARATE, **game)
    rule = nearest_linear([(laws, 0.25), (laws, 0.75)])
    assert is_the_papers(rule, realization) == same
    assert (rule.constants + rule.matrix.minimum(0).sum(axis=1) >= -1e-12).all()
    assert (rule.constants + rule.matrix.maximum(0).sum(axis=1) <= 1 + 1e-12).all()


@settings(max_examples=5)
@given(seeds)
def test_evolution_finds_a_hidden_choice_through_noise_within_the_budget(seed):
    rng, realization = np.random.default_rng(seed), laws_of(network=KARATE, free_agent=Hesitant)[1]
    costs, hidden = rng.choice([0, 0.5, 2], 34), np.zeros(34, np.int8)
    costs[5], hidden[[0, 2, 32, 33]] = np.inf, rng.choice([1, -1], 4)
    problem = Problem(realization, costs, priced=True)

    def play(pin_sets, done):
        assert max(map(problem.cost, pin_sets)) <= problem.cost(hidden)
        return np.array([np.abs(pins - hidden).sum() + rng.normal(0, 0.2) for pins in pin_sets])

    offspring = Offspring(problem, problem.cost(hidden), rng)
    found = evolve([0 * hidden], offspring.of, play, (30, 64), ProgressRange())
    assert found[0].tolist() == hidden.tolist()
