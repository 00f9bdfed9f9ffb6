"""The response matrix F of Eq. (2)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.errors import InputError, wrap_hint
from mesa_mg.terms import checks

Share = TypeVar("Share", float, NDArray[np.float64])


@dataclass(frozen=True)
class Response:
    """How a free agent responds to its neighbours: the matrix F of Eq. (2).

    Parameters
    ----------
    f_plus_given_minus
        a = F(+|−), the probability of choosing + when all neighbours are at −.
    f_minus_given_plus
        b = F(−|+), the probability of choosing − when all neighbours are at +.

    Examples
    --------
    >>> Response(0.9, 0.6).capacity_share
    0.6
    """

    f_plus_given_minus: float = 1.0
    f_minus_given_plus: float = 1.0

    def __post_init__(self) -> None:
        for name in ("f_plus_given_minus", "f_minus_given_plus"):
            object.__setattr__(self, name, checks.fraction(name, getattr(self, name)))
        if self.f_plus_given_minus + self.f_minus_given_plus == 0:
            raise InputError(
                "f_plus_given_minus and f_minus_given_plus are both 0, which implies no "
                "capacity. Make at least one of them positive."
            )

    @classmethod
    def for_capacity(cls, share: float) -> Response:
        """The strongest F, with max(a, b) = 1, that gives + a certain capacity.

        Parameters
        ----------
        share
            The share of the agents for whom + has room.

        Returns
        -------
        Response

        Examples
        --------
        >>> Response.for_capacity(0.8).capacity_share
        0.8
        """
        share = checks.fraction("The capacity share", share)
        larger = max(share, 1 - share)
        return cls(share / larger, (1 - share) / larger)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Response:
        """Make F from its matrix.

        Parameters
        ----------
        matrix
            [[F(+|+), F(+|−)], [F(−|+), F(−|−)]]. Each column must sum to 1.

        Returns
        -------
        Response
        """
        try:
            entries = np.asarray(matrix, float)
        except (TypeError, ValueError):
            entries = np.empty(0)
        if entries.shape != (2, 2):
            raise InputError(
                f"response must be a Response or a 2×2 matrix, but is {matrix!r}. "
                + wrap_hint("response", "matrix")
            )
        for entry in entries.flat:
            checks.fraction("Each entry of response", entry)
        sums = entries.sum(axis=0)
        if np.abs(sums - 1).max() > 1e-9:
            raise InputError(
                f"Each column of response must sum to 1, but those of {entries.tolist()} sum to "
                f"{sums[0]:.10g} and {sums[1]:.10g}. "
                "The layout is [[F(+|+), F(+|−)], [F(−|+), F(−|−)]]."
            )
        return cls(entries[0, 1], entries[1, 0])

    @property
    def matrix(self) -> NDArray[np.float64]:
        """[[F(+|+), F(+|−)], [F(−|+), F(−|−)]]."""
        a, b = self.f_plus_given_minus, self.f_minus_given_plus
        return np.array([[1 - b, a], [b, 1 - a]])

    @property
    def capacity_share(self) -> float:
        """C₊/N = a/(a + b), Eq. (3)."""
        return self.f_plus_given_minus / (self.f_plus_given_minus + self.f_minus_given_plus)

    @property
    def strength(self) -> float:
        """s = a + b − 1: positive when agents avoid their neighbours, negative when they follow."""
        return self.f_plus_given_minus + self.f_minus_given_plus - 1

    def plus_probability(self, plus_share: Share) -> Share:
        """The probability of choosing + by Eq. (2): F(+|+)·r + F(+|−)·(1 − r).

        Parameters
        ----------
        plus_share
            r, the neighbours' share at +: a number or an array.

        Returns
        -------
        float or numpy.ndarray
        """
        f_plus_given_plus = 1 - self.f_minus_given_plus
        return f_plus_given_plus * plus_share + self.f_plus_given_minus * (1 - plus_share)


def as_response(response: Response | ArrayLike | None) -> Response:
    """What a user may pass as `response`; None is the paper's default, a = b = 1."""
    if response is None:
        return Response()
    if type(response) is Response:
        return response
    if isinstance(response, Response):  # the engines read a and b, and would miss its methods
        raise InputError(
            f"response cannot be a subclass of Response, as {type(response).__name__} is. "
            "For a rule of your own, subclass FreeAgent."
        )
    return Response.from_matrix(response)
