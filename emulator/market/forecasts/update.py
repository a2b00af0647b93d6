"""What a forecast update is."""

from abc import ABC, abstractmethod

from clearing.arrays import Floats


class ForecastUpdate(ABC):
    """`hours_ahead` says how far each interval of the longest window is from its first."""

    def __init__(self, hours_ahead: Floats, half_life_hours: float) -> None:
        self.hours_ahead, self.half_life_hours = hours_ahead, half_life_hours

    @abstractmethod
    def ahead(self, forecast: Floats, actual: Floats, keeps_zeros: bool) -> Floats:
        """A new array of the window's values, from its newest `forecast`. Only `actual[0]` has happened.

        With `keeps_zeros`, a forecast of zero is certain, as the sun's is at night.
        """
