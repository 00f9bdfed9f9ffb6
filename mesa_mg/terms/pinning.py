"""Who is pinned, and to which side."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mesa_mg.errors import InputError
from mesa_mg.terms import checks
from mesa_mg.terms.feedback_pin import FeedbackPin
from mesa_mg.terms.ties import merge_ties

PLUS, FREE, MINUS = 1, 0, -1
CENTRALITIES = ("pagerank", "betweenness", "eigenvector", "core")
PINNINGS = ("degree", "random", *CENTRALITIES)  # whom to pin, by name
SIGNS = ("random", "balanced", "feedback")
DEFAULT_FEEDBACK_SPAN = 0.8
Positions = Mapping[Hashable, int]
Pins = NDArray[np.int8]  # PLUS, MINUS or FREE for each agent
Thresholds = NDArray[np.float64]  # for each agent; NaN unless it is a feedback pin


def round_half_up(value: ArrayLike) -> NDArray[np.int64]:
    """Round a count. 0.29·50 is 14.499999999999998 in floats, but stands for 14.5, so 15."""
    return np.floor(np.asarray(value) * (1 + 1e-14) + 0.5).astype(np.int64)


def pin_counts(
    size: ArrayLike, pinning_fraction: ArrayLike, plus_share: ArrayLike
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """How many agents are pinned, and how many of those to +."""
    pinned = round_half_up(np.multiply(size, pinning_fraction))
    pinned_plus = round_half_up(pinned * np.asarray(plus_share))
    return pinned + np.zeros_like(pinned_plus), pinned_plus


@dataclass(frozen=True)
class PinOrder:
    """One realization's draw, from which the pins of every (ρ, η) follow.

    The first agents of `ranking` are pinned, and those of them that come first in the
    independent shuffle `plus_first` are pinned to +.
    """

    ranking: NDArray[np.int64]
    plus_first: NDArray[np.int64]
    scores: NDArray[np.float64]

    @classmethod
    def draw(cls, scores: NDArray[np.float64], rng: np.random.Generator) -> PinOrder:
        """Highest score first, with ties broken at random."""
        scores = merge_ties(scores)
        shuffled = rng.permutation(len(scores))
        keys = -scores[shuffled]
        with np.errstate(invalid="ignore"):
            short = keys.astype(np.int16)  # as most degrees are. NumPy sorts these by radix.
        ranking = shuffled[np.argsort(short if (short == keys).all() else keys, kind="stable")]
        return cls(ranking, rng.permutation(len(scores)), scores)

    def pins(self, pinned: int, pinned_plus: int) -> Pins:
        """The first `pinned` agents of the ranking, with `pinned_plus` of them at +."""
        pins = np.zeros(len(self.ranking), np.int8)
        pins[self.ranking[:pinned]] = MINUS
        candidates = self.plus_first[pins[self.plus_first] != FREE]
        pins[candidates[:pinned_plus]] = PLUS
        return pins


def is_state(value: object) -> bool:
    """Whether it is 1 or -1, as any kind of number but a bool."""
    return isinstance(value, Real) and not isinstance(value, bool) and value in (PLUS, MINUS)


def pins_from_mapping(pins: Mapping[Hashable, int], positions: Positions) -> Pins:
    """The array of pins, from a user's {node: 1 or -1}."""
    array = np.zeros(len(positions), np.int8)
    for node, state in pins.items():
        if not is_state(state):
            raise InputError(f"pins gives node {node!r} the state {state!r}. Use 1 or -1.")
        array[position_of(node, positions, "pins")] = state
    return array


def thresholds_from_mapping(
    thresholds: Mapping[Hashable, float], pins: Pins, positions: Positions
) -> Thresholds | None:
    """The array of thresholds, from a user's {node: θ}. None if that is empty."""
    if not thresholds:
        return None
    array, by_text = np.full(len(pins), np.nan), {str(node): node for node in positions}
    for key, threshold in thresholds.items():
        node = key if key in positions else by_text.get(key, key)  # type: ignore[call-overload]
        if pins[agent := position_of(node, positions, "thresholds")] == FREE:
            raise InputError(
                f"thresholds names the node {node!r}, which is not pinned. Add it to pins, or "
                "leave its threshold out."
            )
        array[agent] = checks.number(f"The threshold of node {node!r}", threshold)
    return array


def pin_mapping(
    nodes: Sequence[Hashable], pins: Pins, thresholds: Thresholds | None = None
) -> dict[Hashable, int]:
    """{node: 1 or -1} for the pinned agents. A feedback pin's value carries its threshold."""
    found = {nodes[agent]: int(pins[agent]) for agent in np.flatnonzero(pins).tolist()}
    if thresholds is not None:
        for agent in np.flatnonzero(~np.isnan(thresholds)).tolist():
            found[nodes[agent]] = FeedbackPin(pins[agent], thresholds[agent])
    return found


def scores_from_ranking(ranking: Any, positions: Positions) -> NDArray[np.float64]:
    """From what a user's function returned: {node: score}, or nodes with the first to pin first.

    Nodes that it leaves out come last.
    """
    if isinstance(ranking, str) or not isinstance(ranking, Iterable):
        raise InputError(
            f"The pinning function returned {ranking!r}. Return {{node: score}}, or the nodes "
            "in the order in which to pin them."
        )
    scores = np.full(len(positions), -np.inf)
    if callable(ranking):  # NetworkX's degree views, which yield (node, degree)
        ranking = dict(ranking)
    if hasattr(ranking, "items"):
        scored = ranking.items()
    else:
        scored = ((node, -place) for place, node in enumerate(ranking))
    for node, score in scored:
        position = position_of(node, positions, "The pinning function")
        if scores[position] > -np.inf:
            raise InputError(f"The pinning function lists node {node!r} twice. List it once.")
        scores[position] = checks.number(f"The pinning score of node {node!r}", score)
    return scores


def position_of(node: Any, positions: Positions, source: str) -> int:
    """The node's index. `source` is what named it, for the error if there is no such node."""
    if isinstance(node, Hashable) and node in positions:
        return positions[node]
    examples = ", ".join(repr(known) for known, _ in zip(positions, range(3), strict=False))
    raise InputError(
        f"{source} names the node {node!r}, which is not in the network. "
        f"Use the network's own ids, such as {examples}."
    )
