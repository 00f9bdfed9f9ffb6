"""What a benchmark reports, and the two ways of measuring."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

mesa_mg = (sys.executable, "-m", "mesa_mg.cli")


@dataclass(frozen=True)
class Row:
    job: str
    measured: str
    ratio: float  # to a baseline in the same run
    target: float | None
    at_most: bool = False

    def __str__(self) -> str:
        if self.target is None:
            return f"| {self.job} | {self.measured} | {self.ratio:.3g} | | |"
        met = self.ratio <= self.target if self.at_most else self.ratio >= self.target
        target = f"{'≤' if self.at_most else '≥'} {self.target:g}"
        verdict = "met" if met else "MISSED"
        return f"| {self.job} | {self.measured} | {self.ratio:.3g} | {target} | {verdict} |"


def best_seconds(
    function: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The shortest of several timings: noise only ever adds."""
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss}", end="")
sys.exit(os.waitstatus_to_exitcode(status))
"""


def run_measured(argv: Sequence[str | os.PathLike[str]], **options: Any) -> tuple[float, int, str]:
    """A command's wall seconds, peak bytes of memory, and stdout. `options` go to subprocess."""
    command = [sys.executable, "-c", _MEASURE, *argv]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{argv} failed:\n{done.stderr}")
    stdout, _, last = done.stdout.rpartition("\n")
    seconds, peak = last.split()
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024), stdout
