"""What a forecast update is."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from clearing.arrays import Floats


class Seen(NamedTuple):
    """A series over the whole run, and the `span` of a window. Only the actuals up to its first have happened.

    With `keeps_zeros`, a forecast of zero is certain, as the sun's is at night.
    """

    name: str
    forecast: Floats
    actual: Floats
    span: slice
    keeps_zeros: bool


class ForecastUpdate(ABC):
    """`hours_ahead` says how far each interval of the longest window is from its first."""

    def __init__(self, hours_ahead: Floats, half_life_hours: float) -> None:
        self.hours_ahead, self.half_life_hours = hours_ahead, half_life_hours

    @abstractmethod
    def ahead(self, seen: Seen) -> Floats:
        """A new array of the window's values."""
