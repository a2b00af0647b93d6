"""Only the binding interval is corrected, as in the paper."""

from clearing.arrays import Floats
from emulator.market.known.forecasts.update import ForecastUpdate, Seen


class Binding(ForecastUpdate):
    def ahead(self, seen: Seen) -> Floats:
        return seen.forecast()
