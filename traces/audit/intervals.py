"""Binding intervals in one form for both markets, so that each rule is written once."""

from collections.abc import Collection
from dataclasses import dataclass, field
from math import inf
from statistics import fmean

from traces.audit.checks import MW, Shocks, equal, require
from traces.events import (
    Bid,
    CycleAward,
    DayAheadCleared,
    Event,
    GeneratorInfo,
    Header,
    InputSeries,
    NetworkState,
    RealTimeCleared,
    ReserveState,
)
from traces.times import RunClock, advisory_starts, seconds


@dataclass(slots=True, kw_only=True)
class Interval:
    """A real-time interval has the day-ahead hour that it settles against as `ahead`. `when` begins a message.

    What each unit had `available` lies between two bounds, which differ where the trace does not say. `prices` are
    at each unit's bus. `drawn_mwh` is what the batteries with a daily limit have drawn by the interval's end.
    """

    when: str
    start: int
    hours: float
    demand_mw: float
    price: float
    unserved_mw: float
    surplus_mw: float
    grid_price: float | None
    mw: dict[str, float]
    soc: dict[str, float]
    available: dict[str, tuple[float, float]]
    off: Collection[str]
    network: NetworkState | None
    reserves: dict[str, ReserveState]
    bids: dict[str, Bid]
    soc_before: dict[str, float]
    ahead: "Interval | None" = None
    cycles: dict[str, CycleAward] = field(default_factory=dict)
    share_of_day: float = 0.0
    mw_before: dict[str, float] = field(default_factory=dict)
    off_before: Collection[str] = ()
    prices: dict[str, float] = field(default_factory=dict)
    drawn_mwh: dict[str, float] = field(default_factory=dict)

    def award(self, product: str, unit: str) -> float:
        return self.reserves[product].awards.get(unit, 0.0)


