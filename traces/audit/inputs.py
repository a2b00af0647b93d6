"""Checks that the markets cleared the header's inputs, except where an injection changed them.

A real-time event also repeats the day-ahead price, forecast and schedules, which must match the day-ahead event's.
"""

from traces.audit.checks import equal, within
from traces.audit.intervals import BindingIntervals, Interval
from traces.events import Event, RealTimeCleared


class InputChecks:
    def __init__(self, run: BindingIntervals) -> None:
        self._run, self._header = run, run.header

    def check(self, event: Event) -> None:
        for now in self._run.binding:
            self._grid_price(now)
            for name, mw in now.farm_forecast_mw.items():
                within(mw, *now.available[name], 1e-9 * (1 + abs(mw)), "input", f"{now.when}{name}'s forecast")
            if isinstance(event, RealTimeCleared) and (ahead := now.day_ahead):
                self._actuals(now)
                if self._header.has_day_ahead:
                    equal(event.da_price, ahead.price, 1e-9, "settlement", "the day-ahead price")
                    equal(event.forecast_mw, ahead.demand_mw, 1e-9, "settlement", "the day-ahead forecast")
                for name, mw in event.da_mw.items():
                    equal(mw, ahead.mw[name], 1e-9, "settlement", f"{name}'s day-ahead position")
                for name, mw in ahead.farm_forecast_mw.items():
                    equal(event.farm_forecast_mw.get(name), mw, 1e-9, "input", f"{name}'s day-ahead forecast")

    def _grid_price(self, now: Interval) -> None:
        run, prices = self._run, self._header.prices
        if prices and not run.injections.cover("price", now.start, now.seconds):
            given = run.actual(prices, now.start) if now.day_ahead else run.forecast(prices, now.start)
            if given is not None:
                equal(now.grid_price, given, 1e-9 * (1 + abs(given)), "input", f"{now.when}the grid's price")

    def _actuals(self, now: Interval) -> None:
        run, header, length = self._run, self._header, self._run.clock.length
        if not run.injections.cover("actual", now.start, length):
            demand = run.actual(header.demand, now.start)
            equal(now.demand_mw, demand, 1e-9 + 1e-12 * abs(demand), "input", "actual demand")
        for unit in header.units:
            if not run.injections.cover(unit.name, now.start, length):
                most = unit.rating_mw
                if unit.name in header.renewables:
                    most = min(max(run.actual(header.renewables[unit.name], now.start), 0), most)
                equal(now.available[unit.name][0], most, 1e-9, "limit", f"{unit.name}'s available power")
