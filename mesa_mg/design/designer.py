"""What a design asks of the search for one rule."""

from typing import Protocol

from mesa_mg.design.problem import Problem
from mesa_mg.design.progress import ProgressRange
from mesa_mg.design.result import Verdict
from mesa_mg.design.scoring import Score
from mesa_mg.terms.pinning import Pins


class Designer(Protocol):
    """A search for pins. With a `target`, a score may be provisional: only for comparing to it."""

    problem: Problem
    target: float | None

    def within(self, budget: float, effort: float, progress: ProgressRange, quick: bool) -> Score:
        """The best pins found for this budget. `quick` skips what `effort` cannot shorten."""

    def scored(self, pins: Pins) -> Score:
        """The score of these fixed pins."""

    def confirmed(self, found: Score) -> Score:
        """The same score, or an accurate one if it is provisional."""
        return found

    def verdict(self, found: Score, budget: float, progress: ProgressRange) -> Verdict:
        """The figures to report, of these pins or of a baseline's that beat them."""
