"""The periods into which the day-ahead market divides a day."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Periods:
    """Day-ahead periods that are `minutes` long. The markets and every reader of a trace take their length from here.

    A day-ahead event has one value for each period. Instants are seconds since 1970.
    """

    minutes: int = 60

    @property
    def hours(self) -> float:
        """The length of one period, by which MW become MWh."""
        return self.minutes / 60

    @property
    def seconds(self) -> int:
        return 60 * self.minutes

    def count(self, hours: int) -> int:
        """How many periods there are in some whole hours, such as a day-ahead event's `binding_hours`."""
        return hours * 60 // self.minutes

    def index(self, instant: int, first: int) -> int:
        """The number of the period that holds `instant`, where period 0 starts at the instant `first`."""
        return (instant - first) // self.seconds

    def start(self, index: int, first: int) -> int:
        """The instant at which period `index` starts, where period 0 starts at the instant `first`."""
        return first + index * self.seconds
