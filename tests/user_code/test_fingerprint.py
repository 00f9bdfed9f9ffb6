"""A fingerprint covers the code and all that it reads, and nothing else."""

import importlib
import os
import pickle
import random
import re
import subprocess
import sys
from collections import Counter, deque
from decimal import Decimal
from functools import cached_property, partial
from operator import attrgetter
from pathlib import Path

import cloudpickle
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from mesa_mg import check_agent, run
from mesa_mg.user_code.fingerprint import fingerprint
from mesa_mg.user_code.loading import load_class

FILES = {
    "rule.py": '''
import enum, functools, logging
from dataclasses import dataclass
from os import environ
from typing import NamedTuple
import numpy as np
import fp_helper
from fp_helper import scaled
from mesa_mg import FreeAgent, MinorityGame

LEAN, UNREAD = 0.25, 1
TABLE = np.arange(2000) * 1.0
WORDS = {"a", "b", "c", "d"}
LOG = logging.getLogger("rule")

class Mood(enum.Enum):
    CALM = 1
class Pair(NamedTuple):
    low: float
    high: float = 0.75
@dataclass
class Settings:
    gain: float = 3.0
SETTINGS = Settings(gain=4.0)

def even(n): return n == 0 or odd(n - 1)
def odd(n): return n != 0 and even(n - 1)
def times(factor): return lambda x: factor * x
first, second = times(5), times(6)

@functools.cache
def cached(x): return x + 7

class Base(FreeAgent):
    memory = 8
    @property
    def mood(self): return Mood.CALM
    @staticmethod
    def still(x=10): return x

class Rule(Base):
    """A docstring."""
    def choose(self):
        # A comment.
        import fp_late
        import fp_pack.deep as deep
        from fp_pack import sub
        from fp_late import LATER
        LOG.debug("%s", [TABLE[1000], Pair(0), SETTINGS, even(2), first(1) - second(1), cached(1)])
        LOG.debug("%s", [fp_late.LATE, LATER, deep.DEEP, [sub.value() for _ in WORDS]])
        if self.random.random() < LEAN * fp_helper.SHARE * scaled(1):
            return self.random.choices((1, -1), weights=(1, 1))[0]
        return super().choose()

class Other(FreeAgent):
    def choose(self): return -1

class Game(MinorityGame):
    def step(self):
        super().step()
        self.lean, self.loud = LEAN, "LOUD" in environ
''',
    "fp_helper.py": "SHARE = 0.5\nFACTOR = 1.5\nchoices = 0\ndef scaled(x): return FACTOR * x\n",
    "fp_late.py": "LATE = 11\nLATER = 12\nSPARE = 13\n",
    "fp_pack/__init__.py": "",
    "fp_pack/deep.py": "DEEP = 14\n",
    "fp_pack/sub.py": "def value():\n    from .inner import INNER\n    return INNER\n",
    "fp_pack/inner.py": "INNER = 15\n",
}


def write_study(folder):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield write_study(tmp_path / "study")
    for name in [name for name in sys.modules if name.startswith("fp_")]:
        del sys.modules[name]


def edit(path, old, new):
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))


def of_rule(study, name="Rule"):
    return fingerprint(load_class(f"{study}/rule.py:{name}"))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("rule.py", "weights=(1, 1)", "weights=(9, 1)"),
        ("rule.py", "0.25", "0.35"),
        ("rule.py", "* 1.0", "* 1.0; TABLE[1000] = 0"),
        ("rule.py", '"d"', '"e"'),
        ("rule.py", "CALM = 1", "CALM = 2"),
        ("rule.py", "0.75", "0.85"),
        ("rule.py", "4.0", "5.0"),
        ("rule.py", "n != 0", "n > 0"),
        ("rule.py", "times(5), times(6)", "times(6), times(5)"),
        ("rule.py", "x + 7", "x - 7"),
        ("rule.py", "memory = 8", "memory = 9"),
        ("rule.py", "x=10", "x=11"),
        ("fp_helper.py", "0.5\nF", "0.6\nF"),
        ("fp_helper.py", "1.5", "1.6"),
        ("fp_late.py", "11", "21"),
        ("fp_late.py", "12", "22"),
        ("fp_pack/deep.py", "14", "24"),
        ("fp_pack/inner.py", "15", "25"),
    ],
)
def test_an_edit_to_what_it_reads_changes_it(name, old, new, study):
    before = of_rule(study)
    edit(study / name, old, new)
    assert of_rule(study) != before
    (study / name).write_text(FILES[name])
    assert of_rule(study) == before


