"""Names for the array types that the core passes around, and a count that suits long ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Totals = NDArray[Any]  # sums of weights, which are whole numbers where there are no weights
Flags = NDArray[np.bool_]

CODES_AT_ONCE = 65_536


def count_codes(codes: Ints, size: int) -> Ints:
    """Count each code below `size`, and skip -1. `bincount` alone would first widen them all to 64 bits."""
    counts, step = np.zeros(size + 1, dtype=np.intp), max(CODES_AT_ONCE, size)
    for start in range(0, len(codes), step):
        counts += np.bincount(codes[start : start + step].astype(np.intp) + 1, minlength=size + 1)
    return counts[1:]
