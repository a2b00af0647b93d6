"""Shorter scenarios cut from a long one's days, without reading its files again."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from emulator.calendar import HOUR, find_zone, instant
from emulator.data.earlier_days import EarlierDays
from emulator.data.local_days import LocalDays
from emulator.data.series import HISTORY_DAYS, LOOK_AHEAD_DAYS, Issue, PriceHistory, Series
from emulator.scenario.building.recipe import Recipe
from emulator.scenario.keys.injections import Injection
from emulator.scenario.scenario import Scenario
from emulator.scenario.series.inputs import ScenarioInputs


class Excerpts:
    """An excerpt is the run that the scenario would give with a later `start` and fewer `days`.

    Every unit begins it in the state in which it begins the scenario. Injections keep their dates, and the prices of
    the days that are skipped join the history.
    """

    def __init__(self, scenario: Scenario) -> None:
        inputs = scenario.inputs
        self._scenario, self._zone = scenario, find_zone(inputs.demand.timezone)
        self._renewables, self._zones, self._reserves = (
            {name: _Cutter(series) for name, series in table.items()}
            for table in (inputs.renewables, inputs.zones, inputs.reserves)
        )
        self._demand = _Cutter(inputs.demand)
        self._prices = _Cutter(inputs.prices, keeps_history=True) if inputs.prices else None

    def of(self, first: int, days: int, seed: int) -> Scenario:
        """So many `days` from the scenario's day number `first`, counted from zero. `seed` draws their noise."""
        whole = self._scenario
        renewables, zones, reserves = (
            {name: cutter.cut(first, days) for name, cutter in table.items()}
            for table in (self._renewables, self._zones, self._reserves)
        )
        demand, prices = self._demand.cut(first, days), self._prices.cut(first, days) if self._prices else None
        begins, ends = (instant(demand.start + timedelta(later), self._zone) for later in (0, days))
        earlier = [injection for typed, injection in whole.recipe.live if typed < begins]
        inject = tuple(self._during([*whole.keys.inject, *earlier], begins, ends))
        live = tuple(
            (typed, injection)
            for typed, each in whole.recipe.live
            for injection in self._during([each], begins, ends)
            if typed >= begins
        )
        return Scenario(
            whole.keys.model_copy(update={"start": demand.start, "days": days, "seed": seed, "inject": inject}),
            ScenarioInputs("", demand, renewables, prices, zones, reserves),
            Recipe("", {}, whole.recipe.folder, live=live),
            whole.notes,
        )

    def _during(self, injections: list[Injection], begins: int, ends: int) -> Iterator[Injection]:
        """Those that act between two instants. One that is already under way has only its remaining hours."""
        for injection in injections:
            start, end = injection.span(instant(self._scenario.inputs.demand.start, self._zone), self._zone)
            if begins <= start < ends:
                yield injection
            elif start < begins and (end is None or end > begins):
                hours = None if end is None else max((end - begins) / HOUR, 0.01)
                ramp = max(injection.ramp_hours - (begins - start) / HOUR, 0.0)
                yield injection.model_copy(update={"start": None, "hours": hours, "ramp_hours": ramp})


class _Cutter:
    """One series, with an index that makes the time to cut it independent of its length."""

    def __init__(self, series: Series, keeps_history: bool = False) -> None:
        self._series, self._zone = series, find_zone(series.timezone)
        self._firsts = np.array([issue.first for issue in series.issues], dtype=int)
        self._ends = self._firsts + [len(issue.mw) for issue in series.issues]
        self._all_prices: PriceHistory | None = None
        if keeps_history:
            before = series.history or PriceHistory(0, np.empty(0), np.empty(0))
            real_time = np.concatenate([before.real_time, series.actual_mw[: series.midnights[-1]]])
            if series.issues:
                day_ahead = np.concatenate([before.day_ahead, series.day_ahead_mw()])
            else:  # Without a day-ahead market, a history has the forecast that each day had from those before it.
                ending = replace(series, start=series.start + timedelta(series.days))
                forecasts = EarlierDays(LocalDays(ending), real_time)
                day_ahead = forecasts.as_forecast(ending.start, before.days + series.days).round(4)
            self._all_prices = PriceHistory(before.days, day_ahead, real_time)

    def _interval(self, day: int) -> int:
        """The interval with which a day begins. Both are counted from the series' start, and may be negative."""
        series = self._series
        seconds = instant(series.start + timedelta(day), self._zone) - instant(series.start, self._zone)
        return seconds // (60 * series.interval_minutes)

    def cut(self, first: int, days: int) -> Series:
        series, begins, ends = self._series, self._interval(first), self._interval(first + days + LOOK_AHEAD_DAYS)

        def part(issue: Issue) -> Issue:
            mw = issue.mw[max(begins - issue.first, 0) : ends - issue.first]
            return replace(issue, first=max(issue.first - begins, 0), mw=mw)

        overlapping = np.flatnonzero((self._firsts < ends) & (self._ends > begins)).tolist()
        return replace(
            series,
            start=series.start + timedelta(first),
            days=days,
            actual_mw=series.actual_mw[begins:ends],
            issues=tuple(part(series.issues[number]) for number in overlapping),
            history=self._history(first),
        )

    def _history(self, first: int) -> PriceHistory | None:
        prices = self._all_prices
        if prices is None or not (days := min(prices.days + first, HISTORY_DAYS)):
            return None
        origin = self._interval(-prices.days)
        span = slice(self._interval(first - days) - origin, self._interval(first) - origin)
        return PriceHistory(days, prices.day_ahead[span], prices.real_time[span])
