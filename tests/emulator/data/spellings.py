"""One week of demand around an autumn clock change, and the ways in which people write it down."""

import csv
import io
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

import emulator

ZONE = "America/New_York"
HOUR = timedelta(hours=1)


@dataclass
class Week:
    first: datetime
    hours: int
    zone: str = ZONE

    def __post_init__(self):
        random = np.random.default_rng(self.hours)
        self.forecast = (1200 + 400 * np.sin(np.arange(self.hours) / 4)).round(1)
        self.actual = (self.forecast + random.normal(0, 40, self.hours)).round(2)
        start = self.first.replace(tzinfo=ZoneInfo(self.zone)).astimezone(UTC)
        self.edges = [(start + hour * HOUR).astimezone(ZoneInfo(self.zone)) for hour in range(self.hours + 1)]

    def rows(
        self, time=lambda start, end: f"{start:%Y-%m-%d %H:%M}", number=str, header=("time", "forecast", "actual")
    ):
        rows = [list(header)]
        for start, end, *values in zip(
            self.edges, self.edges[1:], self.forecast.tolist(), self.actual.tolist(), strict=False
        ):
            stamp = time(start, end)
            rows.append([*([stamp] if isinstance(stamp, str) else stamp), *map(number, values)])
        return rows


AUTUMN, SPRING = Week(datetime(2019, 11, 1), 24 * 4 + 1), Week(datetime(2019, 3, 8), 24 * 4 - 1)


def text(rows, delimiter=",", newline="\n", **keys):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=newline, **keys).writerows(rows)
    return out.getvalue()


def read(content, name="load.csv", timezone=ZONE, changes=None, **keys):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return emulator.load_scenario({"demand": {"file": name, "timezone": timezone} | keys}, changes).inputs.demand


def assert_same(series, week):
    assert (series.start, series.days) == (week.first.date(), round(week.hours / 24))
    np.testing.assert_allclose(series.actual_mw, week.actual, rtol=0, atol=1e-6)
    np.testing.assert_allclose(series.day_ahead_mw(), week.forecast, rtol=0, atol=1e-6)


def _elapsed(start):
    return round((start.astimezone(UTC) - start.replace(hour=0, fold=0).astimezone(UTC)) / HOUR)


def _twelve(moment):
    return f"{moment.hour % 12 or 12} {'a' if moment.hour < 12 else 'p'}.m."


