"""Array types. A table has a row for each unit and a column for each interval."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def clamp(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """`numpy.clip`, without the overhead that dominates it on arrays as small as a window's."""
    return np.minimum(np.maximum(values, low), high)


def tidy(values: Floats, digits: int = 8) -> Floats:
    """Without a solver's last digits, or a sign on zero."""
    scale = 10.0**digits
    rounded: Floats = np.rint(values * scale)
    rounded /= scale
    rounded += 0.0
    return rounded
