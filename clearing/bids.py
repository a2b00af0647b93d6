"""What a unit tells the operator.

Each bid carries a slope, the inverse of the paper's α or β, so that a flat offer is slope zero. A limit left
as None offers all that the unit has; otherwise it is one number, or one for each interval.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clearing.arrays import Floats
from clearing.cycles.rainflow import half_cycle_depths


@dataclass(frozen=True, kw_only=True, eq=False)
class SupplyBid:
    """A generator asks `price + slope * g` for output g: the supply function g = α(λ − a).

    With `steps`, pairs of (up to MW, price), the price of the step that g is on stands in for `price`.
    It also asks `no_load_cost` for each hour on and, if it is committable, `start_cost` for each start.
    """

    price: float = 0.0
    slope: float = 0.0
    steps: tuple[tuple[float, float], ...] = ()
    max_mw: float | Floats | None = None
    start_cost: float = 0.0
    no_load_cost: float = 0.0

    def marked_up(self, percent: float) -> Self:
        """The same offer, dearer by `percent` of each price's size."""
        share = percent / 100
        return replace(
            self,
            price=self.price + share * abs(self.price),
            slope=self.slope * (1 + share),
            steps=tuple((mw, price + share * abs(price)) for mw, price in self.steps),
            start_cost=self.start_cost * (1 + share),
            no_load_cost=self.no_load_cost + share * abs(self.no_load_cost),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class StorageBid:
    """What a battery's two forms of bid share.

    It asks `cost_per_mwh` for what it discharges. In real time, a `charge_value` is what a MWh left in its cells at
    the window's end is worth to it, in place of the operator's rule.
    """

    slope: float
    discharge_mw: float | Floats | None = None
    charge_mw: float | Floats | None = None
    cost_per_mwh: float = 0.0
    charge_value: float | None = None

    def marked_up(self, percent: float) -> Self:
        """The same offer, with its costs overstated by `percent`."""
        factor = 1 + percent / 100
        return replace(self, slope=self.slope * factor, cost_per_mwh=self.cost_per_mwh * factor)


@dataclass(frozen=True, kw_only=True, eq=False)
class CycleBid(StorageBid):
    """A battery asks `slope * ν` dollars a unit of depth for a half-cycle: ν = βθ. Truthfully, slope is b."""


@dataclass(frozen=True, kw_only=True, eq=False)
class PowerBid(StorageBid):
    """A battery asks `slope * u` for output u: the day-ahead-aware supply function u = βλ."""


def aware_slope(prices: Floats, hours: Floats, energy_mwh: float, wear_coefficient: float) -> float:
    """The truthful slope of a `PowerBid` at expected `prices` λ: 1/β = b‖ν(λ)‖² / (Δ‖λ‖²).

    ν(λ) is the depths of a lossless dispatch equal to λ. Only the shape of λ matters, so prices that are all
    zero count as flat.
    """
    energy = prices * hours
    weight = float(energy @ prices)
    if weight < 1e-12:
        return aware_slope(np.ones(len(hours)), hours, energy_mwh, wear_coefficient)
    if energy.min() >= 0:
        squares = float(energy.sum()) ** 2 / weight
    else:
        path = [0.0, *(np.cumsum(energy) / weight**0.5).tolist()]
        squares = sum(depth**2 for depth in half_cycle_depths(path))
    return wear_coefficient * squares / energy_mwh**2
