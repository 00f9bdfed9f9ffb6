"""Compile a kernel in one piece.

Numba optimises every function that a kernel calls and makes machine code of it, and then does
both again within each caller. That is most of the time of a first run. Here a function that Python
cannot call is only linked, and LLVM works through the whole kernel once.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import codegen
from numba.core.compiler_lock import global_compiler_lock

_Base: Any = codegen.JITCodeLibrary
_WRAPPERS = ("_ZN7cpython", "cfunc.")  # how the names of the entries from Python and C begin
_STEPS = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")


class _Library(_Base):
    """A code library that is optimized and made into machine code only if Python can call it."""

    _compact = False

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_WRAPPERS):  # it is long, and runs once for each call
                function.attributes.update(["noinline", "optnone"])
            elif self._compact and not function.is_declaration:
                function.attributes.add("optsize")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if self._has_entry():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._has_entry():
            super()._finalize_final_module()
        self._finalized = True

    def _has_entry(self) -> bool:
        return any(each.name.startswith(_WRAPPERS) for each in self._final_module.functions)


class _CompactLibrary(_Library):
    """The same, optimized for size."""

    _compact = True


@contextmanager
def in_one_piece(context: Any, compact: bool = False) -> Iterator[None]:
    """Have the kernels that are compiled within this block optimized as a whole, and only once.

    They must have no mutual recursion, and no helpers that call back into Python. The loops of a
    `compact` one are not unrolled or vectorised. Numba's code generator is changed only while this
    thread holds its compiler lock, so no other compilation sees that.
    """
    generator = context.codegen()
    with global_compiler_lock:
        is_known = all(hasattr(_Base, name) for name in _STEPS) and hasattr(generator, "set_env")
        if not is_known or getattr(generator, "_library_class", None) is not _Base:
            yield  # another Numba than we know, or a kernel within a kernel
            return
        context.refresh()  # Numba's runtime has no entry either, but does need machine code
        set_env = generator.set_env

        def set_env_if_compiled(name: str, environment: Any) -> None:
            if generator._engine.get_global_value_address(name):
                set_env(name, environment)

        generator._library_class = _CompactLibrary if compact else _Library
        generator.set_env = set_env_if_compiled
        try:
            yield
        finally:
            del generator._library_class, generator.set_env
