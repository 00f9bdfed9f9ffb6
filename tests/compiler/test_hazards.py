"""Where Python and a kernel part ways: each case ends in Python's numbers, or in a refusal."""

import importlib.util
import math
import random
import sys
from pathlib import Path

import numpy as np
import pytest

from mesa_mg import FreeAgent, InputError, MinorityGame, sweep
from tests.engines.compiled.twins import (
    GAME,
    assert_plays_the_same,
    assert_plays_the_same_at_once,
    assert_same,
    step,
    twins,
)

THRESHOLD = 0.5
SHARED = [0.0, 0.0]


def lean(share):
    return share


def refusal(behaviour, steps=0, **parameters):
    with pytest.raises(InputError, match="cannot be compiled") as caught:
        step([MinorityGame(free_agent=behaviour, engine="compiled", **GAME | parameters)], steps)
    return str(caught.value)


class Troubled(FreeAgent):
    """One compilation for every fault that shows only as it runs."""

    def __init__(self, model, case):
        super().__init__(model)
        self.case, self.whole, self.either, self.items = case, 1, 1, [1, 2]

    def learn(self):
        left = 30 - self.model.steps
        if self.case == "overflow":
            self.whole *= 3
        elif self.case == "inexact":
            self.either = self.either * 3 + 1 if left > -99 else 0.5
        elif self.case == "zero":
            self.either = 1 / left
        elif self.case == "index":
            self.whole = self.items[2 if left == 0 else -2]
        elif self.case == "exp":
            self.either = math.exp(710 - left)
        elif self.case == "power":
            self.whole = 2 ** (left - 1)
        elif self.case == "unset":
            if left:
                found = 1
            self.whole = found

    def plus_probability(self):
        return 1.5 if self.case == "probability" and self.model.steps == 30 else 0.5


@pytest.mark.usefixtures("machine_code")
@pytest.mark.parametrize(
    ("case", "when", "cause"),
    [
        ("overflow", 40, "outgrew 64 bits"),
        ("inexact", 34, "above 2**53"),
        ("zero", 30, "divided by zero"),
        ("index", 30, "out of range"),
        ("exp", 30, "overflowed"),
        ("power", 30, "negative power"),
        ("unset", 30, "before it was set"),
        ("probability", 30, "outside [0, 1]"),
    ],
)
def test_a_late_fault_stops_the_run_and_all_before_it_is_right(case, when, cause):
    python, compiled = assert_plays_the_same(Troubled, when - 1, agent_parameters={"case": case})
    with pytest.raises(InputError) as caught:
        compiled.step()
    message = str(caught.value)
    assert message.startswith(f"Troubled cannot be compiled ({__file__}, line ")
    assert f"in step {when}, at node" in message
    assert cause in message
    assert compiled.attendance_history == python.attendance_history


def test_the_message_has_the_line_of_the_fault():
    line = Troubled.learn.__code__.co_firstlineno + 3
    assert f"line {line})" in refusal(Troubled, 50, agent_parameters={"case": "overflow"})


class Sharing(FreeAgent):
    TALLY = [0]  # noqa: RUF012

    def __init__(self, model, pool):
        super().__init__(model)
        self.score = 0
        self.mine = self.also_mine = [0, 0]
        self.rows = [[0.0, 1.0]] * 2
        self.pool, self.history = pool, self.attendance_history

    def learn(self):
        self.score += self.payoff / 3
        self.mine[0] += self.also_mine[1] + 1
        self.also_mine[1] = self.mine[0] % 5
        row = self.rows[0]
        row[self.payoff] += 0.1
        old, self.rows[1] = self.rows[1], [row[1], row[0]]
        old[0] -= 1
        self.pool[self.payoff] += 1
        self.TALLY[0] += 1
        SHARED[self.payoff] += 0.1

    def plus_probability(self):
        total = self.score + self.mine[0] + self.rows[1][0] + self.pool[0] + self.history[-1]
        return (total + self.TALLY[0] + SHARED[1]) % 1


def test_shared_lists_stay_shared_and_an_int_may_become_a_float():
    ends = []
    for engine in ("agents", "compiled"):
        Sharing.TALLY[0], SHARED[:] = 0, [0.0, 0.0]
        parameters = {"pool": np.zeros(2)}
        model = MinorityGame(free_agent=Sharing, agent_parameters=parameters, engine=engine, **GAME)
        step([model], 20)
        ends.append((model, Sharing.TALLY[0], list(SHARED)))
    (python, *expected), (compiled, *found) = ends
    assert found == expected
    assert_same(python, compiled)
    one, other, *_ = compiled.agents_by_type[Sharing]
    assert one.mine is one.also_mine
    assert one.pool is other.pool
    assert one.history is compiled.attendance_history


