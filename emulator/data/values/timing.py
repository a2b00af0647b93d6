"""Parses each row's local date and time, and finds what the file says about its timestamps."""

import re

import numpy as np

from clearing.arrays import Flags
from emulator.calendar import DAY, HOUR, find_zone
from emulator.data.clocks.stamps import (
    ZONE_FLAGS,
    TimeOfDay,
    named_zone,
    parse_clock,
    read_dates,
    split_range,
    split_stamp,
)
from emulator.data.clocks.wall_clock import Seconds, to_instants, usual_step
from emulator.data.series import Wanted
from emulator.data.tables.rows import GatheredRows
from emulator.data.values.time_texts import TimeTexts
from emulator.data.values.typical_year import is_patchwork, laid_over_run
from emulator.errors import InputError
from traces.text import counted

_NO_OFFSET = 10**6
_OF_ALL_TIMES = re.compile(r"time ?zone|\btimes\b|\b(time ?stamps?|dates|hours)\b.*\b(are|in)\b", re.I)


class Timing:
    """The times that a table's rows show.

    `rows` lists the rows that have a time, oldest first within each file, and the other arrays follow that order.
    `wall` is the time as written, in seconds since 1970. `offset` is its UTC offset, where `has_offset` is true.
    `length` is the interval's length, or zero if no end is given. `tables` numbers the file that each row is from.

    `unread` lists the rows in the midst of the data whose time cannot be parsed. In a file without dates, `days_on`
    counts the midnights that come before each row, by its index in the data. A typical year's rows are listed once for
    each year of the run. If the rows are `blocks`, each lasts for several hours.
    """

    def __init__(self, data: GatheredRows, wanted: Wanted) -> None:
        self._data = data
        self._time = data.columns.time
        self.flag_zone: str | None = None
        self.written = TimeTexts(data, wanted.start)
        self.texts = self.written.texts
        self.period = self.written.period
        self._header_says = self.written.stamps
        wall, offset, length, readable = self._parse(self.texts)
        self.unread: list[int] = []
        self.days_on = np.zeros(len(wall), dtype=np.int64)
        order = [self._in_order(span, wall, readable) for span in data.spans()]
        self.rows = np.concatenate(order)
        self.tables = np.repeat(np.arange(len(order)), [len(rows) for rows in order])
        self.midnight = self._midnight[self.rows]
        self.is_typical = self.written.lacks_year or is_patchwork(self.midnight)
        if self.is_typical:
            positions, self.midnight = laid_over_run(data, self.midnight, wanted)
            self.rows = self.rows[positions]
            self.tables = self.tables[positions]
        self.wall = self.midnight + (wall - self._midnight)[self.rows] - self.written.early
        self.offset = offset[self.rows]
        self.has_offset = self.offset != _NO_OFFSET
        self.length = length[self.rows]
        self.blocks = data.context.subject.kind != "load" and bool(np.median(self.length) >= 2 * HOUR)
        if not self.blocks:  # Across a clock change, a start and an end may be an hour more or less apart.
            self.length = np.where(self.length > 0, (self.length - 1) % HOUR + 1, 0)
        if data.keys.stamp_timezone and self.has_offset.all():
            self._overrule_offsets(data.keys.stamp_timezone)
        self.step = self.period if self.period and self._time.minute is None else usual_step(self.wall)

    def _overrule_offsets(self, zone: str) -> None:
        """Take the times as they read in `zone`, if that mends gaps or duplicates that their own offsets leave."""

        def flaws(instants: Seconds) -> int:
            return int(np.count_nonzero(np.diff(np.sort(instants)) != usual_step(instants)))

        in_zone, skipped = to_instants(self.wall, find_zone(zone))
        if not skipped.any() and flaws(in_zone) < flaws(self.wall - self.offset):
            wrong = self.rows[self.offset != self.wall - in_zone]
            data = self._data
            data.context.notes.append(
                f"{data.where(int(wrong[0]))}: {data.context.key}.stamp_timezone overruled the UTC offset of "
                f"{counted(len(wrong), 'row')}, starting here"
            )
            self.offset = self.wall - in_zone
            self.flag_zone = zone

    def _in_order(self, span: tuple[str, int, int], wall: Seconds, readable: Flags) -> Seconds:
        """Return one file's rows that have a time, oldest first.

        Times that pass midnight without a new date are moved to the next day, in `wall` itself.
        """
        (name, first, end) = span
        data = self._data
        texts = self.texts
        rows = first + np.flatnonzero(readable[first:end])
        if not rows.size:
            raise InputError(f"{name}: no time can be read, for example {texts[first]!r}")
        amid = rows[0] + np.flatnonzero(~readable[rows[0] : rows[-1]])
        self.unread += [row for row in amid.tolist() if re.search(r"\d", texts[row])]
        for row in [*range(first, rows[0]), *range(rows[-1] + 1, end)][:3]:
            data.context.notes.append(f"{data.where(row)} was passed over: {texts[row][:40]!r} is not a time")
        rows = rows[::-1] if np.sign(np.diff(wall[rows])).sum() < 0 else rows
        times = wall[rows]
        if not self._time.day and len(rows) > 2:
            self.days_on[rows[1:]] = np.cumsum(np.diff(times) < -DAY // 2)
            wall[rows] += DAY * self.days_on[rows]
        elif times[0] % DAY:
            days = times // DAY
            closes_day = (times[1:] % DAY == 0) & (np.diff(days) == 0) & (times[:-1] % DAY >= DAY - HOUR)
            wall[rows[1:]] += DAY * (closes_day & np.append(np.diff(days)[1:] != 0, True))
        return rows

    @property
    def stated(self) -> tuple[str, str] | None:
        """Whether the timestamps are interval starts or ends, with the reason, if the file or its publisher says so."""
        data = self._data
        if self.length.any():
            return "start", "each has its end beside it"
        if self._header_says == "end" or (self._header_says and not self._counted_from_one):
            return self._header_says, "the header says so"
        if self._time.day and re.search(r"(hour|period|interval)s?[ -]ending", data.titles, re.I):
            return "end", "a title says so"
        if self._counted_from_one:
            return "end", "days count up to 24:00"
        if data.columns.publishers_stamps in ("start", "end"):
            return data.columns.publishers_stamps, "the publisher's do"
        return None

    @property
    def states_zone(self) -> bool:
        return bool(self.has_offset.all() or self.header_zone or self._data.publisher.timezone)

    def _parse(self, texts: list[str]) -> tuple[Seconds, Seconds, Seconds, Flags]:
        """Return each row's wall time, UTC offset and length (zero if not given), and whether it could be parsed."""
        data = self._data
        time = self._time
        flags = data.cells[time.flag] if time.flag is not None else [""] * len(texts)
        ends = data.cells[time.end] if time.end is not None else [""] * len(texts)
        dates: set[str] = set()
        days: list[str] = []
        clocks: list[TimeOfDay | None] = []
        lengths = np.zeros(len(texts), dtype=np.int64)
        known: dict[tuple[str, str], tuple[TimeOfDay | None, str]] = {}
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
                lengths[row] = _seconds_between(clock, until)
            days.append(day)
            clocks.append(clock)
        dates.discard("")

        numbers = read_dates(dates, data.keys.date_order, data.publisher.date_order)
        if numbers is None:
            raise InputError(
                f"{data.where(0)}: {texts[0]!r} could be day first or month first, and no other date settles it. "
                f'Set {data.context.key}.date_order to "dmy" or "mdy".'
            )
        self.date_order = next((order for order in ("dmy", "mdy") if read_dates(dates, order, None) == numbers), None)
        day_numbers = np.array([numbers.get(day) or 0 for day in days], dtype=np.int64)
        seconds = np.array([clock.seconds if clock else -1 for clock in clocks], dtype=np.int64)
        offsets = [_NO_OFFSET if not clock or clock.offset is None else clock.offset for clock in clocks]
        readable = (day_numbers > 0) & (seconds >= 0)
        self.flag_zone = next((clock.zone for clock, _ in known.values() if clock and clock.zone), None)
        self._midnight: Seconds = day_numbers * DAY
        self._counted_from_one = bool(readable.any() and seconds[readable].min() > 0 and seconds.max() >= DAY)
        return self._midnight + seconds, np.array(offsets, dtype=np.int64), lengths, readable

    @property
    def header_zone(self) -> str | None:
        """The time zone that the time columns' headers, or the title rows, give them."""
        return "Europe/London" if self._time.is_efa else zone_of_column(self._data, self._time.main)


def zone_of_column(data: GatheredRows, columns: list[int]) -> str | None:
    """The time zone in the header of these columns, in a title that names one of them, or in one on all the times."""
    headers = [data.header[at] for at in columns]
    said = r"""[\s"']*(?:[:=]|\s(?:is|are|in)\s)(?:\s*in\s)?[\s"']*([\w/+−:-]+(?: [A-Z]\w+){0,2})"""
    of_column = [
        text for title in headers if title for text in re.findall(rf"(?i:(?<!\w){re.escape(title)}){said}", data.titles)
    ]
    of_all = [line for line in data.titles.split("\n") if _OF_ALL_TIMES.search(line)]
    return next(filter(None, map(named_zone, [*headers, *of_column, *of_all])), None)


def _seconds_between(start: TimeOfDay, end: TimeOfDay) -> int:
    change = 0 if start.offset is None or end.offset is None else end.offset - start.offset
    return (end.seconds - start.seconds - change) % DAY or HOUR
