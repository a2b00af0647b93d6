"""Checks that ramps hold at every start and stop, and that no load is shed while a fast-start unit goes untried."""

from math import inf

from traces.audit.bids import generator_asks, generator_asks_an_hour
from traces.audit.checks import require, within
from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.physics import above_minimum
from traces.audit.stops import Stops
from traces.events import Event, GeneratorInfo, RealTimeCleared


class StartChecks:
    def __init__(self, run: BindingIntervals, stops: Stops) -> None:
        self._run, self._stops, self._units = run, stops, run.header.committable

    def check(self, event: Event) -> None:
        for now in self._run.binding:
            for unit in self._units:
                self._ramp(unit, now)
                if isinstance(event, RealTimeCleared) and unit.fast_start and now.unserved_mw > self._run.slack_mw:
                    self._was_tried(unit, now, event)

    def _ramp(self, unit: GeneratorInfo, now: Interval) -> None:
        name = unit.name
        slack = self._run.slack_mw
        reach = now.reach_mw(unit)
        if name in now.off_before:
            what = f"{now.when}{name}'s output above its minimum as it starts, given its ramp limit,"
            within(above_minimum(unit, now.mw[name]), 0, reach, slack, "limit", what)
        elif name in now.off and now.day_ahead and now.available[name][0] >= max(unit.min_mw, slack):
            what = f"{name}'s output above its minimum before it stops, given its ramp limit,"
            within(above_minimum(unit, now.mw_before.get(name, 0.0)), 0, reach, slack, "limit", what)

    def _was_tried(self, unit: GeneratorInfo, now: Interval, event: RealTimeCleared) -> None:
        """While load is shed, a fast unit that could serve it is idle or ramping down only if that is cheaper."""
        name, bid, slack = unit.name, now.bids[unit.name], self._run.slack_mw
        if now.cleared_price(name) <= generator_asks(bid, 0.0) + self._run.slack_price:
            return
        last = now.last_mw(name)
        most = min(bid.max_mw, inf if last is None else max(last, unit.min_mw) + now.reach_mw(unit))
        shed = f"{now.unserved_mw:.6g} MW of load was shed while the fast-start unit {name}"
        if name not in now.off:
            ceiling = self._stops.ceiling_mw(unit, now)
            is_falling = abs(now.mw[name] - ceiling) < slack / 2 and ceiling < most - 2 * slack
            require(not is_falling or name in event.declined, "commitment", f"{shed} ramped down to stop, untried")
        elif bid.max_mw >= max(unit.min_mw, slack) and self._may_start(unit, now):
            require(name in event.declined, "commitment", f"{shed} was idle, and was not tried")
            require(
                not self._surely_pays(unit, now, event, most), "commitment", f"{shed} was idle, and would have paid"
            )

    def _may_start(self, unit: GeneratorInfo, now: Interval) -> bool:
        return unit.name not in now.off_before or self._stops.hours_left(unit, now) <= 0

    def _surely_pays(self, unit: GeneratorInfo, now: Interval, event: RealTimeCleared, most_mw: float) -> bool:
        """Whether the load that a start would serve now is worth more than the most that the start could cost.

        At worst the unit then runs at that output to the end of the window, and all of it is spilled. On a network,
        or under a user's mechanism, the audit cannot tell how much it would serve.
        """
        header, bid = self._run.header, now.bids[unit.name]
        if header.buses or self._run.own_mechanism or header.reserves:
            return False
        served = min(now.unserved_mw, most_mw)
        mw = max(served, unit.min_mw)
        hourly = max(generator_asks(bid, mw) * mw, generator_asks_an_hour(bid, mw), 0.0) + max(bid.no_load_cost, 0.0)
        worst = bid.start_cost + (hourly - header.price_floor * mw) * (now.hours + sum(event.advisory.hours))
        return served * header.price_cap * now.hours > 1.01 * worst + header.price_scale * header.power_scale
