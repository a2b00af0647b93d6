"""Local days among a series' intervals."""

from datetime import date, timedelta, tzinfo

import numpy as np

from clearing.arrays import Floats, Indices
from emulator.calendar import DAY, instant, local
from emulator.data.series import Series


class LocalDays:
    """Where each local day lies among a series' intervals, which are `length` seconds long."""

    def __init__(self, series: Series) -> None:
        self._zone = series.zone
        self._start = series.midnight()
        self.length = 60 * series.interval_minutes

    def intervals(self, day: date) -> tuple[slice, Indices]:
        """A day's intervals, and the second of the local day at which each begins."""
        begins = instant(day, self._zone)
        ends = instant(day + timedelta(1), self._zone)
        clock = np.arange(0, ends - begins, self.length)
        if ends - begins != DAY:
            clock = np.array([_second_of_day(begins + second, self._zone) for second in clock.tolist()])
        return slice((begins - self._start) // self.length, (ends - self._start) // self.length), clock

    @staticmethod
    def at_times(values: Floats, clock: Indices, wanted: Indices) -> Floats:
        """A day's values at other times of day.

        Across a clock change, a missing hour takes the next one's values, and a repeated hour its first ones.
        """
        return values.take(np.searchsorted(np.maximum.accumulate(clock), wanted), mode="clip")


def _second_of_day(moment: int, zone: tzinfo) -> int:
    shown = local(moment, zone)
    return 3600 * shown.hour + 60 * shown.minute
