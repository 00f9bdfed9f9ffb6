"""Print the benchmarks as a Markdown table: all of them, or those that are named.

With --against, an earlier checkout runs its own benchmarks in turn, and its ratios stand beside
today's. The benchmark `earlier` then times whole commands of both.
"""

import argparse
import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

from benchmarks.processes import EARLIER

NAMES = (
    "earlier",
    "command",
    "first_minute",
    "engine",
    "compiled",
    "growth",
    "model",
    "sweeps",
    "theory",
    "linearized",
    "reading",
    "design",
    "design_scale",
    "frames",
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--against", metavar="FOLDER", type=Path, help="an earlier checkout")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"There is no benchmark {unknown.pop()!r}. Choose from: {', '.join(NAMES)}.")
    if (earlier := arguments.against) and not (earlier / "mesa_mg").is_dir():
        parser.error(f"{earlier} is no checkout of mesa-mg. Make one with `git worktree add`.")
    if earlier:
        os.environ[EARLIER] = str(earlier := earlier.resolve())
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # one core against one core
        os.environ[variable] = "1"
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in arguments.names or NAMES:
        _print_table(name, _ratios_of(name, earlier) if earlier else {})


def _print_table(name: str, before: dict[str, float]) -> None:
    header, rule = "| Job | Measured | Ratio | Target | |", "|---|---|--:|--:|---|"
    if before:
        header, rule = f"{header} Earlier ratio | Now ÷ earlier |", f"{rule}--:|--:|"
    print(f"\n## {name}\n\n{header}\n{rule}")
    for row in importlib.import_module(f"benchmarks.{name}").measure():
        then = before.get(row.job)
        print(f"{row} {then:.3g} | {row.ratio / then:.2f} |" if then else row, flush=True)


def _ratios_of(name: str, checkout: Path) -> dict[str, float]:
    """Run that checkout's own benchmark of this name, if it has one, and read its table."""
    if name == "earlier" or not (checkout / "benchmarks" / f"{name}.py").is_file():
        return {}
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, "-m", "benchmarks", name]
    table = subprocess.check_output(command, cwd=checkout, env=environment, text=True)
    rows = (line[2:].split(" | ") for line in table.splitlines() if line.startswith("| "))
    return {cells[0]: float(cells[2]) for cells in rows if cells[0] != "Job"}


if __name__ == "__main__":
    main()
