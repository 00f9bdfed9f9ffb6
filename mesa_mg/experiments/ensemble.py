"""What `run` and `theory` share: one game, and the realizations that a seed draws from it."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mesa_mg.game.configuration import Game
from mesa_mg.game.realization import Realization
from mesa_mg.terms import checks
from mesa_mg.terms.parameters import MAX_REALIZATIONS, resolve_seed
from mesa_mg.terms.pinning import PLUS, pin_counts, round_half_up
from mesa_mg.terms.randomness import Streams


@dataclass(frozen=True)
class Ensemble:
    """A game, a seed, and how many realizations to take."""

    game: Game
    seed: int
    realizations: int

    @classmethod
    def resolve(cls, game: Game, seed: Any, rng: Any, realizations: int) -> "Ensemble":
        """Check the seed and the count, and log what the user should know of the game."""
        count = checks.whole("realizations", realizations, 1, MAX_REALIZATIONS)
        ensemble = cls(game, resolve_seed(seed, rng), count)
        game.network.log_notices()
        if game.pinning_fraction > 0 and not round_half_up(
            game.network.size * game.pinning_fraction
        ):
            logging.getLogger("mesa_mg").warning(
                "Nobody is pinned: %g of %d agents rounds to 0.",
                game.pinning_fraction,
                game.network.size,
            )
        return ensemble

    def draw(self) -> Iterator[Realization]:
        """The realizations; only one where they differ in nothing but their noise."""
        for index in range(self.realizations if self.game.is_random else 1):
            yield self.game.realize(Streams(self.seed, index))

    def facts(self, edges: float) -> dict[str, Any]:
        """`edges` is the mean over the realizations."""
        game, fixed = self.game, self.game.network.fixed
        pinned, pinned_plus = pin_counts(game.network.size, game.pinning_fraction, game.plus_share)
        if game.signs != "random":  # each realization has its own, and this is the first's
            pinned_plus = np.sum(next(self.draw()).pins == PLUS)
        return {
            "nodes": game.network.size,
            "edges": int(edges) if float(edges).is_integer() else float(edges),
            "mean_degree": float(edges)
            * (1 if fixed and fixed.directed else 2)
            / game.network.size,
            "pinned": int(pinned),
            "pinned_plus": int(pinned_plus),
            "realizations": self.realizations,
            "seed": self.seed,
        }
