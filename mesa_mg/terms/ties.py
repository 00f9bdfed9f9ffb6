"""Choices between floats that come out the same on every processor.

Values that are equal in theory differ in their last digits, and how they differ depends on the
processor and on the number of threads. These functions take such values as equal, so that the
order of the candidates decides between them.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def merge_ties(
    values: NDArray[np.float64], *, relative: float = 1e-12, absolute: float = 0
) -> NDArray[np.float64]:
    """Give each run of values that lie within the tolerance of the next its lowest value.

    Whole numbers are exact, so an array of them is returned as it is. Rounding to a number of
    digits would not do: two values that are nearly equal can fall on either side of a digit.
    """
    if (values == np.rint(values)).all():
        return values
    distinct, places = np.unique(values, return_inverse=True)
    starts = np.append(True, ~np.isclose(distinct[:-1], distinct[1:], relative, absolute))
    return distinct[starts][np.cumsum(starts)[places] - 1]


def first_lowest(values: ArrayLike) -> int:
    """`argmin` for the results of a solver: the first that is within its error of the least."""
    return int(np.argmax(np.isclose(values, np.min(values), rtol=1e-8, atol=1e-9)))
