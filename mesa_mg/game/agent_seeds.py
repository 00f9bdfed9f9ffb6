"""The seeds of the agents' own streams, for all the nodes at once.

Each is `SeedSequence(key, spawn_key=(node, arrival, stream))`. Making a thousand of those takes
longer than a compiled run, so their hash (O'Neill's, as NumPy has it) is done here on arrays.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence
from numpy.typing import NDArray

_POOL = 4
Words = NDArray[np.uint32]


def first_states(key: int, size: int, stream: int) -> NDArray[np.uint64]:
    """`generate_state(4, np.uint64)` for each node's first agent."""
    entropy = [key & 0xFFFFFFFF, key >> 32, 0, 0, np.arange(size), 1, stream]
    words = [np.array(each, np.uint32, ndmin=1) for each in entropy]
    hashed = _hasher(0x43B0D7E5, 0x931E8875)
    pool = [hashed(each) for each in words[:_POOL]]
    for source in range(len(words)):
        for target in range(_POOL):
            if source != target:
                other = hashed(pool[source] if source < _POOL else words[source])
                mixed = np.uint32(0xCA01F9DD) * pool[target] - np.uint32(0x4973F715) * other
                pool[target] = mixed ^ mixed >> 16
    hashed = _hasher(0x8B51F9DD, 0x58F38DED)
    halves = np.stack([hashed(each) for each in 2 * pool], axis=1)
    return halves.astype("<u4").view("<u8").astype(np.uint64)


def _hasher(constant: int, factor: int) -> Any:
    def hashed(value: Words) -> Words:
        nonlocal constant
        value = value ^ np.uint32(constant)
        constant = constant * factor & 0xFFFFFFFF
        value = value * np.uint32(constant)
        return value ^ value >> np.uint32(16)

    return hashed


class KnownSeeds(ISpawnableSeedSequence):
    """A SeedSequence whose first words are known. The real one is made if more is asked of it."""

    def __init__(self, key: int, spawn_key: tuple[int, ...], state: NDArray[np.uint64]) -> None:
        self.entropy, self.spawn_key, self._state = key, spawn_key, state

    @cached_property
    def _real(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.entropy, spawn_key=self.spawn_key)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        if dtype is np.uint64 and n_words <= len(self._state):
            return self._state[:n_words].copy()
        return self._real.generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> Any:
        return self._real.spawn(n_children)


class AgentSeeds:
    """The seeds of all the agents' streams in one model."""

    def __init__(self, key: int, size: int) -> None:
        self.key, self._size = key, size
        self._first: dict[int, NDArray[np.uint64]] = {}

    def first(self, stream: int) -> NDArray[np.uint64]:
        """The first words of this stream's seed, for each node's first agent."""
        if stream not in self._first:
            self._first[stream] = first_states(self.key, self._size, stream)
        return self._first[stream]

    def of(self, node: int, arrival: int, stream: int) -> Any:
        """The seed sequence of this stream, for the `arrival`-th agent that the node has had."""
        if arrival == 1:
            return KnownSeeds(self.key, (node, arrival, stream), self.first(stream)[node])
        return np.random.SeedSequence(self.key, spawn_key=(node, arrival, stream))
