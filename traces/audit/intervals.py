"""Binding day-ahead periods and real-time intervals in one form, so that each check is written once for both."""

from collections.abc import Collection
from dataclasses import dataclass, field
from math import inf
from statistics import fmean

from traces.audit.bids import after_leaking
from traces.audit.checks import MW, PRICE, Injections, equal, require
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
    StorageInfo,
)
from traces.times import RunClock, advisory_starts, seconds


@dataclass(slots=True, kw_only=True)
class Interval:
    """A binding day-ahead period or real-time interval.

    In real time, `day_ahead` is the period that the interval settles against. For a day-ahead period it is None.
    `when` is the phrase with which a message about the interval begins. `available` has a lower and an upper bound on
    each unit's available power, which differ where the trace does not record it. `prices` has the price at each unit's
    bus. `drawn_mwh` is what each battery with a daily limit has drawn from its cells that day, by the interval's end.
    The fields that end in `_before` describe the same market's previous interval. `deployed` has the MW that
    each holder of a deployed reserve delivers for it, and the MW that it takes.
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
    day_ahead: "Interval | None" = None
    cycles: dict[str, CycleAward] = field(default_factory=dict)
    hours_in_day: int = 24
    mw_before: dict[str, float] = field(default_factory=dict)
    off_before: Collection[str] = ()
    prices: dict[str, float] = field(default_factory=dict)
    drawn_mwh: dict[str, float] = field(default_factory=dict)
    deployed: dict[str, tuple[float, float]] = field(default_factory=dict)
    farm_forecast_mw: dict[str, float] = field(default_factory=dict)
    price_revision: float = 0.0

    @property
    def seconds(self) -> int:
        return round(3600 * self.hours)

    def own_mw(self, unit: str) -> float:
        """A battery's charge or discharge apart from deployed reserve. This is what its bid prices."""
        delivered, taken = self.deployed.get(unit, (0.0, 0.0))
        return self.mw[unit] - delivered + taken

    def flows(self, unit: str) -> tuple[float, float]:
        """All that a battery discharges, and all that it charges."""
        own, (delivered, taken) = self.own_mw(unit), self.deployed.get(unit, (0.0, 0.0))
        return max(own, 0.0) + delivered, max(-own, 0.0) + taken

    def cleared_price(self, name: str) -> float:
        """The price on which a unit was dispatched, before any revision for a given price that is published late."""
        return self.prices[name] - self.price_revision

    def award(self, product: str, unit: str) -> float:
        return self.reserves[product].awards.get(unit, 0.0)

    def awarded_mw(self, product: str) -> float:
        """All units' awards of a product."""
        return sum(self.reserves[product].awards.values())

    def reach_mw(self, unit: GeneratorInfo) -> float:
        """How far a generator can ramp in this interval."""
        return (unit.ramp_mw_per_hour or inf) * self.hours

    def last_mw(self, unit: str) -> float | None:
        """A unit's output in the interval before. At the start of the run, it is known only of one that was off."""
        return self.mw_before.get(unit, 0.0 if unit in self.off_before else None)


