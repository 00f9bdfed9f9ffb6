"""An override of `payoff` is evaluated once a round, before `learn`, and is what is summed."""

import copy

import cloudpickle
import pytest

from mesa_mg import FreeAgent, InputError, MinorityGame
from mesa_mg.user_code.fingerprint import fingerprint
from tests.behaviours import played

GAME = {"n": 30, "pinning_fraction": 0.2, "seed": 1}


class Noisy(FreeAgent):
    evaluations, seen = 0, 0.0

    @property
    def payoff(self):
        self.evaluations += 1
        return (1 if super().payoff else -1) + self.random.random() / 10

    def learn(self):
        self.seen += (self.payoff + self.payoff) / 2


class Losing:
    def payoff(self):
        return 1 if self.state == self.winner_history[-1] else -1


class Called(Losing, FreeAgent):
    seen = 0

    def learn(self):
        self.seen += self.payoff()


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_the_total_is_the_sum_of_what_learn_saw(engine):
    game = GAME | {"free_agent": {Noisy: 0.5, Called: 0.5}}
    model, python = (played(MinorityGame(**game, engine=each), 40) for each in (engine, "agents"))
    wins = played(MinorityGame(**GAME), 40).agents.get("total_payoff")
    assert model.agents.get("total_payoff") == python.agents.get("total_payoff")
    for agent, won in zip(model.agents, wins, strict=True):
        if isinstance(agent, Noisy):
            assert (agent.evaluations, agent.total_payoff) == (40, agent.seen)
            assert 0 < agent.total_payoff - (2 * won - 40) < 4
        elif isinstance(agent, Called):
            assert agent.total_payoff == agent.seen == 2 * won - 40
        else:
            assert agent.total_payoff == won


def test_a_node_keeps_its_total_when_it_is_pinned():
    model = played(MinorityGame(free_agent=Noisy, **GAME), 20)
    before = {agent.node: agent.total_payoff for agent in model.agents}
    model.repin(pinning_fraction=0.8)
    assert {agent.node: agent.total_payoff for agent in model.agents} == before
    twin = copy.deepcopy(model)
    assert played(twin, 5).agents.get("total_payoff") == played(model, 5).agents.get("total_payoff")


def test_playing_a_class_leaves_its_fingerprint():
    class Double(FreeAgent):
        payoff = property(lambda self: 2.0)

    class Mixed(Losing, FreeAgent):
        pass

    before = fingerprint(Double), fingerprint(Mixed)
    MinorityGame(free_agent={Double: 0.5, Mixed: 0.5}, **GAME)
    assert (fingerprint(Double), fingerprint(Mixed)) == before
    assert fingerprint(cloudpickle.loads(cloudpickle.dumps(Double))) == before[0]


def test_an_attribute_of_that_name_stays_the_users():
    class Keeper(Noisy):
        payoff = 0

        def learn(self):
            self.payoff = 7

    MinorityGame(free_agent=Noisy, **GAME)
    model, plain = (played(MinorityGame(free_agent=each, **GAME), 9) for each in (Keeper, None))
    assert model.agents.get("total_payoff") == plain.agents.get("total_payoff")
    assert set(model.agents_by_type[Keeper].get("payoff")) == {7}


def test_a_payoff_that_is_no_number_is_named():
    forgetful = type("Forgetful", (FreeAgent,), {"payoff": property(lambda self: None)})
    with pytest.raises(InputError, match=r"Forgetful at node \d+ has the payoff None"):
        played(MinorityGame(free_agent=forgetful, **GAME), 1)
