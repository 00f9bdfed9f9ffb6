"""Who wins a round, what that pays, and how a feedback pin answers it.

These functions use arithmetic alone, so the same text serves numbers, arrays and Numba kernels.
"""

from typing import Any

_ROUNDING = 1e-13  # N·a/(a + b) may miss a whole number by a few units in the last place


def winning_side(attendance: Any, capacity: Any) -> Any:
    """The side that is under its capacity: 1 or -1, or 0 if both are exactly full."""
    margin = _ROUNDING * capacity
    return 1 * (attendance < capacity - margin) - 1 * (attendance > capacity + margin)


def wins(state: Any, winner: Any) -> Any:
    """Whether an agent in this state is on the winning side. That pays 1, and all else 0."""
    return (state == winner) & (winner != 0)


def keeps_side(excess: Any, threshold: Any) -> Any:
    """Whether a feedback pin takes its own side, and not the other, after this A − C₊."""
    return excess > threshold
