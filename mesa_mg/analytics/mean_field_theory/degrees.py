"""P_p(ρ), the probability that a free agent's neighbour is pinned: Eqs. (11)-(13) and (23)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.errors import InputError
from mesa_mg.game.realization import Realization
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.terms import checks

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class PowerLaw:
    """Pinning by degree where P(k) ∝ k^−γ, with no cutoff.

    Parameters
    ----------
    gamma
        γ, which must be above 2. Barabási-Albert networks have 3.

    Examples
    --------
    >>> float(PowerLaw(3).pinned_neighbor_probability(0.25))
    0.5
    """

    gamma: float = 3.0

    def __post_init__(self) -> None:
        if checks.number("gamma", self.gamma) <= 2:
            raise InputError(f"gamma must be above 2 for Eq. (13), but is {self.gamma}.")

    def pinned_neighbor_probability(self, pinning_fraction: ArrayLike) -> Any:
        """Eq. (13): P_p = ρ^((γ − 2)/(γ − 1)).

        Parameters
        ----------
        pinning_fraction
            ρ, the share of the agents that are pinned.

        Returns
        -------
        float or ndarray
            P_p for each ρ.
        """
        fraction = checks.fractions("pinning_fraction", pinning_fraction)
        return fraction ** ((self.gamma - 2) / (self.gamma - 1))

    @property
    def heterogeneity(self) -> float:
        """k_max/⟨k⟩, the steepest P_p/ρ (Eq. 22)."""
        return math.inf

    @property
    def description(self) -> str:
        """The source of P_p, as `theory` reports it."""
        return f"Eq. (13) with gamma = {self.gamma:g}"

    def _crossing(self, beta: float) -> float | None:
        """The nonzero ρ with P_p = β·ρ."""
        return float(beta ** (1 - self.gamma))


class DegreeDistribution:
    """Pinning by degree for any P(k), by Eqs. (11) and (12).

    Parameters
    ----------
    degrees
        The degrees that occur, or simply every agent's degree.
    probabilities
        The weight of each; equal if left out. They need not sum to 1.

    Examples
    --------
    >>> star = DegreeDistribution([3, 1, 1, 1])
    >>> float(star.pinned_neighbor_probability(0.25))
    0.5
    """

    def __init__(self, degrees: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        values = np.asarray(degrees, float)
        weights = (
            np.ones_like(values) if probabilities is None else np.asarray(probabilities, float)
        )
        if values.ndim != 1 or weights.shape != values.shape:
            raise InputError("degrees and probabilities must be flat lists of the same length.")
        both = np.append(values, weights)
        if not (np.isfinite(both).all() and (both >= 0).all() and weights.any()):
            raise InputError(
                "degrees and probabilities must be finite and not negative, and at least one "
                "probability must be positive."
            )
        order = np.argsort(-values)
        order = order[weights[order] > 0]
        self._set(values[order], weights[order], "Eq. (12) on the given degrees")

    def _set(self, degrees: NDArray[np.float64], weights: NDArray[np.float64], name: str) -> None:
        """Tabulate P_p against ρ, for degrees in the order in which they are pinned."""
        agents, ends = np.cumsum(weights), np.cumsum(weights * degrees)
        self._fractions = np.append(0, agents / agents[-1])
        self._shares = np.append(0, ends / (ends[-1] or 1))
        self._size: int | None = None  # set where this stands for one network of whole agents
        self.description = name

    @classmethod
    def from_graph(cls, graph: nx.Graph, *, weighted: bool = False) -> DegreeDistribution:
        """The degrees of a graph.

        Parameters
        ----------
        graph
            A NetworkX graph. If it is directed, an agent's degree is its number of observers.
        weighted
            Take each agent's total weight in place of its degree.

        Returns
        -------
        DegreeDistribution
            Its P_p(ρ) is Eq. (12) on that graph.
        """
        degrees = Adjacency.from_networkx(graph, weighted=weighted).degrees
        return cls._in_order(np.sort(degrees)[::-1])

    @classmethod
    def poisson(cls, mean_degree: float, n: int) -> DegreeDistribution:
        """The degrees of an Erdős-Rényi network.

        Parameters
        ----------
        mean_degree
            ⟨k⟩.
        n
            N, the number of agents.

        Returns
        -------
        DegreeDistribution
            A Poisson distribution that is cut off at `poisson_max_degree`.
        """
        degrees = np.arange(poisson_max_degree(mean_degree, n) + 1)
        probabilities = np.exp([_log_poisson(mean_degree, degree) for degree in degrees.tolist()])
        probabilities[-1] += max(0, 1 - probabilities.sum())
        return cls(degrees, probabilities)

    @classmethod
    def uniform(cls) -> DegreeDistribution:
        """P_p = ρ: equal degrees, or pinning at random on any network."""
        distribution = cls([1])
        distribution.description = "P_p = rho, for pinning at random"
        return distribution

    @classmethod
    def _in_order(cls, degrees: NDArray[np.float64]) -> DegreeDistribution:
        """From every agent's degree, in any order of pinning."""
        distribution = cls.__new__(cls)
        distribution._set(degrees, np.ones(len(degrees)), "Eq. (12) on the actual graph")
        distribution._size = len(degrees)
        return distribution

    def pinned_neighbor_probability(self, pinning_fraction: ArrayLike) -> Any:
        """Eq. (12): the pinned agents' share of the total degree.

        Parameters
        ----------
        pinning_fraction
            ρ, the share of the agents that are pinned.

        Returns
        -------
        float or ndarray
            P_p for each ρ.
        """
        fraction = checks.fractions("pinning_fraction", pinning_fraction)
        return np.interp(fraction, self._fractions, self._shares)

    @property
    def heterogeneity(self) -> float:
        """k_max/⟨k⟩, the steepest P_p/ρ (Eq. 22)."""
        return float(np.max(self._shares[1:] / self._fractions[1:]))

    def _crossing(self, beta: float) -> float | None:
        """The last ρ at which P_p − β·ρ changes sign.

        A user's ranking can give several. At each σ² = δ², in which N_f·ω(1 − ω) and g both fall
        as ρ rises, so the last has the lowest σ².
        """
        x, y = self._fractions, self._shares - beta * self._fractions
        signed = np.flatnonzero(np.abs(y) > 1e-12)
        for left in signed[:-1][np.diff(np.sign(y[signed])) != 0][-1:]:
            return float(x[left] + (x[left + 1] - x[left]) * y[left] / (y[left] - y[left + 1]))
        return None


