"""What a battery can expect to trade behind a connection that limits it."""

from typing import NamedTuple, Self

import numpy as np

from clearing.arrays import Floats, Indices, clamp
from clearing.program.generation import Generators


class Chances(NamedTuple):
    """A window as a series of chances to trade, each at one price, of which an interval may have two.

    `mwh` has a row for what could be discharged, and a row for what could be charged. `intervals` has the interval to
    which each chance belongs, and `hours` its part of that interval's length.
    """

    prices: Floats
    mwh: Floats
    hours: Floats
    intervals: Indices


class Site(NamedTuple):
    """The room that a site's other units leave a battery in each interval: a row to discharge, and one to charge.

    It trades `grid_mw` at the `grid_price`. Before that, `local_mw` is at the `local_price`: output that the site would
    otherwise curtail, or load that the connection could not serve.
    """

    grid_price: Floats
    grid_mw: Floats
    local_price: Floats
    local_mw: Floats

    @classmethod
    def of(cls, generators: Generators, demand_mw: Floats, floor: float, cap: float) -> Self:
        """For all the batteries together, if the site's other units run as the grid's prices would have them."""
        supply = generators.supply
        grid = generators.supply.grid
        assert grid is not None
        offered_mw = supply.offered_at(supply.grid_price, strictly=False)
        output_mw = clamp(offered_mw, generators.lower_mw, generators.upper_mw)
        output_mw[grid] = 0.0
        wanted_mw = demand_mw - output_mw.sum(axis=0)
        least_mw = generators.lower_mw[grid]
        most_mw = generators.upper_mw[grid]
        imported_mw = clamp(wanted_mw, least_mw, most_mw)
        return cls(
            grid_price=supply.grid_price,
            grid_mw=np.array([imported_mw - least_mw, most_mw - imported_mw]),
            local_price=generators.merit_prices(demand_mw, floor, cap),
            local_mw=np.maximum([wanted_mw - most_mw, least_mw - wanted_mw], 0.0),
        )

    def shared(self, discharge_mw: Floats, charge_mw: Floats) -> list[Self]:
        """Each battery's part, by its share of what they could discharge and charge together, and within its own."""
        available_mw = np.stack([discharge_mw, charge_mw], axis=1)
        share = available_mw / np.maximum(available_mw.sum(axis=0), 1e-12)
        local_mw = np.minimum(share * self.local_mw, available_mw)
        grid_mw = np.minimum(share * self.grid_mw, available_mw - local_mw)
        return [self._replace(local_mw=local, grid_mw=grid) for local, grid in zip(local_mw, grid_mw, strict=True)]

    def chances(self, hours: Floats) -> Chances:
        """Each interval's local chance, if it has one, and then its chance with the grid."""
        mw = np.stack([self.local_mw, self.grid_mw], axis=2)
        is_local = self.local_mw.any(axis=0)
        kept = np.stack([is_local, np.ones(len(hours), dtype=bool)], axis=1)
        local_part = clamp(self.local_mw.sum(axis=0) / np.maximum(mw.sum(axis=(0, 2)), 1e-12), 0.01, 0.99) * is_local
        return Chances(
            prices=np.stack([self.local_price, self.grid_price], axis=1)[kept],
            mwh=(mw * hours[:, None])[:, kept],
            hours=(hours[:, None] * np.stack([local_part, 1 - local_part], axis=1))[kept],
            intervals=np.nonzero(kept)[0],
        )
