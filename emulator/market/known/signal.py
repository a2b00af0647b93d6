"""One series, such as demand or a farm's output: its actuals, and the forecast of it that is known so far."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, clamp
from emulator.calendar import days_from, local
from emulator.data.issues import Newest
from emulator.data.local_days import LocalDays
from emulator.data.series import LOOK_AHEAD_DAYS, Series
from emulator.market.known.forecasts.update import ForecastUpdate, Seen
from emulator.market.known.given_prices import KnownPrices, LearnedPrices, padded
from emulator.market.known.steps import Smoothing
from emulator.scenario.keys.injections import Effect


class Window(NamedTuple):
    """The run's intervals in one real-time window. From number `periods_from`, it clears `period` of them at a time."""

    span: slice
    periods_from: int
    period: int


class Signal:
    """`forecast` is the newest that is known, and NaN where there is none. A `price` may be negative.

    `curve` is the forecast for intervals that are shorter than its steps. A series that `goes_on` repeats its last day
    beyond its end.
    """

    def __init__(
        self,
        name: str,
        series: Series,
        count: int,
        limits: tuple[float, float],
        *,
        keeps_zeros: bool = False,
        price: bool = False,
        goes_on: bool = False,
    ) -> None:
        self._name = name
        self._series = series
        self._limits = limits
        self._keeps_zeros = keeps_zeros
        self._price = price
        self._goes_on = goes_on and not price
        self._newest: Newest | KnownPrices | LearnedPrices
        if price:
            self._newest = KnownPrices(series, count) if series.issues else LearnedPrices(series, count)
        else:
            self._newest = Newest(series, count, limits)
        self._smoothing = None if price else Smoothing.of(series, count, keeps_zeros)
        self._effects: list[Effect] = []
        self._recorded = np.clip(padded(series.actual_mw, count), *limits)
        self.forecast = self.curve = self._newest.values
        self.actual = self._recorded.copy()

    def publish(self, now: int, day: date | None) -> bool:
        """Take in the issues known at the instant `now`, which may be the gate closure for `day`. Say if any were."""
        if news := self._newest.advance(now, day):
            self._refresh()
        return news

    def reveal(self, effect: Effect) -> None:
        """Apply an injection. A change of capacity, or one that comes with notice, enters the forecast as well as the
        actuals.
        """
        injection = effect.injection
        if injection.on_both_markets:
            self._change_both_markets(effect)
            return
        if injection.role == "actual":
            effect.apply(self.actual, self._day_ahead(), self._price)
            np.clip(self.actual, *self._limits, out=self.actual)
        declared = injection.changes_capacity and not self._price
        if injection.role == "forecast" or declared or injection.notice_hours is not None:
            self._effects.append(effect)
            self._refresh()

    def _change_both_markets(self, effect: Effect) -> None:
        """Change the prices at their source, so that forecasts follow. Day-ahead prices that are out already stay."""
        assert not isinstance(self._newest, Newest)
        for values in (self.actual, self._recorded, self._newest.source):
            effect.apply(values, values, signed=True)

    def _day_ahead(self) -> Floats:
        """What the actuals' error is measured from."""
        if not isinstance(self._newest, Newest):
            return self._newest.source
        forecast = padded(self._series.day_ahead_mw(), len(self.actual))
        return self._smoothing.curve(forecast) if self._smoothing else forecast

    def _refresh(self) -> None:
        values = self._newest.values
        if not (self._goes_on or self._smoothing or self._effects) or np.isnan(values).all():
            return
        if self._goes_on:
            values = _with_last_day_repeated(values, self._series)
        self.forecast = self._with_effects(values)
        self.curve = self._with_effects(self._smoothing.curve(values)) if self._smoothing else self.forecast

    def _with_effects(self, forecast: Floats) -> Floats:
        if not self._effects:
            return forecast
        changed = forecast.copy()
        for effect in self._effects:
            effect.apply(changed, self._recorded, self._price)
        return np.clip(changed, *self._limits, out=changed)

    def _seen(self, window: Window) -> Seen:
        is_coarse = self._smoothing is not None and window.period >= self._smoothing.steps.length
        return Seen(
            name=self._name,
            curve=self.curve,
            steps=self.forecast,
            steps_from=window.periods_from if is_coarse else window.span.stop,
            actual=self.actual,
            span=window.span,
            keeps_zeros=self._keeps_zeros,
        )

    def updated(self, window: Window, update: ForecastUpdate) -> Floats:
        """A real-time window: its first interval's actual, and then the updated forecast."""
        now = window.span.start
        seen = self._seen(window)
        if isinstance(self._newest, LearnedPrices) and self._newest.is_blank:
            seen = seen._replace(curve=self.curve + self._recorded[now])  # The first price is all there is to go on.
        values = clamp(update.ahead(seen), *self._limits)
        values[0] = self.actual[now]
        return values

    def foreseen(self, window: Window, update: ForecastUpdate) -> Floats:
        """A real-time window as it is forecast before its first interval begins."""
        return clamp(update.in_advance(self._seen(window)), *self._limits)


def _with_last_day_repeated(forecast: Floats, series: Series) -> Floats:
    """A copy that goes on beyond its last value for as far as any window looks, by the local clock."""
    forecast = forecast.copy()
    days = LocalDays(series)
    end = len(forecast) - int(np.argmin(np.isnan(forecast[::-1])))
    first_day = local(series.midnight() + end * days.length, series.zone).date()
    if first_day == series.start:
        return forecast
    for day in days_from(first_day, LOOK_AHEAD_DAYS + 2):
        before, clock = days.intervals(day - timedelta(1))
        span, wanted = days.intervals(day)
        if (part := forecast[span]).size:
            np.copyto(part, LocalDays.at_times(forecast[before], clock, wanted[: len(part)]), where=np.isnan(part))
    return forecast
