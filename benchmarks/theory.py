"""The theory's memory at its stated sizes, and its time in sweeps, figures and users' rules."""

import os
import sys
import tempfile
import time
import tomllib
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

from benchmarks.own_rules import Logit
from benchmarks.table import Row, best_seconds, mesa_mg, run_measured
from mesa_mg import AccuracyWarning, sweep, theory
from mesa_mg.experiments.transient import Settling
from mesa_mg.figures.data import SCENARIOS

_SIZES = {
    "P(A), N = 10⁵": ("attendance_distribution(100_000, 0.02, 0.8)", 1),
    "Exact δ², 6,000 free agents": ("exact_moments(n=6600, pinning_fraction=1 / 11, seed=1)", 2),
    "The same, directed": ("exact_moments(arcs, pinning_fraction=1 / 11, seed=1)", 2),
    "Exact mean and estimated δ², N = 10⁶": (
        "exact_moments(n=10**6, pinning_fraction=0.1, seed=1)",
        2,
    ),
}
_SCRIPT = """
import networkx as nx
from mesa_mg.analytics import *
arcs = nx.gnm_random_graph(6600, 40_000, seed=1, directed=True)
found = {call}
assert getattr(found, "converged", True) and getattr(found, "estimated", False) == {estimated}
"""


def _settling_seconds(scenario: dict[str, Any]) -> tuple[float, float]:
    """The CPU seconds of a sweep on one core, and of its check that the runs have settled."""
    checking = []

    def timed(method: Any) -> Any:
        def call(*arguments: Any) -> Any:
            start = time.process_time()
            found = list(method(*arguments) or ())
            checking.append(time.process_time() - start)
            return found

        return call

    timers = {name: timed(getattr(Settling, name)) for name in ("add", "_by_theory")}
    with patch.multiple(Settling, **timers), warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        start = time.process_time()
        sweep(scenario, jobs=1)
        return time.process_time() - start, sum(checking)


def settling() -> Iterator[Row]:
    """Figure 1's sweep, also with no transient, and on a real network if there is one at hand."""
    figure = tomllib.loads((SCENARIOS / "figure1.toml").read_text("utf-8"))
    scenarios = {"Figure 1": figure}
    if folder := os.environ.get("MESA_MG_NETWORKS"):
        grid = {name: figure["model"][name] for name in ("pinning_fraction", "plus_share")}
        scenarios["ca-GrQc"] = figure | {"model": grid | {"network": f"{folder}/ca-GrQc.txt"}}
    for name, scenario in scenarios.items():
        for transient in (200, 0):
            runs = [_settling_seconds(scenario | {"transient": transient}) for _ in range(3)]
            whole, check = min(runs, key=lambda each: each[1])
            job = f"Check of settling ÷ sweep, {name}, transient = {transient}"
            yield Row(job, f"{check:.3f} s, {whole:.2f} s", check / whole, 0.05, True)


def measure() -> Iterator[Row]:
    yield from settling()
    for size, degree in ((1001, 6), (1001, 40), (3000, 6)):
        predict = partial(theory, n=size, mean_degree=degree, pinning_fraction=0.3, seed=1)
        own, exact = best_seconds(partial(predict, free_agent=Logit), 3), best_seconds(predict, 3)
        job = f"Linearized theory ÷ exact theory, N = {size}, ⟨k⟩ = {degree}"
        yield Row(job, f"{own:.2f} s, {exact:.2f} s", own / exact, 3, True)
    for job, (call, gigabytes) in _SIZES.items():
        script = _SCRIPT.format(call=call, estimated="estimated" in job)
        seconds, peak, _ = run_measured([sys.executable, "-c", script])
        measured = f"{peak / 1e6:.0f} MB, {seconds:.1f} s"
        yield Row(f"{job}: memory ÷ 1 GB", measured, peak / 1e9, gigabytes, True)
    with tempfile.TemporaryDirectory() as folder:
        first, every = (
            min(
                run_measured([*mesa_mg, "reproduce", *figures, "--out", folder])[0]
                for _ in range(2)
            )
            for figures in (["1"], [])
        )
    yield Row(
        "All eight figures ÷ Figure 1", f"{every:.1f} s, {first:.1f} s", every / first, 10, True
    )
