"""A compiled program with all the memory that it runs on."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numba.core.errors import NumbaError

from mesa_mg.compiler.marshal import Image, TypeMismatch
from mesa_mg.compiler.program import site_of
from mesa_mg.compiler.refusal import NotCompiled, Unsupported
from mesa_mg.compiler.runtime import context as at
from mesa_mg.compiler.runtime import heap, numpy_calls
from mesa_mg.compiler.unmarshal import write_back
from mesa_mg.compiler.value_types import Number

_SMALL_HEAP = 2**21  # words


class Machine:
    """The context and the heap of one image. The caller fills in its own fields of `context`.

    Parameters
    ----------
    image, model
        The values to start from, and the model that they were taken from.
    fields
        The length of the context, with the caller's fields.
    spare
        The words of heap that one call of the kernel may use. Untouched pages cost nothing.
    """

    def __init__(self, image: Image, model: object, fields: int, spare: int) -> None:
        self.image, self.program, self._spare = image, image.program, spare
        self.context = np.zeros(fields, np.int64)
        self.kinds = np.zeros(image.attributes.shape[1], np.int64)
        for kind, indices in enumerate(image.indices):
            self.kinds[indices] = kind
        self._constants = [slot.values(model, [])[0] for slot in self.program.constants]
        self._roots = image.roots()
        self._arrays: dict[int, Any] = {}
        functions = [numpy_calls.addresses(name) for name in self.program.numpy_functions]
        self.point_at(
            {
                at.KINDS: self.kinds,
                at.ATTRIBUTES: image.attributes,
                at.CONSTANTS: image.constants,
                at.SHARED_LISTS: image.shared_lists,
                at.SPELLINGS: image.spellings,
                at.NUMPY_FUNCTIONS: np.array(functions, np.int64),
                at.SCRATCH: np.zeros(numpy_calls.SCRATCH_WORDS, np.int64),
            }
        )
        self.context[at.SIZE], self.context[at.SITE] = len(self.kinds), -1
        self._memory = self._idle = np.empty(0, np.int64)
        self._collect(image.size)
        image.gathered()

    def point_at(self, arrays: dict[int, Any]) -> None:
        """Put the arrays' addresses into these fields of the context, and keep the arrays alive."""
        self._arrays |= arrays
        for field, array in arrays.items():
            self.context[field] = array.ctypes.data

    def compile(self, main: str, name: str) -> Any:
        """The kernel `name(c, count)` of the caller's source, which must do nothing for 0."""
        kernel = getattr(self.program.load(main), name)
        try:
            kernel(self.context.ctypes.data, 0)
        except NumbaError as error:
            cause = f"Numba refused its translation ({type(error).__name__}). Simplify the class"
            raise NotCompiled.at(site_of(self.program.classes[0]), cause) from error
        return kernel

    def update_constants(self, model: object) -> bool:
        """Take the constants' new values. False if more has changed, so that it must be rebuilt."""
        if not self.program.still_holds(model) or self.image.exposed.have_changed():
            return False
        for slot in self.program.constants:
            values = slot.values(model, [])
            if values[0] is not self._constants[slot.row]:
                if not isinstance(slot.cell.type, Number):
                    return False
                try:
                    self.image.constants[slot.row] = self.image.encode(values, slot.cell.type)[0]
                except (TypeMismatch, Unsupported):
                    return False
                self._constants[slot.row] = values[0]
        return True

    def collect_garbage(self) -> None:
        """Call this after each call of the kernel. It works only if the heap is crowded."""
        if self.context[at.KEPT] > self.context[at.CROWDED]:
            self._collect(int(self.context[at.KEPT] - self._memory.ctypes.data) // 8)

    def write_back(self, model: object) -> None:
        """Bring the agents' attributes up to date."""
        write_back(self.image, self._memory, model)

    @property
    def agent(self) -> int:
        """The index of the agent whose turn it was last."""
        return int(self.context[at.AGENT])

    def refusal(self, cause: str) -> NotCompiled:
        """The error for a kernel that raised `Stop`, with the class and the line that it was on."""
        behaviour, number = self.program.classes[self.kinds[self.agent]], self.context[at.SITE]
        site = site_of(behaviour) if number < 0 else self.program.sites[number]
        return NotCompiled.at(replace(site, owner=behaviour.__name__), cause)

    def _collect(self, most_words: int) -> None:
        """Move all that the agents hold to a new heap, and leave the rest behind."""
        memory, is_small = self._idle, most_words < _SMALL_HEAP
        # Two small heaps take turns, and so stay in the cache. A large one is given back.
        self._idle = self._memory if is_small else np.empty(0, np.int64)
        if len(memory) < 2 * most_words + self._spare:
            memory = np.empty(4 * most_words + self._spare, np.int64)
        start = memory.ctypes.data
        top = heap.collect(self._roots, start)
        self._memory = memory
        self.context[[at.TOP, at.KEPT, at.END]] = top, top, start + memory.nbytes
        self.context[at.CROWDED] = top + (top - start) // (1 if is_small else 4) + 2**18
