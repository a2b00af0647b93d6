"""Only the binding interval is corrected, as in the paper."""

from clearing.arrays import Floats
from emulator.market.forecasts.update import ForecastUpdate


class Binding(ForecastUpdate):
    def ahead(self, forecast: Floats, actual: Floats, keeps_zeros: bool) -> Floats:
        return forecast.copy()
