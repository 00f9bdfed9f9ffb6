"""The choice of an engine, which may change how long a result takes and nothing else."""

import json
import logging
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell

from mesa_mg import FreeAgent, InputError, check_agent, load_sweep, run, sweep
from mesa_mg.compiler.program import Program
from mesa_mg.execution import choice
from models.inertia import Hesitant
from tests.commands import invoke
from tests.compiler.test_hazards import Troubled

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
SMALL = {"n": 41, "pinning_fraction": 0.2, "steps": 40, "transient": 10}


class Logit(FreeAgent):
    def __init__(self, model, beta=4):
        super().__init__(model)
        self.beta = beta

    def plus_probability(self):
        return 1 / (1 + math.exp(self.beta * (self.neighbor_plus_share - 0.5)))


class Talkative(FreeAgent):
    def learn(self):
        print(end="")


@pytest.fixture
def always_worth_it(monkeypatch):
    monkeypatch.setattr(choice, "_WORTH_COMPILING", 0)


def scenario(free_agent, **model):
    model = SMALL | {"free_agent": free_agent, "pinning_fraction": [0, 0.2, 0.5, 1]} | model
    return {"seed": 4, "realizations": 2, "model": model}


def assert_same_numbers(one, other):
    for table in ("summary", "runs"):
        found = (getattr(each, table).drop(columns="engine") for each in (one, other))
        pd.testing.assert_frame_equal(*found, check_exact=True)


def test_the_size_of_the_job_decides():
    assert run(free_agent=Hesitant, **SMALL).engine == "agents"
    assert run(free_agent=Hesitant, pinning_fraction=0.3, realizations=4).engine == "compiled"
    assert run(**SMALL).engine == "fast"


@pytest.mark.parametrize("behaviour", [Hesitant, FreeAgent])
def test_a_run_is_the_same_to_the_last_digit(behaviour):
    python, compiled = (
        run(free_agent=behaviour, engine=engine, seed=1, realizations=3, jobs=1, **SMALL)
        for engine in ("agents", "compiled")
    )
    assert compiled.to_dict() == python.to_dict() | {"engine": "compiled"}
    assert compiled.attendance.tolist() == python.attendance.tolist()


@pytest.mark.parametrize(
    "study",
    [
        scenario(Logit, agent_parameters={"beta": [1, 7.5]}, plus_share=[0.5, 1]),
        scenario(Logit, signs=["random", "balanced"], plus_share=0.7),
        scenario(Logit, pins={0: 1}, pinning_fraction=None),
        scenario(Hesitant),
    ],
)
def test_a_sweep_is_the_same_to_the_last_digit(study):
    python, compiled = (sweep(study, engine=engine, jobs=1) for engine in ("agents", "compiled"))
    assert set(compiled.summary["engine"]) == {"compiled"}
    assert_same_numbers(python, compiled)


def test_balanced_signs_in_a_sweep_are_those_of_single_runs():
    study = scenario(None, signs=["random", "balanced"], plus_share=0.7)
    summary = sweep(study).summary.query("signs == 'balanced'")
    assert summary[["plus_share", "pinned_plus"]].isna().all(axis=None)
    for row in summary.itertuples():
        game = SMALL | {"pinning_fraction": row.pinning_fraction, "signs": "balanced"}
        assert row.sigma2 == run(seed=4, realizations=2, **game).sigma2


def test_a_sweep_over_a_parameter_compiles_once(monkeypatch):
    sources, load = set(), Program.load
    monkeypatch.setattr(Program, "load", lambda it, main: sources.add(it.source) or load(it, main))
    behaviour = type("Fresh", (Hesitant,), {})
    sweep(scenario(behaviour, agent_parameters={"q": [0, 0.5, 1]}), engine="compiled", jobs=1)
    assert len(sources) == 1


@pytest.mark.parametrize("order", [("agents", "compiled", None), ("compiled", "agents", None)])
def test_a_folder_resumes_on_the_other_engine(tmp_path, order):
    for count, engine in enumerate(order, 1):
        done = []
        options = {"realizations": count, "engine": engine, "jobs": 1}
        result = sweep(
            scenario(Logit), tmp_path, progress=lambda *at, done=done: done.append(at), **options
        )
        assert done[0] == (4 * (count - 1), 4 * count)
    whole = sweep(scenario(Logit), realizations=3, engine="agents", jobs=1)
    assert_same_numbers(whole, result)
    assert_same_numbers(whole, load_sweep(tmp_path))


def test_the_papers_rule_keeps_its_own_noise(tmp_path):
    sweep(scenario(None), tmp_path)
    with pytest.raises(InputError, match="its engine is 'fast', not 'compiled'"):
        sweep(scenario(None), tmp_path, engine="compiled")


FAULTS = [
    (Talkative, {}, "print() does not compile"),
    (Troubled, {"case": "overflow"}, "in step 40, at node"),
]


@pytest.mark.parametrize(("behaviour", "parameters", "cause"), FAULTS)
@pytest.mark.parametrize("call", ["run", "sweep"])
def test_python_takes_over_with_one_notice(
    always_worth_it, caplog, tmp_path, call, behaviour, parameters, cause
):
    def play(**options):
        if call == "run":
            game = SMALL | {"free_agent": behaviour, "agent_parameters": parameters}
            found = run(seed=1, realizations=2, jobs=1, **game, **options)
            return found.engine, found.sigma2
        study = scenario(behaviour, agent_parameters=parameters)
        summary = sweep(study, None if options else tmp_path, jobs=1, **options).summary
        return *set(summary["engine"]), summary["sigma2"].tolist()

    assert play() == play(engine="agents")
    (notice,) = caplog.messages
    assert notice.startswith(f"{behaviour.__name__} cannot be compiled (")
    assert all(part in notice for part in (".py, line ", cause, "It runs in Python"))
    with pytest.raises(InputError, match="cannot be compiled"):
        play(engine="compiled")


def test_an_error_of_the_users_code_is_pythons_own(always_worth_it):
    with pytest.raises(ZeroDivisionError):
        run(free_agent=Troubled, agent_parameters={"case": "zero"}, **SMALL)


def test_a_notebooks_class_compiles_on_a_worker_that_cannot_see_its_source(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
    shell = InteractiveShell()

    cell = """
import math
from mesa_mg import FreeAgent
RATE = 0.3
class Moody(FreeAgent):
    mood = 0.0
    def plus_probability(self):
        return 1 / (1 + math.exp(self.mood))
    def learn(self):
        self.mood += RATE * (self.state - self.mood) + self.random.random() / 9
"""
    shell.run_cell(cell, store_history=True).raise_error()
    study = scenario(shell.user_ns["Moody"])
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        compiled = sweep(study, engine="compiled", scheduler=pool)
    assert_same_numbers(sweep(study, engine="agents", jobs=1), compiled)
    assert len(compiled.manifest["worker_versions"]) == 1


def test_check_agent_says_whether_it_compiles(caplog):
    with caplog.at_level(logging.WARNING):
        check_agent(Hesitant)
        check_agent(Talkative)
    assert caplog.messages[0] == "Hesitant passes the checks, and compiles."
    assert "print() does not compile" in caplog.messages[1]


def test_the_command_takes_the_engine():
    options = "--n 41 --steps 30 --seed 1 --free-agent models.inertia:Hesitant --json --engine"
    python, compiled = (
        json.loads(invoke("run", *options.split(), engine).stdout)
        for engine in ("agents", "compiled")
    )
    assert compiled == python | {"engine": "compiled"}
