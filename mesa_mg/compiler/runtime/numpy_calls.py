"""NumPy's own compiled loops and samplers, called by address.

Their last digits depend on the processor and on NumPy's version, so no copy of them would do.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np

from mesa_mg.compiler.runtime.context import NUMPY_FUNCTIONS, SCRATCH
from mesa_mg.compiler.runtime.heap import DATA, LENGTH
from mesa_mg.compiler.runtime.raw import (
    call,
    call_for_real,
    call_for_word,
    from_libm,
    real,
    set_real,
    set_word,
    word,
)
from mesa_mg.jit.kernels import inlined_late

# The scratch array. Loops take another path where inputs and output lie within one vector.
_POINTERS, _SIZES, _STRIDES, _FIRST, _SECOND, _RESULT, _BINOMIAL = 0, 4, 8, 32, 64, 96, 128
SCRATCH_WORDS = 192
_atan2, _exp = from_libm("atan2", 2), from_libm("exp")


class _Ufunc(ctypes.Structure):
    """The start of PyUFuncObject, from NumPy's public header."""

    _fields_ = (
        ("head", ctypes.c_byte * object.__basicsize__),
        *((name, ctypes.c_int) for name in ("nin", "nout", "nargs", "identity")),
        *((name, ctypes.POINTER(ctypes.c_size_t)) for name in ("functions", "data")),
        ("ntypes", ctypes.c_int),
    )


@cache
def addresses(name: str) -> tuple[int, int] | None:
    """Of a sampler, or of a ufunc's loop for floats and its data; None if it cannot be had."""
    if name.startswith("random_"):
        sampler = getattr(ctypes.CDLL(np.random._generator.__file__), name, None)
        return None if sampler is None else (ctypes.cast(sampler, ctypes.c_void_p).value or 0, 0)
    ufunc = getattr(np, name)
    found, wanted = _Ufunc.from_address(id(ufunc)), f"{'d' * ufunc.nin}->d"
    if (found.nin, found.nargs, found.ntypes) != (ufunc.nin, ufunc.nargs, ufunc.ntypes):
        return None
    index = ufunc.types.index(wanted)
    return found.functions[index], found.data[index] if found.data else 0


@inlined_late
def _loop(c: int, function: int, first: int, second: int, third: int) -> float:
    scratch, table = word(c, SCRATCH), word(c, NUMPY_FUNCTIONS)
    set_word(scratch, _POINTERS, first)
    set_word(scratch, _POINTERS + 1, second)
    set_word(scratch, _POINTERS + 2, third)
    arguments = (scratch, scratch + 8 * _SIZES, scratch + 8 * _STRIDES)
    call(word(table, 2 * function), (*arguments, word(table, 2 * function + 1)))
    return real(scratch, _RESULT)


@inlined_late
def _shape(c: int, count: int, first: int, second: int, third: int) -> int:
    """Set a loop's length and strides. Returns the scratch array."""
    scratch = word(c, SCRATCH)
    set_word(scratch, _SIZES, count)
    set_word(scratch, _STRIDES, first)
    set_word(scratch, _STRIDES + 1, second)
    set_word(scratch, _STRIDES + 2, third)
    return scratch


@inlined_late
def apply_to_one(c: int, function: int, value: float) -> float:
    """A ufunc of one float. `function` is its place among the program's."""
    scratch = _shape(c, 1, 8, 8, 0)
    set_real(scratch, _FIRST, value)
    return _loop(c, function, scratch + 8 * _FIRST, scratch + 8 * _RESULT, 0)


@inlined_late
def apply_to_two(c: int, function: int, first: float, second: float) -> float:
    """A ufunc of two floats."""
    scratch = _shape(c, 1, 8, 8, 8)
    set_real(scratch, _FIRST, first)
    set_real(scratch, _SECOND, second)
    return _loop(c, function, scratch + 8 * _FIRST, scratch + 8 * _SECOND, scratch + 8 * _RESULT)