class BindingIntervals:
    """Turns each clearing into `Interval`s. `binding` holds those of the newest event, for the other checks to read.

    Advisory outputs are rounded in a trace, so a unit counts as able to move only by more than `step_mw`. If `is_held`,
    batteries keep to their day-ahead schedules in real time.
    """

    def __init__(self, header: Header, injections: Injections) -> None:
        self.header, self.injections, self.clock = header, injections, RunClock(header)
        self.periods = header.periods
        self.slack_mw = MW * header.power_scale
        self.step_mw = 20 * self.slack_mw
        self.slack_price = PRICE * header.price_scale
        self.unit_buses = header.unit_buses
        self.buses = {bus.name: row for row, bus in enumerate(header.buses)}
        self.binding: list[Interval] = []
        self.own_mechanism = "mechanism" in header.own_rules
        self.is_held = not (header.batteries_rebid or self.own_mechanism)
        self._ratings = {unit.name: unit.rating_mw for unit in header.units}
        self._limited = [unit for unit in header.storage if unit.max_cycles_per_day]
        self._deployed = [product for product in header.reserves if product.deployed_share]
        self._coupled = bool(header.storage) or any(unit.ramp_mw_per_hour for unit in header.generators)
        self._initially_off = {unit.name for unit in header.committable if not unit.initially_on}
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

    def period_start(self, instant: int) -> int:
        """The start of the day-ahead period that holds an instant."""
        return self.periods.start(self.periods.index(instant, self.clock.start), self.clock.start)

    def period_name(self, index: int) -> str:
        """How a message names one of a day-ahead event's periods, counting from 1."""
        return f"day-ahead {'hour' if self.periods.hours == 1 else 'period'} {index + 1}"

    def actual(self, series: InputSeries, start: int) -> float:
        interval = (start - self.clock.start) // self.clock.length
        require(interval < len(series.actual_mw), "input", "the header's series stop before this interval")
        return series.actual_mw[interval]

    def forecast(self, series: InputSeries, start: int, limits: tuple[float, float] = (-inf, inf)) -> float | None:
        """The mean forecast over the day-ahead period from `start`, with each value clipped to `limits`.

        It is None if the series has several forecast issues, since the audit cannot be sure which one the gate knew.
        """
        if len(series.issues) != 1:
            return None
        first = (start - self.clock.start) // self.clock.length - series.issues[0].first
        values = series.issues[0].mw[max(first, 0) : max(first + self.periods.seconds // self.clock.length, 0)]
        return fmean(min(max(value, limits[0]), limits[1]) for value in values) if values else None

    def _gave_up_charging(self, event: RealTimeCleared) -> bool:
        """Whether a battery that keeps to its day-ahead schedule charges less than that, anywhere in the window."""
        if not self.is_held:
            return False
        starts = [seconds(event.time), *advisory_starts(event)]
        return any(
            mw > (planned := self._planned(name, start)) + 10 * self.slack_mw and planned < 0
            for name in event.soc
            for start, mw in zip(starts, [event.mw[name], *event.advisory.mw[name]], strict=True)
        )

    def has_price_at_limit(self, now: Interval) -> bool:
        """Whether any bus's price is at the cap or the floor, or beyond."""
        prices, header = now.network.price if now.network else [now.price], self.header
        return min(header.price_cap - max(prices), min(prices) - header.price_floor) <= 1e-6 * header.price_cap

    def _may_have_averted_shortfall(self, event: Event) -> bool:
        """The signs are a real-time price at the cap or the floor, or a battery that gave up its scheduled charging."""
        return isinstance(event, RealTimeCleared) and (
            self.has_price_at_limit(self.binding[0]) or self._gave_up_charging(event)
        )

    def may_have_cut_flows(self, event: Event) -> bool:
        """Whether `hold` may have cut a battery's flow after the clearing, to avert a shortfall or a surplus."""
        return self.is_held and self._may_have_averted_shortfall(event)

    def prices_may_not_match_dispatch(self, event: Event) -> bool:
        """Whether a network's prices may come from another solve than its dispatch did.

        When real time has to avert a shortfall or a surplus first, it solves the window more than once.
        """
        return bool(self.buses) and self._coupled and self._may_have_averted_shortfall(event)

    def is_priced_at_margin(self, event: RealTimeCleared) -> bool:
        """Whether the prices are the marginal costs of the dispatch. Those of `unaware`'s rounds are not."""
        is_from_rounds = event.rounds is not None and event.rounds.outcome != "fallback"
        return not (self.own_mechanism or is_from_rounds or self.prices_may_not_match_dispatch(event))

    def missed_beside(self, unit: StorageInfo, now: Interval) -> tuple[float, float]:
        """The load that is shed, and the power that is spilled, at a battery's bus."""
        if not now.network:
            return now.unserved_mw, now.surplus_mw
        bus = unit.bus or self.header.buses[0].name
        return now.network.unserved_mw.get(bus, 0.0), now.network.surplus_mw.get(bus, 0.0)

    def served_mw(self, now: Interval) -> list[float]:
        """The load that is served at each bus. A market without a network is one bus."""
        if not (state := now.network):
            return [now.demand_mw - now.unserved_mw]
        return [mw - state.unserved_mw.get(bus, 0.0) for bus, mw in zip(self.buses, state.demand_mw, strict=True)]

    def _planned(self, name: str, start: int) -> float:
        """A unit's output at an instant in the newest day-ahead schedule that covers it, binding or advisory."""
        for gate in reversed(self._gates):
            if 0 <= (period := self.periods.index(start, seconds(gate.start))) < len(gate.price):
                return gate.mw[name][period]
        return 0.0

    @property
    def planned_until(self) -> int:
        """The instant at which the newest day-ahead schedule ends, with its advisory days."""
        return self.periods.start(len(self._gates[-1].price), seconds(self._gates[-1].start))

    def is_planned_on(self, name: str, start: int) -> bool:
        """A unit's status at an instant in the newest commitment that covers it. Beyond the last, it stays as it is."""
        for gate in reversed(self._gates):
            if gate.commitment and (period := self.periods.index(start, seconds(gate.start))) >= 0:
                return bool(gate.commitment.on[name][min(period, len(gate.price) - 1)])
        return False

    def _add(self, interval: Interval, new_day: bool) -> None:
        last = self._last.get(real := interval.day_ahead is not None)
        interval.mw_before, interval.off_before = (last.mw, last.off) if last else ({}, self._initially_off)
        if state := interval.network:
            interval.prices = {name: state.price[bus] for name, bus in self.unit_buses.items()}
        else:
            interval.prices = dict.fromkeys(interval.mw, interval.price)
        for product in self._deployed:
            for name, award in interval.reserves[product.name].awards.items():
                (delivered, taken), mw = interval.deployed.get(name, (0.0, 0.0)), product.deployed_share * award
                interval.deployed[name] = (
                    (delivered + mw, taken) if product.direction == "up" else (delivered, taken + mw)
                )
        for unit in self._limited:
            left = after_leaking(unit, interval.soc_before[unit.name], interval.hours)
            drawn = max(left - interval.soc[unit.name], 0.0) * unit.energy_mwh
            if unit.name in interval.deployed:
                drawn = interval.flows(unit.name)[0] * interval.hours / unit.discharge_efficiency
            interval.drawn_mwh[unit.name] = drawn + (last.drawn_mwh[unit.name] if last and not new_day else 0.0)
        self._last[real] = interval
        self.binding.append(interval)

    def _expected(self, name: str, start: int) -> tuple[float, float]:
        """Bounds on the power that a unit was expected to have available in the day-ahead period from `start`."""
        rating = self._ratings[name]
        if self.injections.cover(name, start, self.periods.seconds):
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
        count = self.periods.count(event.binding_hours)
        for period in range(count):
            start = self.periods.start(period, first)
            self._positions[start] = interval = Interval(
                when=f"in {self.period_name(period)}, ",
                start=start,
                hours=self.periods.hours,
                demand_mw=event.demand_mw[period],
                price=event.price[period],
                unserved_mw=event.unserved_mw[period],
                surplus_mw=event.surplus_mw[period],
                grid_price=event.grid_price[period] if event.grid_price else None,
                mw={name: mw[period] for name, mw in event.mw.items()},
                soc={name: path[period] for name, path in event.soc.items()},
                available={name: self._expected(name, start) for name in event.mw},
                off={name for name, on in statuses.items() if not on[period]},
                network=event.network[period] if event.network else None,
                reserves={name: states[period] for name, states in event.reserves.items()},
                bids=bids,
                soc_before=soc,
                cycles=event.cycles,
                hours_in_day=event.binding_hours,
                farm_forecast_mw={name: mw[period] for name, mw in event.farm_forecast_mw.items()},
            )
            self._add(interval, new_day=not period)
            soc = interval.soc

    def _no_position(self, start: int) -> Interval:
        """What real time settles against where there is no day-ahead market: a period in which nothing was traded."""
        header, nothing, at_buses = self.header, dict.fromkeys(self._ratings, 0.0), [0.0] * len(self.buses)
        network = NetworkState(price=at_buses, demand_mw=at_buses, flow_mw=[0.0] * len(header.lines))
        return Interval(
            when="",
            start=start,
            hours=self.periods.hours,
            demand_mw=0.0,
            price=0.0,
            unserved_mw=0.0,
            surplus_mw=0.0,
            grid_price=None,
            mw=nothing,
            soc={},
            available={},
            off=(),
            network=network if self.buses else None,
            reserves={product.name: ReserveState(price=0.0) for product in header.reserves},
            bids={},
            soc_before={},
            cycles={name: CycleAward(soc, [], [], [], 0.0, 0.0, []) for name, soc in self._soc.items()},
            prices=nothing,
        )

    def owes(self, unit: str, direction: str | None = None) -> bool:
        """Whether a unit has a firm award, in one direction or either, in the two newest day-ahead clearings."""
        return any(
            unit in state.awards
            for product in self.header.reserves
            if product.firm and direction in (None, product.direction)
            for gate in self._gates
            for state in gate.reserves[product.name]
        )

    def most_owed_mw(self, unit: str, direction: str) -> float:
        """The most that a unit's firm awards in one direction come to, in any period of the two newest clearings."""
        firm = [each.name for each in self.header.reserves if each.firm and each.direction == direction]
        periods = (
            states for gate in self._gates for states in zip(*(gate.reserves[name] for name in firm), strict=True)
        )
        return max((sum(state.awards.get(unit, 0.0) for state in states) for states in periods), default=0.0)

    def _real_time(self, event: RealTimeCleared) -> None:
        clock, start = self.clock, seconds(event.time)
        equal(event.hours, clock.length / 3600, 1e-9, "order", "the interval's length in hours")
        period = self.period_start(start)
        if not self.header.has_day_ahead:
            self._positions[period] = self._no_position(period)
        require(period in self._positions, "order", "no day-ahead market cleared this interval")
        ends_period = start + clock.length == period + self.periods.seconds
        interval = Interval(
            when="",
            start=start,
            hours=event.hours,
            demand_mw=event.actual_mw,
            price=event.rt_price,
            unserved_mw=event.unserved_mw,
            surplus_mw=event.surplus_mw,
            grid_price=event.grid_price,
            price_revision=event.price_revision,
            mw=event.mw,
            soc=event.soc,
            available={name: (mw, mw) for name, mw in event.available_mw.items()},
            off=set(event.off),
            network=event.network,
            reserves=event.reserves,
            bids=self._bids,
            soc_before=self._soc,
            day_ahead=self._positions.pop(period) if ends_period else self._positions[period],
        )
        self._soc = event.soc
        self._add(interval, new_day=bool(self._limited) and start == clock.instant(str(clock.local(start).date())))
