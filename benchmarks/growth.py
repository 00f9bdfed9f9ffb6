"""How the time of one run grows with N, the degree and the steps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.table import Row, best_seconds
from mesa_mg import run

_BASE: dict[str, Any] = {"n": 10_000, "mean_degree": 6, "steps": 10_000, "transient": 200}
_CHANGES = ("steps", 100_000), ("mean_degree", 60), ("n", 100_000)


def measure() -> Iterator[Row]:
    play = partial(run, pinning_fraction=0.3, seed=1)
    base = best_seconds(partial(play, **_BASE))
    for name, value in _CHANGES:
        seconds = best_seconds(partial(play, **_BASE | {name: value}), repeats=3)
        job = f"`{name}` from {_BASE[name]:,} to {value:,}"
        yield Row(job, f"{seconds:.2f} s, {base:.2f} s", seconds / base, None)
