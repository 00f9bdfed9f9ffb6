"""Random games, and their true optimum by trying every choice of pins."""

from itertools import combinations, product

import networkx as nx
import numpy as np

from mesa_mg.game.configuration import Game
from mesa_mg.terms.randomness import Streams


def realize(graph, **parameters):
    return Game.from_parameters({"network": graph, **parameters}).realize(Streams(1))


def random_game(rng, size, mean_degree=3):
    """A game's arguments: some are directed, some weighted, and half have a = b = 1."""
    directed, weighted, paper = rng.random(3) < (0.3, 0.3, 0.5)
    density = min(mean_degree * rng.uniform(0.5, 1.5) / size, 1)
    graph = nx.gnp_random_graph(size, density, seed=int(rng.integers(10**6)), directed=directed)
    graph.add_edge(0, 1)
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = float(rng.uniform(0.3, 3))
    a, b = (1, 1) if paper else rng.uniform(0.05, 1, 2).tolist()
    return {
        "network": graph,
        "weighted": bool(weighted),
        "f_plus_given_minus": a,
        "f_minus_given_plus": b,
    }


def every_choice(game, most):
    """(the pinned agents, σ² at their best signs), by dense algebra of its own.

    A discount just short of 1 picks the limit from the initial state where a group is locked.
    """
    graph, a, b = game["network"], game["f_plus_given_minus"], game["f_minus_given_plus"]
    weights = nx.to_numpy_array(graph, weight="weight" if game["weighted"] else None).T
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    size, share = len(graph), a / (a + b)
    apart = 1 - np.eye(size).ravel()
    for count in range(most + 1):
        signs = np.array(list(product([1 - share, -share], repeat=count))).T
        for pinned in combinations(range(size), count):
            step = -(a + b - 1) * (1 - 1e-10) * shares
            step[list(pinned)] = 0
            offsets = np.linalg.inv(np.eye(size) - step)[:, list(pinned)] @ signs
            pairs = np.eye(size**2) - apart[:, None] * np.kron(step, step)
            meetings = np.linalg.solve(pairs.T, np.ones(size**2))[:: size + 1]
            means = share + offsets
            yield pinned, float((meetings @ (means * (1 - means)) + offsets.sum(axis=0) ** 2).min())
