"""Which issues of a forecast are known when."""

from datetime import date

import numpy as np

from emulator.data.series import Series


class Newest:
    """The newest forecast that is out for each of `count` intervals, within `limits`. NaN is where none is."""

    def __init__(self, series: Series, count: int, limits: tuple[float, float]) -> None:
        self._limits = limits
        self._unpublished = list(reversed(series.issues))
        self.values = np.full(count, np.nan)

    def advance(self, now: int, day: date | None) -> bool:
        """Take in what is known at the instant `now`, and say whether that is news.

        `day` is given when this is the gate closure for it, and None for a real-time clearing.
        """
        waiting = len(self._unpublished)
        while day and self._unpublished and (self._unpublished[-1].day or day) <= day:
            issue = self._unpublished.pop()
            part = self.values[issue.first : issue.first + len(issue.mw)]
            part[:] = np.clip(issue.mw[: len(part)], *self._limits)
        return len(self._unpublished) < waiting
