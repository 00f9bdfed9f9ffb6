"""What each theory predicts for one network with one set of pins."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Prediction:
    """The stationary measures of a game. Each is a float, or an array if an array was asked about.

    Parameters
    ----------
    capacity
        C₊, the attendance that the + side has room for.
    mean_attendance
        A*, the mean number of agents at +.
    delta2
        δ², the variance of the attendance about A*.

    Examples
    --------
    >>> Prediction(capacity=50, mean_attendance=53, delta2=16).sigma2
    25
    """

    capacity: float
    mean_attendance: Any
    delta2: Any

    @property
    def epsilon(self) -> Any:
        """ε = A* − C₊, Eq. (17)."""
        return self.mean_attendance - self.capacity

    @property
    def epsilon2(self) -> Any:
        """ε², the part of σ² that comes from the mean's offset."""
        return self.epsilon**2

    @property
    def sigma2(self) -> Any:
        """σ² = δ² + ε², Eq. (5)."""
        return self.delta2 + self.epsilon2


@dataclass(frozen=True)
class ExactPrediction(Prediction):
    """What `exact_moments` returns: a `Prediction` for one network with one set of pins.

    Attributes
    ----------
    estimated
        Whether δ², and so σ², is a Monte Carlo estimate. The mean is exact at any size.
    delta2_stderr
        The standard error of such an estimate; otherwise None.
    converged
        False if an iteration stopped at its limit. The numbers are then not to be trusted.
    """

    estimated: bool
    delta2_stderr: float | None
    converged: bool
    _nodes: Sequence[Hashable] = field(repr=False, compare=False)
    _means: NDArray[np.float64] = field(repr=False, compare=False)

    @cached_property
    def agent_means(self) -> dict[Hashable, float]:
        """{node: its probability of being at +}."""
        return dict(zip(self._nodes, self._means.tolist(), strict=True))


@dataclass(frozen=True)
class LinearizedPrediction(Prediction):
    """A `Prediction` of the linearized theory. δ² and σ² are NaN where `doubt` gives a reason."""

    stability: float  # λ
    doubt: str | None
    delta2_stderr: float | None = None  # if δ² is a Monte Carlo estimate

    @property
    def estimated(self) -> bool:
        return self.delta2_stderr is not None
