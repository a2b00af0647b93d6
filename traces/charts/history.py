"""What the charts and the report need of a run, from one reading of its events."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np

from traces.charts.chart import Axis, Chart, Panel, Series, Span
from traces.events import (
    CycleClosed,
    DayAheadCleared,
    DaySettled,
    Event,
    Header,
    Injected,
    NetworkState,
    RealTimeCleared,
)
from traces.summaries.summary import Summary
from traces.times import RunClock, advisory_starts, seconds

MOST_PATHS = 120
MOST_COLUMNS = 400


class NetworkHistory:
    """Buses' real-time prices are summed over blocks of `block` intervals, so that a large network fits in memory.

    `binding` and `shadow` have, by market and line, the hours at a limit and the shadow price's size times those.
    """

    def __init__(self, header: Header) -> None:
        self.block = -(-header.intervals // MOST_COLUMNS)
        self.sums: list[Any] = []
        self.lowest: list[float] = []
        self.highest: list[float] = []
        self.binding: dict[str, dict[str, float]] = {market: defaultdict(float) for market in ("da", "rt")}
        self.shadow: dict[str, dict[str, float]] = {market: defaultdict(float) for market in ("da", "rt")}
        self._least = 1e-4 * header.price_scale

    def add_prices(self, prices: list[float]) -> None:
        if len(self.lowest) % self.block == 0:
            self.sums.append(np.zeros(len(prices)))
        self.sums[-1] += prices
        self.lowest.append(min(prices))
        self.highest.append(max(prices))

    def add_limits(self, market: str, state: NetworkState, hours: float) -> None:
        """A line that is out of service is at no limit."""
        for name, price in state.shadow_price.items():
            if abs(price) > self._least and state.limit_share.get(name) != 0:
                self.binding[market][name] += hours
                self.shadow[market][name] += abs(price) * hours

    @property
    def mean_prices(self) -> Any:
        return np.sum(self.sums, axis=0) / len(self.lowest)


class History:
    """`market` has a value an interval under each of its names, and `reserves` the same for each product.
    The books cover the first `settled` intervals.

    Where the clocks change during a run, its times keep to the offset that it began with, so that no hour is drawn
    twice. The time axis then says so.
    """

    def __init__(self, header: Header, events: Iterable[Event]) -> None:
        self.header, self.summary, self._clock = header, Summary.of(header), RunClock(header)
        self.figures = self.summary.figures
        self._offset = self._offset_at(self._clock.start)
        self.market: dict[str, list[float]] = defaultdict(list)
        self.reserves: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        self.network = NetworkHistory(header)
        self.soc = {unit.name: [unit.initial_soc] for unit in header.storage}
        self.profit = {unit.name: [0.0] for unit in header.storage}
        self.depths: dict[str, list[float]] = {unit.name: [] for unit in header.storage}
        self.injections: list[Injected] = []
        self.settled = 0
        self.path_times: list[str | None] = []
        self.path_prices: list[float | None] = []
        self._mw: list[Any] = []
        self._on: list[Any] = []
        self._gates: dict[str, DayAheadCleared] = {}
        self.committable = [unit for unit in header.generators if unit.committable]
        for event in events:
            self.summary.add([event])
            self._add(event)

    def _add(self, event: Event) -> None:
        if isinstance(event, RealTimeCleared):
            self._interval(event)
            self._against_gate(event)
        elif isinstance(event, DayAheadCleared):
            self._gates = dict([*self._gates.items(), (event.day, event)][-3:])
        elif isinstance(event, DaySettled):
            self.settled = len(self._mw)
        elif isinstance(event, CycleClosed):
            self.depths[event.unit] += [event.depth] * min(event.half_cycles, 2)
        elif isinstance(event, Injected):
            self.injections.append(event)

    def _interval(self, event: RealTimeCleared) -> None:
        if len(self._mw) % -(-self.header.intervals // MOST_PATHS) == 0:
            self.path_times += [*map(self.wall, [seconds(event.time), *advisory_starts(event)]), None]
            self.path_prices += [*self.prices([event.rt_price]), *event.advisory.price, None]
        for name in ("da_price", "rt_price", "forecast_mw", "actual_mw", "unserved_mw"):
            self.market[name].append(getattr(event, name))
        self._mw.append(np.array([event.mw[unit.name] for unit in self.header.units]))
        off = set(event.off)
        self._on.append(np.array([unit.name not in off for unit in self.committable], bool))
        for name, soc in event.soc.items():
            self.soc[name].append(soc)
            self.profit[name].append(event.profit[name])
        if event.network:
            self.network.add_prices(event.network.price)
            self.network.add_limits("rt", event.network, event.hours)

    def _against_gate(self, event: RealTimeCleared) -> None:
        """What the day-ahead market cleared for this interval."""
        if (gate := self._gates.get(event.time[:10])) is None:
            return
        hour = min(max((seconds(event.time) - seconds(gate.start)) // 3600, 0), gate.binding_hours - 1)
        if gate.network:
            self.network.add_limits("da", gate.network[hour], event.hours)
        if gate.commitment:
            self.market["da_on"].append(sum(hours[hour] for hours in gate.commitment.on.values()))
            self.market["gap"].append(gate.commitment.gap)
        for name, state in event.reserves.items():
            for market, own in (("da", gate.reserves[name][hour]), ("rt", state)):
                self.reserves[name][f"{market}_price"].append(own.price)
                self.reserves[name][f"{market}_short_mw"].append(own.short_mw)
            self.reserves[name]["held_mw"].append(sum(state.awards.values()))

    @cached_property
    def mw(self) -> dict[str, Any]:
        return _columns([unit.name for unit in self.header.units], self._mw)

    @cached_property
    def on(self) -> dict[str, Any]:
        return _columns([unit.name for unit in self.committable], self._on)

    @cached_property
    def has_demand(self) -> bool:
        return any(self.market["actual_mw"]) or any(self.market["forecast_mw"])

    def _offset_at(self, instant: int) -> int:
        offset = self._clock.local(instant).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    def wall(self, instant: int) -> str:
        return f"{datetime.fromtimestamp(instant + self._offset, UTC):%Y-%m-%d %H:%M}"

    @cached_property
    def times(self) -> list[str]:
        """The start of each interval, and the end of the last."""
        return [self.wall(self._clock.start_of(number)) for number in range(len(self._mw) + 1)]

    def prices(self, values: Iterable[float]) -> list[float]:
        return [round(float(price), max(self.figures.price_decimals + 1, 3)) + 0.0 for price in values]

    def powers(self, mw: Iterable[float]) -> list[float]:
        return [round(float(each) * self.figures.per_mw, 3) + 0.0 for each in mw]

    def held(self, name: str, values: Sequence[float], colour: str, **style: Any) -> Series:
        """A value an interval, each drawn to its interval's end."""
        style = {"kind": "steps"} | style
        return Series(name, self.times[: len(values) + bool(values)], [*values, *values[-1:]], colour, **style)

    def over_time(self, *panels: Panel, note: str = "") -> Chart:
        """Every chart of a run spans the same times. What-ifs are shaded, unless they last throughout."""
        first, last = self._clock.start, self._clock.start_of(max(len(self._mw), 1))
        steady = all(self._offset_at(instant) == self._offset for instant in (*range(first, last, 86400), last - 1))
        offset = f"{self._clock.local(first):%z}"
        title = "" if steady else f"Time at UTC{offset[:3]}:{offset[3:5]} throughout"
        spans = [(max(seconds(each.start), first), min(seconds(each.end), last)) for each in self.injections]
        shaded: list[Span] = [(self.wall(a), self.wall(b)) for a, b in spans if a < b and (a, b) != (first, last)]
        return Chart(Axis(title, "time", (self.wall(first), self.wall(last))), panels, note=note, shaded=shaded)


def _columns(names: list[str], rows: list[Any]) -> dict[str, Any]:
    return dict(zip(names, np.array(rows).reshape(len(rows), len(names)).T, strict=True))
