"""A forecast of given prices from those of earlier days, for a bidder who cannot see the prices that it bids into."""

from datetime import date, timedelta

import numpy as np

from clearing.arrays import Floats
from emulator.calendar import DAY, days_from
from emulator.data.local_days import LocalDays
from emulator.data.series import Series

DAYS = 28
"""How far back the forecast looks."""

YESTERDAY = 0.15
LAST_WEEK = 0.1
HALF_LIFE_DAYS = 5.0
"""The weights of the newest day and of the same weekday a week before. The rest goes to a mean that fades so."""

UNLIKE_DAY = 0.25
"""How much a weekend day counts in the forecast for a working day, and the other way round."""
SATURDAY = 5


class EarlierDays:
    """`history` has the prices of the intervals just before the run, if there are any."""

    def __init__(self, days: LocalDays, history: Floats | None) -> None:
        self._days = days
        self._history = np.empty(0) if history is None else history
        self._clock = np.arange(0, DAY, days.length)

    def forecast(self, day: date, count: int, known: Floats) -> Floats:
        """The prices of `count` intervals from the start of `day`, or zeros if no earlier day is known.

        `known` has the run's own prices, of which only those before `day` are read.
        """
        earlier = (day - timedelta(back) for back in range(1, DAYS + 1))
        profiles = np.array([profile for each in earlier if (profile := self._profile(each, known)) is not None])
        parts: list[Floats] = []
        while sum(map(len, parts)) < count:
            blend = self._blend(profiles, day, days_on=len(parts)) if len(profiles) else np.zeros(len(self._clock))
            parts.append(blend[self._days.intervals(day + timedelta(len(parts)))[1] // self._days.length])
        return np.concatenate(parts)[:count]

    def _profile(self, day: date, known: Floats) -> Floats | None:
        """A day's prices by the local clock, or None if it comes before all that is known."""
        span, clock = self._days.intervals(day)
        if span.start < -len(self._history):
            return None
        prices = known[span] if span.start >= 0 else self._history[span.start : span.stop or None]
        return LocalDays.at_times(prices, clock, self._clock)

    @staticmethod
    def _blend(profiles: Floats, day: date, days_on: int) -> Floats:
        """The forecast for `days_on` days after `day`. `profiles` has a row for each day before `day`, newest first."""
        back = np.arange(1, len(profiles) + 1)
        weights = 0.5 ** (back / HALF_LIFE_DAYS)
        weights *= (1 - YESTERDAY - LAST_WEEK) / weights.sum()
        weights[0] += YESTERDAY
        weights[back == 7 - days_on % 7] += LAST_WEEK
        is_weekend = (day.weekday() - back) % 7 >= SATURDAY
        weights[is_weekend != ((day.weekday() + days_on) % 7 >= SATURDAY)] *= UNLIKE_DAY
        # A spike seldom comes again the next day, so a day whose prices swung more than usual counts for less.
        swings = profiles.std(axis=1)
        if usual := np.median(swings):
            weights *= np.sqrt(usual / np.maximum(swings, usual))
        blend: Floats = weights @ profiles / weights.sum()
        return blend


def forecasts_before(series: Series, history: Floats, days: int) -> Floats:
    """The forecast that each of the `days` of `history` before the series had. The first day's is its own mean."""
    earlier = EarlierDays(LocalDays(series), history)
    lengths = np.diff(series.first_intervals(range(-days, 1))).tolist()
    dates = days_from(series.start - timedelta(days), days)
    parts = [earlier.forecast(day, length, np.empty(0)) for day, length in zip(dates, lengths, strict=True)]
    parts[0][:] = history[: lengths[0]].mean()
    return np.concatenate(parts).round(4)