class Intervals:
    """`binding` has those of the newest event. Each market's intervals follow on from that market's last."""

    def __init__(self, header: Header, shocks: Shocks) -> None:
        self.header, self.shocks, self.clock = header, shocks, RunClock(header)
        self.slack_mw = MW * header.power_scale
        self.buses = {bus.name: row for row, bus in enumerate(header.buses)}
        self.binding: list[Interval] = []
        self.own_mechanism = "mechanism" in header.own_rules
        self._ratings = {
            unit.name: unit.max_mw if isinstance(unit, GeneratorInfo) else unit.discharge_mw for unit in header.units
        }
        self._limited = [unit for unit in header.storage if unit.max_cycles_per_day]
        self._coupled = bool(header.storage) or any(unit.ramp_mw_per_hour for unit in header.generators)
        self._initially_off = {unit.name for unit in header.generators if unit.committable and not unit.initially_on}
        self._soc = {unit.name: unit.initial_soc for unit in header.storage}
        self._bids: dict[str, Bid] = {}
        self._last: dict[bool, Interval] = {}
        self._positions: dict[int, Interval] = {}
        self._gates: list[DayAheadCleared] = []

    def check(self, event: Event) -> None:
        self.binding = []
        if isinstance(event, Bid):
            self._bids[event.unit] = event
        elif isinstance(event, DayAheadCleared):
            self._day_ahead(event)
        elif isinstance(event, RealTimeCleared):
            self._real_time(event)

    def actual(self, series: InputSeries, start: int) -> float:
        interval = (start - self.clock.start) // self.clock.length
        require(interval < len(series.actual_mw), "input", "the header's series stop before this interval")
        return series.actual_mw[interval]

    def forecast(self, series: InputSeries, start: int, limits: tuple[float, float] = (-inf, inf)) -> float | None:
        """An hour's mean, where the series has one issue, so that there is no doubt which the gate knew."""
        if len(series.issues) != 1:
            return None
        first = (start - self.clock.start) // self.clock.length - series.issues[0].first
        values = series.issues[0].mw[max(first, 0) : max(first + 3600 // self.clock.length, 0)]
        return fmean(min(max(value, limits[0]), limits[1]) for value in values) if values else None

    def gave_up_charging(self, event: Event) -> bool:
        """Whether a battery that keeps to its day-ahead schedule charges less than that, anywhere in the window."""
        if self.header.batteries_rebid or self.own_mechanism or not isinstance(event, RealTimeCleared):
            return False
        starts = [seconds(event.time), *advisory_starts(event)]
        return any(
            mw > (planned := self._planned(name, start)) + 10 * self.slack_mw and planned < 0
            for name in event.soc
            for start, mw in zip(starts, [event.mw[name], *event.advisory.mw[name]], strict=True)
        )

    def priced_apart(self, event: Event) -> bool:
        """Whether a network's prices may be those of another clearing than its dispatch.

        That is so where a shortfall, which leaves a price at the cap or the floor, had to be averted first.
        """
        if not (isinstance(event, RealTimeCleared) and event.network and self._coupled):
            return False
        prices, cap, floor = event.network.price, self.header.price_cap, self.header.price_floor
        return min(cap - max(prices), min(prices) - floor) <= 1e-6 * cap or self.gave_up_charging(event)

    def _planned(self, name: str, start: int) -> float:
        for gate in reversed(self._gates):
            if 0 <= (hour := (start - seconds(gate.start)) // 3600) < len(gate.price):
                return gate.mw[name][hour]
        return 0.0

    def _add(self, interval: Interval, new_day: bool) -> None:
        last = self._last.get(real := interval.ahead is not None)
        interval.mw_before, interval.off_before = (last.mw, last.off) if last else ({}, self._initially_off)
        if state := interval.network:
            interval.prices = {unit.name: state.price[self.buses.get(unit.bus or "", 0)] for unit in self.header.units}
        else:
            interval.prices = dict.fromkeys(interval.mw, interval.price)
        for unit in self._limited:
            drawn = max(interval.soc_before[unit.name] - interval.soc[unit.name], 0.0) * unit.energy_mwh
            interval.drawn_mwh[unit.name] = drawn + (last.drawn_mwh[unit.name] if last and not new_day else 0.0)
        self._last[real] = interval
        self.binding.append(interval)

    def _expected(self, name: str, start: int) -> tuple[float, float]:
        """What a unit was thought to have available, in a day-ahead hour."""
        rating = self._ratings[name]
        if self.shocks.cover(name, start, 3600):
            return 0.0, inf
        if name not in self.header.renewables:
            return rating, rating
        mw = self.forecast(self.header.renewables[name], start, (0.0, rating))
        return (0.0, rating) if mw is None else (mw, mw)

    def _day_ahead(self, event: DayAheadCleared) -> None:
        first = self.clock.instant(event.day)
        span = first, (self.clock.instant(event.day, 1) - first) // 3600
        binds = (seconds(event.start), event.binding_hours) == span
        require(binds, "order", f"its binding hours are not those of {event.day}")
        self._gates = [*self._gates[-1:], event]
        soc, bids = {name: award.start_soc for name, award in event.cycles.items()}, self._bids.copy()
        statuses = event.commitment.on if event.commitment else {}
        for hour in range(event.binding_hours):
            start = first + 3600 * hour
            self._positions[start] = interval = Interval(
                when=f"in day-ahead hour {hour + 1}, ",
                start=start,
                hours=1.0,
                demand_mw=event.demand_mw[hour],
                price=event.price[hour],
                unserved_mw=event.unserved_mw[hour],
                surplus_mw=event.surplus_mw[hour],
                grid_price=event.grid_price[hour] if event.grid_price else None,
                mw={name: mw[hour] for name, mw in event.mw.items()},
                soc={name: path[hour] for name, path in event.soc.items()},
                available={name: self._expected(name, start) for name in event.mw},
                off={name for name, on in statuses.items() if not on[hour]},
                network=event.network[hour] if event.network else None,
                reserves={name: states[hour] for name, states in event.reserves.items()},
                bids=bids,
                soc_before=soc,
                cycles=event.cycles,
                share_of_day=1 / event.binding_hours,
            )
            self._add(interval, new_day=not hour)
            soc = interval.soc

    def _real_time(self, event: RealTimeCleared) -> None:
        clock, start = self.clock, seconds(event.time)
        equal(event.hours, clock.length / 3600, 1e-9, "order", "the interval's length in hours")
        hour = start - (start - clock.start) % 3600
        require(hour in self._positions, "order", "no day-ahead market cleared this hour")
        interval = Interval(
            when="",
            start=start,
            hours=event.hours,
            demand_mw=event.actual_mw,
            price=event.rt_price,
            unserved_mw=event.unserved_mw,
            surplus_mw=event.surplus_mw,
            grid_price=event.grid_price,
            mw=event.mw,
            soc=event.soc,
            available={name: (mw, mw) for name, mw in event.available_mw.items()},
            off=set(event.off),
            network=event.network,
            reserves=event.reserves,
            bids=self._bids,
            soc_before=self._soc,
            ahead=self._positions.pop(hour) if start + clock.length == hour + 3600 else self._positions[hour],
        )
        self._soc = event.soc
        self._add(interval, new_day=bool(self._limited) and start == clock.instant(str(clock.local(start).date())))
