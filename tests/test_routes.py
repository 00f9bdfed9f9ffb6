"""Every way to play a game reports the same game, and gives the same numbers."""

import itertools
import random

import mesa
import networkx as nx
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from mesa_mg import (
    FreeAgent,
    InputError,
    MinorityGame,
    PinnedAgent,
    Response,
    check_agent,
    compare,
    run,
    summarize_batch,
    sweep,
    theory,
)
from mesa_mg.design.by_simulation.trials import Trials
from mesa_mg.execution import choice
from mesa_mg.game.configuration import Game
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.pinning import SIGNS
from mesa_mg.terms.randomness import Streams
from mesa_mg.user_code import fingerprint
from tests.behaviours import Placed, played
from tests.games import measures_of
from tests.strategies import responses

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
TRANSIENT, STEPS = 3, 12
OF_THE_START = {"capacity", "pinned", "edges"}
READINGS = ("pos", "unique_id", "node", "state", "neighbor_states", "model")


class Reader(FreeAgent):
    """Has no memory, and copies a public attribute in `__init__`, when not all are set."""

    def __init__(self, model, reads="node", cap=0.5):
        super().__init__(model)
        found = getattr(self, reads)
        found = {"neighbor_states": np.sum, "model": lambda it: it.capacity}.get(reads, np.array)(
            -1 if found is None else found
        )
        self.number, self.cap = int(found), cap

    def plus_probability(self):
        if (self.number + self.pos + self.unique_id) % 5 == 0:
            return 0.9
        chance = 1 - self.neighbor_plus_share
        return chance if self.cap is None else min(chance, self.cap)


class Earner(FreeAgent):
    """Has its own payoff, may stay out, and reads the rest of what an agent can see."""

    may_abstain = True

    @property
    def payoff(self):
        return 1.5 if super().payoff else -1.0

    def choose(self):
        richer = sum(other.total_payoff > self.total_payoff for other in self.neighbors)
        if (self.participant_history[-1] + self.pos) % 4 == 0 and self.model.participants > 5:
            return 0
        if richer > 1 or self.attendance_history[-1] * self.winner_history[-1] % 4 == 1:
            return -self.state
        return self.state if self.random.random() < self.rng.random() else super().choose()


class Lapsing(PinnedAgent):
    def choose(self):
        return -self.pin if (self.model.steps + self.pos) % 7 == 0 else self.pin


class Changing(MinorityGame):
    # Mesa 3.5's batch_run overwrites `rng` unless the model has a `seed` for it to overwrite.
    def __init__(self, room=0.7, seed=None, rng=None, **parameters):
        super().__init__(seed=seed, rng=rng, **parameters)
        if room is not None:
            self.response = Response.for_capacity(room)
            self.rewire(nx.cycle_graph(len(self.states)))
            self.repin(pinning_fraction=0.5, pinning="random", signs="random")


POPULATIONS = [
    {"free_agent": Reader},
    {"free_agent": {Reader: 0.6, Earner: 0.4}, "pinned_agent": Lapsing},
]


def with_thresholds(pins):
    some = st.fixed_dictionaries({}, optional=dict.fromkeys(pins, st.sampled_from([-2, 0, 0.5, 3])))
    return st.fixed_dictionaries({"pins": st.just(pins), "thresholds": some})


@st.composite
def games(draw):
    size = draw(st.sampled_from([12, 21]))
    sides = st.dictionaries(st.integers(0, size - 1), st.sampled_from([1, -1]), max_size=5)
    by_rule = st.fixed_dictionaries(
        {"pinning_fraction": st.sampled_from([0, 0.25, 0.5]), "signs": st.sampled_from(SIGNS)}
    )
    parameters = {
        "reads": draw(st.sampled_from(READINGS)),
        "cap": draw(st.sampled_from([None, 0.7])),
    }
    own_model = st.sampled_from([{}, {}, {}, {"room": 0.7}, {"room": None}])
    return {
        "n": size,
        "mean_degree": 4,
        "response": draw(responses),
        "agent_parameters": parameters,
        **draw(st.sampled_from(POPULATIONS)),
        **draw(by_rule | sides.flatmap(with_thresholds)),
        **draw(own_model),
    }


