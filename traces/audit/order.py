"""Checks that every event is in the trace once, in order, at the time that the market's timetable gives it."""

from collections.abc import Iterator
from datetime import date, timedelta
from heapq import merge

from traces.audit.checks import require
from traces.events import CycleClosed, Event, Header, Injected, RunFailed
from traces.times import RunClock, seconds

Expected = tuple[int, int, str, str]
"""An event that is due: its instant, its rank within that instant, its type, and its day or market and unit."""


class OrderChecks:
    def __init__(self, header: Header) -> None:
        self._header, self._clock = header, RunClock(header)
        self._expected = merge(self._settlements(), self._clearings(), self._gates(), key=lambda item: item[:2])
        self._next = next(self._expected, None)
        self._last: int | None = None

    def _days(self) -> Iterator[str]:
        return (str(date.fromisoformat(self._header.start) + timedelta(n)) for n in range(self._header.days))

    def _bidding(self, instant: int, rank: int, market: str) -> Iterator[Expected]:
        yield instant, rank, "forecast_updated", market
        for unit in self._header.units:
            yield instant, rank, "bid", f"{market} {unit.name}"

    def _settlements(self) -> Iterator[Expected]:
        for day in self._days():
            yield self._clock.instant(day, 1), 0, "day_settled", day
        yield self._clock.instant(self._header.start, self._header.days), 0, "run_ended", ""

    def _clearings(self) -> Iterator[Expected]:
        end = self._clock.instant(self._header.start, self._header.days)
        for instant in range(self._clock.start, end, self._clock.length):
            yield from self._bidding(instant, 1, "real_time")
            yield instant, 1, "real_time_cleared", ""

    def _gates(self) -> Iterator[Expected]:
        for day in self._days() if self._header.has_day_ahead else ():
            instant = self._clock.instant(f"{day}T{self._header.gate_closure}", -1)
            yield instant, 2, "gate_closed", day
            yield from self._bidding(instant, 2, "day_ahead")
            yield instant, 2, "day_ahead_cleared", day

    def check(self, event: Event) -> None:
        kind, instant = str(event.__struct_config__.tag), seconds(event.time)
        require(self._next is not None, "order", f"{kind} comes after the run's last event")
        assert self._next is not None
        due, _, due_kind, due_detail = self._next
        if isinstance(event, Injected | CycleClosed | RunFailed):
            fits = (self._last is None or self._last <= instant) and instant <= due
        else:
            detail = " ".join(getattr(event, name) for name in ("day", "market", "unit") if hasattr(event, name))
            fits = (instant, kind, detail) == (due, due_kind, due_detail)
            self._next = next(self._expected, None)
        if not fits:
            wanted = f"{due_kind} {due_detail}".strip()
            require(fits, "order", f"found {kind} where {wanted} at {self._clock.local(due).isoformat()} was due")
        self._last = instant
        if isinstance(event, RunFailed):
            self._next = None
