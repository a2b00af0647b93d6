"""A user's forecaster behind the interface of the built-in updates."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

import numpy as np

from clearing.arrays import Floats
from emulator import rules
from emulator.errors import RunError
from emulator.market.known.forecasts.update import ForecastUpdate, Seen
from emulator.own_rules import call_rule


class OwnForecast(ForecastUpdate):
    """`clock` gives the time at which each of the run's intervals starts."""

    def __init__(self, rule: rules.Forecaster, hours_ahead: Floats, clock: Callable[[int], datetime]) -> None:
        self._rule = rule
        self.hours_ahead = hours_ahead
        self._clock = clock

    def ahead(self, seen: Seen) -> Floats:
        forecast = seen.forecast()
        past = slice(seen.span.start + 1)
        history = rules.History(
            name=seen.name,
            time=self._clock(seen.span.start),
            hours_ahead=self.hours_ahead[: len(forecast)].copy(),
            forecast=forecast,
            past_forecast=seen.curve[past].copy(),
            past_actual=seen.actual[past].copy(),
        )
        given = call_rule(self._rule.update, history)
        with suppress(TypeError, ValueError):
            if (values := np.array(given, dtype=float)).shape == forecast.shape and np.isfinite(values).all():
                return values
        raise RunError(f"{self._rule.update.__qualname__} must give {len(forecast)} finite numbers for {seen.name}")
