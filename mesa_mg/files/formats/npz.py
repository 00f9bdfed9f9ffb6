"""SciPy's sparse matrices, as save_npz writes them."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from mesa_mg.files.formats.matrix import matrix_listing
from mesa_mg.files.listing import MUTUAL, Listing, Weights
from mesa_mg.files.reading import Fault, Reading, quoted


def read_npz(data: bytes, reading: Reading) -> Listing:
    """Read the one sparse matrix in an .npz file."""
    from scipy import sparse

    try:
        matrix = sparse.load_npz(io.BytesIO(data))  # which unpickles nothing
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
    except MemoryError:
        raise
    except Exception as error:  # of NumPy, zipfile or SciPy
        raise Fault(
            f"This .npz is not one sparse matrix ({quoted(str(error))}). Save the adjacency "
            "matrix with scipy.sparse.save_npz."
        ) from None
    return sparse_listing(matrix, reading)


def sparse_listing(matrix: Any, reading: Reading) -> Listing:
    """A sparse matrix's nodes, from 0, and edges. If it is not square, it has two kinds of node."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise Fault("An adjacency matrix has two dimensions and real entries. Give one that has.")
    height, width = map(int, matrix.shape)
    offset = 0 if height == width else height
    reading.limit_nodes(offset + width)
    entries = matrix.tocoo().astype(float)  # a copy
    entries.sum_duplicates()
    weights = Weights.checked(entries.data)
    if not offset:
        return matrix_listing("npz", range(width), entries.row, entries.col, weights)
    reading.notices.append(
        f"The network is bipartite: the columns became the nodes {offset} to {offset + width - 1}."
    )
    ends = entries.row.astype(np.int32), entries.col.astype(np.int32) + offset
    return Listing("npz", range(offset + width), *ends, weights, MUTUAL).only(entries.data != 0)
