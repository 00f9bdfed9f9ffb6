"""Rounding never picks a node or a side."""

import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_mg import MinorityGame
from mesa_mg.game import signs
from mesa_mg.terms.ties import first_lowest, merge_ties
from tests.strategies import seeds

SCRIPT = """
import networkx as nx
from mesa_mg import run
from mesa_mg.analytics import design_pins

short = dict(pinning_fraction=0.2, signs="balanced", seed=1, steps=20, transient=0)
for network in (dict(network=nx.cycle_graph(200)), dict(n=15_000)):
    print(run(**network, **short).pins)
for graph in (nx.cycle_graph(12), nx.cycle_graph(60), nx.grid_2d_graph(4, 4), nx.star_graph(9)):
    for aim in (dict(budget=3), dict(budget=6), dict(target_sigma2=4)):
        design = design_pins(graph, **aim, seed=1, effort=0.002)
        print(design.pins, design.by_degree.plus_share, design.at_random.plus_share)
"""


def test_another_processor_and_more_threads_give_the_same_pins():
    def printed(**settings):
        command, root = [sys.executable, "-c", SCRIPT], Path(__file__).parents[2]
        done = subprocess.run(command, env=os.environ | settings, cwd=root, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.splitlines()

    here = printed(OPENBLAS_NUM_THREADS="1")
    assert printed(OPENBLAS_CORETYPE="Nehalem", OPENBLAS_NUM_THREADS="2") == here


@pytest.mark.parametrize("graph", [nx.cycle_graph(200), nx.balanced_tree(2, 6)], ids=str)
def test_balanced_signs_bear_the_error_of_the_solver(graph, monkeypatch):
    game = {"pinning_fraction": 0.2, "signs": "balanced", "seed": 1}
    expected, exact = MinorityGame(graph, **game).pins, signs.leverage
    error = np.random.default_rng(1).normal(0, 1e-10, len(graph))
    monkeypatch.setattr(signs, "leverage", lambda *given: exact(*given) + error)
    assert MinorityGame(graph, **game).pins == expected


@pytest.mark.parametrize("pinning", ["pagerank", "betweenness", "eigenvector"])
def test_the_seed_picks_among_nodes_that_are_alike(pinning):
    """The four middle nodes of the grid are mirror images, but their sums run in other orders."""
    game = {"network": nx.grid_2d_graph(6, 6), "pinning": pinning, "pinning_fraction": 1 / 36}
    assert len({node for seed in range(30) for node in MinorityGame(**game, seed=seed).pins}) == 4


@given(st.lists(st.integers(-50, 50), min_size=1), seeds)
def test_merging_restores_the_order_and_the_ties_of_the_exact_values(levels, seed):
    exact = np.array([*levels, -np.inf]) / 7
    merged = merge_ties(exact * np.random.default_rng(seed).normal(1, 1e-15, len(exact)))
    assert (np.greater.outer(merged, merged) == np.greater.outer(exact, exact)).all()
    assert first_lowest(merged[:-1] * (1 - 1e-12 * np.arange(len(levels)))) == np.argmin(levels)


def test_large_whole_numbers_stay_apart():
    assert len(set(merge_ties(np.array([1e15, 1e15 + 1])))) == 2
