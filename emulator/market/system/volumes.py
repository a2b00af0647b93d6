"""How much of each reserve the whole market buys at its given price."""

import numpy as np

from clearing.arrays import Floats
from emulator.data.series import LOOK_AHEAD_DAYS
from emulator.market.known.opening import Opening
from emulator.scenario.scenario import Scenario


class Volumes:
    """Each product's volume is known in advance, as a requirement is. Beyond a file's end, its last day repeats."""

    def __init__(self, scenario: Scenario) -> None:
        demand = scenario.inputs.demand
        self._per_hour = 60 // demand.interval_minutes
        per_day = 24 * self._per_hour
        count = demand.midnights[-1] + (LOOK_AHEAD_DAYS + 1) * per_day
        self._mw = np.full((len(scenario.reserves), count), np.inf)
        for mw, product in zip(self._mw, scenario.reserves, strict=True):
            series = scenario.reserve_series.get(product.name)
            if product.volume_mw is not None:
                mw[:] = product.volume_mw
            elif series and series.volume_mw is not None:
                mw[:] = np.append(series.volume_mw, np.resize(series.volume_mw[-per_day:], count))[:count]

    def during(self, opening: Opening) -> Floats:
        """A row for each product, with its least volume within each of the opening's intervals."""
        end = opening.starts.item(-1) + round(opening.hours.item(-1) * self._per_hour)
        return np.minimum.reduceat(self._mw[:, :end], opening.starts, axis=1)
