"""Agents that may stay out of a round."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mesa_mg import (
    FreeAgent,
    InputError,
    MinorityGame,
    PinnedAgent,
    Response,
    check_agent,
    compare,
    load_sweep,
    run,
    sweep,
    theory,
)
from tests.behaviours import played

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
F = Response(0.9, 0.6)


class Occasional(FreeAgent):
    may_abstain = True

    def __init__(self, model, q=0.6, p=0.7):
        super().__init__(model)
        self.q, self.p, self.size, self.seen = q, p, model.n_agents, 0.0

    def choose(self):
        self.seen = self.neighbor_plus_share
        if self.random.random() >= self.q:
            return 0
        return 1 if self.random.random() < self.p else -1


@pytest.mark.parametrize(("engine", "steps"), [("agents", 150), ("compiled", 5000)])
def test_independent_agents_meet_the_closed_form(engine, steps):
    n, q, p, c = 30, 0.6, 0.7, F.capacity_share
    mu = q * (p - c)
    sigma2 = n * (q * (p * (1 - c) ** 2 + (1 - p) * c**2) - mu**2) + (n * mu) ** 2
    timing = {"steps": steps, "transient": 1, "realizations": 30, "seed": 1, "jobs": 1}
    found = run(n=n, response=F, free_agent=Occasional, engine=engine, **timing)
    assert abs(found.sigma2 - sigma2) < 4 * found.sigma2_stderr
    assert abs(found.participants - n * q) < 4 * found.participants_stderr
    assert found.capacity == pytest.approx(c * found.participants)
    assert found.epsilon == pytest.approx(found.mean_attendance - found.capacity)


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_each_round_has_its_own_capacity_and_pays_nobody_who_is_out(engine):
    graph = nx.les_miserables_graph()
    game = {"weighted": True, "response": F, "free_agent": Occasional, "engine": engine}
    model = MinorityGame(graph, **game, seed=1)
    assert set(model.states) == {1, -1}
    assert set(model.agents.get("size")) == {77}
    weights = nx.to_numpy_array(graph)
    for _ in range(15):
        at_plus, present = weights @ (model.states == 1), weights @ (model.states != 0)
        model.step()
        shares = np.where(present, at_plus / np.maximum(present, 1), F.capacity_share)
        assert model.agents.get("seen") == pytest.approx(shares)
        count = np.count_nonzero(model.states)
        assert (model.participants, model.capacity) == (count, count * F.capacity_share)
        winner = np.sign(round(model.capacity - model.attendance, 9))
        assert model.winner_history[-1] == winner
        assert model.agents.get("payoff") == [side == winner != 0 for side in model.states]
    assert model.datacollector.model_vars["participants"] == model.participant_history


def test_a_runs_folder_has_each_rounds_capacity(tmp_path):
    result = run(n=20, free_agent=Occasional, steps=10, transient=0, out=tmp_path)
    table = pd.read_csv(tmp_path / "attendance.csv")[1:]
    assert ((table["attendance"] - table["capacity"]) ** 2).mean() == pytest.approx(result.sigma2)


def test_an_empty_game_has_no_winner_and_observables_count_no_absent_agent():
    game = {"n": 20, "free_agent": Occasional, "steps": 10, "observables": "success_rate"}
    empty = run(**game, agent_parameters={"q": 0.0})
    assert (empty.sigma2, empty.participants, empty.observed["success_rate"]) == (0, 0, 0)
    assert run(**game, agent_parameters={"p": 1.0}).observed["success_rate"] == 0


def test_a_sweep_reports_participation_only_where_it_applies(tmp_path):
    model = {"n": 20, "free_agent": [None, Occasional], "steps": 20}
    summary = sweep({"seed": 1, "realizations": 3, "model": model}, tmp_path, jobs=1).summary
    alone = run(n=20, free_agent=Occasional, steps=20, seed=1, realizations=3, jobs=1)
    assert summary["capacity"].tolist() == [10, alone.capacity]
    assert summary["participants"].fillna(-1).tolist() == [-1, alone.participants]
    assert load_sweep(tmp_path).summary.equals(summary)


def test_zero_stays_an_error_for_other_classes_and_no_theory_applies():
    class Absent(PinnedAgent):
        def choose(self):
            return 0

    game = {"n": 20, "pinning_fraction": 0.2, "free_agent": Occasional}
    for engine, message in (("agents", "may_abstain = True"), ("compiled", "not 1 or -1")):
        with pytest.raises(InputError, match=message):
            run(**game, pinned_agent=Absent, engine=engine)
    for call in (lambda: theory(**game), lambda: compare(played(MinorityGame(**game), 205))):
        with pytest.raises(InputError, match="No theory applies to a class with may_abstain"):
            call()
    check_agent(Occasional, steps=8)
