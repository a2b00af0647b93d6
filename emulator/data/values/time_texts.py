"""Joins each row's time into one text, however many columns hold it."""

import re
from datetime import date

from emulator.calendar import HOUR
from emulator.data.clocks.stamps import serial_stamp, split_range, split_stamp
from emulator.data.tables.header import cell_kind
from emulator.data.tables.rows import GatheredRows
from emulator.errors import InputError


class TimeTexts:
    """Each row's date and time, in `texts`.

    If the table numbers its intervals, `period` is their length in seconds, and otherwise it is zero. `stamps` is
    "start" or "end" if the header or the numbering shows which the times are.
    """

    def __init__(self, data: GatheredRows, fallback_date: date | None) -> None:
        self._data, self._time = data, data.columns.time
        self.period = 0
        self.stamps = self._time.stamps
        self.texts = self._texts(fallback_date)

    def _texts(self, fallback_date: date | None) -> list[str]:
        time, cells = self._time, self._data.cells
        if not time.day:
            days = []
            for name, first, end in self._data.spans():
                days += [self._day_of(name, fallback_date)] * (end - first)
        elif len(time.day) == 3:
            days = ["-".join(parts) for parts in zip(*(cells[index] for index in time.day), strict=True)]
        else:
            days = cells[time.day[0]]
            if time.clock is not None or time.hour is not None:
                above = ""
                days = [above := day or above for day in days]  # merged cells
            if serial_stamp(days[0]):
                days = [serial_stamp(text) or text for text in days]
        if time.clock is None and time.hour is None:
            return days
        dates = {text: (split_stamp(text) or (text,))[0] for text in set(days)}
        if time.hour is None:
            clocks = cells[time.clock or 0]
        else:  # A row of totals has no date, and its sum of the hours must not be taken for a period's number.
            rows = zip(days, cells[time.hour], strict=True)
            clocks = self._hour_clocks(["" if day.isalpha() else hour for day, hour in rows])
        clocks = [" - ".join(filter(None, split_range(text))) or "?" for text in clocks]
        return [f"{dates[day]} {clock}" for day, clock in zip(days, clocks, strict=True)]

    def _day_of(self, name: str, fallback_date: date | None) -> str:
        """Find the date of a file that has only times of day: from a key, its name, a title or the run's start.

        The title of an unknown publisher's file may have the date of its download, so there the run's start goes first.
        """
        named = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)", re.split(r"[\\/]", name)[-1])
        titled = next((word for word in self._data.titles.split() if cell_kind(word) == "date"), None)
        unnamed = (titled or fallback_date) if self._data.publisher.holds == "price" else (fallback_date or titled)
        day = self._data.keys.date or ("-".join(named[0]) if named else unnamed)
        if not day:
            raise InputError(
                f"{name}: has times of day but no date. Give it with --start or {self._data.context.key}.date"
            )
        return str(day)

    def _hour_clocks(self, hours: list[str]) -> list[str]:
        """Convert numbered hours or periods to times of day. An hour 25 straight after hour 2 or 3 repeats it."""
        found = [re.fullmatch(r"(?:h[eb]? ?)?(\d{1,4})(?:[.,]0+| ?- ?\d+)? ?[*xab]?", text, re.I) for text in hours]
        numbers = [int(match[1]) if match else None for match in found]
        known = [number for number in numbers if number is not None] or [0]
        most = max(known)
        if 2300 <= most <= 2500 and all(number % 100 < 60 for number in known):
            return [text if n is None else f"{n // 100}:{n % 100:02}" for n, text in zip(numbers, hours, strict=True)]
        if (
            not self._time.day and not self._data.publisher.stamps
        ):  # hours that count on from the start, whether from 0 or from 1
            self.stamps = "start"
            first = min(*known, 1)
            return [text if n is None else f"{(n - first) % 24}:00" for n, text in zip(numbers, hours, strict=True)]
        if self._time.part is not None:
            return self._part_clocks(numbers, self._data.cells[self._time.part], first_hour=min(*known, 1))
        self.period = next((HOUR // parts for parts in (1, 2, 4, 12) if most <= 25 * parts), 0)
        for row in range(1, len(numbers)):
            if numbers[row] == 25 and self.period == HOUR and numbers[row - 1] in (2, 3):
                numbers[row] = numbers[row - 1]
        minutes = ["0"] * len(hours) if self._time.minute is None else self._data.cells[self._time.minute]
        return [
            f"{number * self.period // HOUR}:{number * self.period % HOUR // 60 + int(minute):02}"
            if number is not None and minute.isdecimal() and self.period
            else text
            for number, minute, text in zip(numbers, minutes, hours, strict=True)
        ]

    def _part_clocks(self, hours: list[int | None], parts: list[str], first_hour: int) -> list[str]:
        """Return the end times of intervals that are numbered from 1 within each hour."""
        most = max((int(part) for part in parts if part.isdecimal()), default=1)
        count = next((count for count in (1, 2, 4, 6, 12) if most <= count), 60)
        self.period, self.stamps = HOUR // count, "end"
        minutes = [
            60 * (hour - first_hour) + 60 // count * int(part) if hour is not None and part.isdecimal() else None
            for hour, part in zip(hours, parts, strict=True)
        ]
        return ["?" if minute is None else f"{minute // 60}:{minute % 60:02}" for minute in minutes]
