"""Made-up demand, shaped like an August in NYISO's Millwood zone."""

from datetime import date, timedelta

import numpy as np

from emulator.calendar import HOUR, find_zone, instant, local
from emulator.data.noise import correlated_error, random_stream
from emulator.data.series import Issue, Series, Wanted, described

NOTE = "synthetic: made up from the seed, not measured"


def synthetic_demand(wanted: Wanted) -> Series:
    """Load runs from about 260 MW at 04:00 to 450 MW at 17:00. The forecast's error has an hour-to-hour
    correlation of 0.95, and with a hot afternoon that it misses on day 2, a standard deviation near 22 MW.
    """
    timezone = wanted.timezone or "America/New_York"
    start = wanted.start or date(2019, 8, 1)
    days = wanted.days or 4
    zone = find_zone(timezone)
    per_hour = 60 // wanted.interval_minutes
    moments = range(instant(start, zone), instant(start + timedelta(days + 2), zone), HOUR)
    clock = np.array([local(moment, zone).hour for moment in moments])
    hours = np.arange(len(clock))

    phase = np.interp(clock, [-7, 4, 17, 28], [-np.pi, 0, np.pi, 2 * np.pi])
    warmth = 1 + 0.04 * correlated_error(random_stream(wanted.seed, "weather"), len(hours), 1, 0.99)
    forecast = (355 - 95 * np.cos(phase)) * warmth
    error = 20 * correlated_error(random_stream(wanted.seed, "demand"), len(hours), 1, 0.95)
    actual = forecast + error + 65 * np.exp(-(((hours - 41) / 3.5) ** 2))

    middles = (np.arange(len(hours) * per_hour) + 0.5) / per_hour - 0.5
    issue = Issue(None, 0, np.round(np.repeat(forecast, per_hour), 1))
    actual_mw = np.round(np.interp(middles, hours, actual), 1)
    facts: dict[str, str | list[str]] = {"forecast": NOTE, "actual": NOTE}
    return described(Series(timezone, start, days, wanted.interval_minutes, actual_mw, (issue,), facts))
