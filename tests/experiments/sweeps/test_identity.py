"""Different values on an axis stay apart, and a folder notices when one has changed."""

import functools
import json
import random
import sys
import threading
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

from mesa_mg import FreeAgent, InputError, sweep
from mesa_mg.experiments.sweeps.inputs import Inputs
from mesa_mg.user_code.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
LIBRARY = """
import functools

def bound(function, **settings):
    return functools.wraps(function)(lambda graph: function(graph, **settings))

class Bound:
    def __init__(self, function, **settings):
        functools.update_wrapper(self, function)
        self.settings = settings
"""


def rank(graph, power=1):
    return {node: degree**power for node, degree in graph.degree}


def wrapped_partial(power):
    return functools.update_wrapper(functools.partial(rank, power=power), rank)


def installed(name):
    """From a module that counts as installed, and whose code is therefore not read."""

    def make(power):
        return getattr(sys.modules["installed_library"], name)(rank, power=power)

    return make


def with_own_generator(seed):
    generator = random.Random(seed)
    return lambda graph: {node: generator.random() for node in graph}


@dataclass
class Ranker:
    power: int

    @functools.wraps(rank)
    def rank(self, graph):
        return rank(graph, self.power)


class WithUnit(np.ndarray):
    @classmethod
    def of(cls, unit):
        array = np.ones(2).view(cls)
        array.unit = unit
        return array


class Gambler(FreeAgent):
    def __init__(self, model, dice):
        super().__init__(model)
        self.chance = dice.random()

    def plus_probability(self):
        return self.chance


@pytest.fixture(autouse=True)
def library(monkeypatch):
    module = type(sys)("installed_library")
    module.__file__ = "/site-packages/installed_library.py"
    exec(LIBRARY, vars(module))
    monkeypatch.setitem(sys.modules, "installed_library", module)


def labels(*values):
    inputs = Inputs()
    return [inputs.admit("agent_parameters.x", value) for value in values]


def details(value):
    inputs = Inputs()
    inputs.admit("agent_parameters.x", value)
    return inputs.details


def scenario(name, *values):
    game = {"network": nx.lollipop_graph(5, 15), "pinning_fraction": 0.2}
    if name == "dice":
        game |= {"free_agent": Gambler, "agent_parameters": {"dice": list(values)}}
    else:
        game["pinning"] = list(values)
    return {"seed": 1, "realizations": 1, "steps": 20, "transient": 0, "model": game}


@pytest.mark.parametrize(
    "make",
    [
        wrapped_partial,
        installed("bound"),
        installed("Bound"),
        lambda power: Ranker(power).rank,
        WithUnit.of,
        np.random.default_rng,
        np.random.RandomState,
        random.Random,
        lambda seed: np.random.default_rng(seed).random,
        lambda seed: functools.partial(rank, power=np.random.default_rng(seed)),
    ],
)
def test_what_the_stored_fingerprint_misses_tells_values_apart(make):
    one, other = make(1), make(2)
    assert fingerprint(one) == fingerprint(other)  # as old folders have it
    first, second, again = labels(one, other, one)
    assert first == again != second
    assert details(one) == details(make(1)) != details(other)


@pytest.mark.parametrize(
    "make", [with_own_generator, lambda n: (x for x in range(n)), lambda _: [threading.Lock()]]
)
def test_values_that_cannot_be_compared_stay_apart(make):
    one = make(1)
    first, second, again = labels(one, make(2), one)
    assert first == again != second


@pytest.mark.parametrize("make", [wrapped_partial, np.random.default_rng, Ranker, nx.path_graph])
def test_equal_values_are_one_point(make):
    assert len(set(labels(make(3), make(3)))) == 1


@pytest.mark.parametrize("step", [1, -1])
def test_text_is_not_taken_for_the_object_of_that_name(step):
    with pytest.raises(InputError, match="could not tell apart"):
        labels(*["[1, 2]", [1, 2]][::step])


CASES = [("pinning", wrapped_partial, -1), ("dice", np.random.default_rng, 2)]


@pytest.mark.parametrize(("name", "make", "other"), CASES)
def test_each_value_gets_the_numbers_that_it_has_alone(name, make, other):
    def sigma2(*values):
        return sweep(scenario(name, *map(make, values)), jobs=1).summary["sigma2"].tolist()

    both = sigma2(1, other)
    assert both == [*sigma2(1), *sigma2(other)]
    assert both[0] != both[1]


@pytest.mark.parametrize(("name", "make", "other"), CASES)
def test_a_folder_resumes_only_with_the_same_value(name, make, other, tmp_path, caplog):
    sweep(scenario(name, make(1)), tmp_path, jobs=1)
    with pytest.raises(InputError, match="other arguments or another state"):
        sweep(scenario(name, make(other)), tmp_path, jobs=1)
    path = tmp_path / "manifest.json"
    manifest = json.loads(path.read_text())
    del manifest["details"]  # as 0.1.0 wrote it
    path.write_text(json.dumps(manifest))
    for _ in range(2):
        sweep(scenario(name, make(1)), tmp_path, jobs=1)
    assert caplog.text.count("did not record the arguments or state") == 1
