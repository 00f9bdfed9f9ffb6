"""The master equation for any F: Eqs. (6)-(10)."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array
from scipy.special import gammaln, xlog1py, xlogy

from mesa_mg.analytics.mean_field_theory.degrees import Degrees
from mesa_mg.analytics.mean_field_theory.moments import (
    BARABASI_ALBERT,
    BinomialChain,
    ResponseLike,
    chain_of,
)
from mesa_mg.errors import InputError
from mesa_mg.jit.kernels import kernel
from mesa_mg.terms import checks
from mesa_mg.terms.response import as_response

Array = NDArray[np.float64]
MAX_MATRIX_SIZE = 10_000
_MAX_STATES = 2500  # of the dense chain that is solved
_STENCIL = 12  # nodes between which each binomial is interpolated


def one_step_matrix(
    n: int,
    pinning_fraction: float,
    plus_share: float | None = None,
    *,
    degrees: Degrees = BARABASI_ALBERT,
    response: ResponseLike = None,
) -> Array:
    """Eq. (6), for any F: the mean field's transition matrix of the attendance.

    Parameters
    ----------
    n
        N, the number of agents: at most 10,000.
    pinning_fraction
        ρ, the share of the agents that are pinned.
    plus_share
        η, the share of the pins that are at +. Default: a/(a + b).
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    ndarray
        Entry (k, i) is P(A(t + 1) = k | A(t) = i), for k and i from 0 to N. The columns of
        attendances that the pins rule out are zero.

    Examples
    --------
    >>> one_step_matrix(100, 0.25, 0.8).shape
    (101, 101)
    """
    chain = _chain(n, pinning_fraction, plus_share, degrees, response)
    if n > MAX_MATRIX_SIZE:
        raise InputError(
            f"n={n} is above {MAX_MATRIX_SIZE:,}, the limit for a dense matrix. "
            "attendance_distribution and mean_field need none."
        )
    counts = np.arange(chain.free + 1)
    matrix = np.zeros((n + 1, n + 1))
    reachable = matrix[chain.pinned_plus :, chain.pinned_plus :]
    columns = _binomials(chain, counts, chain.plus_probability(counts))
    for count, (rows, column) in enumerate(columns):
        reachable[rows, count] = column
    return matrix


def two_step_matrix(
    n: int,
    pinning_fraction: float,
    plus_share: float | None = None,
    *,
    degrees: Degrees = BARABASI_ALBERT,
    response: ResponseLike = None,
) -> Array:
    """T of Eq. (7): the square of `one_step_matrix`.

    Parameters
    ----------
    n
        N, the number of agents: at most 10,000.
    pinning_fraction
        ρ, the share of the agents that are pinned.
    plus_share
        η, the share of the pins that are at +. Default: a/(a + b).
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    ndarray
        Entry (j, i) is P(A(t + 2) = j | A(t) = i).
    """
    matrix = one_step_matrix(n, pinning_fraction, plus_share, degrees=degrees, response=response)
    return matrix @ matrix


def attendance_distribution(
    n: int,
    pinning_fraction: float,
    plus_share: float | None = None,
    *,
    degrees: Degrees = BARABASI_ALBERT,
    response: ResponseLike = None,
) -> Array:
    """The stationary P(A) of Eqs. (8) and (9).

    It is solved by an elimination with no subtractions, so the far tails keep their relative
    accuracy. Where more than 2,500 attendances have a probability that a float can hold, the
    binomial is interpolated between 2,500 values of its parameter, which keeps the moments exact.
    With no pins and a = b = 1, Eq. (9) has many solutions; this is the one that the game
    reaches, all agents flipping together.

    Parameters
    ----------
    n
        N, the number of agents.
    pinning_fraction
        ρ, the share of the agents that are pinned.
    plus_share
        η, the share of the pins that are at +. Default: a/(a + b).
    degrees
        A `PowerLaw` or a `DegreeDistribution`, which gives P_p(ρ). Default: `PowerLaw(3)`.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    ndarray
        P(A) for A = 0 … N.

    Examples
    --------
    >>> round(distribution_sigma2(attendance_distribution(1001, 0.25, 0.8)), 2)
    240.22
    """
    chain = _chain(n, pinning_fraction, plus_share, degrees, response)
    distribution = np.zeros(n + 1)
    of_count = distribution[chain.pinned_plus : chain.pinned_plus + chain.free + 1]
    if chain.gain == 1 and chain.free:
        of_count[[0, -1]] = 0.5
        return distribution
    moments = chain.moments()
    centre = moments.mean_attendance - chain.pinned_plus
    counts = np.arange(chain.free + 1)[_window(centre, moments.delta2, 0, chain.free)]
    probabilities = chain.plus_probability(counts)
    if len(counts) <= _MAX_STATES:
        nodes, gather, remoteness = probabilities, None, np.abs(counts - centre)
    else:
        nodes, gather = _interpolation(probabilities, chain.free)
        remoteness = np.abs(nodes - chain.plus_probability(centre))
    # The chain is solved on the nodes: from each, draw a count, then see which nodes it leads to.
    moves = np.zeros((len(nodes), len(nodes)))
    for move, (rows, column) in zip(moves, _binomials(chain, counts, nodes), strict=True):
        if gather is None:
            move[rows] = column
        else:
            move[:] = gather[:, rows] @ column
    weights = _stationary(moves, remoteness)
    for weight, (rows, column) in zip(weights, _binomials(chain, counts, nodes), strict=True):
        of_count[counts[0] :][rows] += weight * column
    distribution = np.maximum(distribution, 0)
    return distribution / distribution.sum()


def distribution_sigma2(distribution: ArrayLike, response: ResponseLike = None) -> float:
    """Eq. (10): the variance about the capacity, from a distribution of the attendance.

    Parameters
    ----------
    distribution
        P(A) for A = 0 … N.
    response
        F, as a `Response` or a 2 × 2 matrix. Default: a = b = 1.

    Returns
    -------
    float
        σ² = Σ P(A)·(A − C₊)².
    """
    probabilities = checks.fractions("Each P(A)", distribution)
    capacity = (len(probabilities) - 1) * as_response(response).capacity_share
    return float(probabilities @ (np.arange(len(probabilities)) - capacity) ** 2)


def _chain(
    n: int, fraction: float, share: float | None, degrees: Degrees, response: ResponseLike
) -> BinomialChain:
    """The chain of one point: arrays of ρ or η are refused."""
    share = None if share is None else checks.fraction("plus_share", share)
    return chain_of(n, checks.fraction("pinning_fraction", fraction), share, degrees, response)


def _window(mean: float, variance: float, lowest: int, highest: int) -> slice:
    """Of the counts lowest … highest, those outside which the probability underflows."""
    reach = 39 * math.sqrt(variance) + 300
    start, stop = max(int(mean - reach), lowest), min(int(mean + reach), highest) + 1
    return slice(start - lowest, stop - lowest)


def _binomials(
    chain: BinomialChain, counts: NDArray[np.int64], probabilities: Array
) -> Iterator[tuple[slice, Array]]:
    """For each probability, the band of `counts` that Binomial(free, it) covers, and its terms."""
    misses = chain.free - counts
    log_choose = gammaln(chain.free + 1) - gammaln(counts + 1) - gammaln(misses + 1)
    for probability in probabilities:
        mean = chain.free * probability
        rows = _window(mean, mean * (1 - probability), counts[0], counts[-1])
        logs = log_choose[rows] + xlogy(counts[rows], probability)
        column = np.exp(logs + xlog1py(misses[rows], -probability))
        yield rows, column / column.sum()


def _interpolation(probabilities: Array, free: int) -> tuple[Array, csc_array]:
    """Nodes that are evenly spaced in standard deviations, and Lagrange's weights on them."""
    low, high = np.arcsin(np.sqrt([probabilities.min(), probabilities.max()]))
    span = 2 * math.sqrt(free) * (high - low)
    if span < 1e-6:  # a + b = 1, or so near it that every count leads to the same binomial
        return probabilities.mean(keepdims=True), csc_array(np.ones((1, len(probabilities))))
    if span > _MAX_STATES / 2:
        raise InputError(
            f"With {free:,} free agents and so few pins, P(A) is too wide to compute. "
            "Lower n, pin more agents, or use mean_field for the moments."
        )
    count = int(np.clip(30 * span, _STENCIL, _MAX_STATES))
    nodes = np.sin(np.linspace(low, high, count)) ** 2
    first = np.clip(np.searchsorted(nodes, probabilities) - _STENCIL // 2, 0, count - _STENCIL)
    stencil = first[:, None] + np.arange(_STENCIL)
    near, weights = nodes[stencil], np.ones(stencil.shape)
    for own in range(_STENCIL):
        for other in set(range(_STENCIL)) - {own}:
            weights[:, own] *= (probabilities - near[:, other]) / (near[:, own] - near[:, other])
    starts = np.arange(0, weights.size + 1, _STENCIL)
    return nodes, csc_array((weights.ravel(), stencil.ravel(), starts), (count, len(first)))


def _stationary(moves: Array, remoteness: Array) -> Array:
    """The stationary distribution of a chain, whose states are this remote from its mean."""
    order = np.argsort(remoteness, kind="stable")  # the tails go first, so no pivot underflows
    weights = np.empty(len(order))
    weights[order] = _eliminate(np.ascontiguousarray(moves[np.ix_(order, order)]))
    return weights / weights.sum()


@kernel
def _eliminate(moves: Array) -> Array:
    """The algorithm of Grassmann, Taksar and Heyman (1985), for a row-stochastic matrix."""
    for last in range(len(moves) - 1, 0, -1):
        onward = moves[last, :last].copy()
        leaving = onward.sum()
        for row in range(last):
            if moves[row, last] != 0:
                moves[row, last] /= leaving
                through, target = moves[row, last], moves[row]
                for column in range(last):
                    target[column] += through * onward[column]
    weights = np.ones(len(moves))
    for state in range(1, len(moves)):
        weights[state] = (weights[:state] * moves[:state, state]).sum()
    return weights
