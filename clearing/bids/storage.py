"""What every form of a battery's bid can do. All the batteries in one clearing bid in the same form."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.bids.bid import Bid, UnitLimits, checked_cost, checked_limit, checked_number, standing_limit
from clearing.bids.moves import Moves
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

    def at_moves(self, moves: Moves, count: int) -> Self:
        """A real-time bid of this form that asks what the charge is worth, for the first of `count` intervals alone."""
        raise TypeError(f"a {type(self).__name__} is not a real-time bid")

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
    @abstractmethod
    def of_moves(cls, moves: Moves) -> Self:
        """The bid, for the binding interval alone, that asks what the battery's charge is worth to it."""

    def at_moves(self, moves: Moves, count: int) -> Self:
        return self.of_moves(moves)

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

    def at_moves(self, moves: Moves, count: int) -> Self:
        """These forms have one price to sell at and one to buy at, so the bid is limited to the best move each way."""
        (out_mwh, kept), (in_mwh, value) = moves.out.at_one_price(), moves.into.at_one_price()
        losses, limits = moves.unit.losses, np.zeros((2, count))
        if moves.out.best and moves.into.best:  # Losses pay at this price, and it cannot move both ways.
            out_mwh, in_mwh = (0.0, in_mwh) if moves.into.gain > moves.out.gain else (out_mwh, 0.0)
        limits[:, 0] = losses.delivered(out_mwh) / moves.hours, losses.bought(in_mwh) / moves.hours
        # Its price to buy may not exceed its price to sell. If it would, the side that gains more keeps its price.
        ask = kept + losses.delivered(moves.cost_per_mwh)
        value = value if moves.into.gain > moves.out.gain else min(value, ask)
        cost = losses.drawn(max(ask - value, 0.0))
        return type(self)(slope=0.0, charge_value=value, cost_per_mwh=cost, discharge_mw=limits[0], charge_mw=limits[1])

    def record(self) -> dict[str, Any]:
        return {"slope": self.slope, "cost_per_mwh": self.cost_per_mwh, "charge_value": self.charge_value}

    @classmethod
    def enter(cls, bids: Sequence[Self], batteries: Batteries, hours: Floats) -> None:
        batteries.slope = np.array([bid.slope for bid in bids], dtype=float).reshape(-1, 1)
        if any(bid.cost_per_mwh for bid in bids):
            batteries.cost_per_mwh = np.array([[bid.cost_per_mwh] for bid in bids], dtype=float)
        batteries.charge_value = {row: bid.charge_value for row, bid in enumerate(bids) if bid.charge_value is not None}
