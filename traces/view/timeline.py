"""An index of a trace, so that any interval can be drawn at once without holding every event."""

from array import array
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

from traces.events import (
    Bid,
    CycleClosed,
    DayAheadCleared,
    DaySettled,
    Event,
    GateClosed,
    Injected,
    NetworkState,
    RealTimeCleared,
    RunFailed,
)
from traces.summaries.summary import Summary
from traces.times import RunClock, seconds
from traces.trace import Trace
from traces.view.congestion import Congestion
from traces.view.log import Log, starts_of

E = TypeVar("E")
_SERIES = ("da_price", "rt_price", "forecast_mw", "actual_mw")


@dataclass(frozen=True)
class Frame:
    """One interval's clearing, and the real-time bids that it cleared."""

    cleared: RealTimeCleared
    bids: dict[str, Bid]


@dataclass(frozen=True)
class Auction:
    """One gate's clearing, and the day-ahead bids that it cleared."""

    cleared: DayAheadCleared
    bids: dict[str, Bid]


class Gate(NamedTuple):
    """Where a gate's events lie in the trace, when its day begins, and how often it starts each unit."""

    offsets: tuple[int | None, int]
    start: int
    starts: dict[str, int]


class Timeline:
    """Frames are numbered by interval. `gates` and `cycles` pair each item with the frame from which it shows.

    `series` has four fields of each clearing, `load_paid` for energy so far, and `lowest` and `highest` bus prices.
    """

    def __init__(self, trace: Trace) -> None:
        self._trace, self.header = trace, trace.header
        self.clock, self.summary = RunClock(trace.header), Summary.of(trace.header)
        self.series = {name: array("d") for name in (*_SERIES, "load_paid", "lowest", "highest")}
        self.soc = {unit.name: array("d") for unit in trace.header.storage}
        self.reserve_prices = {product.name: array("d") for product in trace.header.reserves}
        self.log = Log(trace.header, self.summary.figures)
        self.gates: list[tuple[int, Gate]] = []
        self.cycles: dict[str, list[tuple[int, CycleClosed]]] = defaultdict(list)
        self._names = [unit.name for unit in trace.header.units]
        self._ends, self._mw = array("q"), array("f")
        self._read: tuple[int, int] | None = None
        self._gate_offset: int | None = None
        self._days: deque[DayAheadCleared] = deque(maxlen=3)
        self.frame = lru_cache(maxsize=64)(self._frame)
        self._auction = lru_cache(maxsize=6)(self._read_auction)
        self.catch_up()

    def __len__(self) -> int:
        return len(self._ends)

    @cached_property
    def has_demand(self) -> bool:
        return self.header.prices is None or any(self.header.demand.actual_mw[: self.header.intervals])

    @cached_property
    def congestion(self) -> Congestion:
        return Congestion(self.header)

    @cached_property
    def closures(self) -> list[tuple[int, date]]:
        """The instant at which each day's gate closes, with that day."""
        first = self.clock.local(self.clock.start).date()
        closure = f"{first}T{self.header.gate_closure}"
        return [(self.clock.instant(closure, day - 1), first + timedelta(day)) for day in range(self.header.days)]

    def next_gate(self) -> tuple[int, date] | None:
        """The frame and the day of the first gate that has yet to clear."""
        for instant, day in self.closures[len(self.gates) : len(self.gates) + 1]:
            return self.frame_at(instant), day
        return None

    def catch_up(self) -> None:
        """Take in the lines that the trace has gained."""
        for number, offset, event in self._trace.lines(self._read):
            self._read = number, offset
            self.summary.add([event])
            if isinstance(event, RealTimeCleared):
                self._interval(event)
                self._ends.append(offset)
            elif isinstance(event, Injected | GateClosed | DayAheadCleared | CycleClosed | DaySettled | RunFailed):
                self._note(event, offset)

    def _interval(self, event: RealTimeCleared) -> None:
        for name in _SERIES:
            self.series[name].append(getattr(event, name))
        for name, values in self.soc.items():
            values.append(event.soc[name])
        for name, values in self.reserve_prices.items():
            values.append(event.reserves[name].price if name in event.reserves else 0.0)
        if self.header.buses:
            prices = event.network.price if event.network else [event.rt_price]
            self.series["lowest"].append(min(prices))
            self.series["highest"].append(max(prices))
        paid = self.series["load_paid"]
        paid.append((paid[-1] if paid else 0.0) + event.hours * self._load_pays(event))
        self._mw.extend([event.mw[name] for name in self._names])
        self.log.interval(len(self), event)

    def _load_pays(self, event: RealTimeCleared) -> float:
        """For an hour at this interval's rate: what it bought a day ahead, and the rest in real time."""
        now = self.clock.start_of(len(self))
        day = next((day for day in reversed(self._days) if seconds(day.start) <= now), None)
        if day is None or (hour := (now - seconds(day.start)) // 3600) >= day.binding_hours:
            return 0.0
        if event.network and day.network:
            ahead, real = day.network[hour], event.network
            buses = zip(ahead.price, real.price, self._served(ahead), self._served(real), strict=True)
        else:
            bought, served = event.forecast_mw - day.unserved_mw[hour], event.actual_mw - event.unserved_mw
            buses = zip([event.da_price], [event.rt_price], [bought], [served], strict=True)
        return sum(first * bought + second * (served - bought) for first, second, bought, served in buses)

    def _served(self, state: NetworkState) -> list[float]:
        if not state.unserved_mw:
            return state.demand_mw
        buses = zip(self.header.buses, state.demand_mw, strict=True)
        return [mw - state.unserved_mw.get(bus.name, 0.0) for bus, mw in buses]

    def frame_at(self, instant: int) -> int:
        return min(max((instant - self.clock.start) // self.clock.length, 0), self.header.intervals - 1)

    def _note(self, event: Event, offset: int) -> None:
        frame = min(self.frame_at(seconds(event.time)), len(self))
        if isinstance(event, Injected):
            self.log.injection(frame, event, self.frame_at(seconds(event.start)))
            return
        self.log.note(frame, event)
        if isinstance(event, GateClosed):
            self._gate_offset = offset
        elif isinstance(event, DayAheadCleared):
            starts = starts_of(self.header, event, self._days[-1] if self._days else None)
            self.gates.append((frame, Gate((self._gate_offset, offset), seconds(event.start), starts)))
            self.log.commitment(frame, event, sum(starts.values()))
            self._days.append(event)
        elif isinstance(event, CycleClosed):
            self.cycles[event.unit].append((frame, event))

    def _frame(self, index: int) -> Frame:
        *before, cleared = self._trace.between(self._ends[index - 1] if index else None, self._ends[index])
        assert isinstance(cleared, RealTimeCleared)
        return Frame(cleared, {bid.unit: bid for bid in before if isinstance(bid, Bid) and bid.market == "real_time"})

    def _read_auction(self, offsets: tuple[int | None, int]) -> Auction:
        *before, cleared = self._trace.between(*offsets)
        assert isinstance(cleared, DayAheadCleared)
        return Auction(cleared, {bid.unit: bid for bid in before if isinstance(bid, Bid) and bid.market == "day_ahead"})

    def auction(self, gate: Gate) -> Auction:
        return self._auction(gate.offsets)

    def day_ahead(self, frame: int) -> tuple[DayAheadCleared, int] | None:
        """The day-ahead clearing that binds in a frame, and the frame's hour there."""
        now = self.clock.start_of(frame)
        for gate in reversed(self.latest(self.gates, frame, 3)):
            if gate.start <= now:
                cleared, hour = self.auction(gate).cleared, (now - gate.start) // 3600
                return (cleared, hour) if hour < cleared.binding_hours else None
        return None

    def output(self, names: Sequence[str], frames: range) -> list[float]:
        """These units' total in each frame, to the precision that a chart needs."""
        count, wanted = len(self._names), set(names)
        rows = (row for row, name in enumerate(self._names) if name in wanted)
        each = (self._mw[frames.start * count + row : frames.stop * count : count] for row in rows)
        return [sum(values) for values in zip(*each, strict=True)]

    def clearings(self, frames: range) -> list[Event]:
        """What a market must recall to pass through these frames without solving, in order."""
        real = [self.frame(frame).cleared for frame in frames if frame < len(self)]
        ahead = [self.auction(gate).cleared for frame, gate in self.gates if frame in frames and frame < len(self)]
        clearings: list[Event] = [*real, *ahead]
        return sorted(clearings, key=lambda event: seconds(event.time))

    def latest(self, entries: list[tuple[int, E]], frame: int, count: int) -> list[E]:
        """The last `count` items of `entries` that show by `frame`, oldest first."""
        end = bisect_right(entries, frame, key=lambda entry: entry[0])
        return [event for _, event in entries[max(end - count, 0) : end]]
