"""What an agent sees, what it may do, and what it is told when it errs."""

import copy
import pickle
from fractions import Fraction

import cloudpickle
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_mg import FreeAgent, InputError, MinorityGame, PinnedAgent, Response, analytics, run
from mesa_mg.experiments.contract import _ShuffledGame
from models.challet_zhang import Strategist
from models.inertia import Hesitant
from tests.behaviours import Biased, Leaky, Restated, played

PATH = nx.path_graph("abc")
KARATE = {"network": nx.karate_club_graph(), "pins": {33: 1, 0: 1, 32: -1}, "seed": 1}


@pytest.mark.parametrize("directed", [False, True])
def test_an_agent_sees_the_last_round_and_learns_from_this_one(directed):
    graph = nx.gnp_random_graph(20, 0.3, seed=1, directed=directed)
    seen, learnt = {}, {}

    class Witness(FreeAgent):
        def choose(self):
            states = {other.node: other.state for other in self.neighbors}
            assert self.neighbor_states == list(states.values())
            seen[self.node] = states, self.neighbor_plus_share, list(self.attendance_history)
            return super().choose()

        def learn(self):
            learnt[self.node] = self.state, self.payoff, self.winner_history[-1]

    model = MinorityGame(graph, free_agent=Witness, response=Response(0.6, 0.9), rng=1)
    attendances, totals, winners = [], np.zeros(20), set()
    for _ in range(40):
        before = model.states
        attendances.append(int((before == 1).sum()))
        model.step()
        winner = np.sign(8 - (model.states == 1).sum())
        totals += model.states == winner
        winners.add(winner)
        for node, state in enumerate(model.states):
            observed = {other: before[other] for other in graph if graph.has_edge(other, node)}
            share = np.mean([each == 1 for each in observed.values()])
            assert seen[node] == (observed, pytest.approx(share), attendances)
            assert learnt[node] == (state, state == winner, winner)
    assert winners == {1, 0, -1}
    assert [agent.total_payoff for agent in model.agents] == totals.tolist()


@given(a=st.floats(0.01, 1), b=st.floats(0, 1), seed=st.integers(0, 100))
def test_the_stock_rule_is_equation_2_with_the_agents_own_matrix(a, b, seed):
    model = MinorityGame(n=12, rng=seed)
    own, *others = model.agents
    own.response = [[1 - b, a], [b, 1 - a]]
    share = own.neighbor_plus_share
    assert own.plus_probability() == pytest.approx(a - (a + b - 1) * share)
    assert own.plus_probability() == own.response.plus_probability(share)
    assert all(agent.response == Response(1, 1) for agent in others)


def test_a_subclass_that_restates_the_rule_meets_the_exact_values():
    game = KARATE | {"response": Response(0.9, 0.7)}
    exact = analytics.exact_moments(**game)
    result = run(**game, free_agent=Restated, steps=300, transient=20, realizations=24, jobs=1)
    assert result.engine == "agents"
    for name in ("mean_attendance", "sigma2"):
        error = getattr(result, f"{name}_stderr")
        assert error < 0.03 * getattr(exact, name)
        assert getattr(result, name) == pytest.approx(getattr(exact, name), abs=4 * error)


def test_inertia_leaves_the_stationary_mean_unchanged():
    exact = analytics.exact_moments(**KARATE)
    hesitant = {"free_agent": Hesitant, "agent_parameters": {"q": 0.4}}
    result = run(**KARATE, **hesitant, steps=250, transient=30, realizations=24, jobs=1)
    error = result.mean_attendance_stderr
    assert abs(exact.epsilon) > 8 * error  # so the pins' pull would be missed
    assert result.mean_attendance == pytest.approx(exact.mean_attendance, abs=4 * error)
    assert result.delta2 < exact.delta2 - 4 * result.delta2_stderr


def test_leaky_pins_give_the_binomial_moments():
    game = {"n": 20, "pinning_fraction": 1, "plus_share": 1, "pinned_agent": Leaky, "seed": 1}
    result = run(**game, steps=200, transient=0, realizations=20, jobs=1)
    assert result.mean_attendance == pytest.approx(15, abs=4 * result.mean_attendance_stderr)
    assert result.sigma2 == pytest.approx(5**2 + 20 * 3 / 16, abs=4 * result.sigma2_stderr)


@given(seed=st.integers(0, 10**6), share=st.floats(0, 1), fraction=st.floats(0, 1))
def test_the_order_of_activation_never_matters(seed, share, fraction):
    agents = {"free_agent": {Strategist: share, Hesitant: 1 - share}, "pinned_agent": Leaky}
    game = {"n": 15, "pinning_fraction": fraction, "seed": seed, **agents}
    one, other = (played(kind(**game), 8) for kind in (MinorityGame, _ShuffledGame))
    assert one.attendance_history == other.attendance_history
    assert one.states.tolist() == other.states.tolist()


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_a_users_private_names_do_not_meet_ours(engine):
    names = [
        "_index",
        "_error",
        "_last_payoff",
        "_payoff_sum",
        "_new_payoff",
        "_seeds",
        "_checked",
        "_arrival",
    ]

    class Plain(FreeAgent):
        @property
        def payoff(self):
            return 2 * super().payoff - self.random.random()

    class Private(Plain):
        def __init__(self, model):
            super().__init__(model)
            vars(self).update(dict.fromkeys(names, 0))

    found = []
    for each in (Plain, Private):
        model = MinorityGame(n=21, pinning_fraction=0.1, free_agent=each, engine=engine, seed=1)
        for _ in range(10):
            model.step()
        found.append((model.attendance_history, [agent.total_payoff for agent in model.agents]))
    assert found[0] == found[1]
    own = model.agents_by_type[Private]
    assert {getattr(agent, name) for agent in own for name in names} == {0}


