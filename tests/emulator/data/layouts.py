"""Made-up values in each publisher's layout, across a clock change wherever the layout has one."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import xlsxwriter

HOUR = timedelta(hours=1)
NEW_YORK, CHICAGO, PACIFIC = "America/New_York", "America/Chicago", "America/Los_Angeles"


@dataclass
class Interval:
    """`start` and `end` are local. `a` is the actual or real-time value, and `f` the forecast or day-ahead one."""

    start: datetime
    end: datetime
    a: int
    f: int

    @property
    def utc(self):
        return self.start.astimezone(UTC)

    @property
    def utc_end(self):
        return self.end.astimezone(UTC)

    @property
    def he(self):
        return self.start.hour + 1

    @property
    def count(self):
        """Its number in the day, from 1."""
        return (self.utc - self.start.replace(hour=0, minute=0, fold=0).astimezone(UTC)) // (
            self.utc_end - self.utc
        ) + 1

    @property
    def again(self):
        return "NY"[self.start.fold]


@dataclass
class Days:
    """Whole local days of intervals. Values are different in each hour, and in each interval within it."""

    first: str
    zone: str
    minutes: int = 60
    days: int = 3
    base: int = 3000
    intervals: list = field(init=False)

    def __post_init__(self):
        zone, step = ZoneInfo(self.zone), timedelta(minutes=self.minutes)
        opens = datetime.fromisoformat(self.first).replace(tzinfo=zone)
        first, last = opens.astimezone(UTC), (opens + timedelta(self.days)).astimezone(UTC)
        self.intervals = []
        for at in range((last - first) // step):
            start, end = ((first + n * step).astimezone(zone) for n in (at, at + 1))
            value = self.base + 37 * (at * self.minutes // 60 % 19) + at % (60 // self.minutes)
            self.intervals.append(Interval(start, end, value, value + 11))

    def hourly(self, role):
        return np.reshape([getattr(each, role) for each in self.intervals], (-1, 60 // self.minutes)).mean(axis=1)

    def table(self, header, *rows):
        """A header, and for each interval a line from each of `rows`."""
        return "\n".join([header, *(row(each) for each in self.intervals for row in rows)]) + "\n"


def saved(content, name="data.csv", encoding="utf-8"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(content, encoding=encoding)
    return name


def workbook(sheets, name="data.xlsx"):
    with xlsxwriter.Workbook(name, {"strings_to_numbers": True}) as book:
        for title, content in sheets.items():
            sheet = book.add_worksheet(title)
            for number, line in enumerate(content.splitlines()):
                sheet.write_row(number, 0, line.split(","))
    return name


def us(moment):
    return f"{moment.month}/{moment.day}/{moment.year} {moment.hour % 12 or 12}:{moment:%M:%S %p}"


def gmt(each):
    return f"{each.utc:%Y-%m-%dT%H:%M:%S}-00:00,{each.utc_end:%Y-%m-%dT%H:%M:%S}-00:00"


def assert_holds(series, days, publisher, forecast=True):
    """The series has these days' values at the right instants, and was read without a doubt."""
    opens = datetime.combine(series.start, datetime.min.time(), ZoneInfo(series.timezone.replace("UTC-05:00", "EST")))
    skip, count = (opens.astimezone(UTC) - days.intervals[0].utc) // HOUR, series.midnights[-1]
    assert 0 <= skip <= 24
    assert count > len(days.hourly("a")) - 48
    np.testing.assert_allclose(series.actual_mw[:count], days.hourly("a")[skip : skip + count])
    if forecast:
        np.testing.assert_allclose(series.day_ahead_mw(), days.hourly("f")[skip : skip + count])
    assert f": {publisher};" in series.facts["read"][-1]
    assert series.facts["notes"] == []
