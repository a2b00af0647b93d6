"""What units' outputs truly cost."""

from dataclasses import dataclass

import numpy as np

from clearing.arrays import Floats
from clearing.cycles.rainflow import half_cycle_depths
from clearing.program.supply import Supply


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The generators' `supply`, and each battery's b and its cost for a MWh discharged, if any has one.

    With `curtails`, some generator's unused power is lost, and so is counted.
    """

    supply: Supply
    wear_coefficients: Floats
    per_mwh: Floats | None
    curtails: bool

    def generation(self, mw: Floats, grid_price: Floats | float | None) -> Floats:
        """For an hour of each generator's output in each interval."""
        return (self.supply if grid_price is None else self.supply.at(grid_price)).hourly_cost(mw)

    def storage(self, mw: Floats, paths: Floats) -> float:
        """Of hourly outputs, whose states of charge are `paths` from the start on."""
        squares = [sum(depth * depth for depth in half_cycle_depths(path)) for path in paths.tolist()]
        running = 0.0 if self.per_mwh is None else self.per_mwh @ np.maximum(mw, 0.0).sum(axis=1)
        return float(self.wear_coefficients @ squares / 2 + running)