def test_nothing_else_changes_it(study):
    before = of_rule(study)
    edit(study / "rule.py", "0.25, 1", "0.25, 2\n\n")
    edit(study / "rule.py", "A docstring", "Other words")
    edit(study / "rule.py", "# A comment.", '"""Now a docstring."""')
    edit(study / "rule.py", "return -1", "return 1")
    edit(study / "fp_helper.py", "choices = 0", "choices = 1")
    edit(study / "fp_late.py", "13", "23")
    assert of_rule(study) == before
    assert of_rule(write_study(study.parent / "moved")) == before


def test_it_survives_play_pickling_and_another_process(study):
    kinds = [load_class(f"{study}/rule.py:{name}") for name in ("Rule", "Game")]
    before = [fingerprint(kind, by_source=way) for kind in kinds for way in (False, True)]
    pickled = cloudpickle.dumps(kinds)
    check_agent(kinds[0], steps=4)
    kinds[1](n=10).step()
    assert [fingerprint(kind, by_source=way) for kind in kinds for way in (False, True)] == before
    script = (
        "import pickle, sys; from mesa_mg.user_code.fingerprint import fingerprint; "
        "from mesa_mg.user_code.loading import load_class; "
        "print(*map(fingerprint, [load_class('rule.py:Rule'), load_class('rule.py:Game'), "
        "pickle.load(sys.stdin.buffer)[0]]))"
    )
    settings = os.environ | {"PYTHONHASHSEED": "5", "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", script], input=pickled, cwd=study, env=settings, capture_output=True
    )
    assert done.stdout.decode().split() == [before[0], before[2], before[0]], done.stderr


def test_a_module_that_is_passed_on_counts_whole(study):
    sys.path.append(str(study))
    late = importlib.import_module("fp_late")
    by_name, whole = (lambda: late.LATE), (lambda name: getattr(late, name))
    before = fingerprint(by_name), fingerprint(whole)
    late.SPARE = 0
    assert fingerprint(by_name) == before[0]
    assert fingerprint(whole) != before[1]


def test_a_member_that_cannot_be_pickled_counts_too():
    def kind(value):
        return type("Slow", (), {"slow": cached_property(lambda self: value)})

    assert fingerprint(kind(1)) == fingerprint(kind(1)) != fingerprint(kind(2))


def test_unlike_values_differ_and_their_copies_do_not():
    long, circle = np.arange(5000.0), [1]
    circle.append(circle)
    other = np.where(long == 2500, 0, long)
    values = [lambda g: 1, lambda g: 2, lambda g: 1.0, nx.pagerank, nx.degree_centrality, circle]
    values += [nx.bipartite.degree_centrality, np.sin, np.cos, max, min, 10**5000]
    values += [partial(nx.pagerank, alpha=alpha) for alpha in (0.5, 0.6)]
    values += [nx.path_graph(3), nx.Graph([(1, 0), (1, 2)]), nx.path_graph(3, nx.DiGraph)]
    for make in re.compile, pd.Timestamp, Decimal, Path, attrgetter, deque, Counter:
        values += [make("2001"), make("2002")]
    values += [stats.norm(0, 1), stats.norm(0, 2), random.choice, random.shuffle, np.random.rand]
    for kind in np.array, pd.Series, pd.DataFrame, lambda row: sparse.csr_array(row[None]):
        values += [kind(long), kind(other)]
    prints = list(map(fingerprint, values))
    assert len(set(prints)) == len(values)
    assert [fingerprint(pickle.loads(cloudpickle.dumps(value))) for value in values] == prints


def test_each_study_gets_its_own_helper_as_it_is_now(study):
    def attendance(folder, side):
        (folder / "fp_side.py").write_text(f"SIDE = {side:+d}")
        (folder / "one.py").write_text(
            "import fp_side\nfrom mesa_mg import FreeAgent\n"
            "class One(FreeAgent):\n    def choose(self): return fp_side.SIDE"
        )
        kind = load_class(f"{folder}/one.py:One")
        return kind, run(n=10, steps=2, transient=0, free_agent=kind).mean_attendance

    second = write_study(study.parent / "second")
    turns = [(study, 1), (study, -1), (second, 1), (study, -1), (second, -1), (study, 1)]
    kinds, found = zip(*(attendance(*turn) for turn in turns), strict=True)
    assert found == (10, 0, 10, 0, 0, 10)
    assert load_class(f"{study}/one.py:One") is kinds[-1]
    assert pickle.loads(cloudpickle.dumps(kinds[1])).choose(None) == -1