def test_each_agent_seed_realization_and_arrival_has_its_own_streams():
    def draws(**settings):
        model = MinorityGame(PATH, **settings)
        agents = list(model.agents)
        for fraction in (1, 0):
            model.repin(pinning_fraction=fraction)
            agents += model.agents
        return [stream.random() for agent in agents for stream in (agent.random, agent.rng)]

    assert draws(seed=1) == draws(seed=1)
    assert len({*draws(seed=1), *draws(seed=2), *draws(seed=1, realization=1)}) == 3 * 18


@pytest.mark.parametrize("p", [-0.01, 1.01, np.nan, np.inf, None, "0.5", 1j, np.ones(2)])
def test_a_bad_probability_names_the_class_and_the_node(p):
    model = MinorityGame(PATH, free_agent=Biased, agent_parameters={"p": {"a": 0, "b": p, "c": 1}})
    with pytest.raises(InputError, match="Biased at node 'b' gave the probability"):
        model.step()


@pytest.mark.parametrize("base", [FreeAgent, PinnedAgent])
@pytest.mark.parametrize("state", [0, 2, 0.5, True, np.True_, None, "+", [1], np.int8(0)])
def test_a_bad_state_names_the_class_and_the_node(base, state):
    wrong = type("Wrong", (base,), {"choose": lambda self: state if self.node == "b" else 1})
    pinned = {"pinned_agent": wrong, "pinning_fraction": 1}
    model = MinorityGame(PATH, **({"free_agent": wrong} if base is FreeAgent else pinned))
    with pytest.raises(InputError, match="Wrong at node 'b' gave the state"):
        model.step()


@pytest.mark.parametrize("state", [-1, -1.0, np.int8(-1), np.float32(-1), Fraction(-1)])
def test_any_number_can_be_a_state(state):
    kind = type("Minus", (FreeAgent,), {"choose": lambda self: state})
    assert played(MinorityGame(PATH, free_agent=kind), 1).states.tolist() == [-1] * 3


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"step": lambda self: setattr(self, "state", 1)}, "'a' set a state during a round"),
        ({"learn": lambda self: setattr(self, "state", 1)}, "'a' set a state during a round"),
        ({"step": lambda self: None}, "'a' made no choice"),
        ({"learn": lambda self: self.model.repin(pinning_fraction=1)}, "pins during a round"),
        ({"learn": lambda self: setattr(self.model, "response", None)}, "F during a round"),
        ({"learn": lambda self: self.remove()}, "Odd at node 'a' was removed"),
        ({"learn": lambda self: FreeAgent(self.model)}, "cannot be added to a game by hand"),
        ({"__init__": lambda self, model: None}, r"must call super\(\).__init__"),
        ({"__init__": lambda self: None}, "must take the model first"),
        ({"__init__": lambda self, unique_id, model: None}, "must take the model first"),
        (
            {"__init__": lambda self, model: FreeAgent.__init__(self, model) or self.neighbors},
            "'a' asked for its neighbors while some nodes have no agent",
        ),
    ],
)
def test_habits_from_other_mesa_models_are_explained(methods, message):
    with pytest.raises(InputError, match=message):
        played(MinorityGame(PATH, free_agent=type("Odd", (FreeAgent,), methods)), 2)


def test_what_the_game_would_not_notice_is_refused():
    model = played(MinorityGame(PATH), 1)
    with pytest.raises(InputError, match="activated outside a round"):
        model.agents.shuffle_do("step")
    with pytest.raises(nx.NetworkXError, match="Frozen"):
        model.grid.G.add_edge("a", "c")


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_a_game_that_was_cut_short_says_so_and_keeps_its_data(error):
    class Failing(FreeAgent):
        def learn(self):
            if self.model.steps == 3:
                raise error

    model = MinorityGame(PATH, free_agent=Failing, seed=7)
    with pytest.raises(error):
        played(model, 5)
    with pytest.raises(InputError, match=r"Step 3 was cut short.*seed=7"):
        model.step()
    assert len(model.datacollector.get_model_vars_dataframe()) == 3


def test_an_agent_can_set_its_initial_state():
    class Keen(FreeAgent):
        def __init__(self, model):
            super().__init__(model)
            self.state = 1

    model = played(MinorityGame(n=30, free_agent=Keen, rng=1), 2)
    assert model.attendance_history == model.datacollector.model_vars["attendance"] == [30, 0, 30]
    assert model.winner_history == [-1, 1, -1]


@pytest.mark.parametrize(
    "duplicate",
    [
        copy.deepcopy,
        lambda model: pickle.loads(pickle.dumps(model)),
        lambda model: pickle.loads(cloudpickle.dumps(model)),
    ],
)
def test_a_copy_carries_on_as_the_original_does(duplicate):
    agents = {"free_agent": {Strategist: 0.5, Hesitant: 0.5}, "pinned_agent": Leaky}
    model = MinorityGame(n=301, pinning_fraction=0.2, **agents, record_agents=True, rng=1)
    twin = played(duplicate(played(model, 5)), 10)
    assert (model.steps, twin.steps) == (5, 15)
    assert played(model, 10).attendance_history == twin.attendance_history
