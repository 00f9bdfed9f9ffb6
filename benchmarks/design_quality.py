"""Print the table of docs/pin-design.md: python -m benchmarks.design_quality FILE..."""

import sys
from pathlib import Path

import numpy as np

from mesa_mg import run
from mesa_mg.analytics import PinDesign, design_pins
from mesa_mg.design.baselines import balanced_by_degree, baseline
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.scoring import score
from mesa_mg.game.source import NetworkSource
from mesa_mg.terms.pinning import round_half_up

SEED = 1
HEADER = (
    "Network",
    "N",
    "10%: at random",
    "by degree",
    "balanced hubs",
    "designed",
    "simulated",
    "25% by degree: pins",
    "σ²",
    "balanced",
    "Designed to match: pins",
    "share",
    "σ²",
    "simulated",
)


def row(path: str) -> list[str]:
    size = NetworkSource.resolve({"network": path}).size
    tenth, quarter = round_half_up(np.multiply(size, [0.1, 0.25])).tolist()
    design = design_pins(path, budget=tenth, seed=SEED)
    problem = design._problem
    target = baseline(problem, quarter, problem.realization.adjacency.degrees, ProgressRange())[
        0
    ].sigma2
    match = design_pins(path, target_sigma2=target, seed=SEED)
    return [
        Path(path).name,
        str(size),
        *(
            f"{each.sigma2:.1f}"
            for each in (design.at_random, design.by_degree, design.balanced, design)
        ),
        simulated(path, design),
        str(quarter),
        f"{target:.1f}",
        f"{score(problem.realization, balanced_by_degree(problem, quarter)).sigma2:.1f}",
        str(match.pinned),
        f"{match.pinned / quarter:.0%}",
        f"{match.sigma2:.1f}",
        simulated(path, match),
    ]


def simulated(path: str, design: PinDesign) -> str:
    result = run(path, pins=design.pins, realizations=100, steps=2000, transient=1000, seed=SEED)
    return f"{result.sigma2:.1f} ± {result.sigma2_stderr:.1f}"


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit("Name one or more network files.")
    print(f"| {' | '.join(HEADER)} |\n|---|{'--:|' * (len(HEADER) - 1)}")
    for name in sys.argv[1:]:
        print(f"| {' | '.join(row(name))} |", flush=True)
