"""Balance, unit limits, price limits and state of charge, in both markets."""

from collections.abc import Iterable
from math import inf

from traces.audit.checks import MW, Shocks, equal, require, within
from traces.events import (
    Bid,
    DayAheadCleared,
    Event,
    GeneratorInfo,
    Header,
    RealTimeCleared,
    StorageInfo,
)
from traces.times import RunClock, seconds

SOC = 1e-6


class Physics:
    def __init__(self, header: Header, shocks: Shocks) -> None:
        self._shocked = shocks.cover
        self._header, self._clock = header, RunClock(header)
        self._generators, self._storage, self._mw = header.generators, header.storage, MW * header.power_scale
        self._soc = {unit.name: unit.initial_soc for unit in self._storage}
        self._last_mw: dict[str, float] = {}
        self._last_da_mw: dict[str, float] = {}
        self._bids: dict[str, Bid] = {}
        self._positions: dict[int, tuple[DayAheadCleared, int]] = {}

    def check(self, event: Event) -> None:
        if isinstance(event, Bid):
            self._bids[event.unit] = event
            require(event.slope >= 0, "limit", f"{event.unit} bid a negative slope")
        elif isinstance(event, DayAheadCleared):
            self._day_ahead(event)
        elif isinstance(event, RealTimeCleared):
            self._real_time(event)

    def _balance(
        self, mw: Iterable[float], demand: float, missed: tuple[float, float], price: float, market: str
    ) -> None:
        (unserved, surplus), header, slack = missed, self._header, self._mw + 1e-8 * abs(demand)
        within(unserved, 0, max(demand, 0), slack, "balance", f"{market} unserved load")
        within(surplus, 0, inf, slack, "balance", f"{market} surplus")
        equal(sum(mw) + unserved - surplus, demand, slack, "balance", f"{market} supply with unserved load")
        low = header.price_cap if unserved > slack else header.price_floor
        high = header.price_floor if surplus > slack else header.price_cap
        within(price, low, high, 1e-6 * header.price_cap, "price", f"the {market} price")

    def _generator(
        self,
        unit: GeneratorInfo,
        mw: float,
        last: float | None,
        hours: float,
        available: tuple[float, float],
        what: str,
    ) -> None:
        """What was available lies between the two bounds of `available`. An outage overrides the other limits."""
        reach = inf if last is None or unit.ramp_mw_per_hour is None else unit.ramp_mw_per_hour * hours
        before = last or 0.0
        least = -available[1] if unit.grid else min(unit.min_mw, available[0], before + reach)
        within(mw, least, available[1], self._mw, "limit", what)
        within(
            mw,
            min(before - reach, available[0]),
            before + reach,
            self._mw,
            "limit",
            f"{what}, given its ramp limit,",
        )

    def _battery(
        self,
        unit: StorageInfo,
        mw: float,
        socs: tuple[float, float],
        hours: float,
        available: float,
        what: str,
    ) -> None:
        within(mw, -available * unit.charge_mw / unit.discharge_mw, available, self._mw, "limit", f"{what} output")
        drawn = mw / unit.discharge_efficiency if mw > 0 else mw * unit.charge_efficiency
        slack = SOC + 1e-3 * self._mw / unit.energy_mwh
        equal(socs[1], socs[0] - drawn * hours / unit.energy_mwh, slack, "soc", f"{what} state of charge")
        within(socs[1], unit.min_soc, unit.max_soc, slack, "soc", f"{what} state of charge")

    def _day_ahead(self, event: DayAheadCleared) -> None:
        start = self._clock.instant(event.day)
        span = start, (self._clock.instant(event.day, 1) - start) // 3600
        require(
            (seconds(event.start), event.binding_hours) == span,
            "order",
            f"its binding hours are not those of {event.day}",
        )
        for hour, price in enumerate(event.price):
            market, missed = f"day-ahead hour {hour + 1}", (event.unserved_mw[hour], event.surplus_mw[hour])
            self._balance((mw[hour] for mw in event.mw.values()), event.demand_mw[hour], missed, price, market)
        soc = {name: award.start_soc for name, award in event.cycles.items()}
        for hour in range(event.binding_hours):
            self._positions[start + 3600 * hour] = event, hour
            for unit in self._generators:
                unknown = self._shocked(unit.name, start + 3600 * (hour - 1), 7200)
                available = (0.0, inf) if unknown else (unit.max_mw, unit.max_mw)
                mw, what = event.mw[unit.name][hour], f"{unit.name}'s day-ahead output in hour {hour + 1}"
                self._generator(unit, mw, self._last_da_mw.get(unit.name), 1, available, what)
                self._last_da_mw[unit.name] = mw
            for battery in self._storage:
                name = battery.name
                most = inf if self._shocked(name, start + 3600 * hour, 3600) else battery.discharge_mw
                socs = soc[name], event.soc[name][hour]
                self._battery(battery, event.mw[name][hour], socs, 1, most, f"in day-ahead hour {hour + 1}, {name}'s")
                soc[name] = socs[1]
        for name, award in event.cycles.items():
            equal(
                soc[name],
                award.start_soc,
                10 * SOC,
                "soc",
                f"{name}'s state of charge as the day-ahead day ends",
            )

    def _real_time(self, event: RealTimeCleared) -> None:
        header, clock, start = self._header, self._clock, seconds(event.time)
        equal(event.hours, clock.length / 3600, 1e-9, "order", "the interval's length in hours")
        self._balance(
            event.mw.values(),
            event.actual_mw,
            (event.unserved_mw, event.surplus_mw),
            event.rt_price,
            "real-time",
        )
        for unit in self._generators:
            available, what = event.available_mw[unit.name], f"{unit.name}'s output"
            self._generator(
                unit,
                event.mw[unit.name],
                self._last_mw.get(unit.name),
                event.hours,
                (available, available),
                what,
            )
        for battery in self._storage:
            name, mw, available = battery.name, event.mw[battery.name], event.available_mw[battery.name]
            self._battery(battery, mw, (self._soc[name], event.soc[name]), event.hours, available, f"{name}'s")
            bid, ahead = self._bids[name], event.da_mw[name]
            most_out, most_in = bid.max_mw, bid.max_charge_mw or 0.0
            if header.stage_limits:
                most_out, most_in = max(most_out + min(ahead, 0), 0), max(most_in - max(ahead, 0), 0)
            within(mw, -most_in, most_out, self._mw, "limit", f"{name}'s output, given its offer and any stage limit,")
        self._last_mw, self._soc = event.mw, event.soc
        self._inputs(event, start)

        past_hour = (start - clock.start) % 3600
        cleared, hour = self._positions[start - past_hour]
        if past_hour + clock.length == 3600:
            del self._positions[start - past_hour]
        equal(event.da_price, cleared.price[hour], 1e-9, "settlement", "the day-ahead price")
        equal(event.forecast_mw, cleared.demand_mw[hour], 1e-9, "settlement", "the day-ahead forecast")
        for name, mw in event.da_mw.items():
            equal(mw, cleared.mw[name][hour], 1e-9, "settlement", f"{name}'s day-ahead position")

    def _inputs(self, event: RealTimeCleared, start: int) -> None:
        """Outside injections, demand and available power are the header's."""
        header, length = self._header, self._clock.length
        interval = (start - self._clock.start) // length

        def recorded(values: list[float]) -> float:
            require(interval < len(values), "input", "the header's series stop before this interval")
            return values[interval]

        if not self._shocked("actual", start, length):
            equal(event.actual_mw, recorded(header.demand.actual_mw), 1e-9, "input", "actual demand")
        for unit in header.units:
            if not self._shocked(unit.name, start, length):
                most = unit.max_mw if isinstance(unit, GeneratorInfo) else unit.discharge_mw
                if unit.name in header.renewables:
                    most = min(max(recorded(header.renewables[unit.name].actual_mw), 0), most)
                equal(event.available_mw[unit.name], most, 1e-9, "limit", f"{unit.name}'s available power")
