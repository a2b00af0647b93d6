"""Lays a typical year, whose days belong to no one year, over the years of a run."""

from datetime import date, datetime, timedelta, timezone, tzinfo

import numpy as np

from emulator.calendar import DAY, EPOCH, HOUR, days_from
from emulator.data.clocks.wall_clock import Seconds, groups, to_instants, usual_step
from emulator.data.series import LOOK_AHEAD_DAYS, Wanted
from emulator.data.tables.rows import GatheredRows
from emulator.errors import InputError


def is_patchwork(midnight: Seconds) -> bool:
    """Whether these days make up one calendar year from months of different years, as a weather file's do."""
    days = np.unique(midnight // DAY).tolist()
    is_one_year = 365 <= len(days) <= 366 + 12  # a month's closing 00:00 may bear the next date
    return is_one_year and days[-1] - days[0] > 400 and len(set(map(_month_and_day, days))) >= 365


def laid_over_run(data: GatheredRows, midnight: Seconds, wanted: Wanted) -> tuple[Seconds, Seconds]:
    """Return the position of the row for each time in the run's years, and the midnight of the day that it then has.

    If the file has no 29 February, the 28th serves. Prices get no earlier year, as its history would show the run's.
    """
    if wanted.start is None:
        raise InputError(f"{data.names[0]}: has the days of a typical year, and no year of its own. Give --start.")
    rows: dict[tuple[int, int], list[int]] = {}
    for positions in groups(midnight):
        rows.setdefault(_month_and_day(int(midnight[positions[0]]) // DAY), []).extend(positions.tolist())
    rows.setdefault((2, 29), rows.get((2, 28), []))
    end = wanted.start + timedelta(wanted.days + LOOK_AHEAD_DAYS) if wanted.days else wanted.start
    first = date(wanted.start.year - (not data.context.subject.is_price), 1, 1)
    days = days_from(first, (date(end.year + 1, 1, 1) - first).days)
    by_day = [rows.get((day.month, day.day), []) for day in days]
    midnights = np.repeat([(day - EPOCH).days * DAY for day in days], list(map(len, by_day)))
    return np.array([position for positions in by_day for position in positions], dtype=np.int64), midnights


def ignores_clock_changes(wall: Seconds, zone: tzinfo) -> bool:
    """Whether these times span a clock change in `zone`, and yet skip no hour and repeat none."""
    offsets = wall - to_instants(wall, zone)[0]
    return bool(np.ptp(offsets)) and not np.isin(np.diff(np.sort(wall)), (0, HOUR + usual_step(wall))).any()


def standard_time(zone: tzinfo, year: int) -> str:
    """The name of a zone's offset from UTC in winter, such as UTC+01:00."""
    offsets = (zone.utcoffset(datetime(year, month, 1)) or timedelta() for month in (1, 7))
    return timezone(min(offsets)).tzname(None)


def _month_and_day(number: int) -> tuple[int, int]:
    day = EPOCH + timedelta(number)
    return day.month, day.day
