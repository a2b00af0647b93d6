"""Array types. A table has a row for each unit and a column for each interval."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
_Item = TypeVar("_Item")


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


def without_repeats(values: Sequence[_Item]) -> Sequence[_Item]:
    """Values by interval as a trace stores them, in which the last one holds for all later intervals."""
    end = len(values)
    while end > 1 and values[end - 1] == values[end - 2]:
        end -= 1
    return values[:end]


def equal_columns(table: Flags) -> list[Indices]:
    """The column numbers, in groups whose columns are equal."""
    if (table == table[:, :1]).all():
        return [np.arange(table.shape[1])]
    groups: dict[bytes, list[int]] = {}
    for number, column in enumerate(table.T):
        groups.setdefault(column.tobytes(), []).append(number)
    return [np.array(group) for group in groups.values()]
