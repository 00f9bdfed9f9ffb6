"""In MinorityGame(engine="compiled") the agents are real, and do all that they do in Python."""

import copy
import pickle
from random import Random
from types import SimpleNamespace

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mesa_mg import FreeAgent, InputError, MinorityGame, Response, run
from mesa_mg.compiler.runtime import draws
from mesa_mg.game.agent_seeds import AgentSeeds
from tests.engines.compiled.twins import GAME, assert_same, step, twins


class Keeper(FreeAgent):
    def __init__(self, model, rate=0.5):
        super().__init__(model)
        self.rate, self.scores, self.mood = rate, [0.0, 0.0], 0.0

    def plus_probability(self):
        keen = self.scores[0] > self.scores[1] + self.random.gauss(0, 1)
        return super().plus_probability() if keen else self.rate

    def learn(self):
        self.scores[self.state == 1] += self.rate * self.payoff
        self.mood = self.scores[0] - self.scores[1]


def set_rate(model):
    model.agents_by_type[Keeper][3].rate = 0.9


def edit_scores(model):
    for agent in model.agents.select(agent_type=Keeper):
        agent.scores[0] += 2


def set_own_response(model):
    for agent in model.grid.get_all_cell_contents():
        agent.response = Response(0.2, 0.7)


CHANGES = {
    "an attribute": set_rate,
    "a list": edit_scores,
    "a state": lambda model: setattr(model.agents_by_type[Keeper][0], "state", 1),
    "an agent's F": set_own_response,
    "F": lambda model: setattr(model, "response", Response.for_capacity(0.3)),
    "signs": lambda model: model.repin(plus_share=1),
    "pins": lambda model: model.repin(pinning_fraction=0.5, pinning="random"),
    "no pins": lambda model: model.repin(pinning_fraction=0),
    "the network": lambda model: model.rewire(nx.cycle_graph(41)),
    "the seed": lambda model: model.reset_rng(9),
    "a draw": lambda model: model.agents_by_type[Keeper][0].random.gauss(),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_change_between_rounds_does_what_it_does_in_python(change):
    models = twins(Keeper)
    step(models, 7)
    for model in models:
        change(model)
    step(models, 7)
    assert_same(*models)


def test_agents_and_lists_that_were_held_all_along_are_up_to_date():
    models = twins(Keeper)
    agents = [model.agents_by_type[Keeper][0] for model in models]
    for _ in range(4):
        step(models, 3)
        assert agents[1].mood == agents[0].mood
        assert isinstance(agents[1], Keeper)
    lists = [agent.scores for agent in agents]
    for _ in range(4):
        step(models, 3)
        assert lists[1] == lists[0]
        for held in lists:
            held[0] += 1
    assert_same(*models)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_plays_on_alike(clone):
    python, compiled = twins(Keeper)
    step([python, compiled], 9)
    copied = clone(compiled)
    step([python, compiled, copied], 9)
    assert_same(python, copied)
    assert_same(python, compiled)


def test_reporters_record_the_same():
    reporters = {
        "record_agents": True,
        "agent_reporters": {"scores": "scores", "class": lambda agent: type(agent).__name__},
        "model_reporters": {"keepers": lambda model: sum(type(a) is Keeper for a in model.agents)},
    }
    models = twins(Keeper, **reporters)
    step(models, 8)
    for table in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
        pd.testing.assert_frame_equal(*(getattr(each.datacollector, table)() for each in models))


class Warm(FreeAgent):
    def plus_probability(self):
        return self.model.warmth


class Cooling(MinorityGame):
    def __init__(self, **parameters):
        super().__init__(**parameters)
        self.warmth = 1.0

    def step(self):
        self.warmth *= 0.9
        super().step()


def test_agents_see_what_a_model_of_ones_own_changes():
    models = twins(Warm, Cooling)
    step(models, 20)
    assert_same(*models)


def test_batch_run_takes_the_engine():
    settings = {"free_agent": Keeper, "engine": ["agents", "compiled"], "rng": [5], "n": 41}
    python, compiled = mesa.batch_run(
        MinorityGame, settings | {"transient": 5}, max_steps=20, display_progress=False
    )
    assert compiled["sigma2"] == python["sigma2"] > 0


@pytest.mark.parametrize(("engine", "advice"), [("fast", "run and sweep"), ("compile", "compiled")])
def test_other_engines_are_refused(engine, advice):
    with pytest.raises(InputError, match=advice):
        MinorityGame(engine=engine, **GAME)


@pytest.mark.parametrize("key", [0, 5, 2**32, 2**64 - 3])
def test_the_agents_seeds_are_numpys(key):
    seeds = AgentSeeds(key, 70)
    for node, stream in [(0, 0), (69, 1), (33, 0)]:
        real = np.random.SeedSequence(key, spawn_key=(node, 1, stream))
        ours = seeds.of(node, 1, stream)
        assert (
            ours.generate_state(4, np.uint64).tolist() == real.generate_state(4, np.uint64).tolist()
        )
        assert ours.generate_state(9).tolist() == real.generate_state(9).tolist()
        assert ours.spawn(2)[1].spawn_key == real.spawn(2)[1].spawn_key


def test_streams_that_are_seeded_together_are_pythons():
    seeds = [0, 1, 2**32 - 1, 2**32, 2**64 - 1, *range(7**20, 7**20 + 40)]
    streams = draws.seeded_streams(np.array(seeds, np.uint64))
    assert [each.getstate() for each in streams] == [Random(seed).getstate() for seed in seeds]


def test_the_vars_of_an_agent_that_were_kept_are_up_to_date():
    models = twins(Keeper)
    kept = [vars(model.agents_by_type[Keeper][0]) for model in models]
    for rate in (0.1, 0.2, 0.3):
        step(models, 3)
        assert kept[1]["mood"] == kept[0]["mood"]
        for own in kept:
            own["rate"] = rate
    assert_same(*models)


class Plain(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.mind = SimpleNamespace(last=0.0)

    def plus_probability(self):
        self.mind.last = self.random.random()
        return self.mind.last


def test_so_are_the_vars_of_an_object_in_an_agent():
    models = twins(Plain)
    kept = [vars(model.agents_by_type[Plain][0].mind) for model in models]
    step(models, 3)
    assert kept[1] == kept[0] != {"last": 0.0}


@pytest.mark.parametrize("behaviour", [Keeper, Plain])  # with and without `gauss` in the kernel
def test_a_stream_that_was_kept_is_up_to_date(behaviour):
    models = twins(behaviour)
    draws = [model.agents_by_type[behaviour][0].random.gauss for model in models]
    for rounds in (1, 2, 3, 1, 2):
        step(models, rounds)
        assert draws[1]() == draws[0]()
    assert_same(*models)


@pytest.mark.parametrize("behaviour", [Keeper, Plain])
def test_agents_that_nothing_else_reaches_are_not_written_back_at_each_step(behaviour):
    _, model = twins(behaviour)
    step([model], 2)
    assert model.agents
    step([model], 2)
    assert model._compiled._can_defer


class Listed(Keeper):
    everyone = []  # noqa: RUF012

    def __init__(self, model):
        super().__init__(model)
        self.everyone.append(self)


@pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
def test_agents_that_their_class_has_kept_are_up_to_date_after_a_run():
    moods = []
    for engine in ("agents", "compiled"):
        run(free_agent=Listed, engine=engine, steps=9, jobs=1, **GAME)
        moods.append([agent.mood for agent in Listed.everyone])
        Listed.everyone.clear()
    assert moods[1] == moods[0]
    assert any(moods[0])
