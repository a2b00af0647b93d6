"""Several real-time intervals of one battery that takes given prices, settled at once."""

from typing import NamedTuple

from clearing.arrays import Floats


class Stretch(NamedTuple):
    """Each interval's real-time price, the battery's output and day-ahead position, and its charge at the end."""

    hours: float
    prices: Floats
    mw: Floats
    day_ahead_mw: Floats
    soc: list[float]
