"""The linearized δ² against long simulations, in random games with rules that are not linear.

    python -m benchmarks linearized                  the games of docs/theory.md
    python -m benchmarks.linearized SEED COUNT       any others

It takes real networks from the folder that MESA_MG_NETWORKS names, if that is set.
"""

import math
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from benchmarks.table import Row
from mesa_mg import AccuracyWarning, FreeAgent, MinorityGame, run
from mesa_mg.analytics.exact.variance import MAX_PAIRS, linear_variance
from mesa_mg.analytics.linearized.solver import solve_linearized
from mesa_mg.analytics.linearized.stability import CalmState
from mesa_mg.game.configuration import Game
from mesa_mg.laws.game_laws import LawBook
from mesa_mg.model import build_model
from mesa_mg.terms.randomness import Streams

SEED, GAMES, STEPS = 2, 600, 200_000
_FILES = ("got-edges.csv", "airlines.graphml", "celegansneural.gml", "USAir97.net")


class Sigmoid(FreeAgent):
    """A logit rule that follows the crowd if `pull` is positive, and otherwise opposes it.

    With a huge `beta` it is a majority or minority rule, which errs the less the larger |pull| is.
    """

    def __init__(
        self, model: MinorityGame, pull: float, beta: float, bias: float, inertia: float
    ) -> None:
        super().__init__(model)
        self.pull, self.beta, self.bias, self.inertia = pull, beta, bias, inertia

    def plus_probability(self) -> float:
        field = self.beta * (self.neighbor_plus_share - 0.5) + self.bias
        chance = (1 + self.pull * math.tanh(field / 2)) / 2
        return (1 - self.inertia) * chance + self.inertia * (self.state == 1)


def _network(rng: np.random.Generator, files: Sequence[Path]) -> dict[str, Any]:
    size, degree, seed = (int(rng.integers(*span)) for span in ((40, 300), (2, 6), (0, 10**6)))
    group = int(rng.integers(5, 20))
    makers: list[Callable[[], Any]] = [
        lambda: nx.barabasi_albert_graph(size, degree, seed),
        lambda: nx.gnm_random_graph(size, degree * size, seed, directed=True),
        lambda: nx.watts_strogatz_graph(size, 2 * degree, 0.1, seed),
        lambda: nx.powerlaw_cluster_graph(size, degree, 0.7, seed),
        lambda: nx.random_geometric_graph(size, math.sqrt(degree / size), seed=seed),
        lambda: nx.relaxed_caveman_graph(size // group, group, 0.1, seed),
        lambda: nx.planted_partition_graph(size // group, group, 0.6, 1 / size, seed),
        nx.karate_club_graph,
        nx.les_miserables_graph,
        nx.davis_southern_women_graph,
    ]
    chosen = int(rng.integers(len(makers) + len(files)))
    if chosen >= len(makers):
        return {"network": files[chosen - len(makers)]}
    graph = makers[chosen]()
    return {"network": graph, "weighted": nx.is_weighted(graph) and rng.random() < 0.3}


def _rule(rng: np.random.Generator) -> dict[str, float]:
    kind = rng.choice(["following", "contrarian", "majority", "minority"], p=[0.45, 0.2, 0.25, 0.1])
    sign = 1.0 if kind in ("following", "majority") else -1.0
    if kind in ("majority", "minority"):
        return {"pull": sign * rng.uniform(0.2, 0.94), "beta": 1e6, "bias": 0.0, "inertia": 0.0}
    beta = rng.uniform(2, 9)
    bias, inertia = (float(rng.choice(values)) for values in ([0, 0, 0, 0.3, -0.6], [0, 0, 0, 0.4]))
    return {"pull": sign, "beta": beta, "bias": bias, "inertia": inertia}


def draw_game(seed: int, index: int, files: Sequence[Path] = ()) -> dict[str, Any]:
    """The parameters of one game: its network, its rule and its pins."""
    rng = np.random.default_rng([seed, index])
    pins = {
        "pinning_fraction": float(rng.choice([0.02, 0.05, 0.1, 0.2, 0.3, 0.4])),
        "plus_share": float(rng.choice([0.5, 0.8, 1])),
        "pinning": str(rng.choice(["degree", "degree", "random"])),
    }
    return _network(rng, files) | pins | {"free_agent": Sigmoid, "agent_parameters": _rule(rng)}


class Outcome(NamedTuple):
    """How the theory fared in one game."""

    error: float  # of its δ², relative to the simulation; NaN if the calm state is not stable
    sigma2_error: float
    doubt: str | None


def judge(parameters: dict[str, Any], steps: int = STEPS) -> Outcome:
    """Compare one game's δ² with that of `run`, even where the theory withholds it."""
    game = Game.from_parameters(parameters)
    realization = game.realize(Streams(1))
    laws = LawBook(game, build_model).played(realization)
    calm, doubt = CalmState.of(laws), solve_linearized(laws, realization, MAX_PAIRS).doubt
    if not calm.converged or calm.stability >= 1:
        return Outcome(math.nan, math.nan, doubt)
    variances = calm.means * (1 - calm.means)
    found = linear_variance(calm.slopes, variances, np.random.default_rng(1), MAX_PAIRS)
    assert found is not None
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        simulated = run(**parameters, seed=1, transient=1000, steps=steps, engine="compiled")
    sigma2 = found.delta2 + (calm.means.sum() - game.capacity) ** 2
    return Outcome(found.delta2 / simulated.delta2 - 1, sigma2 / simulated.sigma2 - 1, doubt)


def measure(seed: int = SEED, count: int = GAMES) -> Iterator[Row]:
    folder = os.environ.get("MESA_MG_NETWORKS")
    files = [Path(folder, name) for name in _FILES] if folder else []
    outcomes = [judge(draw_game(seed, index, files)) for index in range(count)]
    errors = np.abs([each.error for each in outcomes])
    given = np.array([each.doubt is None for each in outcomes])
    close, far = errors <= 0.05, errors > 0.15
    measured = f"{given.sum()} of {count} games; {(far & ~given).sum()} above 15% were withheld"
    yield Row("Largest error of a δ² that has no doubt", measured, errors[given].max(), 0.15, True)
    worst = max(abs(each.sigma2_error) for each in outcomes if each.doubt is None)
    yield Row("The same for σ²", "", worst, 0.15, True)
    measured = f"{(close & given).sum()} of {close.sum()}"
    yield Row("Share with no doubt, of those within 5%", measured, given[close].mean(), 2 / 3)


if __name__ == "__main__":
    print(*measure(*map(int, sys.argv[1:])), sep="\n")
