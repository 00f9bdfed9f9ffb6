"""The round's draws: `model.rng.random(N)`, of which only those that are used are worked out.

PCG64's state goes through a linear map, so the state for agent i is one product away from that at
the round's start. The numbers are 128 bits wide, and each is held as a low and a high word.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.compiler.runtime.raw import high_product, set_word, word
from mesa_mg.jit.kernels import inlined_late, lean_kernel

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_JUMP = 4  # words: a factor and a term
_FIRST_JUMP = 2  # after the state


class Noise:
    """The state, and for each agent the map that leads from it to that agent's own."""

    def __init__(self, rng: np.random.Generator, size: int) -> None:
        self._generator, self._state = rng.bit_generator, rng.bit_generator.state
        self._words = np.zeros(_FIRST_JUMP + _JUMP * size, np.uint64)
        self.address = self._words.ctypes.data
        self._increment = self._state["state"]["inc"]
        self._words[_FIRST_JUMP:][:_JUMP] = *_halves(_MULTIPLIER), *_halves(self._increment)
        _fill_jumps(self._words.view(np.int64)[_FIRST_JUMP:].reshape(size, _JUMP))
        self.load()

    def load(self) -> bool:
        """Take the generator's state. False if that is now of another stream."""
        self._state = self._generator.state
        self._words[:2] = _halves(self._state["state"]["state"])
        return bool(self._state["state"]["inc"] == self._increment)

    def store(self) -> None:
        """Give the generator the state that the kernel has reached."""
        low, high = self._words[:2].tolist()
        self._state["state"]["state"] = high << 64 | low
        self._generator.state = self._state


def _halves(number: int) -> tuple[int, int]:
    return number & 2**64 - 1, number >> 64


@inlined_late
def _mapped(low: int, high: int, by_low: int, by_high: int, add_low: int, add_high: int) -> Any:
    new_low = low * by_low + add_low
    carry = np.uint64(new_low) < np.uint64(add_low)
    return new_low, high_product(low, by_low) + low * by_high + high * by_low + add_high + carry


@lean_kernel
def _fill_jumps(jumps: NDArray[np.int64]) -> None:
    by_low, by_high, add_low, add_high = jumps[0, 0], jumps[0, 1], jumps[0, 2], jumps[0, 3]
    for agent in range(1, len(jumps)):
        last, new = jumps[agent - 1], jumps[agent]
        new[0], new[1] = _mapped(last[0], last[1], by_low, by_high, np.int64(0), np.int64(0))
        new[2], new[3] = _mapped(last[2], last[3], by_low, by_high, add_low, add_high)


@inlined_late
def _state_for(noise: int, agent: int) -> Any:
    jump = noise + 8 * (_FIRST_JUMP + _JUMP * agent)
    low, high = word(noise, 0), word(noise, 1)
    return _mapped(low, high, word(jump, 0), word(jump, 1), word(jump, 2), word(jump, 3))


@inlined_late
def round_draw(noise: int, agent: int) -> float:
    """This agent's draw in the present round."""
    low, high = _state_for(noise, agent)
    folded, turn = np.uint64(low ^ high), np.uint64(high) >> np.uint64(58)
    bits = folded >> turn | folded << (np.uint64(64) - turn & np.uint64(63))
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined_late
def end_round(noise: int, size: int) -> None:
    """Move the state on past the draws of all `size` agents."""
    low, high = _state_for(noise, size - 1)
    set_word(noise, 0, low)
    set_word(noise, 1, high)
