"""The exact theory of linear rules, against all 2ⁿ states and against the paper's solver."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_mg import FreeAgent, InputError, MinorityGame, PinnedAgent, Response, theory
from mesa_mg.analytics import exact_curve, exact_moments
from mesa_mg.analytics.exact import variance
from mesa_mg.analytics.exact.linear_rule import solve_linear
from models.challet_zhang import Strategist
from models.contrarians import Imitator
from models.inertia import Hesitant
from tests.analytics.cases import Logit, OwnF, laws_of
from tests.analytics.chain import long_run
from tests.behaviours import Leaky, Restated
from tests.strategies import games


def full_chain(model, weighted):
    """Each agent's mean, and δ², from all 2ⁿ states, with each class's law written out anew."""
    graph, agents = model.grid.G, sorted(model.agents, key=lambda agent: agent.unique_id)
    weights = nx.to_numpy_array(graph, weight="weight" if weighted else None).T
    states, alone = (
        np.array(list(product([0, 1], repeat=len(graph)))),
        model.response.capacity_share,
    )
    totals = weights.sum(axis=1)
    shares = np.where(totals > 0, states @ weights.T / np.maximum(totals, 1e-300), alone)
    plus, start = np.empty(states.shape), np.full((1, len(graph)), alone)
    for i, agent in enumerate(agents):
        plus[:, i] = (
            shares[:, i]
            if type(agent) is Imitator
            else agent.response.plus_probability(shares[:, i])
        )
        if type(agent) is Hesitant:
            plus[:, i] = agent.q * plus[:, i] + (1 - agent.q) * states[:, i]
        if isinstance(agent, PinnedAgent):
            start[:, i] = agent.pin == 1
            plus[:, i] = abs(start[:, i] - getattr(agent, "leak", 0))

    return long_run(states, plus, start)


def by_node(*values):
    return st.lists(st.sampled_from(values), min_size=6, max_size=6).map(
        lambda v: dict(enumerate(v))
    )


def behaviours(free_agent, **parameters):
    return st.fixed_dictionaries(
        {"free_agent": st.just(free_agent), "agent_parameters": st.fixed_dictionaries(parameters)}
    )


@pytest.mark.parametrize(
    "rules",
    [
        behaviours(Hesitant, q=by_node(0, 0.2, 0.7, 1)),
        behaviours(OwnF, a=by_node(0.1, 0.8, 1, 1), b=by_node(0, 0.6, 1, 1)),
        behaviours(OwnF),  # locks, and swings for ever where the model's F starts it off balance
        behaviours({FreeAgent: 0.6, Imitator: 0.4}),
        behaviours({Imitator: 0.5, Hesitant: 0.5}).map(lambda it: it | {"pinned_agent": Leaky}),
    ],
    ids=["inertia", "an F each", "locking", "imitators", "leaking pins"],
)
@settings(max_examples=40)
@given(game=games(6), data=st.data())
def test_the_solver_equals_the_full_chain(rules, game, data):
    game = game | data.draw(rules) | {"seed": 1}
    means, delta2 = full_chain(MinorityGame(**game), game["weighted"])
    laws, realization = laws_of(**{name: game[name] for name in game if name != "seed"})
    found = solve_linear(laws, realization, 100)
    assert found.converged
    assert list(found.agent_means.values()) == pytest.approx(means, abs=1e-8)
    assert found.delta2 == pytest.approx(delta2, abs=1e-8)


def test_components_that_swing_in_step_add_up():
    """Three pairs start with a mean of 3/4 and invert each other, so ⟨A⟩ swings by 3/2."""
    pairs = nx.Graph([(0, 1), (2, 3), (4, 5)])
    found = exact_moments(pairs, free_agent=OwnF, response=Response.for_capacity(0.75))
    assert found.delta2 == pytest.approx(6 * 3 / 16 + 1.5**2)


class Settled(Imitator):
    def __init__(self, model):
        super().__init__(model)
        self.state = 1


def test_a_start_that_the_agents_choose_is_the_theorys():
    found = exact_moments(nx.complete_graph(9), free_agent=Settled, seed=1)
    assert (found.mean_attendance, found.delta2) == (9, 0)


def test_the_papers_rule_in_other_words_has_the_papers_theory():
    game = {"n": 80, "pinning_fraction": 0.2, "plus_share": 0.8, "seed": 1, "realizations": 2}
    game |= {"f_plus_given_minus": 0.9, "min_variance": True}
    own = theory(**game, free_agent=Restated)
    assert own.exact.to_dict() == pytest.approx(theory(**game).exact.to_dict())
    assert own.mean_field is own.linearized is None
    assert "mean field" not in repr(own)


def test_an_agent_that_counts_its_neighbours_ignores_their_weights():
    game = {
        "network": nx.karate_club_graph(),
        "pinning_fraction": [0.1],
        "pinning": lambda _: [0, 32, 33],
        "seed": 1,
    }
    own = exact_curve(**game, weighted=True, free_agent=Restated)
    assert own.sigma2 == pytest.approx(exact_curve(**game).sigma2)


def test_each_realization_has_its_own_mixture_even_with_the_same_pins():
    game = {
        "network": nx.karate_club_graph(),
        "pins": {0: 1},
        "free_agent": {FreeAgent: 0.5, Imitator: 0.5},
    }
    each = [full.sigma2 for full in (exact_moments(**game, seed=1), theory(**game, seed=1).exact)]
    assert each[0] == each[1] != theory(**game, seed=1, realizations=2).exact.sigma2


@pytest.mark.parametrize("free_agent", [Hesitant, {FreeAgent: 0.6, Imitator: 0.4}])
def test_the_estimate_meets_the_exact_variance(free_agent):
    found = laws_of(n=150, pinning_fraction=0.1, plus_share=0.8, free_agent=free_agent)
    estimate, exact = solve_linear(*found, 0), solve_linear(*found, 10**6)
    assert abs(estimate.delta2 - exact.delta2) < 4 * estimate.delta2_stderr < 0.03 * exact.delta2


def test_only_large_components_are_estimated_and_one_that_locks_cannot_be(monkeypatch):
    graph = nx.disjoint_union(nx.barabasi_albert_graph(60, 2, seed=1), nx.complete_graph(4))
    found = laws_of(network=graph, pins={0: 1, 1: -1}, free_agent=Imitator)
    estimate, exact = solve_linear(*found, 10), solve_linear(*found, 10**6)
    assert abs(estimate.delta2 - exact.delta2) < 4 * estimate.delta2_stderr
    assert solve_linear(*found, 0) == exact
    monkeypatch.setattr(variance, "MAX_PAIRS", 0)
    with pytest.raises(InputError, match="can lock for good"):
        solve_linear(*found, 0)


def test_the_exact_theory_refuses_other_rules():
    with pytest.raises(InputError, match=r"no memory.*(scores|pattern)"):
        theory(n=20, free_agent=Strategist)
    with pytest.raises(InputError, match="linearized"):
        exact_moments(n=20, free_agent=Logit)
    with pytest.raises(InputError, match="Leave min_variance out"):
        theory(n=20, free_agent=Logit, min_variance=True)
