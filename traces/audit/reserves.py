"""Checks each reserve product's requirement and price, and that every award could be delivered."""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf

from traces.audit.bids import price_on
from traces.audit.checks import equal, require, within
from traces.audit.connection import connection_room_mw
from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.physics import most_charge_mw
from traces.events import DayAheadCleared, Event, GeneratorInfo, Header, RealTimeCleared, ReserveInfo, StorageInfo

Held = list[tuple[ReserveInfo, float]]
"""One unit's awards: each product with its MW."""

Needs = Iterator[tuple[str, float, float]]
"""What delivering some awards would take: words for a message, the amount needed and the amount that there is."""


def held(header: Header, now: Interval, unit: str, direction: str) -> Held:
    """A unit's awards in one direction."""
    products = (product for product in header.reserves if product.direction == direction)
    return [(product, mw) for product in products if (mw := now.award(product.name, unit))]


def total(awards: Held, minutes: float = inf) -> float:
    """The MW of the awards that must be delivered within `minutes`."""
    return sum(mw for product, mw in awards if product.minutes <= minutes)


def energy(awards: Held) -> float:
    """The MWh at the meter that it would take to deliver the awards for as long as their products require."""
    return sum(mw * product.hours for product, mw in awards)


def volume(run: BindingIntervals, product: ReserveInfo, now: Interval) -> float:
    """The most that all units together may hold throughout an interval or a day-ahead period."""
    if product.volume_mw is not None:
        return product.volume_mw
    series = run.header.reserve_series.get(product.name)
    if series is None or series.volume_mw is None:
        return inf
    first = (now.start - run.clock.start) // run.clock.length
    bought = series.volume_mw[first : first + now.seconds // run.clock.length]
    require(bool(bought), "input", f"the header's volumes of {product.name} stop before this interval")
    return min(bought)


class ReserveChecks:
    def __init__(self, run: BindingIntervals) -> None:
        self._run, self._header, self._mw = run, run.header, run.slack_mw
        self._needs: dict[str, Callable[[Interval, Held], Needs]] = {
            **{unit.name: partial(self._generator, unit) for unit in run.header.generators},
            **{unit.name: partial(self._battery, unit) for unit in run.header.storage},
        }
        self._eligible = {product.name: set(product.units) for product in run.header.reserves}

    def check(self, event: Event) -> None:
        for now in self._run.binding:
            for product in self._header.reserves:
                self._product(product, now, event)
            for name in dict.fromkeys(name for state in now.reserves.values() for name in state.awards):
                require(name not in now.off, "reserve", f"{now.when}{name} holds reserve while it is off")
                for direction in ("up", "down"):
                    if awards := held(self._header, now, name, direction):
                        for what, needed, room in self._needs[name](now, awards):
                            what = f"{now.when}{name}'s {direction}ward reserve{what}"
                            within(needed, 0, max(room, 0), self._mw, "reserve", what)

    def _given(self, product: ReserveInfo, now: Interval) -> float | None:
        """The product's requirement or given price according to the header, or None if the header cannot say."""
        run, series = self._run, self._header.reserve_series.get(product.name)
        if series:
            return max(run.actual(series, now.start), 0) if now.day_ahead else run.forecast(series, now.start, (0, inf))
        if not product.percent_of_demand:
            return product.mw or product.price or 0.0
        if not now.day_ahead and run.clock.length < run.periods.seconds and self._demand_may_be_negative():
            return None  # a period's mean does not show how much of it was positive
        return product.percent_of_demand / 100 * max(now.demand_mw, 0)

    def _demand_may_be_negative(self) -> bool:
        keys = self._header.scenario.get("demand")
        return isinstance(keys, dict) and bool(keys.get("allow_negative"))

    def _product(self, product: ReserveInfo, now: Interval, event: Event) -> None:
        state, name = now.reserves[product.name], product.name
        for unit, mw in state.awards.items():
            require(unit in self._eligible[name], "reserve", f"{now.when}{unit} may not provide {name}")
            within(mw, 0, inf, 0, "reserve", f"{now.when}{unit}'s award of {name}")
            if product.max_mw is not None:
                within(mw, 0, product.max_mw, self._mw, "reserve", f"{now.when}{unit}'s award of {name}")
        if product.firm and now.day_ahead:
            self._firm(product, now, now.day_ahead)
        given, what = self._given(product, now), f"{now.when}{name}'s"
        within(state.short_mw, 0, 0 if product.priced else inf, 0, "reserve", f"{what} shortfall")
        if product.priced:
            sold = now.awarded_mw(name)
            within(sold, 0, volume(self._run, product, now), self._mw, "reserve", f"{what} awards, against its volume,")
            if given is not None:
                equal(state.price, given, 1e-6 * self._header.price_scale + 1e-6, "input", f"{what} price")
            return
        if given is not None and product.ramping:
            given = self._with_ramp(product, now, event, margin=given)
        if given is not None:
            # A ramp is worked out from the advised demand and each fuel's farms, which all have three decimals.
            rounding = 5 * self._mw * (2 + len(self._header.farms_by_fuel)) if product.ramping else self._mw
            equal(state.requirement_mw, given, rounding, "input", f"{what} requirement")
        met = now.awarded_mw(name) + state.short_mw
        equal(state.requirement_mw, met, self._mw, "reserve", f"{what} requirement, by its awards and shortfall,")
        # A battery that gives up charging after the clearing can lose reserve too, and the price is not found again.
        is_short = state.short_mw > self._mw and not self._run.may_have_cut_flows(event)
        curve = [*product.shortage_steps, (inf, product.shortage_price)]
        least = price_on(curve, state.short_mw - self._mw) if is_short else 0.0
        most = price_on(curve, state.short_mw + self._mw)
        slack = 1e-6 * max(self._header.price_cap, product.shortage_price)
        within(state.price, least, most, slack, "price", f"{what} price")

    def _with_ramp(self, product: ReserveInfo, now: Interval, event: Event, margin: float) -> float | None:
        """A ramping product's requirement, or None if the event lacks the next interval's net load."""
        if isinstance(event, DayAheadCleared):
            period = self._run.periods.index(now.start, self._run.binding[0].start)
            if period + 1 == len(event.demand_mw):
                return None
            farms = sum(mw[period + 1] - mw[period] for mw in event.farm_forecast_mw.values())
            rise = (event.demand_mw[period + 1] - now.demand_mw - farms) * self._header.interval_hours / now.hours
        elif isinstance(event, RealTimeCleared) and event.advisory.hours:
            farms_now = event.available_from(list(self._header.renewables))
            farms = sum(mw[0] for mw in event.advisory_farms_mw.values()) - farms_now
            change = event.advisory.demand_mw[0] - now.demand_mw - farms
            rise = change * 2 * now.hours / (now.hours + event.advisory.hours[0])
        else:
            return None
        return max(margin + (rise if product.direction == "up" else -rise), 0.0)

    def _firm(self, product: ReserveInfo, now: Interval, ahead: Interval) -> None:
        """Real time adds nothing to a firm award, and no battery gives one up in order to trade the other way.

        It may have had to, for a firm award in the opposite direction, a connection that it would overfill, a user's
        limit, deployment under `hold`, or awards beyond its power, which need room for a flow the other way.
        """
        name, run = product.name, self._run
        sign, opposite = (1, "down") if product.direction == "up" else (-1, "up")
        is_free = not run.own_mechanism and (self._header.batteries_rebid or not ahead.deployed)
        room_mw = min(connection_room_mw(self._header, now, way)[0] for way in ("up", "down"))
        for unit in ahead.reserves[name].awards | now.reserves[name].awards:
            sold, kept = ahead.award(name, unit), now.award(name, unit)
            within(kept, 0, sold, self._mw, "reserve", f"{unit}'s award of {name}, which is firm,")
            would_fit = room_mw > sold - kept
            if is_free and would_fit and unit in now.soc and min(sold - kept, sign * now.own_mw(unit)) > run.step_mw:
                what = f"{unit} kept {kept:.6g} MW of its firm {sold:.6g} MW of {name}, and traded with the rest"
                is_stretched = run.most_owed_mw(unit, product.direction) > now.available[unit][0] + self._mw
                require(is_stretched or run.owes(unit, opposite), "reserve", what)

    def _generator(self, unit: GeneratorInfo, now: Interval, awards: Held) -> Needs:
        mw, (surely, most) = now.mw[unit.name], now.available[unit.name]
        least = unit.min_mw if unit.committable else min(unit.min_mw, surely)
        yield ", given its output,", total(awards), most - mw if awards[0][0].direction == "up" else mw - least
        if unit.ramp_mw_per_hour is not None:
            for minutes in (product.minutes for product, _ in awards):
                yield f" due in {minutes:g} minutes", total(awards, minutes), unit.ramp_mw_per_hour * minutes / 60

    def _battery(self, unit: StorageInfo, now: Interval, awards: Held) -> Needs:
        mw, most = now.own_mw(unit.name), now.available[unit.name][1]
        ends = now.soc_before[unit.name], now.soc[unit.name]
        if awards[0][0].direction == "up":
            power, room = most - mw, max(min(ends) - unit.min_soc, 0.0) * unit.discharge_efficiency
        else:
            power = mw + most_charge_mw(unit, most)
            room = (unit.max_soc - max(ends)) / unit.charge_efficiency
        yield ", given its output,", total(awards), power
        yield " in MWh, given its charge,", energy(awards), (room + 1e-7) * unit.energy_mwh
