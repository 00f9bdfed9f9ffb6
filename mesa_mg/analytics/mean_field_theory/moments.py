"""The mean field's first two moments in closed form: Eqs. (5), (16) and (17), for any F."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mesa_mg.analytics.mean_field_theory.degrees import (
    DegreeDistribution,
    Degrees,
    PowerLaw,
    degrees_of,
)
from mesa_mg.analytics.prediction import Prediction
from mesa_mg.errors import InputError
from mesa_mg.game.realization import Realization
from mesa_mg.terms import checks
from mesa_mg.terms.pinning import pin_counts
from mesa_mg.terms.response import Response, as_response

ResponseLike = Response | ArrayLike | None
BARABASI_ALBERT = PowerLaw(3)


class BinomialChain(NamedTuple):
    """The mean field's Markov chain. Its fields are arrays where ρ or η is one.

    With k of the `free` agents at +, the next count is Binomial(free, base − gain·k/free).
    """

    capacity: float
    free: Any
    pinned_plus: Any
    base: Any
    gain: Any

    def plus_probability(self, counts: ArrayLike) -> Any:
        """That of each free agent, after a round in which these `counts` of them were at +."""
        return np.clip(self.base - self.gain * np.asarray(counts) / max(self.free, 1), 0, 1)

    def moments(self) -> Prediction:
        """The stationary mean and variance of the attendance."""
        share = np.clip(self.base / (1 + self.gain), 0, 1)
        free = np.where(self.free > 0, self.free, 1)
        damping = (1 - self.gain) * (1 + self.gain) + self.gain**2 / free
        delta2 = self.free * share * (1 - share) / damping
        mean = self.pinned_plus + self.free * share
        if np.ndim(mean) == 0:
            return Prediction(self.capacity, float(mean), float(delta2))
        return Prediction(self.capacity, mean, delta2)


def chain_of(
    n: int,
    fraction: Any,
    share: Any,
    degrees: Degrees,
    response: ResponseLike,
    rounded: bool = True,
) -> BinomialChain:
    """Check the arguments of `mean_field`, and make their chain."""
    n, response = checks.whole("n", n, minimum=1), as_response(response)
    fraction = checks.fractions("pinning_fraction", fraction)
    share = checks.fractions("plus_share", response.capacity_share if share is None else share)
    pinned, pinned_plus = n * fraction, n * fraction * share
    if rounded:
        pinned, pinned_plus = pin_counts(n, fraction, share)
        share = pinned_plus / np.maximum(pinned, 1)
        whole_agents = isinstance(degrees, DegreeDistribution) and degrees._size == n
        fraction = pinned / n if whole_agents else np.where(pinned > 0, fraction, 0)
    seen = require_degrees(degrees).pinned_neighbor_probability(fraction)
    base = response.f_plus_given_minus - response.strength * seen * share
    gain = response.strength * (1 - seen)
    return BinomialChain(n * response.capacity_share, n - pinned, pinned_plus, base, gain)


def mean_field(
    n: int,
    pinning_fraction: ArrayLike,
    plus_share: ArrayLike | None = None,
    *,
    degrees: Degrees = BARABASI_ALBERT,
    response: ResponseLike = None,
    rounded: bool = True,
) -> Prediction:
    """A* (Eq. 16), ε (Eq. 17), and the δ² and σ² of the master equation (Eq. 10), at any N.

    With s = a + b − 1 and g = s·(1 − P_p), a free agent is at + with probability
    ω = (a − s·P_p·η)/(1 + g), and δ² = N_f·ω(1 − ω)/(1 − g²(1 − 1/N_f)).

    Parameters
    ----------
    n
        N, the number of agents.
    pinning_fraction
        ρ, the share of the agents that are pinned.
    plus_share
        η, the share of the pins that are at +. Default: a/(a + b). Arrays of ρ and η are broadcast
        against each other.
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.
    rounded
        Pin whole agents, as a simulation does. False gives the paper's smooth curves.

    Returns
    -------
    Prediction
        Its measures are arrays if ρ or η is one.

    Examples
    --------
    >>> round(mean_field(1001, 0.25, 0.8).sigma2, 2)
    240.22
    """
    return chain_of(n, pinning_fraction, plus_share, degrees, response, rounded).moments()


def mean_field_of(drawn: Realization) -> Prediction:
    """`mean_field` for this realization, with the P_p(ρ) that suits its network and pinning."""
    point = drawn.adjacency.size, drawn.pinning_fraction, drawn.plus_share
    return mean_field(*point, degrees=degrees_of(drawn), response=drawn.response)


def require_degrees(degrees: Degrees) -> Degrees:
    """Refuse anything but a `PowerLaw` or a `DegreeDistribution`."""
    if not isinstance(degrees, Degrees):
        raise InputError(
            f"degrees must be a PowerLaw or a DegreeDistribution, but is {degrees!r}. "
            "For a graph, use DegreeDistribution.from_graph(graph)."
        )
    return degrees
