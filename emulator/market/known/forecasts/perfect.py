"""The actuals themselves, as far as there are any. It is a benchmark, which no operator could have."""

import numpy as np

from clearing.arrays import Floats
from emulator.market.known.forecasts.update import ForecastUpdate, Seen


class Perfect(ForecastUpdate):
    def ahead(self, seen: Seen) -> Floats:
        actual = seen.actual[seen.span]
        return np.where(np.isnan(actual), seen.forecast(), actual)

    def in_advance(self, seen: Seen) -> Floats:
        return self.ahead(seen)
