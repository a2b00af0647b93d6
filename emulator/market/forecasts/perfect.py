"""The actuals themselves, as far as there are any. It is a benchmark, which no operator could have."""

import numpy as np

from clearing.arrays import Floats
from emulator.market.forecasts.update import ForecastUpdate


class Perfect(ForecastUpdate):
    def ahead(self, forecast: Floats, actual: Floats, keeps_zeros: bool) -> Floats:
        return np.where(np.isnan(actual), forecast, actual)
