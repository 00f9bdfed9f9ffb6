"""What a visitor can ask the app to find. Each function is run as `BackgroundWork`.

It reports the share done, as a float, and at last what it found.
"""

from typing import Any

from mesa_mg.analytics.exact.optimal import exact_optimal_fraction
from mesa_mg.app.background import Report
from mesa_mg.design.api import design_pins
from mesa_mg.errors import InputError
from mesa_mg.game.realization import Realization


def best_pins(report: Report, **parameters: Any) -> None:
    """Report the result of `design_pins` with these parameters."""
    report(design_pins(**parameters, progress=lambda done, total: report(done / total)))


def optimal_fraction(realization: Realization, report: Report) -> None:
    """Report the exact ρ*. At the mean field's, the game would still miss its capacity."""
    fraction = exact_optimal_fraction([realization])
    if fraction is None:
        raise InputError(
            "This network has no ρ*: lopsided pins never balance out on it. "
            "Choose one with hubs, such as Barabási–Albert."
        )
    report({"pinning_fraction": float(f"{fraction:.3g}")})