def by_hand(game, seed, realization=0):
    kind = Changing if "room" in game else MinorityGame
    model = kind(**game, transient=TRANSIENT, rng=seed, realization=realization)
    facts = {"capacity": model.capacity, "pinned": len(model.pins)}
    facts["edges"], pins = model.grid.G.number_of_edges(), model.pins
    played(model, TRANSIENT + STEPS)
    if not np.isnan(model.switch_rate):
        facts["switch_rate"] = model.switch_rate
    if hasattr(model, "participant_history"):
        measured = model.datacollector.get_model_vars_dataframe()[TRANSIENT + 1 :]
        facts |= {name: measured[name].to_numpy().mean() for name in ("capacity", "participants")}
    return facts | {name: getattr(model, name) for name in MEASURES}, model, pins


@settings(max_examples=30, phases=[Phase.generate])  # shrinking would compile again and again
@given(games(), st.integers(0, 99))
def test_all_routes_agree(game, seed):
    expected, model, pins = by_hand(game, seed)
    own_model = {"model_class": Changing} if "room" in game else {}
    timed = game | own_model | {"transient": TRANSIENT, "steps": STEPS}
    if "pins" in game:
        among_others = {"pins": [game["pins"], {0: 1} | game["pins"], {1: 1} | game["pins"]]}
    else:
        among_others = {"pinning_fraction": [game["pinning_fraction"], 0.1, 0.9, 1]}
    for engine in ("agents", "compiled"):
        result = run(**timed, seed=seed, engine=engine, jobs=1)
        assert {name: getattr(result, name) for name in expected} == expected
        assert (result.attendance.tolist(), result.pins) == (model.attendance_history, pins)
        for axes in ({}, among_others):
            study = {"seed": seed, "model": timed | axes}
            row = sweep(study, engine=engine, jobs=1).summary.iloc[0]
            assert row[list(expected)].to_dict() == expected
        arguments = {name: [value] for name, value in game.items()}
        arguments |= {"rng": [seed], "transient": TRANSIENT, "engine": engine}
        length = TRANSIENT + STEPS
        rows = mesa.batch_run(type(model), arguments, max_steps=length, display_progress=False)
        row = summarize_batch(rows).iloc[0]
        assert all(row[name] == expected[name] for name in expected.keys() - OF_THE_START)
        assert row["capacity"] == pytest.approx(expected["capacity"])
    if not own_model:  # a design's judging runs
        checked = Game.from_parameters(timed)
        drawn = checked.realize(Streams(seed))
        trials = Trials(checked, drawn)
        candidates = [trials.game.with_pins(drawn.pins, drawn.thresholds)] * 2
        judged = measures_of(trials.engine, candidates, Streams(seed))
        assert judged.tolist() == [[expected[name] for name in MEASURES]] * 2


def test_a_table_knows_where_each_agent_stands():
    model = {"n": 60, "pinning_fraction": [0.1, 0.2, 0.3, 0.4], "free_agent": Placed}
    study = {"seed": 1, "realizations": 3, "transient": 20, "steps": 100, "model": model}
    python, compiled = (
        sweep(study, engine=each, jobs=1).summary for each in ("agents", "compiled")
    )
    assert compiled["mean_attendance"].tolist() == python["mean_attendance"].tolist()
    assert compiled["mean_attendance"][0] == pytest.approx(30.20, abs=0.005)


class Dealt(FreeAgent):
    deck = iter(())

    def __init__(self, model):
        super().__init__(model)
        self.card = next(self.deck)

    def plus_probability(self):
        return self.card % 7 / 7


class Talking(Dealt):
    def learn(self):
        print(end="")


DECKS = {
    "list": lambda: iter(list(range(9999))),
    "generator": lambda: (card for card in range(9999)),
    "count": itertools.count,
}
SMALL = {"n": 30, "pinning_fraction": 0.1, "transient": TRANSIENT}


