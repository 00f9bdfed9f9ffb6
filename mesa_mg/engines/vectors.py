"""A value of eight words for Numba kernels, with &, | and ^: 256 bits, or 512 of 64-bit words.

LLVM maps it to the widest registers that the processor has, and to several narrow ones where
it has none so wide. The bits are the same either way.
"""

import ctypes
import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from mesa_mg.jit.kernels import lean_inlined

WORD_BITS = 32
WORDS = 8
LANES = WORDS * WORD_BITS
WIDE_LANES = 2 * LANES
Rows = NDArray[Any]  # of unsigned words, C-contiguous, of shape (..., WORDS): a vector in each row


class _VectorType(types.Type):
    """Numba's type for a vector of eight words."""

    def __init__(self, word: Any) -> None:
        self.word = word
        super().__init__(f"mesa_mg.Vector({word})")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.word.bitwidth), WORDS)


_VECTOR = _VectorType(types.uint32)
_LLVM_VECTOR = _VECTOR.llvm


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """Tells Numba to keep a vector as one LLVM value."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.llvm)


def native_lanes() -> int:
    """The bits of a register, on the processor that Numba compiles for. At least LANES."""
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return WIDE_LANES if "+avx512f" in features else LANES


def aligned_zeros(*shape: int, lanes: int = LANES) -> Rows:
    """Rows of zero vectors, none of which straddles two cache lines."""
    words = math.prod(shape) * WORDS
    buffer = np.zeros(words + 16, np.uint32 if lanes <= LANES else np.uint64)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(buffer.data)) % 64 // buffer.itemsize
    return buffer[skip : skip + words].reshape(*shape, WORDS)


def packed(truths: NDArray[np.bool_]) -> Rows:
    """A vector for each row of `truths[row, lane]`. Lane l is bit l // WORDS of word l % WORDS."""
    rows = aligned_zeros(len(truths), lanes=truths.shape[1])
    bits = np.zeros((len(truths), 8 * rows.itemsize, WORDS), rows.dtype)
    bits.reshape(len(truths), -1)[:, : truths.shape[1]] = truths
    return np.sum(bits << np.arange(bits.shape[1], dtype=rows.dtype)[:, None], axis=1, out=rows)


def set_lane(rows: Rows, lane: int, truths: NDArray[np.bool_]) -> None:
    """Set this lane's bit in the rows where `truths` holds."""
    rows[:, lane % WORDS] |= truths * rows.dtype.type(1 << lane // WORDS)


def sides_in(rows: Rows, lane: int) -> NDArray[np.int8]:
    """1 or −1 for each row."""
    return (rows[:, lane % WORDS] >> lane // WORDS & 1).astype(np.int8) * 2 - 1


@lean_inlined
def add_bits(first: Any, second: Any, third: Any) -> tuple[Any, Any]:
    """A carry-save adder: the carry and the sum of three bits, in every lane."""
    either = first ^ second
    return first & second | either & third, either ^ third


@lean_inlined
def store_counts(digits: Rows, width: int, counts: Rows) -> None:
    """Turn `width` rows of binary digits into a number for each lane, in the lanes' order."""
    for bit in range(len(counts)):
        total = moved_bit(load(digits, 0), bit, 0)
        for digit in range(1, width):
            total = total | moved_bit(load(digits, digit), bit, digit)
        store(counts, bit, total)


def _address(context: Any, builder: Any, kind: Any, rows: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, rows).data
    return builder.gep(builder.bitcast(data, _VectorType(kind.dtype).llvm.as_pointer()), [row])


def _load(typing_context: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature.args[0], *arguments), align=4)

    return _VectorType(rows.dtype)(rows.copy(layout="C"), types.intp), emit


def _store(typing_context: Any, rows: Any, row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature.args[0], *arguments[:2])
        builder.store(builder.trunc(arguments[2], _VectorType(rows.dtype).llvm), address, align=4)
        return context.get_dummy_value()

    return types.void(rows.copy(layout="C"), types.intp, vector), emit


def _filled(typing_context: Any, bit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(arguments[0], _LLVM_VECTOR([-1] * WORDS), _LLVM_VECTOR(None))

    return _VECTOR(types.boolean), emit


def _moved_bit(typing_context: Any, vector: Any, source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def repeated(word: Any) -> Any:
            first = builder.insert_element(vector.llvm(None), word, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, _LLVM_VECTOR(None))

        lowered = builder.lshr(arguments[0], repeated(arguments[1]))
        bit = builder.and_(lowered, vector.llvm([1] * WORDS))
        return builder.shl(bit, repeated(arguments[2]))

    return vector(vector, vector.word, vector.word), emit


def _bits_above(typing_context: Any, values: Any, at: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = ir.VectorType(ir.DoubleType(), WORDS)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), floats.as_pointer())
        first = builder.insert_element(floats(None), arguments[2], ir.IntType(32)(0))
        limits = builder.shuffle_vector(first, first, _LLVM_VECTOR(None))
        truths = builder.fcmp_ordered("<", limits, builder.load(address, align=8))
        return builder.zext(builder.bitcast(truths, ir.IntType(WORDS)), ir.IntType(64))

    return types.int64(types.float64[::1], types.intp, types.float64), emit


def _bit_count(typing_context: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.ctpop(*arguments)


def _define(operation: Any) -> None:
    @type_callable(operation)
    def result_type(typing_context: Any) -> Any:
        return lambda left, right: left if isinstance(left, _VectorType) and left == right else None

    @lower_builtin(operation, _VectorType, _VectorType)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, operation.__name__)(*arguments)


load: Any = intrinsic(_load)  # load(rows, row)
store: Any = intrinsic(_store)  # store(rows, row, vector), with words cut to the rows' size
filled: Any = intrinsic(_filled)  # filled(bit): that bit in every lane
# bits_above(values, at, limit): bit i, of eight, tells whether values[at + i] > limit
bits_above: Any = intrinsic(_bits_above)
bit_count: Any = intrinsic(_bit_count)  # the ones of an integer
moved_bit: Any = intrinsic(_moved_bit)  # moved_bit(vector, s, t): (word >> s & 1) << t, each word
for _operation in (operator.and_, operator.or_, operator.xor):
    _define(_operation)
