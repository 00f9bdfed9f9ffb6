"""Pin design: its σ² against a plain annealer's, and how its time and memory grow."""

import json
import sys
import time
from collections.abc import Iterator
from functools import partial

import networkx as nx

from benchmarks.own_rules import Logit
from benchmarks.table import Row, best_seconds, run_measured
from mesa_mg.analytics import design_pins

# {pins: exact σ²} that a plain annealer reached, with a full evaluation for each of 40,000 moves.
ANNEALED = {
    "Barabási-Albert": {50: 574, 100: 297, 250: 119},
    "Watts-Strogatz": {50: 1651, 100: 766, 250: 272},
}
ANNEALER_SECONDS = 10


def measure() -> Iterator[Row]:
    graphs = {
        "Barabási-Albert": nx.barabasi_albert_graph(1001, 3, seed=1),
        "Watts-Strogatz": nx.connected_watts_strogatz_graph(1001, 6, 0.1, seed=1),
    }
    design_pins(n=600, budget=60, effort=0.001, seed=1)  # compiles
    slowest = 0.0
    for name, graph in graphs.items():
        for budget, annealed in ANNEALED[name].items():
            start = time.perf_counter()
            sigma2 = design_pins(graph, budget=budget, seed=1).sigma2
            seconds = time.perf_counter() - start
            slowest = max(slowest, seconds)
            job = f"{name}, N = 1001, {budget} pins: σ² against the annealer's {annealed}"
            yield Row(job, f"{sigma2:.1f} in {seconds:.1f} s", sigma2 / annealed, 1, at_most=True)
    job = f"The slowest of the six, against {ANNEALER_SECONDS} s"
    yield Row(job, f"{slowest:.1f} s", slowest / ANNEALER_SECONDS, 1, at_most=True)

    design_pins(n=100, budget=20, free_agent=Logit, effort=0.01, seed=1)  # compiles
    for_rule = partial(design_pins, graphs["Barabási-Albert"], budget=100, seed=1)
    own, paper = best_seconds(partial(for_rule, free_agent=Logit), 1), best_seconds(for_rule, 2)
    job = "N = 1001, 100 pins: time for a logit rule against the paper's"
    yield Row(job, f"{own:.1f} s and {paper:.1f} s", own / paper, 10, True)

    design_pins(n=100, budget=5, feedback=True, effort=0.01, seed=1)  # compiles
    fixed = partial(design_pins, graphs["Barabási-Albert"], budget=50, seed=1)
    answering, plain = best_seconds(partial(fixed, feedback=True), 1), best_seconds(fixed, 2)
    job = "N = 1001, 50 pins: time with feedback against fixed pins"
    yield Row(job, f"{answering:.1f} s and {plain:.1f} s", answering / plain, 5, True)

    _design(10_000, "--effort", "0.001")  # compiles the simulation
    small, large = _design(10_000), _design(100_000)
    measured = f"{large[0]:.0f} s and {small[0]:.0f} s"
    yield Row("5% of N = 100,000 against 10,000: time", measured, large[0] / small[0], 15, True)
    yield Row(
        "N = 100,000: memory, against 300 MB", f"{large[1] / 1e6:.0f} MB", large[1] / 3e8, 1, True
    )
    designed, by_degree = large[2]["sigma2"], large[2]["by_degree"]["sigma2"]
    measured = f"{designed:.0f} and {by_degree:.0f}"
    yield Row("N = 100,000: σ² against pinning by degree", measured, designed / by_degree, 1, True)


def _design(size: int, *more: str) -> tuple[float, int, dict]:
    options = ["--n", str(size), "--budget", str(size // 20), "--seed", "1", "--json", *more]
    seconds, peak, stdout = run_measured([sys.executable, "-m", "mesa_mg.cli", "design", *options])
    return seconds, peak, json.loads(stdout)
