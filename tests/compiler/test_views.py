"""A slice of an array is a view of it, wherever it is used or kept."""

import numpy as np
import pytest

from mesa_mg import FreeAgent
from tests.compiler.test_hazards import learner, refusal
from tests.engines.compiled.twins import (
    assert_plays_the_same_at_once,
    assert_same,
    step,
    twins,
)


class Viewing(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.q, self.whole = self.rng.random((4, 2)), np.arange(6)

    def bump(self):
        self.q[1] += 0.5
        self.whole[2] += 1
        return 1

    def learn(self):
        q, whole = self.q, self.whole
        q[:, 0], q[:, 1] = q[:, 1], q[:, 0]
        self.swapped = q.copy()
        q[:, 1] = self.rng.random(4)
        self.late = q[:, 0] + self.bump(), whole[::2] * self.bump()
        self.each = [entry + self.bump() for entry in q[:, -1]]
        column, backwards = q[1:][:, 0], whole[::-1]
        column[1:][0] = self.payoff
        np.asarray(column, float)[0] += 1
        np.asarray(whole, dtype=float)[0] += 1
        column *= 0.5
        backwards[1::2] += 1
        self.rng.shuffle(q[:, 0])
        self.sums = [column.sum(), np.linalg.norm(column), backwards[::-2][1], len(q[:0][:, 0])]


class Keeping(FreeAgent):
    def __init__(self, model):
        super().__init__(model)
        self.q = self.rng.random((4, 3))
        self.row = self.q[0]

    def choose(self):
        at = self.random.randrange(3)
        self.row[at] += 1
        if self.model.steps % 4 == 0:
            self.q = self.q / 2
        self.row, self.column, self.parts = self.q[at], self.q[:, at], [self.q[1:], self.q[:2]]
        self.part = self.q[at][1:]
        return super().choose()

    def learn(self):
        self.column[self.payoff] += self.row[0]
        self.parts[0][0, 1] -= self.part[0]
        self.waste = [0.0] * 2000


@pytest.mark.parametrize("behaviour", [Viewing, Keeping])
def test_every_value_is_numpys(behaviour):
    models = twins(behaviour, n=14)
    for count in (1, 2, 5, 1):
        step(models, count)
        assert_same(*models)


@pytest.mark.usefixtures("machine_code")
def test_kept_views_survive_collections_and_come_back_as_views():
    compiled, _ = assert_plays_the_same_at_once(Keeping, 10)
    for agent in compiled.agents_by_type[Keeping]:
        views = agent.row, agent.column, agent.part, *agent.parts
        assert all(np.shares_memory(view, agent.q) for view in views)


def write_a_column_over_a_row(self):
    self.q[2] = self.q[:, 1]


def test_views_that_cross_stop_the_run_since_numpy_may_not_copy_them():
    assert "crosses" in refusal(learner(write_a_column_over_a_row, q=np.eye(3)), 1)
