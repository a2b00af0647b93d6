"""Joins each row's time into one text, however many columns hold it."""

import re
from datetime import date, timedelta
from functools import cache

from emulator.calendar import HOUR
from emulator.data.clocks.stamps import serial_stamp, split_range, split_stamp
from emulator.data.files.table import spaced
from emulator.data.tables.header import cell_kind
from emulator.data.tables.rows import GatheredRows
from emulator.errors import InputError

_LEAP_YEAR = "2000"
"""The year that a date without one has until it is given the run's."""
_SHEETS_24 = re.compile(r"(1900-01-01|0?1[./]0?1[./]1900)( 0?0:00(:00)?| 12:00(:00)? AM)?")
"""How a spreadsheet writes a time cell of 24:00 to a text file."""
_NUMBERED = re.compile(r"(?:h[eb]? ?)?(\d{1,4})(?:[.,]0+| ?- ?\d+)? ?[*xab]?", re.I)
_EFA_HOURS = 4


class TimeTexts:
    """Each row's date and time, in `texts`.

    If the table numbers its intervals, `period` is their length in seconds, and otherwise it is zero. `stamps` is
    "start" or "end" if the header or the numbering shows which the times are. Every time is `early` seconds before
    its text, as EFA blocks count from 23:00 on the day before.

    If the rows have no dates, `has_own_date` says that the file's name or title gave one, and `counts_on` that the
    hours are numbered on past the first day. `lacks_year` says that the rows have only a month and a day.
    """

    def __init__(self, data: GatheredRows, fallback_date: date | None) -> None:
        self._data = data
        self._time = data.columns.time
        self.period = 0
        self.stamps = self._time.stamps
        self.early = HOUR if self._time.is_efa else 0
        self.has_own_date = False
        self.counts_on = False
        self.lacks_year = False
        self.texts = self._texts(fallback_date)

    def _texts(self, fallback_date: date | None) -> list[str]:
        time = self._time
        cells = self._data.cells
        has_clock = time.clock is not None or time.hour is not None
        if not time.day:
            days = []
            for name, first, end in self._data.spans():
                days += [self._day_of(name, fallback_date)] * (end - first)
        elif time.date_parts:
            days = self._joined_dates()
        else:
            days = cells[time.day[0]]
            if has_clock:
                days = _filled_down(days)
            if serial_stamp(days[0]):
                days = [serial_stamp(text) or text for text in days]
        if not has_clock:
            return days
        dates = {text: (split_stamp(text) or (text,))[0] for text in set(days)}
        if time.hour is None:
            clocks = cells[time.clock or 0]
        elif time.is_efa:
            clocks = list(map(_efa_range, cells[time.hour]))
        else:  # A note under the table has no date, and its numbers must not be taken for periods.
            notes = {day for day in dates if not re.search(r"\d", day)}
            rows = zip(days, cells[time.hour], strict=True)
            clocks = self._hour_clocks(["" if day in notes else hour for day, hour in rows])
            self._check_whole_days(days, time.hour)
        written = {text: "24:00" if _SHEETS_24.fullmatch(text) else text for text in set(clocks)}
        tidy = {text: " - ".join(filter(None, split_range(clock))) or "?" for text, clock in written.items()}
        return [f"{dates[day]} {tidy[clock]}" for day, clock in zip(days, clocks, strict=True)]

    def _joined_dates(self) -> list[str]:
        """Write the dates that are spread over several columns, year first."""
        letters = self._time.date_parts
        rows = list(zip(*(_filled_down(self._data.cells[at]) for at in self._time.day), strict=True))
        self.lacks_year = "y" not in letters and not re.search(r"\d{4}", rows[0][0])
        year = "2001" if letters == "j" and ("366",) not in rows else _LEAP_YEAR
        dates = {row: _joined_date({"y": year} | dict(zip(letters, row, strict=True))) for row in set(rows)}
        return [dates[row] for row in rows]

    def _check_whole_days(self, days: list[str], column: int) -> None:
        """Refuse numbered periods that cannot be placed: blocks of unknown hours, or a year that has no first day."""
        data = self._data
        title = data.header[column]
        count = data.variety(column)
        if 1 < count <= 12 and len(set(days)) > 1 and re.search("block|period|slot", spaced(title)):
            raise InputError(
                f"{data.names[0]}: column {title!r} numbers only {count} parts of each day, and does not say which "
                "hours they are. Give each row a start and an end or, for Britain's blocks, head the column 'EFA'."
            )
        is_placed = self.has_own_date or data.keys.date or days[0].endswith("-01-01")
        if self.counts_on and count in (8760, 8784) and not is_placed:
            raise InputError(
                f"{data.names[0]}: counts the hours of a whole year, and does not say on which day it begins. Set "
                f"{data.context.key}.date to the day of its first row, such as {days[0][:4]}-01-01."
            )

    def _day_of(self, name: str, fallback_date: date | None) -> str:
        """Find the date of a file that has only times of day: from a key, its name, a title or the run's start.

        The title of an unknown publisher's file may have the date of its download, so there the run's start goes first.
        """
        named = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)", re.split(r"[\\/]", name)[-1])
        titled = next((word for word in self._data.titles.split() if cell_kind(word) == "date"), None)
        unnamed = (titled or fallback_date) if self._data.publisher.holds == "price" else (fallback_date or titled)
        day = self._data.keys.date or ("-".join(named[0]) if named else unnamed)
        self.has_own_date = not self._data.keys.date and (bool(named) or (day is not None and day == titled))
        if not day:
            raise InputError(
                f"{name}: has times of day but no date. Give it with --start or {self._data.context.key}.date"
            )
        return str(day)

    def _hour_clocks(self, hours: list[str]) -> list[str]:
        """Convert numbered hours or periods to times of day. An hour 25 straight after hour 2 or 3 repeats it."""
        found = {text: int(match[1]) for text in set(hours) if (match := _NUMBERED.fullmatch(text))}
        numbers = list(map(found.get, hours))
        known = [number for number in numbers if number is not None] or [0]
        most = max(known)
        first = min(*known, 1)
        if 2300 <= most <= 2500 and all(number % 100 < 60 for number in known):
            return [text if n is None else f"{n // 100}:{n % 100:02}" for n, text in zip(numbers, hours, strict=True)]
        names_hours = re.search(r"\b(hours?|hr|he)\b", spaced(self._data.header[self._time.hour or 0]))
        are_periods = most > 25 and not names_hours and (self.has_own_date or len(set(known)) < len(known))
        if not self._time.day and not self._data.publisher.stamps and not are_periods:
            # These are hours that count on from the start, whether from 0 or from 1.
            self.stamps = "start"
            self.counts_on = most > 25 and known in (sorted(known), sorted(known, reverse=True))
            return [text if n is None else f"{(n - first) % 24}:00" for n, text in zip(numbers, hours, strict=True)]
        if self._time.part is not None:
            return self._part_clocks(numbers, self._whole(self._time.part), first_hour=first)
        self.period = next((HOUR // parts for parts in (1, 2, 4, 12) if most <= 25 * parts), 0)
        for row in range(1, len(numbers)):
            if numbers[row] == 25 and self.period == HOUR and numbers[row - 1] in (2, 3):
                numbers[row] = numbers[row - 1]
        minutes = ["0"] * len(hours) if self._time.minute is None else self._whole(self._time.minute)
        return list(map(cache(self._period_clock), numbers, minutes, hours))

    def _period_clock(self, number: int | None, minute: str, text: str) -> str:
        if number is None or not minute.isdecimal() or not self.period:
            return text
        return f"{number * self.period // HOUR}:{number * self.period % HOUR // 60 + int(minute):02}"

    def _whole(self, index: int) -> list[str]:
        """A column of whole numbers, without the ".0" that some programs add."""
        return [cell.removesuffix(".0") for cell in self._data.cells[index]]

    def _part_clocks(self, hours: list[int | None], parts: list[str], first_hour: int) -> list[str]:
        """Return the end times of intervals that are numbered from 1 within each hour."""
        most = max((int(part) for part in parts if part.isdecimal()), default=1)
        count = next((count for count in (1, 2, 4, 6, 12) if most <= count), 60)
        self.period = HOUR // count
        self.stamps = "end"
        minutes = [
            60 * (hour - first_hour) + 60 // count * int(part) if hour is not None and part.isdecimal() else None
            for hour, part in zip(hours, parts, strict=True)
        ]
        return ["?" if minute is None else f"{minute // 60}:{minute % 60:02}" for minute in minutes]


def _filled_down(cells: list[str]) -> list[str]:
    """Give each blank cell the text above it, as a merged cell shows."""
    above = ""
    return [above := cell or above for cell in cells]


def _joined_date(parts: dict[str, str]) -> str:
    """Join a date's parts, which are keyed as in `TimeColumns.date_parts`. The month's cell may have the year too."""
    parts = {letter: re.sub(r"(?<=\d)[.,]0?$", "", text) for letter, text in parts.items()}
    year = f"20{parts['y']}" if len(parts["y"]) == 2 else parts["y"]
    if "j" in parts:
        if not (re.fullmatch(r"(19|20)\d\d", year) and re.fullmatch(r"\d{1,3}", parts["j"])):
            return f"{year} day {parts['j']}"
        return str(date(int(year), 1, 1) + timedelta(int(parts["j"]) - 1))
    month = parts["m"]
    if both := re.fullmatch(r"(\d{4})\W*(\w+)", month):
        year, month = both.groups()
    elif both := re.fullmatch(r"(\w+)\W+(\d{4})", month):
        month, year = both.groups()
    return f"{year}-{month}-{parts['d']}"


def _efa_range(text: str) -> str:
    if not (found := re.fullmatch(r"(?i)(?:efa)? ?([1-6])(?:\.0)?", text)):
        return f"EFA {text}"
    end = _EFA_HOURS * int(found[1])
    return f"{end - _EFA_HOURS}:00 - {end}:00"