@inlined_late
def add_up(c: int, add: int, items: int) -> float:
    """`np.sum`, which adds in pairs."""
    scratch = _shape(c, word(items, LENGTH), 0, 8, 0)
    set_real(scratch, _RESULT, 0.0)
    return _loop(c, add, scratch + 8 * _RESULT, word(items, DATA), scratch + 8 * _RESULT)


@inlined_late
def dot(c: int, vecdot: int, first: int, second: int) -> float:
    """The product of two vectors of floats."""
    scratch = _shape(c, 1, 0, 0, 0)
    set_word(scratch, _SIZES + 1, word(first, LENGTH))
    set_word(scratch, _STRIDES + 3, 8)
    set_word(scratch, _STRIDES + 4, 8)
    return _loop(c, vecdot, word(first, DATA), word(second, DATA), scratch + 8 * _RESULT)


@inlined_late
def _matmul(c: int, matmul: int, left: int, right: int, result: int, layout: Any) -> None:
    """`layout` is the three lengths, and then two strides for each array."""
    scratch = _shape(c, 1, 0, 0, 0)
    for index in range(3):
        set_word(scratch, _SIZES + 1 + index, layout[index])
    for index in range(3, 9):
        set_word(scratch, _STRIDES + index, layout[index])
    _loop(c, matmul, word(left, DATA), word(right, DATA), word(result, DATA))


@inlined_late
def matrix_times_vector(c: int, matmul: int, entries: int, vector: int, result: int) -> None:
    """Write the product into `result`. `entries` is the matrix, row after row."""
    rows, columns = word(result, LENGTH), word(vector, LENGTH)
    _matmul(c, matmul, entries, vector, result, (rows, columns, 1, 8 * columns, 8, 8, 0, 8, 0))


@inlined_late
def vector_times_matrix(c: int, matmul: int, vector: int, entries: int, result: int) -> None:
    """Write the product into `result`. `entries` is the matrix, row after row."""
    rows, columns = word(vector, LENGTH), word(result, LENGTH)
    _matmul(c, matmul, vector, entries, result, (1, rows, columns, 0, 8, 8 * columns, 8, 0, 8))


@inlined_late
def angle(y: float, x: float) -> float:
    """math.atan2"""
    return _atan2(y, x)


@inlined_late
def exponential(value: float) -> float:
    """The C library's, which may be infinite."""
    return _exp(value)


@inlined_late
def _sampler(c: int, function: int) -> int:
    return word(word(c, NUMPY_FUNCTIONS), 2 * function)


@inlined_late
def sample_with_one(c: int, function: int, rng: int, first: float) -> float:
    """A float from a distribution with one parameter."""
    return call_for_real(_sampler(c, function), (rng, first))


@inlined_late
def sample_with_two(c: int, function: int, rng: int, first: float, second: float) -> float:
    """A float from a distribution with two parameters."""
    return call_for_real(_sampler(c, function), (rng, first, second))


@inlined_late
def sample_count(c: int, function: int, rng: int, first: float) -> int:
    """An int from a distribution with one parameter."""
    return call_for_word(_sampler(c, function), (rng, first))


@inlined_late
def sample_interval(c: int, function: int, rng: int, highest: int) -> int:
    """An int from 0 to `highest`, as `shuffle` draws it."""
    return call_for_word(_sampler(c, function), (rng, highest))


@inlined_late
def sample_binomial(c: int, function: int, rng: int, trials: int, chance: float) -> int:
    """`Generator.binomial`."""
    table = word(c, SCRATCH) + 8 * _BINOMIAL
    return call_for_word(_sampler(c, function), (rng, chance, trials, table))


@inlined_late
def sample_integer(c: int, function: int, rng: int, lowest: int, span: int) -> int:
    """An int from `lowest` to `lowest + span`, as `integers` draws it."""
    scratch = word(c, SCRATCH)
    call(_sampler(c, function), (rng, lowest, span, 1, 0, scratch + 8 * _RESULT))
    return word(scratch, _RESULT)
