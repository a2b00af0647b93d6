"""The conditions of an optimal dispatch that can be checked without a solver, taking the commitment as given."""

from math import inf
from typing import NamedTuple

from clearing.cycles.rainflow import NOISE
from traces.audit.bids import battery_asks_at_most, generator_asks, offered_in
from traces.audit.checks import require
from traces.audit.connection import called_mw, connection_room_mw
from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.physics import above_minimum, connection, real_time_offer
from traces.audit.reserves import energy, held, total, volume
from traces.audit.stops import Stops
from traces.events import DayAheadCleared, Event, GeneratorInfo, RealTimeCleared, StorageInfo


class _Offered(NamedTuple):
    """The most that a generator offered in an interval, and its next output with the hours in which to ramp to it."""

    most_mw: float
    following: tuple[float, float] | None


class OptimalityChecks:
    def __init__(self, run: BindingIntervals, stops: Stops) -> None:
        self._stops = stops
        self._run = run
        self._header = header = run.header
        self._step = run.step_mw
        self._generators, self._storage = header.generators, header.storage
        self._products = {
            unit.name: [product for product in header.reserves if unit.name in product.units] for unit in header.units
        }
        listed = header.scenario.get("generator")
        self._truthful = [
            keys.get("name")
            for keys in (listed if isinstance(listed, list) else [])
            if isinstance(keys, dict) and keys.get("strategy") == "truthful"
        ]

    def check(self, event: Event) -> None:
        if isinstance(event, DayAheadCleared):
            self._day_ahead(event)
        elif isinstance(event, RealTimeCleared) and not self._run.own_mechanism:
            self._real_time(event, self._run.binding[0])

    def _day_ahead(self, event: DayAheadCleared) -> None:
        """Before version 3 a bid records only its first period's MW. A truthful unit's later ones are still known."""
        for unit in self._generators:
            if unit.grid:
                continue
            path, is_known = event.mw[unit.name], unit.name in self._truthful or self._header.version >= 3
            for period, now in enumerate(self._run.binding):
                offered = offered_in(now.bids[unit.name].offered_mw, period)
                most = min(now.available[unit.name][0], offered) if is_known else -inf
                following = (path[period + 1], now.hours) if period + 1 < len(path) else None
                self._generator(unit, now, _Offered(most if period else now.bids[unit.name].max_mw, following))

    def _real_time(self, event: RealTimeCleared, now: Interval) -> None:
        ahead = event.advisory
        if self._run.is_priced_at_margin(event):
            for unit in self._generators:
                following = (ahead.mw[unit.name][0], (now.hours + ahead.hours[0]) / 2) if ahead.hours else None
                self._generator(unit, now, _Offered(now.bids[unit.name].max_mw, following))
        if now.unserved_mw > self._run.slack_mw and self._header.batteries_rebid:
            for battery in self._storage:
                self._battery(battery, now, now.hours + sum(ahead.hours))

    def _generator(self, unit: GeneratorInfo, now: Interval, offered: _Offered) -> None:
        """No generator that was free to move would have gained by moving, net of the reserve that it would give up."""
        name, step = unit.name, self._step
        if name in now.off:
            return
        mw, price, ramp = now.mw[name], now.cleared_price(name), unit.ramp_mw_per_hour
        least, most = connection(unit, offered.most_mw) if unit.grid else (unit.min_mw, offered.most_mw)
        rooms = {"up": most - mw, "down": mw - least}
        rise = fall = inf
        if ramp is not None:
            before = None if (last := now.last_mw(name)) is None else (last, now.hours)
            rise = self._stops.ceiling_mw(unit, now) - mw
            for other, hours in filter(None, (before, offered.following)):
                change = above_minimum(unit, mw) - above_minimum(unit, other)
                rise, fall = min(rise, ramp * hours - change), min(fall, ramp * hours + change)
        slack = self._run.slack_price + 1e-6 * abs(price)
        for way, direction, word, reach in ((1, "up", "more", rise), (-1, "down", "less", fall)):
            room, forgone = rooms[direction], 0.0
            if unit.grid:  # More import leaves less room for a downward call.
                room -= called_mw(self._header, now, "down" if direction == "up" else "up")
            if self._products[name]:
                awards = held(self._header, now, name, direction)
                if room - total(awards) > 2 * step:
                    self._idle_room(unit, now, direction, slack)
                else:
                    sellable = (each for each, mw in awards if mw > step and not (each.firm and now.day_ahead))
                    forgone = min((now.reserves[each.name].price for each in sellable), default=inf)
                if now.day_ahead and ramp is not None and self._run.owes(name):
                    forgone = inf  # It may be ramping to make room for a later firm award.
            if min(room, reach) > 2 * step:
                asked = generator_asks(now.bids[name], mw + way * step)
                if way * (price - asked) - forgone > slack:
                    gain = f"{name} asked {asked:.6g} at a price of {price:.6g}"
                    require(False, "optimality", f"{now.when}{gain}, and was free to make {word} than {mw:.6g} MW")

    def _idle_room(self, unit: GeneratorInfo, now: Interval, direction: str, slack: float) -> None:
        """Reserve is offered at zero, so only its ramp can keep a generator with spare room from a priced product."""
        products = [product for product in self._products[unit.name] if product.direction == direction]
        awards, ramp = held(self._header, now, unit.name, direction), unit.ramp_mw_per_hour or inf
        for product in products:
            is_at_limit = (
                product.max_mw is not None and now.award(product.name, unit.name) > product.max_mw - self._step
            )
            is_at_limit |= product.priced and connection_room_mw(self._header, now, direction)[0] < self._step
            is_at_limit |= now.awarded_mw(product.name) > volume(self._run, product, now) - self._step
            if (price := now.reserves[product.name].price) > slack and not (
                is_at_limit or (product.firm and now.day_ahead)
            ):
                due = (other.minutes for other in products if other.minutes >= product.minutes)
                spare = min(ramp * minutes / 60 - total(awards, minutes) for minutes in due)
                what = f"{now.when}{unit.name} had room for more {product.name}, whose price was {price:.6g}"
                require(not spare > 2 * self._step, "optimality", what)

    def _battery(self, unit: StorageInfo, now: Interval, window_hours: float) -> None:
        """No load was shed beside a battery that could have served it, unless it may have asked more than the cap."""
        assert now.day_ahead is not None
        name, header = unit.name, self._header
        if self._run.owes(name):  # A firm award comes before load.
            return
        bid, mw, awards = now.bids[name], now.own_mw(name), held(header, now, name, "up")
        shed, _ = self._run.missed_beside(unit, now)
        most, _ = real_time_offer(header, bid, now.day_ahead.mw[name])
        usable = now.soc[name] - unit.min_soc - NOISE  # A rise from empty that is no cycle leaves it empty.
        stored = usable * unit.energy_mwh - energy(awards) / unit.discharge_efficiency
        if unit.max_cycles_per_day:
            stored = min(stored, unit.max_cycles_per_day * unit.energy_mwh - now.drawn_mwh[name])
        spare = min(most - mw - total(awards), stored * unit.discharge_efficiency / now.hours)
        dearest = battery_asks_at_most(bid, unit, mw)
        for product in self._products[name]:  # the same charge may back reserve in every later interval
            if product.direction == "up" and product.hours:
                worth = now.reserves[product.name].price if product.priced else product.shortage_price
                dearest += worth * (window_hours - now.hours) / product.hours
        require(
            shed <= self._run.slack_mw or spare <= self._step or dearest >= header.price_cap,
            "optimality",
            f"{shed:.6g} MW of load was shed while {name} had {spare:.6g} MW to spare",
        )
