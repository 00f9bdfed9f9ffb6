"""Records: what is kept of each realization, in memory and in result folders."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_mg.terms.measures import DRIFT_FIELDS, MEASURES

# One record for each point and realization. Result folders store these, so only ever add to it.
RECORD = np.dtype(
    [("point", "<i4"), ("realization", "<i4"), ("edges", "<i8")]
    + [(name, "<f8") for name in MEASURES]
    + [(name, "<f4") for name in DRIFT_FIELDS]
)
# Further fields are the user's own measures, and those that only some games have.
EXTRA_MEASURES = ("switch_rate", "participants")
# A user's model may change these in its __init__, and the capacity follows the participants. The
# records of such games have them as "_start_" + name, the capacity as its mean.
START_FACTS = (
    "capacity",
    "f_plus_given_minus",
    "f_minus_given_plus",
    "pinning_fraction",
    "plus_share",
    "pinned",
    "pinned_plus",
)
HIDDEN_FIELDS = (*DRIFT_FIELDS, *(f"_start_{name}" for name in START_FACTS))
Records = NDArray[np.void]


def joined(pieces: Iterable[Records]) -> Records:
    """With every field that any of them has, or that a record has today. A missing one is NaN."""
    pieces = list(pieces) or [np.empty(0, RECORD)]
    if len(pieces) == 1 and pieces[0].dtype == RECORD:
        return pieces[0]
    kinds = dict.fromkeys([RECORD, *(piece.dtype for piece in pieces)])
    whole = np.dtype(
        list({name: kind[name] for kind in kinds for name in kind.names or ()}.items())
    )
    # As plain bytes: NumPy copies records field by field, which takes many times as long.
    raw = np.dtype((np.void, whole.itemsize))
    return np.concatenate([_widened(piece, whole).view(raw) for piece in pieces]).view(whole)


def _widened(records: Records, whole: np.dtype) -> Records:
    if records.dtype == whole:
        return records
    widened = np.empty(len(records), whole)
    for name in whole.names or ():
        widened[name] = records[name] if name in (records.dtype.names or ()) else np.nan
    return widened


def mean_of_facts(values: Any) -> float:
    """The mean over realizations, with no rounding error if they all agree."""
    return float(values.max() if values.min() == values.max() else values.mean())
