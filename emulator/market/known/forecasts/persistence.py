"""The present error persists, and fades."""

from functools import cached_property

from clearing.arrays import Floats
from emulator.market.known.forecasts.update import ForecastUpdate, Seen


class Persistence(ForecastUpdate):
    """With e the present error, the forecast k hours ahead gains e·0.5^(k/half-life)."""

    @cached_property
    def _decay(self) -> Floats:
        return 0.5 ** (self.hours_ahead / self.half_life_hours)

    def ahead(self, seen: Seen) -> Floats:
        forecast = seen.forecast()
        values: Floats = (
            forecast + (seen.actual.item(seen.span.start) - forecast.item(0)) * self._decay[: len(forecast)]
        )
        if seen.keeps_zeros:
            values[forecast == 0] = 0.0
        return values
