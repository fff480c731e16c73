"""Names for the array types that the core passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Totals = NDArray[Any]  # sums of weights, which are whole numbers where there are no weights
Flags = NDArray[np.bool_]
