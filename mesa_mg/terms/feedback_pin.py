"""The value that a feedback pin has in a mapping of pins."""

from __future__ import annotations

from typing import Any


class FeedbackPin(int):
    """A side, 1 or -1, that carries its pin's threshold.

    The threshold is in the value, and not in the mapping, so that it survives `dict(pins)`,
    `pins | more` and a comprehension.
    """

    threshold: float

    def __new__(cls, side: int, threshold: float) -> FeedbackPin:
        pin = super().__new__(cls, side)
        pin.threshold = float(threshold)
        return pin

    def __reduce__(self) -> tuple[Any, ...]:
        return FeedbackPin, (int(self), self.threshold)

    def __repr__(self) -> str:
        return f"FeedbackPin({int(self)}, threshold={self.threshold!r})"

    def __str__(self) -> str:
        return str(int(self))


def thresholds_in(pins: Any) -> dict[Any, float]:
    """{node: threshold} for the feedback pins of a mapping."""
    return {node: pin.threshold for node, pin in pins.items() if isinstance(pin, FeedbackPin)}
