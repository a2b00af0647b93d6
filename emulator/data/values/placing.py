"""Works out the instant at which each row's interval starts."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import partial

import numpy as np

from clearing.arrays import Flags
from emulator.calendar import DAY, HOUR, find_zone, local
from emulator.data.clocks.wall_clock import Seconds, to_instants
from emulator.data.tables.rows import GatheredRows
from emulator.data.values.time_zones import zone_of_stamps
from emulator.data.values.timing import Timing
from emulator.errors import InputError

_YES = ("y", "t", "1", "x", "*")
_Starts = tuple[Seconds, Flags]
"""One reading of the timestamps: each row's start, and whether the spring clock change skipped its time."""


@dataclass(frozen=True)
class Placement:
    """Where a table's rows lie in time.

    `start` is each interval's start in Unix seconds. `lead` is how many seconds that is before the row's timestamp:
    zero if timestamps are starts, and one interval if they are ends. `reason` says how that is known, and is empty if
    it was assumed. `zone` is the timestamps' time zone, or None if they carry their own offsets.

    `skipped` flags the rows whose time the spring clock change skipped, and `advice` tells the user what to do if such
    a row has a value. If the rows are blocks, `hours` is how long each lasts.
    """

    start: Seconds
    skipped: Flags
    lead: int
    reason: str
    zone: str | None
    advice: str
    hours: Seconds | None


def place(data: GatheredRows, timing: Timing, market_zone: str) -> Placement:
    """Place each row in time."""
    name = zone_of_stamps(data, timing, market_zone)
    zone = find_zone(name)
    ways = _Interpretations(data, timing, zone)
    key = data.context.key
    stamps: str
    if data.keys.stamps:
        stamps = data.keys.stamps
        reason = f"{key}.stamps says so"
    elif timing.stated:
        stamps, reason = timing.stated
    elif data.columns.publishers_stamps and timing.step < HOUR:
        stamps = "end"
        reason = "the publisher's do"
    else:
        stamps, reason = _stamps_from_times(data, timing, ways, find_zone(market_zone))
    lead = timing.step if stamps == "end" else 0
    start, skipped = ways.best(lead)
    if not lead and ways.labels_are_ends():
        advice = f'The hour that the day lacks shows that its stamps are ends: set {key}.stamps = "end"'
    elif data.publisher.timezone:
        advice = "If the row only pads the day, delete it"
    else:
        advice = (
            f"If the file's times are in UTC or in standard time all year, set {key}.stamp_timezone, "
            'for example to "UTC" or "UTC-05:00". If the row only pads the day, delete it'
        )
    hours = _block_hours(timing, start, zone) if timing.blocks else None
    return Placement(start, skipped, lead, reason, None if timing.has_offset.all() else name, advice, hours)


def _block_hours(timing: Timing, start: Seconds, zone: tzinfo) -> Seconds:
    """How many hours each block lasts. One that spans a clock change has an hour more or less than its times show."""
    by_clock = to_instants(timing.wall + timing.length, zone)[0] - start
    seconds = np.where(timing.has_offset, timing.length, by_clock)
    return np.maximum(np.rint(seconds / HOUR), 1).astype(np.int64)


def _stamps_from_times(data: GatheredRows, timing: Timing, ways: "_Interpretations", market: tzinfo) -> tuple[str, str]:
    """Return "start" or "end", with the reason, for timestamps that nothing describes.

    They are starts, unless a clock change or the file's first and last times show them to be ends.
    """
    if ways.labels_are_ends():
        return "end", "the hour that a clock change lacks or repeats shows it"
    step = timing.step
    instants = ways.best(0)[0]
    first = int(instants.min())
    last = int(instants.max())
    written = int(timing.wall.min()) % DAY, int(timing.wall.max()) % DAY
    in_market = [(clock := local(moment, market)).hour * HOUR + clock.minute * 60 for moment in (first, last)]
    openings = written[0], in_market[0]
    if step > HOUR or 0 in openings or step not in openings:
        return "start", ""
    opening = f"{step // HOUR:02}:{step % HOUR // 60:02}"
    if (step, 0) not in (written, tuple(in_market)):
        if data.columns.time.issue is not None:  # A forecast begins at whatever hour follows its publication.
            return "start", ""
        raise InputError(
            f"{data.names[0]}: begins at {opening}, as a file of interval ends does, but nothing else shows whether "
            f'its stamps are starts or ends. Set {data.context.key}.stamps to "start" or "end".'
        )
    if first % DAY == 0 and timing.has_offset.all():
        raise InputError(
            f"{data.names[0]}: its stamps run from {opening} to 00:00, as the ends of local days' hours do, "
            "but also the starts of UTC days' hours. "
            f'Set {data.context.key}.stamps to "start" or "end".'
        )
    return "end", f"they run from {opening} to 00:00"


