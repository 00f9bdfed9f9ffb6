"""Single machine instructions for Numba: reads and writes at an address, and calls of C."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

_WORD, _REAL = types.int64, types.float64


class Stop(Exception):
    """Python would raise here, or might compute something else. The text says which."""


def row_addresses(rows: NDArray[Any]) -> NDArray[np.int64]:
    """The address of each row of an array, for a kernel to read."""
    return rows.ctypes.data + rows.strides[0] * np.arange(len(rows))


def _instruction(signature: Any, emit: Callable[..., Any]) -> Any:
    """`emit` takes LLVM's builder, Numba's context, and the arguments."""

    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return emit(builder, context, *arguments)

    typers = {  # Numba reads the number of arguments off the function
        1: lambda typing, a: (signature, lower),
        2: lambda typing, a, b: (signature, lower),
        3: lambda typing, a, b, c: (signature, lower),
    }
    return intrinsic(typers[len(signature.args)])


def _entry(builder: Any, context: Any, stored: Any, address: Any, index: Any) -> Any:
    pointer = builder.inttoptr(address, context.get_value_type(stored).as_pointer())
    return builder.gep(pointer, [index])


def _in_region(access: Any, module: Any, region: str) -> None:
    """Promise LLVM that this load or store touches no address that one of another region does.

    This is its type-based alias analysis. Without it, every store makes LLVM load all values again.
    """
    zero = ir.IntType(64)(0)
    kind = module.add_metadata([region, module.add_metadata(["mesa_mg"]), zero])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, zero]))


def _reader(stored: Any, value: Any, region: str) -> Any:
    def emit(builder: Any, context: Any, address: Any, index: Any) -> Any:
        entry = builder.load(_entry(builder, context, stored, address, index))
        _in_region(entry, builder.module, region)
        return context.cast(builder, entry, stored, value)

    return _instruction(value(_WORD, _WORD), emit)


def _writer(stored: Any, value: Any, region: str) -> Any:
    def emit(builder: Any, context: Any, address: Any, index: Any, new: Any) -> Any:
        entry = context.cast(builder, new, value, stored)
        store = builder.store(entry, _entry(builder, context, stored, address, index))
        _in_region(store, builder.module, region)
        return context.get_dummy_value()

    return _instruction(types.void(_WORD, _WORD, value), emit)


def _accessors(stored: Any, value: Any, region: str) -> tuple[Any, Any]:
    return _reader(stored, value, region), _writer(stored, value, region)


def _reinterpreter(source: Any, target: Any) -> Any:
    return _instruction(
        target(source),
        lambda builder, context, bits: builder.bitcast(bits, context.get_value_type(target)),
    )


def _with_overflow(operation: str) -> Any:
    result = types.Tuple([_WORD, types.boolean])

    def emit(builder: Any, context: Any, left: Any, right: Any) -> Any:
        pair = getattr(builder, f"{operation}_with_overflow")(left, right)
        return context.make_tuple(builder, result, [builder.extract_value(pair, k) for k in (0, 1)])

    return _instruction(result(_WORD, _WORD), emit)


def _fixed_word(builder: Any, context: Any, address: Any, index: Any) -> Any:
    entry = builder.load(_entry(builder, context, _WORD, address, index))
    entry.set_metadata("invariant.load", builder.module.add_metadata([]))
    return entry


def _prefetch(builder: Any, context: Any, address: Any) -> Any:
    number, pointer = ir.IntType(32), builder.inttoptr(address, cgutils.voidptr_t)
    signature = ir.FunctionType(ir.VoidType(), [pointer.type, number, number, number])
    function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    builder.call(function, [pointer, number(0), number(3), number(1)])  # data, to read, and keep
    return context.get_dummy_value()


def _high_product(builder: Any, context: Any, left: Any, right: Any) -> Any:
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
    return builder.trunc(builder.lshr(product, wide(64)), left.type)


def from_libm(name: str, arity: int = 1) -> Any:
    """The C library's function, which Python's `math` calls too.

    LLVM must not know which one it is, or it would rewrite pow(x, 2) as x·x and the like.
    """

    def emit(builder: Any, context: Any, *arguments: Any) -> Any:
        signature = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * arity)
        function = cgutils.get_or_insert_function(builder.module, signature, name)
        function.attributes.update(["nobuiltin", "nounwind", "readnone"])  # no kernel reads errno
        return builder.call(function, arguments)

    return _instruction(_REAL(*[_REAL] * arity), emit)


def _caller(result: Any) -> Any:
    """call(address, (argument, …)), where each argument is a word or a float."""

    def typer(typing: Any, address: Any, arguments: Any) -> Any:
        plain = types.Tuple([types.unliteral(each) for each in arguments])

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            passed = cgutils.unpack_tuple(builder, values[1])
            returned = ir.VoidType() if result is types.void else context.get_value_type(result)
            signature = ir.FunctionType(returned, [each.type for each in passed])
            value = builder.call(builder.inttoptr(values[0], signature.as_pointer()), passed)
            return context.get_dummy_value() if result is types.void else value

        return result(_WORD, plain), lower

    return intrinsic(typer)


# word(address, index) reads an entry of an array, and set_word(address, index, value) writes one.
# An address must be read and written with the pairs of one region only.
word, set_word = _accessors(_WORD, _WORD, "words")
real, set_real = _accessors(_REAL, _REAL, "words")
byte, set_byte = _accessors(types.int8, _WORD, "bytes")
half, set_half = _accessors(types.uint32, _WORD, "halves")
register, set_register = _accessors(_WORD, _WORD, "registers")  # four fields of the context
fixed = _instruction(_WORD(_WORD, _WORD), _fixed_word)  # a word that no kernel ever writes
prefetch = _instruction(types.void(_WORD), _prefetch)
high_product = _instruction(_WORD(_WORD, _WORD), _high_product)  # of two unsigned words
as_word, as_real = _reinterpreter(_REAL, _WORD), _reinterpreter(_WORD, _REAL)
adding, subtracting, multiplying = map(_with_overflow, ("sadd", "ssub", "smul"))
call_for_word, call_for_real, call = map(_caller, (_WORD, _REAL, types.void))
