"""The linear rule that is nearest to the user's, for the annealer to design on."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from mesa_mg.design.annealing.search_graph import LinearRule
from mesa_mg.game.realization import Realization
from mesa_mg.laws.game_laws import Laws
from mesa_mg.laws.probe import Law


def nearest_linear(mixture: Sequence[tuple[Laws, float]]) -> LinearRule:
    """The mean over the laws that an agent may get, each with its chance."""
    line_of, parts = cache(_nearest_line), []
    for laws, chance in mixture:
        alphas, betas, gammas = chance * np.array([line_of(law) for law in laws.each]).T
        parts.append((alphas, laws.matrix(betas, gammas)))
    return LinearRule(*(sum(each[1:], each[0]) for each in zip(*parts, strict=True)))


def is_the_papers(rule: LinearRule, realization: Realization) -> bool:
    """Whether this rule is so near to the paper's that a search for it would add nothing."""
    adjacency, response = realization.adjacency, realization.response
    apart = abs(rule.matrix + response.strength * adjacency.share_matrix()).sum(axis=1)
    constants = np.where(adjacency.attention, response.f_plus_given_minus, response.capacity_share)
    return bool(np.mean(apart + np.abs(rule.constants - constants)) < 0.02)


def _nearest_line(law: Law) -> tuple[float, float, float]:
    """By least squares, and then no steeper than a probability allows."""
    if law.line is not None:
        return law.line
    gamma = float(np.mean(law.table[1] - law.table[0]))
    shares = np.linspace(0, 1, law.table.shape[1])
    # Not `polyfit`, whose last digits depend on the processor, and would decide the search's ties.
    heights, centred = law.table.mean(axis=0) - gamma / 2, shares - 0.5
    slope = (centred * heights).sum() / (centred**2).sum() if len(shares) > 1 else 0.0
    level = heights.mean() - slope / 2
    first, last = np.clip([level, level + slope], max(0, -gamma), min(1, 1 - gamma)).tolist()
    return first, last - first, gamma
