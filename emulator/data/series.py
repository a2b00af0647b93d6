"""A forecast and its actuals for each interval of a run, which is what the data reader hands to the market."""

import math
from dataclasses import dataclass, replace
from datetime import date, time, timedelta

import numpy as np

from clearing.arrays import Floats
from emulator.calendar import days_from, find_zone, instant
from traces.text import counted

LOOK_AHEAD_DAYS = 7
"""How far past the run's last day a series is kept. No window reaches further."""
HISTORY_DAYS = 365
"""How many days of prices from before the run are kept, for forecasts and strategies to learn from."""


@dataclass(frozen=True)
class Wanted:
    """The settings of the run that a series is read for. Those that are None are taken from the data.

    If `follows_prices`, the intervals are shortened to fit day-ahead prices that change every 30 or 15 minutes. With
    `follows_real_time` as well, they fit the real-time prices too.
    """

    timezone: str | None
    start: date | None
    days: int | None
    interval_minutes: int
    seed: int
    gate_closure: time = time(5)
    follows_prices: bool = False
    follows_real_time: bool = False


@dataclass(frozen=True)
class Issue:
    """One publication of a forecast, covering an unbroken stretch of intervals.

    `mw[0]` belongs to interval `first`, counted from the run's first local midnight; `first` is never negative. The
    market knows the issue from the gate closure for `day`, or from the start if `day` is None. If the file gives the
    instant at which it was `published`, it is known from then, and `day` is the day whose gate closes next.
    """

    day: date | None
    first: int
    mw: Floats
    published: int | None = None


@dataclass(frozen=True)
class PriceHistory:
    """The prices of the whole local `days` just before a run, in read-only arrays that end where the run begins.

    Each array has a value for every real-time interval of those days, in elapsed time, so a day with a clock change has
    an hour more or less. Injections never touch them. Where there is no day-ahead market, `day_ahead` has the forecast
    that each day had from the days before it.

    The first gate closes on the last of these days. All of `day_ahead` is public by then, but the rest of that day's
    `real_time` is not, so a day-ahead bid must not be made from it.
    """

    days: int
    day_ahead: Floats
    real_time: Floats

    def __post_init__(self) -> None:
        self.day_ahead.flags.writeable = self.real_time.flags.writeable = False


@dataclass(frozen=True)
class Series:
    """Demand, renewable output or a reserve requirement in MW, or a price per MWh, for each real-time interval.

    Interval 0 starts at local midnight on `start`, and the intervals follow in elapsed time. `actual_mw` covers the
    run and any unbroken data after it. `issues` are the forecasts in the order that they become known, and those known
    at a day's gate closure cover that whole day. `facts` tells the user how the files were read. Prices have
    a `history` if their files go back before `start`. Real-time prices alone have no issues, and day-ahead prices that
    stand in for real-time ones too are marked `is_day_ahead_only`. Prices name their files' `publishers`, and a
    reserve's may come with the `volume_mw` that the market bought in each interval.
    """

    timezone: str
    start: date
    days: int
    interval_minutes: int
    actual_mw: Floats
    issues: tuple[Issue, ...]
    facts: dict[str, str | list[str]]
    history: PriceHistory | None = None
    is_day_ahead_only: bool = False
    publishers: tuple[str, ...] = ()
    volume_mw: Floats | None = None

    @property
    def midnights(self) -> list[int]:
        """The index of the first interval of each day of the run, followed by the number of intervals in the run."""
        zone = find_zone(self.timezone)
        instants = [instant(day, zone) for day in days_from(self.start, self.days + 1)]
        return [(moment - instants[0]) // (60 * self.interval_minutes) for moment in instants]

    @property
    def dates(self) -> str:
        return f"{self.start} to {self.start + timedelta(self.days - 1)}, {counted(self.days, 'day')}"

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


def longest_step(values: Floats, minutes: int) -> int:
    """The longest of 60, 30 and 15 minutes within which values never change, or else the `minutes` that each lasts."""
    for step in (60, 30, 15):
        if step > minutes and len(values) % (step // minutes) == 0:
            by_step = values.reshape(-1, step // minutes)
            if (by_step == by_step[:, :1]).all():
                return step
    return minutes


def described(series: Series) -> Series:
    """Return the series with its time zone, range and forecast error added to its facts."""
    forecast = series.day_ahead_mw()
    actual = series.actual_mw[: len(forecast)]
    error = actual - forecast
    size = float(np.abs(actual).max())
    low, high, spread = (format_to_scale(value, size) for value in (actual.min(), actual.max(), error.std()))
    mean, largest = (format_to_scale(value, size, "+") for value in (error.mean(), error[np.abs(error).argmax()]))
    facts = {
        "time zone": series.timezone,
        "range": f"{series.dates}; actuals from {low} to {high} MW",
        "forecast error": f"actual less day-ahead forecast: mean {mean} MW, standard deviation "
        f"{spread} MW, largest {largest} MW",
    }
    return replace(series, facts=series.facts | facts)


def format_to_scale(value: float, size: float, sign: str = "") -> str:
    """Format a value with one decimal, or with as many as show three significant figures of a number of this `size`."""
    decimals = min(max(2 - math.floor(math.log10(size)), 1), 9) if size else 1
    return f"{value:{sign},.{decimals}f}"