class Dropping(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.items = self.never_read = [0]

    def learn(self):
        self.items.append(1)
        self.items = [2]


def test_a_list_that_is_changed_and_then_dropped_is_changed_for_its_other_holders():
    assert_plays_the_same(Dropping, 2)


class Reading(FreeAgent):
    SLOPE = 1

    def plus_probability(self):
        return float(lean(self.neighbor_plus_share) * self.SLOPE < THRESHOLD + SHARED[0])


@pytest.mark.parametrize("in_mid_run", [False, True])
def test_an_edit_to_a_constant_a_helper_or_a_method_takes_effect(monkeypatch, in_mid_run):
    module = sys.modules[__name__]
    monkeypatch.setattr(module, "SHARED", [0.0])
    edits = [
        lambda: monkeypatch.setattr(module, "THRESHOLD", 0.7),
        lambda: SHARED.__setitem__(0, -0.4),
        lambda: monkeypatch.setattr(Reading, "SLOPE", 0.5),
        lambda: monkeypatch.setattr(module, "lean", lambda share: 1 - share),
        lambda: monkeypatch.setattr(Reading, "plus_probability", lambda self: 0.25),
    ]
    models = assert_plays_the_same(Reading, 5)
    for edit in edits:
        edit()
        models = models if in_mid_run else twins(Reading)
        step(models, 5)
        assert models[1].attendance_history == models[0].attendance_history


class Rounding(FreeAgent):
    """A fused multiply-add, another order, or x·x for pow would each change some last digit."""

    def learn(self):
        a, b, c = self.draws(3)
        self.fused = a * b - c * a
        self.sums = [sum(self.draws(9)), sum(self.draws(5), 0.1), sum(np.array(self.draws(9)))]
        self.powers = [each**2 + 2.0**each for each in self.draws(40)]

    def draws(self, count):
        return [self.random.random() for _ in range(count)]


@pytest.mark.usefixtures("machine_code")
def test_floats_round_as_in_this_python():
    assert_plays_the_same(Rounding)


class Hoarding(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.kept = self.twin = [[0.0]]

    def learn(self):
        self.kept.append([self.random.random()] * 300)
        del self.kept[:-3]


def test_what_agents_hold_survives_the_collection_of_what_they_dropped():
    compiled, rounds = assert_plays_the_same_at_once(Hoarding, 60)
    assert len(rounds._machine._idle)
    assert all(agent.kept is agent.twin for agent in compiled.agents_by_type[Hoarding])


def learner(learn, **attributes):
    def __init__(self, model):
        FreeAgent.__init__(self, model)
        vars(self).update(attributes)

    return type("Mine", (FreeAgent,), {"__init__": __init__, "learn": learn})


def write_to_the_model(self):
    self.model.count = 1


def edit_the_history(self):
    self.attendance_history.append(0)


def truncate(self):
    self.table += 0.5


def recurse(self, depth=3):
    return depth and recurse(self, depth - 1)


def catch(self):
    try:
        self.x = 1 / self.payoff
    except Exception:
        self.x = 0


TABLE = np.zeros((2, 2), int)


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        (learner(lambda self: print(self.state)), "print() does not compile. Record"),
        (learner(write_to_the_model), "writes to the model"),
        (learner(edit_the_history), "edits a history"),
        (learner(lambda self: random.random()), "Draw from self.random"),
        (learner(lambda self: np.random.rand()), "Draw from self.random"),  # noqa: NPY002
        (learner(lambda self: self.x, x=Path()), "Use numbers, lists, dicts"),
        (learner(lambda self: self.x + 1, x=np.float32(1)), "default dtypes"),
        (learner(lambda self: self.x + 1, x=2**70), "too large"),
        (learner(lambda self: (self.x > 0) + (self.x > 1), x=np.ones(1)), "truth values"),
        (learner(lambda self: np.lexsort(self.x), x=np.ones(2)), "lexsort() of numpy does not"),
        (learner(lambda self: self.x.fill(len(self.y)), x=TABLE[0], y=TABLE), "shares its memory"),
        (learner(truncate, table=TABLE), "Make it of floats"),
        (learner(recurse), "calls itself"),
        (learner(catch), "Name the error"),
        (learner(lambda self: None, choose=lambda: 1), "choose was replaced on one agent"),
        (learner(eval("lambda self: None")), "cannot be found"),
    ],
)
def test_what_a_kernel_could_get_wrong_is_refused_before_the_run(behaviour, cause):
    message = refusal(behaviour)
    assert message.startswith("Mine cannot be compiled (")
    assert cause in message


class Guarded(FreeAgent):
    def __init__(self, model, steepness=2.0):
        super().__init__(model)
        self.steepness, self.overflows = steepness, 0

    def plus_probability(self):
        try:
            odds = math.exp(self.steepness * (self.neighbor_plus_share - 0.5))
        except (OverflowError, ZeroDivisionError):
            self.overflows += 1
            return 0.3 + 0.5 * (self.overflows % 2)
        else:
            return 1 / (1 + odds)


def test_a_handler_that_is_not_needed_compiles():
    assert_plays_the_same(Guarded)


def test_a_handler_that_is_needed_stops_the_kernel_and_is_never_tabulated():
    model = {"n": 300, "pinning_fraction": [0.1, 0.2, 0.3], "free_agent": Guarded}
    scenario = {"seed": 1, "steps": 20, "transient": 0, "realizations": 1}
    scenario["model"] = model | {"agent_parameters": {"steepness": 1e4}}
    with pytest.raises(InputError, match="overflowed"):
        sweep(scenario, engine="compiled", jobs=1)


def test_the_length_of_the_models_states_compiles():
    def count(self):
        self.x = len(self.model.states)

    assert_plays_the_same(learner(count, x=0))
    assert "states" in refusal(learner(lambda self: self.model.states.sum()))


def test_a_patch_on_the_papers_agent_is_played(monkeypatch):
    monkeypatch.setattr(FreeAgent, "choose", lambda self: -self.state)
    assert_plays_the_same(FreeAgent)


def test_a_file_that_was_edited_after_its_import_is_not_taken_for_the_class(tmp_path):
    path = tmp_path / "edited.py"
    text = "import mesa_mg\nclass A(mesa_mg.FreeAgent):\n    def choose(self):\n        return {}\n"
    path.write_text(text.format("1"))
    spec = importlib.util.spec_from_file_location("edited", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    path.write_text(text.format("-1"))
    assert "is not what Python runs" in refusal(module.A)
