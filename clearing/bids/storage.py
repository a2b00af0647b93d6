"""What every form of a battery's bid can do. All the batteries in one clearing bid in the same form."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.bids.bid import Bid, UnitLimits, checked_cost, checked_limit, checked_number, standing_limit
from clearing.program.steps import BySteps
from clearing.program.storage import Batteries
from clearing.program.wear import StorageCost
from clearing.program.window import ClearingWindow


@dataclass(frozen=True, kw_only=True, eq=False)
class StorageBid(Bid):
    """`discharge_mw` and `charge_mw` are the most that the battery offers in each direction."""

    returns_daily: ClassVar[bool] = False
    """Whether the day-ahead market brings the battery back to its opening charge at the end of each day."""

    discharge_mw: float | Floats | None = None
    charge_mw: float | Floats | None = None

    def checked(self, limits: UnitLimits) -> Self:
        return replace(
            self,
            discharge_mw=checked_limit("discharge_mw", self.discharge_mw, limits.rating_mw, limits.available_mw),
            charge_mw=checked_limit("charge_mw", self.charge_mw, limits.charge_mw, limits.available_charge_mw),
        )

    def limited_to(self, mw: Floats) -> Self:
        return replace(self, discharge_mw=mw)

    def standing(self, places: Indices, expected: UnitLimits) -> Self:
        if self.discharge_mw is None and self.charge_mw is None:
            return self
        return replace(
            self,
            discharge_mw=standing_limit(self.discharge_mw, expected.available_mw, places),
            charge_mw=standing_limit(self.charge_mw, expected.available_charge_mw, places),
        )

    @classmethod
    @abstractmethod
    def enter(cls, bids: Sequence[Self], batteries: Batteries, hours: Floats) -> None:
        """Enter the bids' prices in a window's `batteries`, which already has their limits and states."""

    @classmethod
    @abstractmethod
    def storage_cost(
        cls, window: ClearingWindow, day_ends: tuple[int, ...] = (), advised_soc: Sequence[Sequence[float]] = ()
    ) -> StorageCost:
        """The part of the program that prices the batteries' dispatch.

        A day ahead, `day_ends` counts the intervals to the end of each day. In real time, `advised_soc` has the paths
        that the previous window advised, which a form may use to size its part.
        """

    @classmethod
    def commitment_cost(cls, window: ClearingWindow, day_ends: tuple[int, ...], depths_mwh: Floats) -> StorageCost:
        """The same for unit commitment's integer program, where it may be a lower bound.

        `depths_mwh` has the depths of cycle near which that bound should be tight.
        """
        return cls.storage_cost(window, day_ends)


@dataclass(frozen=True, kw_only=True, eq=False)
class SteppedBid(StorageBid):
    """A form that clears as steps of price against power, which carry all of the battery's costs."""

    @classmethod
    def storage_cost(
        cls, window: ClearingWindow, day_ends: tuple[int, ...] = (), advised_soc: Sequence[Sequence[float]] = ()
    ) -> StorageCost:
        return BySteps(window.price_floor, window.price_cap)


@dataclass(frozen=True, kw_only=True, eq=False)
class SlopeBid(StorageBid):
    """What the paper's two forms share. The `slope` is the inverse of its β, so that zero is a flat offer.

    The battery also asks `cost_per_mwh` for what it discharges. In real time, a `charge_value` is what a MWh left in
    its cells at the window's end is worth to it, in place of the operator's rule.
    """

    slope: float
    cost_per_mwh: float = 0.0
    charge_value: float | None = None

    def checked(self, limits: UnitLimits) -> Self:
        prices = {
            "slope": checked_cost("slope", self.slope),
            "cost_per_mwh": checked_cost("cost_per_mwh", self.cost_per_mwh),
        }
        value = None if self.charge_value is None else checked_number("charge_value", self.charge_value)
        return replace(super().checked(limits), **prices, charge_value=value)

    def marked_up(self, percent: float) -> Self:
        factor = 1 + percent / 100
        return replace(self, slope=self.slope * factor, cost_per_mwh=self.cost_per_mwh * factor)

    def shifted(self, per_mwh: float, usual_value: float = 0.0) -> Self:
        return replace(self, charge_value=(usual_value if self.charge_value is None else self.charge_value) + per_mwh)

    def record(self) -> dict[str, Any]:
        return {"slope": self.slope, "cost_per_mwh": self.cost_per_mwh, "charge_value": self.charge_value}

    @classmethod
    def enter(cls, bids: Sequence[Self], batteries: Batteries, hours: Floats) -> None:
        batteries.slope = np.array([bid.slope for bid in bids], dtype=float).reshape(-1, 1)
        if any(bid.cost_per_mwh for bid in bids):
            batteries.cost_per_mwh = np.array([[bid.cost_per_mwh] for bid in bids], dtype=float)
        batteries.charge_value = {row: bid.charge_value for row, bid in enumerate(bids) if bid.charge_value is not None}