@pytest.mark.parametrize("deck", DECKS.values(), ids=DECKS)
@pytest.mark.parametrize("behaviour", [Dealt, Talking])
def test_a_run_makes_each_agent_once(behaviour, deck, monkeypatch, caplog):
    monkeypatch.setattr(choice, "_WORTH_COMPILING", 0)
    game, asked = SMALL | {"free_agent": behaviour}, {"steps": STEPS, "seed": 1, "jobs": 1}
    monkeypatch.setattr(Dealt, "deck", deck())
    first = played(MinorityGame(**game, seed=1), TRANSIENT + STEPS)
    Dealt.deck = deck()
    result = run(**game, **asked, realizations=2, observables="volatility")
    assert result.engine == ("compiled" if behaviour is Dealt else "agents")
    assert result.attendance.tolist() == first.attendance_history
    assert next(Dealt.deck) == 2 * 27
    assert sum("changes Dealt.deck" in message for message in caplog.messages) == 1
    Dealt.deck = deck()
    model = game | {"pinning_fraction": [0.1, 0.2, 0.3, 0.4], "steps": STEPS}
    assert sweep({"seed": 1, "model": model}, jobs=1).summary["sigma2"][0] == first.sigma2
    assert next(Dealt.deck) == 27 + 24 + 21 + 18


def test_no_theory_is_made_of_other_agents_than_a_runs(monkeypatch):
    monkeypatch.setattr(Dealt, "deck", itertools.count())
    with pytest.raises(InputError, match=r"making the agents changes Dealt\.deck"):
        theory(n=30, free_agent=Dealt, seed=1)


class Capped(FreeAgent):
    def __init__(self, model, cap=0.5):
        super().__init__(model)
        self.cap = cap

    def plus_probability(self):
        return 0.8 if self.cap is None else self.cap


@pytest.mark.parametrize("caps", [None, [None, 0.25]])
def test_the_theory_of_a_sweep_gets_its_none_too(caps):
    model = {"n": 30, "free_agent": Capped, "agent_parameters": {"cap": caps}, "steps": STEPS}
    table = compare(sweep({"seed": 1, "model": model}, jobs=1)).table
    assert table["exact_mean_attendance"].tolist() == pytest.approx([24, 7.5][: len(table)])


def test_a_sweep_reports_the_f_and_pins_that_a_model_gave_itself(tmp_path):
    model = {"n": 40, "model_class": Changing, "pinning_fraction": 0.1, "room": [0.7, None]}
    summary = sweep({"seed": 1, "steps": STEPS, "model": model}, tmp_path, jobs=1).summary
    columns = ["capacity", "pinned", "pinning_fraction", "f_minus_given_plus", "edges"]
    assert summary[columns].to_numpy() == pytest.approx(
        np.array([[28, 20, 0.5, 3 / 7, 40], [20, 4, 0.1, 1, 111]])
    )


LOG = []


class Gossip(FreeAgent):
    heard = []  # noqa: RUF012

    def learn(self):
        self.heard.append(self.state)

    def plus_probability(self):
        return 0.2 if len(self.heard) % 7 else 0.9


class Diarist(FreeAgent):
    def learn(self):
        LOG.append(random.random())


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_change_to_the_users_class_is_named(jobs, caplog, monkeypatch):
    monkeypatch.setattr(Gossip, "heard", [])
    run(**SMALL, free_agent=Gossip, steps=STEPS, realizations=2, jobs=jobs)
    assert ["changes Gossip.heard in" in message for message in caplog.messages] == [True]


def test_a_class_of_an_installed_package_is_watched_too(caplog, monkeypatch):
    monkeypatch.setattr(fingerprint, "is_users", lambda module: False)
    run(**SMALL, free_agent=Gossip, steps=STEPS)
    assert "changes Gossip.heard in" in caplog.text


def test_check_agent_names_it_too(caplog, monkeypatch):
    monkeypatch.setattr(Gossip, "heard", [])
    with pytest.raises(InputError, match=r"as it changes Gossip\.heard"):
        check_agent(Gossip, steps=5)
    run(**SMALL, free_agent=Diarist, steps=STEPS)
    assert all(name in caplog.text for name in ("LOG", "random"))
