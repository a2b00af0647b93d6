"""What is known of given day-ahead prices."""

from datetime import date, timedelta, tzinfo

import numpy as np

from clearing.arrays import Indices
from emulator.calendar import DAY, find_zone, instant, local
from emulator.data.series import LOOK_AHEAD_DAYS, Series


class KnownPrices:
    """A day's are known from its gate closure. Later days repeat the newest known day, by the local clock."""

    def __init__(self, series: Series, count: int) -> None:
        self._published, self._zone = series.day_ahead_mw(), find_zone(series.timezone)
        self._start, self._length = instant(series.start, self._zone), 60 * series.interval_minutes
        self.values = np.full(count, np.nan)

    def advance(self, now: int, day: date | None) -> bool:
        if day is None:
            return False
        span, clock = self._intervals(day)
        self.values[span] = known = self._published[span]
        # Across a clock change, a missing hour takes the next one's prices, and a repeated hour its first ones.
        passed = np.maximum.accumulate(clock)
        for later in range(1, LOOK_AHEAD_DAYS + 3):
            span, clock = self._intervals(day + timedelta(later))
            part = self.values[span]
            part[:] = known.take(np.searchsorted(passed, clock[: len(part)]), mode="clip")
        return True

    def _intervals(self, day: date) -> tuple[slice, Indices]:
        """A day's intervals, and the second of the local day at which each begins."""
        begins, ends = instant(day, self._zone), instant(day + timedelta(1), self._zone)
        clock = np.arange(0, ends - begins, self._length)
        if ends - begins != DAY:
            clock = np.array([_second_of_day(begins + second, self._zone) for second in clock.tolist()])
        return slice((begins - self._start) // self._length, (ends - self._start) // self._length), clock


def _second_of_day(moment: int, zone: tzinfo) -> int:
    shown = local(moment, zone)
    return 3600 * shown.hour + 60 * shown.minute
