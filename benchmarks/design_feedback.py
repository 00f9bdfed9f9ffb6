"""Print the tables of docs/pin-design.md for feedback pins.

python -m benchmarks.design_feedback budgets FILE...   a tenth and a fifth of 25% of the agents
python -m benchmarks.design_feedback target FILE V     the fewest pins with σ² ≤ V and the margin
python -m benchmarks.design_feedback rules FILE K      K pins under two steep rules
"""

import sys
import warnings
from pathlib import Path
from typing import Any

from benchmarks.own_rules import Logit
from mesa_mg.analytics import design_pins
from mesa_mg.game.source import NetworkSource
from mesa_mg.terms.pinning import round_half_up
from mesa_mg.terms.results import figure_text
from models.contrarians import Contrarian

HEADER = "Pins", "With thresholds", "Designed", "Rule of thumb", "Its c", "Fixed pins", "Warnings"


def row(label: str, path: str, **arguments: Any) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        design = design_pins(path, feedback=True, seed=1, **arguments)
    thumb, fixed = design.rule_of_thumb, design.fixed
    assert thumb is not None
    assert fixed is not None
    cells = (
        label,
        design.pinned,
        len(design.thresholds),
        figure_text(design.sigma2, design.sigma2_stderr),
        figure_text(thumb.sigma2, thumb.sigma2_stderr),
        thumb.feedback_span,
        figure_text(fixed.sigma2, fixed.sigma2_stderr),
        " ".join(str(each.message) for each in caught),
    )
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def budgets(*paths: str) -> None:
    for path in paths:
        quarter = int(round_half_up(NetworkSource.resolve({"network": path}).size / 4))
        for divisor in (10, 5):
            row(Path(path).name, path, budget=quarter // divisor)


def target(path: str, sigma2: str) -> None:
    row(Path(path).name, path, target_sigma2=float(sigma2))


def rules(path: str, budget: str) -> None:
    for rule in (Logit, Contrarian):
        row(rule.__name__, path, budget=int(budget), free_agent=rule)


if __name__ == "__main__":
    jobs: dict[str, Any] = {"budgets": budgets, "target": target, "rules": rules}
    if len(sys.argv) < 3 or sys.argv[1] not in jobs:
        sys.exit(__doc__)
    print(f"| | {' | '.join(HEADER)} |\n|---|{'--:|' * (len(HEADER) - 1)}---|")
    jobs[sys.argv[1]](*sys.argv[2:])
