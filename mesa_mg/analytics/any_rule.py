"""The exact theory's public functions, for the paper's rule and for users' linear rules."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mesa_mg.analytics.exact.paper_rule import PAPER, exact_of
from mesa_mg.analytics.prediction import ExactPrediction, Prediction
from mesa_mg.errors import AccuracyWarning, InputError
from mesa_mg.game.configuration import Game
from mesa_mg.population.stock import follows_the_paper
from mesa_mg.terms import checks
from mesa_mg.terms.parameters import NO_THEORY_OF_FEEDBACK, resolve_seed
from mesa_mg.terms.randomness import Streams

if TYPE_CHECKING:
    from mesa_mg.analytics.rule_theory import RuleTheory


def exact_moments(
    network: Any = None, *, seed: int | None = None, rng: Any = None, **parameters: Any
) -> ExactPrediction:
    """Each agent's mean, A*, ε, δ² and σ² on one network: exact, where Eqs. (10) and (16) are not.

    δ² is exact while the components of the free agents hold no more pairs than one of 6,000 agents
    does, and is estimated above that. Where a = b = 1 and no pin reaches a component, the values
    are the average over the ways in which it can lock.

    A rule of your own must be linear in the neighbours' share and the agent's own side.

    Parameters
    ----------
    network
        A graph, a file or a generator's name, as for `MinorityGame`.
    seed, rng
        As in `run`. With the same seed, it has the network and pins of a run's first realization.
    **parameters
        The other parameters of `MinorityGame`.

    Returns
    -------
    ExactPrediction
        It comes with an `AccuracyWarning` if an iteration did not converge.

    Examples
    --------
    >>> import networkx as nx
    >>> prediction = exact_moments(nx.karate_club_graph(), pins={33: 1, 0: 1, 32: -1})
    >>> round(prediction.delta2, 3), round(prediction.agent_means[2], 3)
    (11.854, 0.613)
    """
    game = Game.from_parameters({"network": network, **parameters})
    realization = game.realize(Streams(resolve_seed(seed, rng)))
    if (own := own_theory(game, realization.streams)) is None:
        return exact_of(realization)
    return own.exact(realization)


def exact_curve(
    network: Any = None,
    *,
    pinning_fraction: ArrayLike,
    plus_share: ArrayLike | None = None,
    seed: int | None = None,
    rng: Any = None,
    **parameters: Any,
) -> Prediction:
    """`exact_moments` for arrays of ρ and η, on one network with one order of pinning.

    Parameters
    ----------
    network
        A graph, a file or a generator's name, as for `MinorityGame`.
    pinning_fraction
        The values of ρ.
    plus_share
        The values of η. Default: a/(a + b).
    seed, rng
        As in `run`. With the same seed, it has the network and pins of a run's first realization.
    **parameters
        The other parameters of `MinorityGame`.

    Returns
    -------
    Prediction
        Its measures are arrays, of the shape that ρ and η are broadcast to.

    Examples
    --------
    >>> curve = exact_curve(n=100, pinning_fraction=[0.1, 0.2, 0.4], plus_share=1, seed=1)
    >>> curve.sigma2.shape
    (3,)
    """
    game = Game.from_parameters({"network": network, "pinning_fraction": 0, **parameters})
    if game.signs != "random" and plus_share is not None:
        raise InputError("Only random signs take a plus_share. Leave it out.")
    realization = game.realize(Streams(resolve_seed(seed, rng)))
    points = np.broadcast(
        checks.fractions("pinning_fraction", pinning_fraction),
        checks.fractions("plus_share", game.plus_share if plus_share is None else plus_share),
    )
    solver = own_theory(game, realization.streams) or PAPER
    found = [exact_of(realization.at(fraction, share), solver) for fraction, share in points]
    if any(point.estimated for point in found):
        message = "This network is too large for the exact δ², so the curve's δ² is an estimate."
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return Prediction(
        game.capacity,
        np.reshape([point.mean_attendance for point in found], points.shape),
        np.reshape([point.delta2 for point in found], points.shape),
    )


def own_theory(game: Game, streams: Streams) -> RuleTheory | None:
    """The theory of the game's own classes, or None for the paper's rule.

    A rule with memory is refused, and so are feedback pins.
    """
    if game.has_feedback:
        raise InputError(NO_THEORY_OF_FEEDBACK)
    if follows_the_paper(game):
        return None

    from mesa_mg.analytics.rule_theory import RuleTheory  # loads Mesa

    return RuleTheory(game, streams)
