"""Times as a trace writes them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import accumulate
from zoneinfo import ZoneInfo, reset_tzpath

from traces.events import DayAheadCleared, Event, Header, RealTimeCleared

# The tzdata package has the rules, so that a machine's own database, which may be years old, cannot change a result.
reset_tzpath(to=())


@lru_cache(maxsize=64)
def zone_named(name: str) -> tzinfo:
    """A zone from its IANA name, or from a fixed offset such as UTC-05:00."""
    if name.upper() == "UTC":
        return UTC
    if offset := re.fullmatch(r"(?:UTC)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        sign, hours, minutes = offset.groups()
        return timezone(int(sign + "1") * timedelta(hours=int(hours), minutes=int(minutes or 0)))
    try:
        return ZoneInfo.no_cache(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"unknown time zone {name!r}") from None


def seconds(time: str) -> int:
    return int(datetime.fromisoformat(time).timestamp())


def advisory_starts(event: RealTimeCleared) -> list[int]:
    lengths = (round(hours * 3600) for hours in (event.hours, *event.advisory.hours))
    return list(accumulate(lengths, initial=seconds(event.time)))[1:-1]


class RunClock:
    """A run's intervals. Instants are seconds since 1970, so that clock changes need no care."""

    def __init__(self, header: Header) -> None:
        self.zone = zone_named(header.timezone)
        self.start = self.instant(header.start)
        self.length = header.interval_minutes * 60

    def instant(self, text: str, days_later: int = 0) -> int:
        """An ISO date or time, which is local unless it has an offset."""
        moment = datetime.fromisoformat(text) + timedelta(days_later)
        return int((moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp())

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self.zone)

    def start_of(self, interval: int) -> int:
        return self.start + interval * self.length

    def local_start(self, interval: int) -> datetime:
        return self.local(self.start_of(interval))


class BindingGates:
    """Follows a trace, to find what the day-ahead market cleared for a real-time interval."""

    def __init__(self, header: Header) -> None:
        self._periods = header.periods
        self._gates: list[tuple[int, DayAheadCleared]] = []

    def note(self, event: Event) -> None:
        """Keep the two newest day-ahead clearings, since tomorrow's gate closes while today is still running."""
        if isinstance(event, DayAheadCleared):
            self._gates = [*self._gates[-1:], (seconds(event.start), event)]

    def binding(self, event: RealTimeCleared) -> tuple[DayAheadCleared | None, int]:
        """The day-ahead clearing that binds in this interval, if any, and the index of its period that holds it."""
        now = seconds(event.time)
        for start, gate in self._gates:
            period = self._periods.index(now, start)
            if 0 <= period < self._periods.count(gate.binding_hours):
                return gate, period
        return None, 0
