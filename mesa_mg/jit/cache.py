"""Compiled kernels on disk. The cache saves time, and is never a reason to fail.

Numba's own misses an edit in any file but the kernel's, and raises on a damaged file or a full
disk. This one uses its folders and its serialization, with one file for each signature. A file
begins with a checksum of its content and of all that the kernel depends on, so a stale file and a
damaged one are alike: the kernel is compiled, and the file replaced.
"""

import hashlib
import logging
import os
import pickle
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize

from mesa_mg.jit.dependencies import digest

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")


class KernelCache(caching.NullCache):
    """The disk cache of one kernel. It takes the place of the dispatcher's `_cache`."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the stored machine code for these types, or None if it is missing or stale."""
        # To set Numba up for compiling takes longer than a short run, and a lean kernel needs none.
        is_lean = self._dispatcher.targetoptions.get("_nrt") is False
        if not is_lean:
            context.refresh()
        with _ignoring_errors():
            stored = self._path(signature, context.codegen()).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(signature, content):
                if is_lean and b"NRT_" in content:  # from a helper that other kernels share
                    context.refresh()
                return self._numba.rebuild(context, pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the machine code for these types, if the disk takes it."""
        with _ignoring_errors():
            if self._numba.check_cachable(compiled):
                content = serialize.dumps(self._numba.reduce(compiled))
                path = self._path(signature, compiled.codegen)
                replace_file(path, self._checksum(signature, content) + content)

    @cached_property
    def _numba(self) -> Any:
        """Finds the first folder that can be written, or raises."""
        return caching.CompileResultCacheImpl(self._dispatcher.py_func)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """The same after an edit, so that old files do not pile up."""
        function = self._dispatcher.py_func
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        variant = digest(versions, codegen.magic_tuple(), str(signature), captured).hex()[:16]
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__.strip('<>')}"
        return Path(self._numba.locator.get_cache_path(), f"{name}-{variant}.nbc")

    def _checksum(self, signature: Any, content: bytes) -> bytes:
        settings = [str(getattr(numba.config, name, None)) for name in _SETTINGS]
        module = self._dispatcher.py_func.__module__  # which loading imports
        key = digest(self._dispatcher, module, signature, settings, np.__version__)
        return hashlib.sha256(key + content).digest()


def replace_file(path: Path, content: bytes) -> None:
    """Write a file atomically: a process that reads meanwhile sees the old one or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _ignoring_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        logging.getLogger("mesa_mg").debug("The kernel cache was passed over: %r", error)
