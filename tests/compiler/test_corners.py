"""Corners of Python and NumPy in which a translation that looks right is wrong."""

import numpy as np
import pytest

from mesa_mg import FreeAgent, MinorityGame, run, sweep
from models.challet_zhang import Strategist
from tests.compiler.test_hazards import learner, refusal
from tests.engines.compiled.twins import assert_plays_the_same, assert_same, step, twins
from tests.engines.test_table import game_of, rule, table_of

WHOLE = np.zeros((2, 2))
ROW = WHOLE[0]


class Cornered(FreeAgent):
    rate = 0.5

    def __init__(self, model):
        super().__init__(model)
        self.table, self.last = np.zeros((2, 2)), (0, 0)

    def learn(self):
        self.table[self.last] += self.rate
        self.last = (self.payoff, int(self.state in {1}))
        self.picked = self.table[0][range(2)]
        self.again = super().choose()  # by this round's draw still
        seen = []
        seen.extend(side for side in self.neighbor_states if side not in seen)
        self.seen = seen
        self.best = (
            max(seen[1:], key=abs, default=0) + max(1, -2, key=abs) + {1: 5, -1: 7}[self.state]
        )
        self.ratios = np.where(self.table[0] > 0, self.table[1] / self.table[0], 0)
        self.noise = self.model.random.gauss()
        if self.total_payoff == 3:
            self.rate = 0.5


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_each_corner_is_as_in_python(monkeypatch):
    models = twins(Cornered, n=41)
    step(models, 5)
    monkeypatch.setattr(Cornered, "rate", 0.9)  # for the agents that have none of their own
    for _ in range(5):
        assert models[0].random.gauss() == models[1].random.gauss()
        step(models)
    assert_same(*models)


def keep_the_response(self):
    self.kept = self.response


def write_and_read_one_memory(self):
    WHOLE[0, 0] += 1
    self.seen = ROW[0]


class Alike(FreeAgent):
    __hash__ = FreeAgent.__hash__

    def __eq__(self, other):
        return True

    def learn(self):
        self.among = self in self.neighbors


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        (learner(lambda self: self.x[(0, 1),], x=WHOLE), "way of indexing"),
        (learner(lambda self: self.x[()], x=WHOLE), "way of indexing"),
        (learner(lambda self: self.x[:, None], x=WHOLE), "new axis"),
        (learner(lambda self: self.random.random(3)), "self.random.random() does not compile with"),
        (
            learner(lambda s: max((s.rng.random() for _ in s.neighbors), default=s.rng.random())),
            "Use a list",
        ),
        (learner(keep_the_response), "keeps a Response"),
        (learner(write_and_read_one_memory), "shares its memory"),
        (learner(lambda self: self.model.graph), "Use self.neighbors"),
        (Alike, "define __eq__"),
    ],
)
def test_the_others_are_refused(behaviour, cause):
    assert cause in refusal(behaviour)


def test_a_misspelt_attribute_is_named():
    assert "read alpah of an agent or object that has none" in refusal(
        learner(lambda self: self.alpah), 1
    )


class Crowded(FreeAgent):
    def plus_probability(self):
        return float(self.neighbor_plus_share < 20 / self.model.capacity)


@pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
@pytest.mark.usefixtures("machine_code")
def test_a_table_is_not_reused_at_another_capacity():
    model = {"n": [41, 101], "pinning_fraction": [0.1, 0.2, 0.3], "free_agent": Crowded}
    study = {"seed": 1, "steps": 20, "transient": 0, "model": model}
    python, compiled = (sweep(study, engine=each, jobs=1) for each in ("agents", "compiled"))
    assert compiled.summary["sigma2"].tolist() == python.summary["sigma2"].tolist()


def tally_that_may_be_none(self):
    total = None if self.state == 5 else 0.1
    for side in self.neighbor_states:
        total += 0.3 * side
    return total % 1


class Counted(FreeAgent):
    def __init__(self, model, count):
        super().__init__(model)
        count[0] += 1
        self.count = count

    def plus_probability(self):
        return self.count[0] / 100


@pytest.mark.parametrize(
    "parameters",
    [
        {"free_agent": rule(lambda self: self.neighbor_states in [[-1, 1], [-1, -1]])},
        {"free_agent": rule(lambda self: sum([[s] for s in self.neighbor_states], [])[0] > 0)},  # noqa: RUF017
        {"free_agent": rule(tally_that_may_be_none)},
        {"free_agent": Counted, "agent_parameters": {"count": [0]}},
    ],
)
def test_these_are_no_tables_either(parameters):
    assert table_of(game_of(**parameters)) is None


class Watchful(FreeAgent):
    def plus_probability(self):
        return self.model.crowd


class Steady(MinorityGame):
    crowd = 0.5


class Live(MinorityGame):
    crowd = property(lambda self: self.attendance / 41)


def test_a_translation_for_one_model_is_not_taken_for_another():
    assert_plays_the_same(Watchful, 3, model_class=Steady)
    with pytest.raises(ValueError, match=r"model\.crowd is no plain value"):
        step(twins(Watchful, Live))


class Registered(FreeAgent):
    total_payoff = 0

    def __init_subclass__(cls, *, label):
        super().__init_subclass__()

    def learn(self):
        self.total_payoff -= 1


class Scoring(FreeAgent):
    total_payoff = 0
    learn = Registered.learn


@pytest.mark.parametrize("behaviour", [Registered, Scoring])
def test_an_agent_that_is_held_is_never_out_of_date(behaviour):
    model = twins(behaviour)[1]
    agent = model.agents_by_type[behaviour][0]
    step([model], 3)
    assert agent.total_payoff == -3


class Fickle(FreeAgent):
    random = 0.25  # a name of its own, which hides the stream

    def plus_probability(self):
        return self.random


def test_an_attribute_may_hide_the_stream():
    models = twins(Fickle)
    step(models, 5)
    assert models[0].attendance_history == models[1].attendance_history


class Jittery(FreeAgent):
    """Its first draw comes after `__init__`, and `gauss` keeps a number for the next round."""

    def choose(self):
        return 1 if self.random.gauss() > self.random.random() else -1


@pytest.mark.parametrize(("n", "steps"), [(300, 5), (5, 220)], ids=["many agents", "many draws"])
def test_streams_that_only_the_kernel_sees_are_pythons(n, steps):
    game = {"n": n, "mean_degree": 2, "free_agent": Jittery, "steps": steps, "transient": 0}
    python, compiled = (run(**game, seed=1, engine=engine) for engine in ("agents", "compiled"))
    assert compiled.attendance.tolist() == python.attendance.tolist()


@pytest.mark.usefixtures("machine_code")
def test_a_run_that_lets_its_agents_go_plays_the_same():
    game = {"n": 20_000, "free_agent": Strategist, "steps": 2, "transient": 1, "seed": 1}
    python, compiled = (run(**game, engine=engine) for engine in ("agents", "compiled"))
    assert compiled.attendance.tolist() == python.attendance.tolist()
