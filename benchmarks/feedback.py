"""Feedback pins against fixed pins: their time and memory, and the best `feedback_span`.

python -m benchmarks.feedback                 time and memory
python -m benchmarks.feedback spans FOLDER    σ² by span; FOLDER has the real networks
"""

import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx

from benchmarks.table import best_seconds
from mesa_mg import AccuracyWarning, run, sweep

SPANS = [0.25, 0.4, 0.6, 0.8, 1.2, 2.5]


def _seconds(work: Callable[[], object]) -> float:
    """The least processor time of several calls, the first of which may compile."""
    return best_seconds(work, 7, time.process_time)


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def costs() -> None:
    """Print each job's cost with feedback pins, as a ratio."""

    def one_run(signs: str, n: int = 1001) -> object:
        return run(n=n, pinning_fraction=0.05, signs=signs, realizations=20, seed=1, jobs=1)

    def over_rho(signs: str) -> object:
        model = {"pinning_fraction": [step / 500 for step in range(1, 26)], "signs": signs}
        return sweep({"seed": 1, "realizations": 20, "model": model}, jobs=1)

    for name, job in (("Runs at ρ = 0.05", one_run), ("A sweep of 25 ρ up to 0.05", over_rho)):
        fixed, feedback = (_seconds(partial(job, signs)) for signs in ("random", "feedback"))
        print(f"{name}: {feedback / fixed:.2f} × the time of fixed pins")
    for name, cost in (("time", _seconds), ("memory", _peak_bytes)):
        small, large = (cost(partial(one_run, "feedback", n)) for n in (1001, 10_010))
        print(f"Ten times the agents: {large / small:.1f} × the {name}")


def spans(folder: Path) -> None:
    """Print σ² for each span, and for fixed pins with balanced signs, as a Markdown table."""
    hubs = {"network": nx.barabasi_albert_graph(1001, 3, seed=1), "pinning_fraction": 0.02}
    games: dict[str, dict[str, Any]] = {
        f"a = {a}, b = {b}": hubs | {"f_plus_given_minus": a, "f_minus_given_plus": b}
        for a, b in ((1, 1), (1, 0.8), (0.9, 0.6), (0.2, 0.2), (0.02, 0.02))
    }
    worm = {"network": folder / "celegansneural.gml", "pinning_fraction": 0.047, "directed": True}
    games["*C. elegans*, directed"] = worm
    games["*C. elegans*, directed and weighted"] = worm | {"weighted": True}
    print("| Game", *SPANS, "Fixed, balanced |", sep=" | ")
    for name, game in games.items():
        model = game | {"signs": ["feedback", "balanced"], "feedback_span": SPANS}
        result = sweep({"seed": 1, "realizations": 8, "transient": 1000, "model": model}, jobs=1)
        print(f"| {name}", *(f"{value:,.0f}" for value in result.summary["sigma2"]), "", sep=" | ")


if __name__ == "__main__":
    warnings.simplefilter("ignore", AccuracyWarning)
    spans(Path(sys.argv[2])) if sys.argv[1:2] == ["spans"] else costs()
