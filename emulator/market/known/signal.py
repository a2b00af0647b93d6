"""One series, such as demand or a farm's output: its actuals, and the forecast of it that is known so far."""

from datetime import date

import numpy as np

from clearing.arrays import Floats, clamp
from emulator.data.issues import Newest
from emulator.data.series import Series
from emulator.market.known.forecasts.update import ForecastUpdate, Seen
from emulator.market.known.given_prices import KnownPrices, LearnedPrices, padded
from emulator.scenario.keys.injections import Effect


class Signal:
    """`forecast` is the newest that is known, and NaN where there is none. A `price` may be negative."""

    def __init__(
        self,
        name: str,
        series: Series,
        count: int,
        limits: tuple[float, float],
        *,
        keeps_zeros: bool = False,
        price: bool = False,
    ) -> None:
        self._series, self._limits, self._keeps_zeros = series, limits, keeps_zeros
        self._newest: Newest | KnownPrices | LearnedPrices
        if price:
            self._newest = KnownPrices(series, count) if series.issues else LearnedPrices(series, count)
        else:
            self._newest = Newest(series, count, limits)
        self._name, self._price = name, price
        self._effects: list[Effect] = []
        self._recorded = np.full(count, np.nan)
        self._recorded[: len(series.actual_mw)] = np.clip(series.actual_mw[:count], *limits)
        self.forecast, self.actual = self._newest.values, self._recorded.copy()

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
        if isinstance(self._newest, Newest):
            return padded(self._series.day_ahead_mw(), len(self.actual))
        return self._newest.source

    def _refresh(self) -> None:
        if self._effects and not np.isnan(self._newest.values).all():
            self.forecast = self._newest.values.copy()
            for effect in self._effects:
                effect.apply(self.forecast, self._recorded, self._price)
            np.clip(self.forecast, *self._limits, out=self.forecast)

    def updated(self, span: slice, update: ForecastUpdate) -> Floats:
        """A real-time window: its first interval's actual, and then the updated forecast."""
        forecast = self.forecast
        if isinstance(self._newest, LearnedPrices) and self._newest.is_blank:
            forecast = forecast + self._recorded[span.start]  # The first price is all that there is to go on.
        seen = Seen(self._name, forecast, self.actual, span, self._keeps_zeros)
        values = clamp(update.ahead(seen), *self._limits)
        values[0] = self.actual[span.start]
        return values

    def foreseen(self, span: slice, update: ForecastUpdate) -> Floats:
        """A real-time window as it is forecast before its first interval begins."""
        seen = Seen(self._name, self.forecast, self.actual, span, self._keeps_zeros)
        return clamp(update.in_advance(seen), *self._limits)