class _Interpretations:
    """The ways to read a table's timestamps across a clock change.

    Publishers label an interval's end as its local start plus one interval, as the true local time of its end, or by
    counting from midnight. These differ only on the day of a clock change, and a publisher may label spring one way and
    autumn another. So on each such day, the one that leaves the fewest gaps and duplicates is taken.
    """

    def __init__(self, data: GatheredRows, timing: Timing, zone: tzinfo) -> None:
        self._data = data
        self._timing = timing
        self._zone = zone
        self._repeated = None
        if (index := data.columns.time.repeated) is not None:
            self._repeated = np.array([cell.casefold().startswith(_YES) for cell in data.cells[index]])[timing.rows]
        self._known: dict[tuple[int, int], _Starts] = {}

    def _by_clock(self, before: int, after: int) -> _Starts:
        """Convert to instants, subtracting `before` seconds from the local time and `after` from the result."""
        timing = self._timing
        if (before, after) not in self._known:
            instants = timing.wall - timing.offset - before
            skipped = ~timing.has_offset
            if not timing.has_offset.all():
                by_wall, skipped = to_instants(timing.wall - before, self._zone, self._repeated)
                instants = np.where(timing.has_offset, instants, by_wall)
            self._known[before, after] = instants - after, skipped & ~timing.has_offset
        return self._known[before, after]

    def best(self, lead: int) -> _Starts:
        """Return the interval starts that have the fewest flaws, if each is `lead` seconds before its timestamp."""
        timing = self._timing
        ways = [self._by_clock(lead, 0)]
        if lead and not timing.has_offset.all():
            ways.append(self._by_clock(0, lead))
        if (lead or timing.period) and not timing.has_offset.any():
            opens, closes = (to_instants(timing.midnight + later, self._zone)[0] for later in (0, DAY))
            counted = opens + timing.wall - timing.midnight - lead
            ways.append((counted, counted >= closes))
        if len(ways) == 1:
            return ways[0]
        ways.sort(key=self._flaws)
        start, skipped = ways[0]
        differing = np.any([(way[0] != start) | (way[1] != skipped) for way in ways], axis=0)
        for midnight in np.unique(timing.midnight[differing]).tolist():
            day = timing.midnight == midnight
            near = np.abs(timing.midnight - midnight) <= DAY
            tried = [(np.where(day, way[0], start), np.where(day, way[1], skipped)) for way in ways]
            start, skipped = min(tried, key=partial(self._flaws, among=near))
        return start, skipped

    def labels_are_ends(self) -> bool:
        if self._timing.has_offset.all() or self._timing.step > HOUR:
            return False
        ends = self._by_clock(self._timing.step, 0)
        return self._flaws(ends) < self._flaws(self._by_clock(0, 0)) and not self._with_values(ends[1])

    def _flaws(self, way: _Starts, among: Flags | bool = True) -> int:
        """Count the gaps, the times given twice, and the values at times that the clocks skipped."""
        start, skipped = way
        uneven = np.diff(np.sort(start[~skipped & among])) != self._timing.step
        return int(np.count_nonzero(uneven)) + self._with_values(skipped & among)

    def _with_values(self, rows: Flags) -> int:
        data = self._data
        columns = [data.cells[at] for found in data.candidates.values() for at in found.columns]
        chosen = self._timing.rows[rows].tolist()
        return sum(any(not set(cells[row]).isdisjoint("123456789") for cells in columns) for row in chosen)
