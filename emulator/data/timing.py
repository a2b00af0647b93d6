"""When each row of a table begins and ends."""

import re
from dataclasses import replace
from datetime import date, tzinfo

import numpy as np

from clearing.arrays import Flags
from emulator.calendar import DAY, HOUR, find_zone
from emulator.data.rows import Rows
from emulator.data.stamps import (
    ZONE_FLAGS,
    Clock,
    named_zone,
    parse_clock,
    read_dates,
    serial_stamp,
    split_range,
    split_stamp,
)
from emulator.data.wall_clock import Seconds, to_instants, zone_of_offsets
from emulator.errors import InputError

_NO_OFFSET = 10**6


class Timing:
    """The wall-clock times of the rows that have one.

    `rows` lists those rows, with each table's oldest first, and `tables` says which table each is from.
    `unread` lists rows amid the data whose time cannot be read.
    """

    def __init__(self, data: Rows, fallback_date: date | None) -> None:
        self._data, self._time, self._source = data, data.columns.time, data.reading.source
        self._flag_zone: str | None = None
        self._period = 0
        texts = self._texts(fallback_date)
        wall, offset, length, readable = self._parse(texts)
        order = []
        self.unread: list[int] = []
        for name, first, end in data.spans():
            rows = first + np.flatnonzero(readable[first:end])
            if not rows.size:
                raise InputError(f"{name}: no time can be read, for example {texts[first]!r}")
            amid = rows[0] + np.flatnonzero(~readable[rows[0] : rows[-1]])
            self.unread += [row for row in amid.tolist() if re.search(r"\d", texts[row])]
            for row in [*range(first, rows[0]), *range(rows[-1] + 1, end)][:3]:
                data.reading.notes.append(f"{data.where(row)} was passed over: {texts[row][:40]!r} is not a time")
            order.append(rows[::-1] if np.sign(np.diff(wall[rows])).sum() < 0 else rows)
            if not self._time.day and len(rows) > 2:
                wall[order[-1][1:]] += DAY * np.cumsum(np.diff(wall[order[-1]]) < -DAY // 2)
        self.rows = np.concatenate(order)
        self.tables = np.repeat(np.arange(len(order)), [len(rows) for rows in order])
        self._wall, self._offset, self._length = wall[self.rows], offset[self.rows], length[self.rows]
        self.texts = texts
        self.ending = self._source.stamps == "end" if self._source.stamps else self._ending

    def _texts(self, fallback_date: date | None) -> list[str]:
        """Each row's time as one text, from however many columns hold it."""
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
        clocks = self._hour_clocks(cells[time.hour]) if time.hour is not None else cells[time.clock or 0]
        clocks = [" - ".join(filter(None, split_range(text))) or "?" for text in clocks]
        return [f"{dates[day]} {clock}" for day, clock in zip(days, clocks, strict=True)]

    def _day_of(self, name: str, fallback_date: date | None) -> str:
        named = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)", re.split(r"[\\/]", name)[-1])
        day = self._source.date or ("-".join(named[0]) if named else fallback_date)
        if not day:
            raise InputError(
                f"{name}: has times of day but no date. Give it with --start or {self._data.reading.key}.date"
            )
        return str(day)

    def _hour_clocks(self, hours: list[str]) -> list[str]:
        """Numbered hours or periods as times of day. A 25 straight after an early hour is that hour again."""
        found = [re.fullmatch(r"(?:h[eb]? ?)?(\d{1,4})(?:[.,]0+| ?- ?\d+)? ?[*xab]?", text, re.I) for text in hours]
        numbers = [int(match[1]) if match else None for match in found]
        known = [number for number in numbers if number is not None] or [0]
        most = max(known)
        if 2300 <= most <= 2500 and all(number % 100 < 60 for number in known):
            return [text if n is None else f"{n // 100}:{n % 100:02}" for n, text in zip(numbers, hours, strict=True)]
        if not self._time.day:  # hours that count on from the start, whether from 0 or from 1
            self._time = replace(self._time, ending=False)
            first = min(*known, 1)
            return [text if n is None else f"{(n - first) % 24}:00" for n, text in zip(numbers, hours, strict=True)]
        self._period = next((HOUR // parts for parts in (1, 2, 4, 12) if most <= 25 * parts), 0)
        for row in range(1, len(numbers)):
            if numbers[row] == 25 and self._period == HOUR and numbers[row - 1] in (2, 3):
                numbers[row] = numbers[row - 1]
        minutes = ["0"] * len(hours) if self._time.minute is None else self._data.cells[self._time.minute]
        return [
            f"{number * self._period // HOUR}:{number * self._period % HOUR // 60 + int(minute):02}"
            if number is not None and minute.isdecimal() and self._period
            else text
            for number, minute, text in zip(numbers, minutes, hours, strict=True)
        ]

    def _parse(self, texts: list[str]) -> tuple[Seconds, Seconds, Seconds, Flags]:
        """Each row's wall time, its offset from UTC and its length (zero if not given), and if it has a time."""
        data, time = self._data, self._time
        flags = data.cells[time.flag] if time.flag is not None else [""] * len(texts)
        ends = data.cells[time.end] if time.end is not None else [""] * len(texts)
        dates: set[str] = set()
        days: list[str] = []
        clocks: list[Clock | None] = []
        lengths = np.zeros(len(texts), dtype=np.int64)
        known: dict[tuple[str, str], tuple[Clock | None, str]] = {}
        for row, text in enumerate(texts):
            # Most stamps are a date seen before, a space, and a time seen before.
            day, _, rest = text.partition(" ")
            if day not in dates:
                day, rest = split_stamp(text) or ("", "?")
                dates.add(day)
            if (rest, flags[row]) not in known:
                start, end = split_range(rest)
                flag = (
                    flags[row]
                    if flags[row].casefold() in (*ZONE_FLAGS, "am", "pm")
                    else "".join(re.findall(r"\((\w+)\)$", end))
                )
                known[rest, flags[row]] = parse_clock(f"{start or '0:00'} {flag}") or parse_clock(start), end
            clock, end = known[rest, flags[row]]
            if clock and (end := end or ends[row]) and (until := parse_clock((split_stamp(end) or ("", end))[1])):
                lengths[row] = (until.seconds - clock.seconds) % HOUR or HOUR
            days.append(day)
            clocks.append(clock)
        dates.discard("")

        numbers = read_dates(dates, self._source.date_order, data.publisher.date_order)
        if numbers is None:
            raise InputError(
                f"{data.where(0)}: {texts[0]!r} could be day first or month first, and no other date settles it. "
                f'Set {data.reading.key}.date_order to "dmy" or "mdy".'
            )
        day_numbers = np.array([numbers.get(day) or 0 for day in days], dtype=np.int64)
        seconds = np.array([clock.seconds if clock else -1 for clock in clocks], dtype=np.int64)
        offsets = [_NO_OFFSET if not clock or clock.offset is None else clock.offset for clock in clocks]
        readable = (day_numbers > 0) & (seconds >= 0)
        self._flag_zone = next((clock.zone for clock, _ in known.values() if clock and clock.zone), None)
        self._midnight = day_numbers * DAY
        counted_from_one = bool(readable.any() and seconds[readable].min() > 0 and seconds.max() >= DAY)
        said = time.ending or bool(time.day and re.search(r"(hour|period|interval)[ -]ending", data.titles, re.I))
        self._ending = (said or counted_from_one) and not lengths.any()
        return self._midnight + seconds, np.array(offsets, dtype=np.int64), lengths, readable

    @property
    def _header_zone(self) -> str | None:
        """A zone that the time's header names, or a title row that speaks of times."""
        data = self._data
        titles = (line for line in data.titles.split("\n") if re.search(r"time ?zone|\btimes\b", line, re.I))
        return next(filter(None, map(named_zone, [*(data.header[at] for at in self._time.main), *titles])), None)

    def own_zone(self) -> str | None:
        """The publisher's time zone, or else the one that the file shows."""
        data, marked = self._data, self._offset != _NO_OFFSET
        if zone := data.publisher.timezone or data.timezone:
            return zone
        if not marked.any():
            return self._header_zone
        offsets = self._offset[marked]
        if zone := zone_of_offsets(self._wall[marked] - offsets, offsets, self._flag_zone):
            return zone
        raise InputError(f"{data.names[0]}: its UTC offsets change as no well-known zone's do. Set demand.timezone.")

    def place(self, market_zone: str) -> tuple[Seconds, Seconds, Flags]:
        """Each row's start, its length (zero if not given), and whether the clocks skipped its time.

        Stamps without an offset are in the zone that their header or publisher gives, or else the market's.
        """
        name = self._source.stamp_timezone or self._header_zone or self._data.publisher.timezone or market_zone
        zone = find_zone(name)
        marked = self._offset != _NO_OFFSET
        step = self._period if self._period and self._time.minute is None else usual_step(self._wall)
        back = step if self.ending else 0

        def by_clock(before: int, after: int) -> tuple[Seconds, Flags]:
            instants, skipped = self._instants(self._wall - before, zone, marked)
            return np.where(marked, self._wall - self._offset - back, instants - after), skipped

        # Across a clock change, an hour's label may be its start plus one, its true end, or a count from midnight.
        readings = [by_clock(back, 0)]
        if back and not marked.all():
            readings.append(by_clock(0, back))
        if (back or self._period) and not marked.any():
            midnight = self._midnight[self.rows]
            opens = self._instants(midnight, zone, marked)[0]
            closes = self._instants(midnight + DAY, zone, marked)[0]
            counted = opens + self._wall - midnight - back
            readings.append((counted, counted >= closes))
        start, skipped = min(readings, key=lambda r: np.count_nonzero(np.diff(r[0]) != step) + r[1].sum())
        return start, self._length, skipped

    def _instants(self, wall: Seconds, zone: tzinfo, marked: Flags) -> tuple[Seconds, Flags]:
        if marked.all():
            return wall, ~marked
        instants, skipped = to_instants(wall, zone)
        return instants, skipped & ~marked


def usual_step(seconds: Seconds) -> int:
    """The median time between neighbouring stamps."""
    steps = np.diff(np.unique(seconds))
    return int(np.sort(steps)[(len(steps) - 1) // 2]) if steps.size else HOUR
