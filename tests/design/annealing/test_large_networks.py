"""The search for large networks with hubs, tried on small ones."""

import networkx as nx
import numpy as np
import pytest

from mesa_mg.design.annealing import large_networks
from mesa_mg.design.annealing.search import search
from mesa_mg.design.annealing.search_graph import lay_out
from mesa_mg.design.baselines import balanced_by_degree
from mesa_mg.design.problem import Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.scoring import score
from tests.design.cases import realize

HUBS = nx.barabasi_albert_graph(1000, 3, seed=1)


def applies(graph):
    problem = Problem(realize(graph), np.ones(len(graph)), False)
    laid_out, order = lay_out(problem.realization, 40)
    return large_networks.applies(laid_out, balanced_by_degree(problem, 50)[order])


def test_it_is_for_large_networks_with_hubs_only(monkeypatch):
    assert not applies(HUBS)
    monkeypatch.setattr(large_networks, "_FROM_SIZE", 1000)
    assert applies(HUBS)
    assert not applies(nx.watts_strogatz_graph(1000, 6, 0.1, seed=1))
    assert not applies(nx.gnm_random_graph(1100, 3300, seed=1))


@pytest.mark.parametrize("priced", [False, True])
def test_it_gains_about_as_much_as_the_ordinary_search_and_keeps_the_rules(priced, monkeypatch):
    graph = nx.disjoint_union(HUBS, nx.complete_graph(12))  # which stampedes unless it has a pin
    costs = np.random.default_rng(1).choice([0, 1, 2, np.inf], 1012, p=[0.01, 0.5, 0.39, 0.1])
    problem = Problem(realize(graph), costs if priced else np.ones(1012), priced)
    start = balanced_by_degree(problem, 50)
    ordinary = search(problem, start, 50, 0.1, ProgressRange())
    monkeypatch.setattr(large_networks, "_FROM_SIZE", 1000)
    pins = search(problem, start, 50, 0.1, ProgressRange())
    before, usual, found = (score(problem.realization, p).sigma2 for p in (start, ordinary, pins))
    assert problem.cost(pins) <= 50
    assert (pins != ordinary).any()
    assert before - found > 0.8 * (before - usual) > 0
