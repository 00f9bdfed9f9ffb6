"""Whole commands of this checkout against those of the one that --against names, in turns."""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.processes import CHECKOUT, EARLIER, Timing, timed
from benchmarks.table import Row, mesa_mg, run_measured

_MILLION = "run", "--n=1000000", "--pinning-fraction=0.3", "--seed=1"


def measure() -> Iterator[Row]:
    if EARLIER not in os.environ:
        print("No checkout is named with --against, so these rows are left out.", file=sys.stderr)
        return
    checkouts = CHECKOUT, Path(os.environ[EARLIER])
    for realizations, turns, target in ((200, 7, 0.75), (2000, 3, 0.7)):
        results = [[_figure1(each, realizations) for each in checkouts] for _ in range(turns)]
        (now, ours), (then, theirs) = map(min, zip(*results, strict=True))
        assert ours == theirs, "The two checkouts give different numbers."
        job = f"Figure 1 at ⟨k⟩ = 6 and 40, {realizations:,} realizations, the whole command"
        yield Row(job, f"{now}, {then}", now.seconds / then.seconds, target, at_most=True)
    peak, before = map(_peak_of_a_million, checkouts)
    measured = f"{peak / 1e6:.0f} MB, {before / 1e6:.0f} MB"
    yield Row("Peak memory of `run` at N = 10⁶", measured, peak / before, 0.91, at_most=True)


def _figure1(checkout: Path, realizations: int) -> tuple[Timing, bytes]:
    """The time on one core, and the summary. The first turn may compile, and is then not best."""
    whole = (CHECKOUT / "scenarios" / "figure1.toml").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        scenario, out = Path(folder, "figure1.toml"), Path(folder, "out")
        scenario.write_text(whole.replace("[6, 10, 14, 40]", "[6, 40]"), encoding="utf-8")
        options = "--out", out, "--jobs", 1, "--realizations", realizations
        timing = timed("sweep", scenario, *options, source=checkout)
        return timing, (out / "summary.csv").read_bytes()


def _peak_of_a_million(checkout: Path) -> int:
    """The lesser of two, as compiling adds to the first."""
    options = {"cwd": checkout, "env": os.environ | {"PYTHONPATH": str(checkout)}}
    return min(run_measured([*mesa_mg, *_MILLION], **options)[1] for _ in range(2))
