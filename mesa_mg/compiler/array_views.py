"""Which of the arrays that agents hold are parts of others, and which parts."""

from __future__ import annotations

import ctypes
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.typing import NDArray

from mesa_mg.compiler.runtime import heap
from mesa_mg.compiler.value_types import Sequence, reachable


class Placement(NamedTuple):
    """The fields of a view on the heap."""

    base: int
    start: int
    step: int


def have_overlap(arrays: list[NDArray[Any]]) -> bool:
    """Whether two of them may share memory."""
    if all(array.base is None for array in arrays):
        return False
    spans = sorted(byte_bounds(array) for array in arrays if array.size)
    return any(start < end for (_, end), (start, _) in pairwise(spans))


def placement_in(
    base: NDArray[Any], address: int, base_kind: Sequence, view: NDArray[Any], kind: Sequence
) -> Placement | None:
    """Where `view` is in `base`, which lies at `address`: None unless it is a slice or a column."""
    offset = (view.ctypes.data - base.ctypes.data) // base.itemsize
    level = base.ndim - view.ndim  # the dimension that the view runs along
    cells = [each.cell.root for each in reachable(base_kind) if isinstance(each, Sequence)]
    if not (base.flags.c_contiguous and 0 <= offset < base.size and view.size and level >= 0):
        return None
    first = [int(each) for each in np.unravel_index(offset, base.shape)]
    step = view.strides[0] // base.strides[level]
    is_column = level > 0 and view.shape == base.shape[-2:-1] and first[-2] == 0
    is_column = is_column and view.strides == base.strides[-2:-1]
    last = first[level] + step * (len(view) - 1)
    is_slice = view.shape[1:] == base.shape[level + 1 :] and not any(first[level + 1 :])
    is_slice &= view.strides == (step * base.strides[level], *base.strides[level + 1 :])
    is_slice &= step != 0 and 0 <= last < base.shape[level] and (step == 1 or kind.is_strided)
    if cells[level] is not kind.cell.root or not (is_slice or (is_column and kind.is_strided)):
        return None
    for index in first[: level if is_slice else level - 1]:
        address = _word(_word(address, heap.DATA), index)
    return Placement(address, first[level], step if is_slice else 0)


def _word(address: int, index: int) -> int:
    return ctypes.c_int64.from_address(address + 8 * index).value
