"""Balance, unit limits, price limits and state of charge, in both markets."""

from math import inf

from traces.audit.bids import after_leaking
from traces.audit.checks import equal, require, within
from traces.audit.intervals import BindingIntervals, Interval
from traces.events import Bid, DayAheadCleared, Event, GeneratorInfo, Header, StorageInfo

SOC = 1e-6


def above_minimum(unit: GeneratorInfo, mw: float) -> float:
    """What a ramp limit applies to: for a committable unit, output above its minimum, which is zero when off."""
    return max(mw - unit.min_mw, 0.0) if unit.committable else mw


def connection(grid: GeneratorInfo, available_mw: float) -> tuple[float, float]:
    """The grid's least and most output. An outage cuts its limits in both directions by the same share."""
    if available_mw == inf:
        return -inf, inf
    share = available_mw / (max(grid.max_mw, -grid.min_mw) or 1.0)
    return grid.min_mw * share, grid.max_mw * share


def most_charge_mw(unit: StorageInfo, available_mw: float) -> float:
    """An outage cuts a battery's charging in proportion to its discharging."""
    return inf if available_mw == inf else available_mw * unit.charge_mw / unit.discharge_mw


def real_time_offer(header: Header, bid: Bid, ahead_mw: float) -> tuple[float, float]:
    """The most that a battery may discharge and charge, given its bid and any stage limit."""
    most_in = bid.max_charge_mw or 0.0
    if header.stage_limits:
        return max(bid.max_mw + min(ahead_mw, 0), 0), max(most_in - max(ahead_mw, 0), 0)
    return bid.max_mw, most_in


class PhysicsChecks:
    def __init__(self, run: BindingIntervals) -> None:
        self._run, self._header, self._mw = run, run.header, run.slack_mw
        self._generators, self._storage = run.header.generators, run.header.storage

    def check(self, event: Event) -> None:
        if isinstance(event, Bid):
            require(event.slope >= 0, "limit", f"{event.unit} bid a negative slope")
        elif isinstance(event, DayAheadCleared):
            for period, price in enumerate(event.price):
                supply, missed = sum(mw[period] for mw in event.mw.values()), (event.unserved_mw, event.surplus_mw)
                market = self._run.period_name(period)
                self._balance(supply, event.demand_mw[period], (missed[0][period], missed[1][period]), price, market)
        for now in self._run.binding:
            if now.day_ahead:
                supply = sum(now.mw.values())
                self._balance(supply, now.demand_mw, (now.unserved_mw, now.surplus_mw), now.price, "real-time")
            for unit in self._generators:
                self._generator(unit, now)
            for battery in self._storage:
                self._battery(battery, now)

    def _balance(self, supply: float, demand: float, missed: tuple[float, float], price: float, market: str) -> None:
        """Supply meets demand. In one zone the price is also checked here; a network's are checked bus by bus."""
        (unserved, surplus), header, slack = missed, self._header, self._mw + 1e-8 * abs(demand)
        within(unserved, 0, inf if header.buses else max(demand, 0), slack, "balance", f"{market} unserved load")
        within(surplus, 0, inf, slack, "balance", f"{market} surplus")
        equal(supply + unserved - surplus, demand, slack, "balance", f"{market} supply with unserved load")
        if not header.buses:
            low = header.price_cap if unserved > slack else header.price_floor
            high = header.price_floor if surplus > slack else header.price_cap
            within(price, low, high, 1e-6 * header.price_cap, "price", f"the {market} price")

    def _generator(self, unit: GeneratorInfo, now: Interval) -> None:
        """Output is within the unit's limits and its ramp.

        An outage overrides the minimum output and the ramp down. `StartChecks` has the ramps of a start in the run's
        first interval, and of a stop in real time.
        """
        name, off, period = unit.name, unit.name in now.off, self._run.periods.seconds
        mw, (surely, most), what = now.mw[name], now.available[name], f"{now.when}{name}'s output"
        if not now.day_ahead and not unit.committable and self._run.injections.cover(name, now.start - period, period):
            surely = 0.0  # it may still be climbing back to its minimum after an outage
        last, ramp = now.mw_before.get(name), unit.ramp_mw_per_hour
        before, reach = above_minimum(unit, last or 0.0), inf if last is None or ramp is None else ramp * now.hours
        if off:
            equal(mw, 0, self._mw, "commitment", f"{what} while it is off")
        elif unit.committable:
            within(mw, unit.min_mw, most, self._mw, "limit", what)
        elif unit.grid:
            within(mw, *connection(unit, most), self._mw, "limit", what)
        else:
            within(mw, min(unit.min_mw, surely, before + reach), most, self._mw, "limit", what)
        if reach < inf and not (off and now.day_ahead):
            what += " above its minimum, given its ramp limit," if unit.committable else ", given its ramp limit,"
            least = min(before - reach, above_minimum(unit, surely))
            within(above_minimum(unit, mw), least, before + reach, self._mw, "limit", what)

    def _battery(self, unit: StorageInfo, now: Interval) -> None:
        name, what = unit.name, f"{now.when}{unit.name}'s"
        mw, most, (out, into) = now.own_mw(name), now.available[name][1], now.flows(name)
        within(mw, -most_charge_mw(unit, most), most, self._mw, "limit", f"{what} output")
        drawn = now.hours * (out / unit.discharge_efficiency - into * unit.charge_efficiency)
        slack = SOC + 1e-3 * self._mw / unit.energy_mwh
        left = after_leaking(unit, now.soc_before[name], now.hours)
        equal(now.soc[name], left - drawn / unit.energy_mwh, slack, "soc", f"{what} state of charge")
        least = unit.min_soc
        if unit.self_discharge_per_day:  # It may leak to under its minimum, but no flow may take it there.
            least = min(least, left) - self._mw / unit.energy_mwh
        within(now.soc[name], least, unit.max_soc, slack, "soc", f"{what} state of charge")
        if unit.max_cycles_per_day:
            cycles = now.drawn_mwh[name] / unit.energy_mwh
            within(cycles, 0, unit.max_cycles_per_day, 10 * slack, "limit", f"{what} count of cycles in the day")
        if now.day_ahead:
            most_out, most_in = real_time_offer(self._header, now.bids[name], now.day_ahead.mw[name])
            # A battery is moved beyond its offer where that is the only way to keep a firm award.
            if -most_in - self._mw <= mw <= most_out + self._mw or not self._run.owes(name):
                what += " output, given its offer and any stage limit,"
                within(mw, -most_in, most_out, self._mw, "limit", what)
