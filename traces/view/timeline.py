"""An index of a trace, so that any interval can be drawn at once without holding every event."""

from array import array
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from msgspec.structs import replace

from traces.events import (
    Bid,
    CycleClosed,
    DayAheadCleared,
    DaySettled,
    Event,
    GateClosed,
    Injected,
    RealTimeCleared,
    RunFailed,
)
from traces.summaries.summary import Summary
from traces.times import RunClock, seconds
from traces.trace import Trace

E = TypeVar("E")
_SERIES = ("da_price", "rt_price", "forecast_mw", "actual_mw")


@dataclass(frozen=True)
class Frame:
    """One interval's clearing, and the real-time bids that it cleared."""

    cleared: RealTimeCleared
    bids: dict[str, Bid]


class Timeline:
    """Frames are numbered by interval. `log` and `cleared` pair events with the frame from which they show.

    `notable` gives the kind of each frame that `[` and `]` stop at: gate, injection or scarcity.
    """

    def __init__(self, trace: Trace) -> None:
        self._trace, self.header = trace, trace.header
        self.clock, self.summary = RunClock(trace.header), Summary.of(trace.header)
        self.series = {name: array("d") for name in _SERIES}
        self.soc = {unit.name: array("d") for unit in trace.header.storage}
        self.log: list[tuple[int, Event]] = []
        self.cleared: list[tuple[int, DayAheadCleared]] = []
        self.cycles: dict[str, list[tuple[int, CycleClosed]]] = defaultdict(list)
        self.notable: dict[int, str] = {}
        self._ends = array("q")
        self._read: tuple[int, int] | None = None
        self._short = False
        self.frame = lru_cache(maxsize=64)(self._frame)
        self.catch_up()

    def __len__(self) -> int:
        return len(self._ends)

    def catch_up(self) -> None:
        """Take in the lines that the trace has gained."""
        for number, offset, event in self._trace.lines(self._read):
            self._read = number, offset
            self.summary.add([event])
            if isinstance(event, RealTimeCleared):
                self._interval(event)
                self._ends.append(offset)
            elif isinstance(event, Injected | GateClosed | DayAheadCleared | CycleClosed | DaySettled | RunFailed):
                self._note(event)

    def _interval(self, event: RealTimeCleared) -> None:
        for name, values in self.series.items():
            values.append(getattr(event, name))
        for name, values in self.soc.items():
            values.append(event.soc[name])
        short = event.unserved_mw > 0 or event.surplus_mw > 0
        if short and not self._short:
            self.notable[len(self)] = "scarcity"
        if short or (event.rounds and event.rounds.outcome == "fallback"):
            self.log.append((len(self), event))
        self._short = short

    def _frame_at(self, time: str) -> int:
        return min(max((seconds(time) - self.clock.start) // self.clock.length, 0), self.header.intervals - 1)

    def _note(self, event: Event) -> None:
        frame = min(self._frame_at(event.time), len(self))
        if isinstance(event, GateClosed):
            self.notable.setdefault(frame, "gate")
        elif isinstance(event, Injected):
            self.notable[frame] = self.notable[self._frame_at(event.start)] = "injection"
        elif isinstance(event, DayAheadCleared):
            event = replace(event, mw={}, soc={})
            self.cleared.append((frame, event))
        elif isinstance(event, CycleClosed):
            self.cycles[event.unit].append((frame, event))
            if event.half_cycles < 2 or event.depth < 0.005:
                return
        self.log.append((frame, event))

    def _frame(self, index: int) -> Frame:
        *before, cleared = self._trace.between(self._ends[index - 1] if index else None, self._ends[index])
        assert isinstance(cleared, RealTimeCleared)
        return Frame(cleared, {bid.unit: bid for bid in before if isinstance(bid, Bid) and bid.market == "real_time"})

    def latest(self, entries: list[tuple[int, E]], frame: int, count: int) -> list[E]:
        """The last `count` events of `entries` that show by `frame`, oldest first."""
        end = bisect_right(entries, frame, key=lambda entry: entry[0])
        return [event for _, event in entries[max(end - count, 0) : end]]