Degrees = PowerLaw | DegreeDistribution


def degrees_of(realization: Realization) -> Degrees:
    """The P_p(ρ) that the mean field uses for this network and way of pinning."""
    if realization.pinning == "random":
        return DegreeDistribution.uniform()
    if realization.pinning == "degree" and realization.exponent is not None:
        return PowerLaw(realization.exponent)
    order = realization.order
    ranking = np.argsort(realization.pins == 0) if order is None else order.ranking
    return DegreeDistribution._in_order(realization.adjacency.degrees[ranking])


def poisson_max_degree(mean_degree: float, n: int) -> int:
    """Eq. (23), corrected: the largest degree to expect in an Erdős-Rényi network.

    Parameters
    ----------
    mean_degree
        ⟨k⟩.
    n
        N, the number of agents.

    Returns
    -------
    int
        The largest k with e^−⟨k⟩·⟨k⟩^k/k! ≥ 1/N.

    Examples
    --------
    >>> poisson_max_degree(4, 2001)
    12
    """
    if checks.number("mean_degree", mean_degree) <= 0:
        raise InputError(f"mean_degree must be positive, but is {mean_degree}.")
    floor = -math.log(checks.whole("n", n, minimum=1))
    degree = math.ceil(mean_degree)
    while _log_poisson(mean_degree, degree + 1) >= floor:
        degree += 1
    return degree


def _log_poisson(mean: float, count: int) -> float:
    return count * math.log(mean) - mean - math.lgamma(count + 1)
