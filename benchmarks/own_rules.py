"""The tables and the figure of docs/theory.md and docs/pin-design.md for rules of one's own.

python -m benchmarks.own_rules threshold PICTURE   σ² against ρ for a steep rule
python -m benchmarks.own_rules design FILE         designed pins against two other kinds
"""

import math
import sys
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import networkx as nx

from mesa_mg import AccuracyWarning, FreeAgent, MinorityGame, compare, run, sweep, theory
from mesa_mg.analytics import design_pins
from mesa_mg.plots.style import GREY, new_figure, save_figure
from models.challet_zhang import Strategist
from models.contrarians import Contrarian

SEED = 1


class Logit(FreeAgent):
    def __init__(self, model: MinorityGame, beta: float = 8.0) -> None:
        super().__init__(model)
        self.beta = beta

    def plus_probability(self) -> float:
        return 1 / (1 + math.exp(self.beta * (self.neighbor_plus_share - 0.5)))


def threshold(picture: str) -> None:
    game: dict[str, Any] = {"n": 1001, "mean_degree": 20, "free_agent": Logit, "plus_share": 0.5}
    fractions = {"pinning_fraction": {"start": 0, "stop": 0.4, "step": 0.01}}
    swept = sweep({"seed": SEED, "realizations": 10, "model": game | fractions})
    found = theory(**game, seed=SEED, realizations=10).linearized
    assert found is not None
    assert found.stable_fraction is not None
    figure = new_figure()
    ax = compare(swept, exact_realizations=10).plot(figure.add_subplot())
    ax.axvline(found.stable_fraction, color=GREY, linestyle=":")
    text = f" stable_fraction = {found.stable_fraction:.3f}"
    ax.text(found.stable_fraction, 0.8, text, transform=ax.get_xaxis_transform())
    save_figure(figure, picture)


def design(path: str) -> None:
    networks = {Path(path).name: path, "clustered": nx.powerlaw_cluster_graph(300, 4, 0.3, seed=9)}
    cases = [*product(networks, (Logit, Contrarian)), ("clustered", Strategist)]
    print("| Network | Rule | For the paper's rule | Balanced hubs | For this rule | Change |")
    print("|---|---|--:|--:|--:|--:|")
    for name, rule in cases:
        network = networks[name]
        game: dict[str, Any] = {
            "free_agent": rule,
            "transient": 1000 if rule is Strategist else 200,
        }
        own = design_pins(network, budget=30, seed=SEED, **game)
        pinnings: list[dict[str, Any]] = [
            {"pins": design_pins(network, budget=30, seed=SEED).pins},
            {"pinning_fraction": 30 / own.nodes, "signs": "balanced"},
            {"pins": own.pins},
        ]
        found = [run(network, **game, **it, realizations=400, seed=SEED + 1) for it in pinnings]
        cells = [f"{each.sigma2:.0f} ± {each.sigma2_stderr:.0f}" for each in found]
        change = found[2].sigma2 / min(each.sigma2 for each in found[:2]) - 1
        print(f"| {name} | {rule.__name__} | {' | '.join(cells)} | {change:+.0%} |", flush=True)


if __name__ == "__main__":
    jobs: dict[str, Any] = {"threshold": threshold, "design": design}
    if len(sys.argv) < 3 or sys.argv[1] not in jobs:
        sys.exit(__doc__)
    if sys.argv[1] != "design":  # these go past where the theory holds, on purpose
        warnings.filterwarnings("ignore", "The linearized theory", AccuracyWarning)
    jobs[sys.argv[1]](*sys.argv[2:])
