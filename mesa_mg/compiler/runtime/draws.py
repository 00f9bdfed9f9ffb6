"""Random numbers from the agents' own Python generators, whose states are changed in place."""

import ctypes
from functools import cache
from random import Random
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from mesa_mg.compiler.runtime.raw import (
    call_for_real,
    half,
    prefetch,
    real,
    row_addresses,
    set_half,
    set_real,
    word,
)
from mesa_mg.jit.kernels import inlined_late, lean_kernel, subroutine

# A stream is two words: the address of its Mersenne Twister, and `gauss_next` (NaN for None).
TWISTER, SPARE_GAUSS = range(2)
_WORDS, _SHIFT = 624, 397  # the twister is its position, and then these 32-bit words
_TOGETHER = 32
AHEAD = 6  # turns
IDLE = Random(0)  # for `look_ahead` to read where an agent has no stream
_leading_zeros: Any = leading_zeros
_STATE, _NEXT_DOUBLE = 0, 3  # in NumPy's bitgen_t

_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def twister_address(stream: Random) -> int:
    """Where CPython keeps the state of this stream."""
    return id(stream) + object.__basicsize__


@cache
def twister_is_where_expected() -> bool:
    """CPython does not promise this layout, so it is checked."""
    stream = Random(1)
    stream.random()
    *words, position = stream.getstate()[1]
    fits = Random.__basicsize__ >= object.__basicsize__ + 4 * (1 + _WORDS)
    expected = np.array([position, *words], np.uint32).tobytes()
    return fits and ctypes.string_at(twister_address(stream), len(expected)) == expected


def bit_generator_address(rng: np.random.Generator) -> int:
    """That of the C structure behind a NumPy generator."""
    return int(_capsule_pointer(rng.bit_generator.capsule, b"BitGenerator"))


def seeded_streams(seeds: NDArray[np.uint64]) -> list[Random]:
    """`Random(seed)` for each. Seeded together, they take a tenth of the time."""
    if len(seeds) < _TOGETHER:
        return list(map(Random, seeds.tolist()))
    streams = [Random.__new__(Random) for _ in seeds]
    for stream in streams:
        stream.gauss_next = None  # type: ignore[attr-defined]
    _seed(np.array(list(map(twister_address, streams))), seeds)
    return streams


def bare_streams(seeds: NDArray[np.uint64]) -> NDArray[np.int64]:
    """The same streams for a kernel alone, in less memory. Each is a row, with its twister."""
    rows = np.empty((len(seeds), 2 + _WORDS // 2 + 1), np.int64)
    twisters = row_addresses(rows[:, 2:])
    rows[:, TWISTER], rows.view(float)[:, SPARE_GAUSS] = twisters, np.nan
    _seed(twisters, seeds)
    return rows


def _seed(twisters: NDArray[np.int64], seeds: NDArray[np.uint64]) -> None:
    """`Random.seed` of 64-bit numbers, for the twisters at these addresses."""
    shapes = _WORDS, (_WORDS, _TOGETHER), (2, _TOGETHER)
    _seed_side_by_side(twisters, seeds, *(np.zeros(shape, np.uint32) for shape in shapes))


@lean_kernel
def _seed_side_by_side(
    twisters: NDArray[np.int64],
    seeds: NDArray[np.uint64],
    start: NDArray[np.uint32],
    words: NDArray[np.uint32],
    keys: NDArray[np.uint32],
) -> None:
    """The last three arrays are its workspace, since a lean kernel makes none."""
    start[0] = 19650218
    for at in range(1, _WORDS):
        start[at] = 1812433253 * (start[at - 1] ^ start[at - 1] >> 30) + at
    for first in range(0, len(seeds), _TOGETHER):
        count = min(_TOGETHER, len(seeds) - first)
        for lane in range(count):
            low, high = np.uint32(seeds[first + lane]), seeds[first + lane] >> np.uint64(32)
            keys[0, lane], keys[1, lane] = low, np.uint32(high) + 1 if high else low
        for at in range(_WORDS):
            for lane in range(_TOGETHER):
                words[at, lane] = start[at]
        at = 1
        for turn in range(2 * _WORDS - 1):
            factor = np.uint32(1664525 if turn < _WORDS else 1566083941)
            last, own = words[at - 1], words[at]
            for lane in range(_TOGETHER):
                term = keys[turn & 1, lane] if turn < _WORDS else np.uint32(-at)
                spread = np.uint32(last[lane] ^ last[lane] >> np.uint32(30))
                own[lane] = np.uint32(own[lane] ^ np.uint32(spread * factor)) + term
            at = at + 1 if at + 1 < _WORDS else 1
            for lane in range(_TOGETHER if at == 1 else 0):
                words[0, lane] = own[lane]
        for lane in range(count):
            for at in range(1, _WORDS):
                set_half(twisters[first + lane], 1 + at, words[at, lane])
            set_half(twisters[first + lane], 0, _WORDS)
            set_half(twisters[first + lane], 1, 0x80000000)


@inlined_late
def unit(bit_generator: int) -> float:
    """`Generator.random()`."""
    return call_for_real(word(bit_generator, _NEXT_DOUBLE), (word(bit_generator, _STATE),))


@inlined_late
def _twisted(words: int, index: int, following: int, far: int) -> None:
    mixed = np.uint32(half(words, index) & 0x80000000 | half(words, following) & 0x7FFFFFFF)
    odd = np.uint32(-np.int32(mixed & 1)) & np.uint32(0x9908B0DF)
    set_half(words, index, np.uint32(half(words, far)) ^ np.uint32(mixed >> np.uint32(1)) ^ odd)


@subroutine
def _twist(words: int) -> None:
    """Matsumoto and Nishimura's MT19937 (1998)."""
    for index in range(_WORDS - _SHIFT):
        _twisted(words, index, index + 1, index + _SHIFT)
    for index in range(_WORDS - _SHIFT, _WORDS - 1):
        _twisted(words, index, index + 1, index + _SHIFT - _WORDS)
    _twisted(words, _WORDS - 1, 0, _SHIFT - 1)


@inlined_late
def look_ahead(twisters: int, turn: int) -> None:
    """Fetch what later turns will draw. The twisters lie far apart, and branches wait on them."""
    prefetch(word(twisters, turn + AHEAD))
    sooner = word(twisters, turn + AHEAD // 2)
    prefetch(sooner + 4 * half(sooner, 0) + 8)


@inlined_late
def next_bits(stream: int) -> int:
    """`Random.getrandbits(32)`."""
    twister = word(stream, TWISTER)
    position = half(twister, 0)
    if position >= _WORDS:
        _twist(twister + 4)
        position = 0
    set_half(twister, 0, position + 1)
    bits = half(twister, 1 + position)
    bits ^= bits >> 11
    bits ^= bits << 7 & 0x9D2C5680
    bits ^= bits << 15 & 0xEFC60000
    return bits ^ bits >> 18


@inlined_late
def next_unit(stream: int) -> float:
    """`Random.random()`."""
    high = next_bits(stream) >> 5
    return (high << 26 | next_bits(stream) >> 6) * 2.0**-53


@inlined_late
def next_below(stream: int, bound: int) -> int:
    """`Random.randrange(bound)`, for a bound from 1 to 2³² − 1."""
    unused = _leading_zeros(bound) - 32
    while True:
        bits = next_bits(stream) >> unused
        if bits < bound:
            return bits


@inlined_late
def swap_spare_gauss(stream: int, new: float) -> float:
    """Replace the number that `gauss` keeps for its next call. Returns the old one."""
    old = real(stream, SPARE_GAUSS)
    set_real(stream, SPARE_GAUSS, new)
    return old
