"""One seed, split into independent streams for each realization and purpose."""

import secrets
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

# Raise this with any change that gives a seed other numbers, so that no sweep mixes the two.
STREAM_VERSION = 1


class Purpose(IntEnum):
    """What a stream of random numbers is used for."""

    NETWORK = 0
    PINNING = 1
    INITIAL_STATE = 2
    NOISE = 3
    BEHAVIOURS = 4
    ESTIMATE = 5


@dataclass(frozen=True)
class Streams:
    """The random numbers of one realization of one seed."""

    seed: int
    realization: int = 0

    def generator(self, purpose: Purpose) -> np.random.Generator:
        """A new generator, at the start of this purpose's stream."""
        return np.random.default_rng(self._sequence(purpose))

    def key(self, purpose: Purpose) -> np.uint64:
        """The key of a counter-based stream, for compiled code."""
        return np.uint64(self._sequence(purpose).generate_state(1, np.uint64)[0])

    def _sequence(self, purpose: Purpose) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(self.realization, int(purpose)))


def draw_seed() -> int:
    """A fresh seed, short enough to retype and to survive a spreadsheet."""
    return secrets.randbelow(10**12)
