"""Checks that flexible loads, and batteries that bid steps or a schedule, were dispatched as their bids require."""

from collections.abc import Sequence
from typing import NamedTuple

from traces.audit.bids import Curves, curves_of, offered_in, price_on, scheduled_mw
from traces.audit.checks import require, within
from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.physics import most_charge_mw
from traces.events import DayAheadCleared, Event, FlexibleLoadInfo, RealTimeCleared, StorageInfo


class _Room(NamedTuple):
    """How many MW more a battery could have delivered in one interval, and how many less, with no other change."""

    more: float
    less: float


class SteppedChecks:
    def __init__(self, run: BindingIntervals) -> None:
        self._run = run
        self._header = run.header
        self._step = run.step_mw
        self._loads, self._storage = run.header.flexible_loads, run.header.storage

    def check(self, event: Event) -> None:
        if not isinstance(event, DayAheadCleared | RealTimeCleared):
            return
        is_priced = isinstance(event, DayAheadCleared) or self._run.is_priced_at_margin(event)
        for period, now in enumerate(self._run.binding):
            for load in self._loads:
                self._load(load, now, period, is_priced)
            for unit in self._storage:
                if (mw := scheduled_mw(now.bids[unit.name], period)) is not None:
                    self._schedule(unit, now, period, mw)
                elif curves := curves_of(now.bids[unit.name], unit, period, now.soc_before[unit.name], now.hours):
                    if isinstance(event, DayAheadCleared):
                        later = event.soc[unit.name][period + 1 :]
                    else:
                        later = event.advisory.soc[unit.name]
                    self._steps(unit, now, curves, self._room(unit, now, period, later) if is_priced else _Room(0, 0))

    def _slack(self, price: float) -> float:
        return self._run.slack_price + 1e-6 * abs(price) + 2e-6 * self._header.price_cap

    def _load(self, unit: FlexibleLoadInfo, now: Interval, period: int, is_priced: bool) -> None:
        name, step, bid = unit.name, self._step, now.bids[unit.name]
        taken, price, (surely, most) = -now.mw[name], now.cleared_price(name), now.available[name]
        offered = offered_in(bid.offered_mw, period)
        within(taken, 0, min(most, offered), self._run.slack_mw, "limit", f"{now.when}what {name} takes")
        for way, word, room in ((1, "more", min(surely, offered) - taken), (-1, "less", taken)):
            if is_priced and room > 2 * step:
                mw = taken + way * step
                worth = min(price_on(bid.steps or (), mw) - bid.slope * mw, self._header.price_cap)
                what = f"{now.when}{name} bid {worth:.6g} at a price of {price:.6g}, and was free to take {word}"
                is_spilled = way > 0 and price <= self._header.price_floor
                require(way * (worth - price) <= self._slack(price) or is_spilled, "optimality", what)

    def _room(self, unit: StorageInfo, now: Interval, period: int, later: Sequence[float] = ()) -> _Room:
        """Its room within its limits, where a change also moves its `later` states of charge.

        A battery that may hold a reserve gets none in that direction, since the charge may be worth more as backing.
        """
        name, bid, header = unit.name, now.bids[unit.name], self._header
        mw, available, path = now.own_mw(name), now.available[name][0], [now.soc[name], *later]
        most_out = min(available, offered_in(bid.offered_mw, period))
        most_in = min(most_charge_mw(unit, available), offered_in(bid.offered_charge_mw, period))
        if header.stage_limits and now.day_ahead:
            most_out, most_in = most_out + min(now.day_ahead.mw[name], 0), most_in - max(now.day_ahead.mw[name], 0)
        rounding = 1e-5 if later and now.day_ahead else 0.0
        below, above = min(path) - unit.min_soc - rounding, unit.max_soc - max(path) - rounding
        if unit.max_cycles_per_day and mw > -self._step:
            drawn = now.drawn_mwh[name] / unit.energy_mwh + sum(
                max(a - b, 0) for a, b in zip(path, later, strict=False)
            )
            below = min(below, unit.max_cycles_per_day - drawn - 10 * rounding)
        per_soc = unit.energy_mwh * unit.discharge_efficiency / now.hours
        held = {product.direction for product in header.reserves if name in product.units}
        if any(product.deployed_share or product.firm for product in header.reserves if name in product.units):
            held = {"up", "down"}  # It may also have to make up a deployment, or to prepare for a later award.
        if header.carries_charge and bid.form == "offer" and not now.day_ahead:
            held = {"up", "down"}  # Any change would move the charge at which it must end the horizon.
        return _Room(
            more=0.0 if "up" in held else min(most_out - mw, below * per_soc),
            less=0.0 if "down" in held else min(most_in + mw, above * per_soc),
        )

    def _steps(self, unit: StorageInfo, now: Interval, curves: Curves, room: _Room) -> None:
        """The battery ran only on steps that it bid, and left none that its price would have paid for."""
        name, step, header = unit.name, self._step, self._header
        mw, price = now.own_mw(name), now.cleared_price(name)
        most_out, most_in = (curve[-1][0] if curve else 0.0 for curve in curves)
        within(mw, -most_in, most_out, self._run.slack_mw, "limit", f"{now.when}{name}'s output, given its steps,")
        is_crossed = all(curves) and curves.charge[0][1] > curves.discharge[0][1]
        for way, word, free in ((1, "more", min(room.more, most_out - mw)), (-1, "less", min(room.less, most_in + mw))):
            beside = mw + way * step
            # Where losses would pay it to charge and discharge at once, the operator has held it to one of them.
            if free <= 2 * step or (is_crossed and abs(mw) < 2 * step):
                continue
            asked = price_on(curves.discharge if beside > 0 else curves.charge, abs(beside))
            if beside * way > 0 and not header.price_floor <= asked <= header.price_cap:
                continue
            asked = min(max(asked, header.price_floor), header.price_cap)
            what = f"{now.when}{name} asked {asked:.6g} at a price of {price:.6g}"
            require(
                way * (price - asked) <= self._slack(price),
                "optimality",
                f"{what}, and was free to deliver {word} than {mw:.6g} MW",
            )

    def _schedule(self, unit: StorageInfo, now: Interval, period: int, scheduled: float) -> None:
        """The battery ran at its own schedule, unless a limit stopped it or the market could not take it that day."""
        name, header = unit.name, self._header
        mw, what = now.own_mw(name), f"{now.when}{name}'s output, given its schedule of {scheduled:.6g} MW,"
        within(mw, min(scheduled, 0), max(scheduled, 0), self._run.slack_mw, "limit", what)
        room = self._room(unit, now, period)
        if abs(scheduled - mw) > self._step and (room.more if scheduled > 0 else room.less) > self._step:
            prices = [each.prices[name] for each in self._run.binding]
            is_strained = max(prices) > header.price_cap / 2 or min(prices) <= header.price_floor / 2
            if scheduled > 0:  # With every generator at its minimum, the price need not show that there is no room.
                is_strained |= all(now.mw[each.name] < each.min_mw + self._step for each in header.generators)
            require(is_strained or bool(header.reserves), "optimality", f"{what} is {mw:.6g} with room to follow it")
