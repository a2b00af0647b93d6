"""A forecast and its actuals on the run's grid: what a reader hands to the market."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from clearing.arrays import Floats
from emulator.calendar import days_from, find_zone, instant

LOOK_AHEAD_DAYS = 7
"""How far past the run's last day a series is kept. No window reaches further."""


@dataclass(frozen=True)
class Wanted:
    """The run that a series is for. What is None is taken from the data."""

    timezone: str | None
    start: date | None
    days: int | None
    interval_minutes: int
    seed: int


@dataclass(frozen=True)
class Issue:
    """One publication of a forecast, without gaps.

    It is known from the gate closure for `day`, or always if `day` is None. `mw[0]` belongs to
    interval `first`, counted from the run's first local midnight; `first` is never negative.
    """

    day: date | None
    first: int
    mw: Floats


@dataclass(frozen=True)
class Series:
    """Demand, or a wind or solar farm's available output, in MW for each real-time interval.

    Interval 0 starts at local midnight on `start`, and intervals follow in elapsed time. `actual_mw`
    covers the run and whatever unbroken stretch follows it. `issues` go from oldest to newest, and
    those known at each day's gate closure cover that whole day. `facts` says what the reader understood.
    """

    timezone: str
    start: date
    days: int
    interval_minutes: int
    actual_mw: Floats
    issues: tuple[Issue, ...]
    facts: dict[str, str | list[str]]

    @property
    def midnights(self) -> list[int]:
        """The interval with which each day of the run begins, and then the one after its last."""
        zone = find_zone(self.timezone)
        instants = [instant(day, zone) for day in days_from(self.start, self.days + 1)]
        return [(moment - instants[0]) // (60 * self.interval_minutes) for moment in instants]

    def day_ahead_mw(self) -> Floats:
        """The forecast of each interval of the run, as it stood at the gate closure for its day."""
        midnights = self.midnights
        mw = np.full(midnights[-1], np.nan)
        for issue in self.issues:
            day = 0 if issue.day is None else min(max((issue.day - self.start).days, 0), self.days)
            first = max(issue.first, midnights[day])
            part = issue.mw[first - issue.first : max(len(mw) - issue.first, 0)]
            mw[first : first + len(part)] = part
        return mw


def described(series: Series) -> Series:
    """The series with its time zone, range and forecast error among its facts."""
    forecast = series.day_ahead_mw()
    actual = series.actual_mw[: len(forecast)]
    error = actual - forecast
    facts = {
        "time zone": series.timezone,
        "range": f"{series.start} to {series.start + timedelta(series.days - 1)}, {series.days} day(s); "
        f"actuals from {actual.min():,.1f} to {actual.max():,.1f} MW",
        "forecast error": f"actual less day-ahead forecast: mean {error.mean():+,.1f} MW, standard deviation "
        f"{error.std():,.1f} MW, largest {error[np.abs(error).argmax()]:+,.1f} MW",
    }
    return replace(series, facts=series.facts | facts)
