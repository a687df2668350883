"""Names for the kinds of array that many modules pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def sums_by(places: NDArray[Any], values: Floats, size: int = 0) -> Floats:
    """Entry i is the sum of the values whose place is i. There are at least `size` entries."""
    return np.bincount(places, values, size).astype(float, copy=False)