TIMES = {
    "iso": (["time"], lambda s, e: f"{s:%Y-%m-%dT%H:%M:%S}"),
    "offset": (["Timestamp"], lambda s, e: s.isoformat()),
    "short offset": (["time"], lambda s, e: f"{s:%Y-%m-%d %H:%M:%S.000%z}"),
    "utc": (["time"], lambda s, e: f"{s.astimezone(UTC):%Y-%m-%dT%H:%MZ}"),
    "utc in the header": (["Time (UTC)"], lambda s, e: f"{s.astimezone(UTC):%Y-%m-%d %H:%M}"),
    "unix": (["timestamp"], lambda s, e: str(int(s.timestamp()))),
    "compact": (["time"], lambda s, e: f"{s:%Y%m%d%H%M}"),
    "us": (["time"], lambda s, e: f"{s:%m/%d/%Y %H:%M}"),
    "us, short": (["time"], lambda s, e: f"{s.month}/{s.day}/{s:%y} {s.hour}:00"),
    "us, a.m.": (["time"], lambda s, e: f"{s:%m/%d/%Y %I:%M:%S %p}"),
    "european": (["time"], lambda s, e: f"{s:%d/%m/%Y %H:%M}"),
    "dotted": (["Zeit"], lambda s, e: f"{s:%d.%m.%Y %H:%M}"),
    "month names": (["time"], lambda s, e: f"{s:%b} {s.day}, {s:%Y %I:%M %p}"),
    "day and month name": (["time"], lambda s, e: f"{s:%a, %d-%b-%Y %H:%M}"),
    "midnight without a time": (["time"], lambda s, e: f"{s:%Y-%m-%d %H:%M}".removesuffix(" 00:00")),
    "zone flag": (["time"], lambda s, e: f"{s:%Y-%m-%d %H:%M %Z}"),
    "zone column": (["time", "Time Zone"], lambda s, e: [f"{s:%Y-%m-%d %H:%M}", f"{s:%Z}"]),
    "date and time": (["Date", "Time"], lambda s, e: [f"{s:%m/%d/%Y}", f"{s:%H:%M}"]),
    "date and hour": (["date", "hour"], lambda s, e: [f"{s:%Y-%m-%d}", str(s.hour)]),
    "hour ending 1-24": (["date", "hour"], lambda s, e: [f"{s:%Y-%m-%d}", str(s.hour + 1)]),
    "hour ending 1-25": (["date", "HE"], lambda s, e: [f"{s:%Y-%m-%d}", str(_elapsed(s) + 1)]),
    "the extra hour as 25": (["date", "HourEnding"], lambda s, e: [f"{s:%Y-%m-%d}", str(25 if s.fold else s.hour + 1)]),
    "01:00 to 24:00": (["time"], lambda s, e: f"{s:%Y-%m-%d} {s.hour + 1:02}:00"),
    "true ends": (["Interval End"], lambda s, e: f"{e:%Y-%m-%d %H:%M}"),
    "ends with flags": (["Timestamp (Hour Ending)"], lambda s, e: f"{e:%m/%d/%Y} {_twelve(e)} {e:%Z}"),
    "interval text": (["MTU"], lambda s, e: f"{s:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M}"),
    "interval of clocks": (["date", "time"], lambda s, e: [f"{s:%Y-%m-%d}", f"{s:%H:%M}-{e:%H:%M}"]),
    "end before start": (["End", "Start"], lambda s, e: [e.isoformat(), s.isoformat()]),
    "offset in the header": (["Time (UTC-05:00)"], lambda s, e: f"{s.astimezone(UTC) - 5 * HOUR:%Y-%m-%d %H:%M}"),
    "zone in the header": (["Time (Pacific)"], lambda s, e: f"{s.astimezone(ZoneInfo('US/Pacific')):%Y-%m-%d %H:%M}"),
    "hhmm": (["Date", "Time"], lambda s, e: [f"{s:%Y-%m-%d}", f"{s:%H%M}"]),
    "100 to 2400": (["Date", "Time"], lambda s, e: [f"{s:%Y-%m-%d}", f"{s.hour + 1}00"]),
    "a range of hours": (["Date", "Hours"], lambda s, e: [f"{s:%Y-%m-%d}", f"{s.hour:02} - {s.hour + 1:02}"]),
    "a.m. apart": (["Date", "Time", "AM/PM"], lambda s, e: [f"{s:%Y-%m-%d}", f"{s:%I:%M}", f"{s:%p}"]),
    "parts": (["Year", "Month", "Day", "Hour"], lambda s, e: [str(n) for n in (s.year, s.month, s.day, s.hour)]),
}
NUMBERS = {
    "plain": ("", str),
    "decimal comma": ("", lambda mw: str(mw).replace(".", ",")),
    "thousands": ("", lambda mw: f"{mw:,}"),
    "european thousands": ("", lambda mw: f"{mw:,}".translate(str.maketrans(",.", ".,"))),
    "spaces": ("", lambda mw: f" {mw:,} ".replace(",", "\xa0")),
    "apostrophes": ("", lambda mw: f"{mw:,}".replace(",", "'")),
    "exponent": ("", lambda mw: f"{mw:.8E}"),
    "kW": (" [kW]", lambda mw: f"{mw * 1000:.0f}"),
    "GW": ("_gw", lambda mw: f"{mw / 1000:.5f}"),
    "MWh": (" (MWh)", str),
    "joined unit": ("KW", lambda mw: f"{mw * 1000:.0f}"),
    "unit in words": (" in kilowatts", lambda mw: f"{mw * 1000:.0f}"),
    "unit in the cell": ("", lambda mw: f"{mw} MW"),
}
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
LAYOUTS = {
    "as it is": lambda rows: rows,
    "upper case": lambda rows: [[cell.upper() for cell in row] for row in rows],
    "stray spaces": lambda rows: [[f" {cell} " for cell in row] for row in rows],
    "title rows": lambda rows: [["Lastgang für Müller, 2019"], ["Exported", "2020-01-05 10:00"], [], *rows],
    "empty rows": lambda rows: [*rows[:9], [], [""] * len(rows[0]), *rows[9:], [], []],
    "footer": lambda rows: [*rows, ["Total", *["1"] * (len(rows[0]) - 1)], ["Source: a meter, 2019"]],
    "extra columns": lambda rows: (
        [["", *rows[0], "temperature", "day name"]]
        + [[str(n), *row, "21", ["Fri", "Sat"][n % 2]] for n, row in enumerate(rows[1:])]
    ),
    "newest first": lambda rows: [rows[0], *rows[:0:-1]],
    "header again": lambda rows: [*rows[:30], rows[0], *rows[30:]],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
}


def spelled(week, time="iso", number="plain", layout="as it is"):
    (titles, stamp), (unit, spell) = TIMES[time], NUMBERS[number]
    return LAYOUTS[layout](week.rows(stamp, spell, [*titles, f"Load Forecast{unit}", f"Actual Load{unit}"]))
