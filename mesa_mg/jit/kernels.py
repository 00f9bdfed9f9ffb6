"""What all Numba kernels share: the way they are compiled, and counter-based random bits."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NoReturn

import numba
import numpy as np

from mesa_mg.errors import InputError
from mesa_mg.jit.background_compile import compile_interruptibly
from mesa_mg.jit.cache import KernelCache
from mesa_mg.jit.linking import in_one_piece

_njit: Any = numba.njit  # its stubs lack the options for wrappers
_compile = partial(_njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection, for work that makes many objects and hardly any garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def kernel(
    function: Callable[..., Any], compact: bool = False, linked: bool = False, **options: Any
) -> Any:
    """Compile a function on first use, to run without the GIL, and cache the result on disk.

    The loops of a `compact` kernel are not unrolled or vectorised. A `linked` one is compiled
    in one piece, as all the package's own are. `options` are those of `njit`.
    """
    if getattr(numba.config, "DISABLE_JIT", False):
        return _refuse_without_jit
    compiled = _compile(function, **options)
    compiled.compile = partial(compile_interruptibly, compiled.compile)
    compiled._cache = KernelCache(compiled)
    if linked or function.__module__.startswith("mesa_mg."):  # generated code may do anything
        compiled._compiler.compile = partial(
            _compile_in_one_piece, compiled, compact, compiled._compiler.compile
        )
    return compiled


def _refuse_without_jit(*_: Any, **__: Any) -> NoReturn:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but mesa-mg's kernels cannot run without Numba. Unset it. To "
        'debug your own agents in plain Python, use engine="agents" and jobs=1.'
    )


def _compile_in_one_piece(
    dispatcher: Any, compact: bool, compile_for: Callable[..., Any], *signature: Any
) -> Any:
    with in_one_piece(dispatcher.targetctx, compact), collector_paused():
        return compile_for(*signature)


# A *lean* function makes no array and returns none, so it need not count references to arrays.
# That counting is most of what LLVM has to work through, and it slows every call. A lean kernel
# also loads from the cache without the rest of Numba's compiler, which takes 30 MB.
lean_kernel: Any = partial(kernel, _nrt=False)
linked_kernel: Any = partial(lean_kernel, linked=True)
compact_kernel: Any = partial(lean_kernel, compact=True)  # for loops that are short or branch
lean_subroutine: Any = _compile(no_cpython_wrapper=True, _nrt=False)
lean_inlined: Any = _compile(no_cpython_wrapper=True, _nrt=False, forceinline=True)


# For functions that only kernels call. With no entry from Python, they compile much sooner.
subroutine: Any = _compile(no_cpython_wrapper=True)
inlined: Any = numba.njit(inline="always")
# Inlined by LLVM, which takes far less time over it than Numba does.
inlined_late: Any = _compile(no_cpython_wrapper=True, forceinline=True)


# SplitMix64 (Steele, Lea and Flood, 2014): its state only counts, so any output is O(1) away.
STRIDE = np.uint64(0x9E3779B97F4A7C15)


@lean_inlined
def stream_state(key: np.uint64, counter: int) -> np.uint64:
    """Return the state behind output number `counter` of the stream `key`."""
    return key + (np.uint64(counter) + np.uint64(1)) * STRIDE


@lean_inlined
def scramble(state: np.uint64) -> np.uint64:
    """Turn a state into 64 random bits."""
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@lean_inlined
def random_unit(key: np.uint64, counter: int) -> float:
    """Output number `counter` of the stream `key`, uniform on [0, 1)."""
    return float(np.int64(scramble(stream_state(key, counter)) >> np.uint64(11))) * 2.0**-53
