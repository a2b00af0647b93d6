"""The paper's day-ahead-aware supply function for a battery."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clearing.arrays import Floats
from clearing.bids.storage import SlopeBid
from clearing.cycles.rainflow import half_cycle_depths
from clearing.program.wear import ByPower, StorageCost
from clearing.program.window import ClearingWindow


@dataclass(frozen=True, kw_only=True, eq=False)
class PowerBid(SlopeBid):
    """A battery asks `slope * u` for output u: the day-ahead-aware supply function u = βλ."""

    form = "power"

    @classmethod
    def storage_cost(
        cls, window: ClearingWindow, day_ends: tuple[int, ...] = (), advised_soc: Sequence[Sequence[float]] = ()
    ) -> StorageCost:
        return ByPower()


def aware_slope(prices: Floats, hours: Floats, energy_mwh: float, wear_coefficient: float) -> float:
    """The truthful slope of a `PowerBid` at expected `prices` λ: 1/β = b‖ν(λ)‖² / (Δ‖λ‖²).

    ν(λ) is the depths of a lossless dispatch equal to λ. Only the shape of λ matters, so prices that are all
    zero count as flat.
    """
    energy = prices * hours
    weight = float(energy @ prices)
    if weight < 1e-12:
        return aware_slope(np.ones(len(hours)), hours, energy_mwh, wear_coefficient)
    if min(amounts := energy.tolist()) >= 0:
        squares = sum(amounts) ** 2 / weight
    else:
        path = [0.0, *(np.cumsum(energy) / weight**0.5).tolist()]
        squares = sum(depth**2 for depth in half_cycle_depths(path))
    return wear_coefficient * squares / energy_mwh**2
