"""Names for the array types that pass between modules, and two aids to speed."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]
# A number, or several with labels, as the arguments decide. A union would make every caller check which.
Shaped: TypeAlias = Any

# So many rows of a matrix stay in the processor's cache between one operation and the next.
ROWS_IN_CACHE = 4096


def small_whole_numbers(values: NDArray[Any]) -> tuple[NDArray[Any], Indices] | None:
    """``np.unique(values, return_inverse=True)`` by counting, with no sort; None unless that is quicker.

    It is for many values that are all small whole numbers from 0, as days and group codes are.
    """
    if len(values) < 10_000 or values.dtype.kind not in "iuf" or (values[:100] != values[:100].round()).any():
        return None
    if not 0 <= values.min() <= values.max() <= min(len(values), 10**6):
        return None
    whole = values.astype(np.intp)
    if (whole != values).any():
        return None
    occurs = np.zeros(whole.max() + 1, dtype=bool)
    occurs[whole] = True
    return np.flatnonzero(occurs).astype(values.dtype), whole if occurs.all() else (np.cumsum(occurs) - 1)[
        whole
    ]
