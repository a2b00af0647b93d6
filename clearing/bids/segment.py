"""A battery's values by segment of charge, after Zheng, Qin, Wu, Murtaugh and Xu."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

from clearing.arrays import Floats
from clearing.bids.bid import BidError, UnitLimits, checked_cost
from clearing.bids.curves import MOST_BATTERY_STEPS, Curve, cheaper, checked_curve, moved
from clearing.bids.offer import enter_curves
from clearing.bids.storage import SteppedBid
from clearing.program.storage import Batteries


@dataclass(frozen=True, kw_only=True, eq=False)
class SegmentBid(SteppedBid):
    """`values=[(0.5, 60), (1.0, 30)]` says that a MWh in the cells is worth $60 up to half full, and $30 above that.

    The battery also asks `cost_per_mwh` for what it discharges. The bid is for the binding interval alone. The battery
    is not charged beyond its last segment.
    """

    form = "segment"

    values: Curve
    cost_per_mwh: float = 0.0

    def checked(self, limits: UnitLimits) -> Self:
        amounts = "states of charge"
        values = checked_curve(self.values, "segments", rising=False, most=MOST_BATTERY_STEPS, amounts=amounts)
        if not values:
            raise BidError("bid no segments, and needs at least one")
        if values[-1][0] > 1 + 1e-9:
            raise BidError(f"bid a segment up to a state of charge of {values[-1][0]:g}, and a full battery's is 1")
        cost = checked_cost("cost_per_mwh", self.cost_per_mwh)
        return replace(super().checked(limits), values=values, cost_per_mwh=cost)

    def marked_up(self, percent: float) -> Self:
        """It bids `percent` less to charge, and raises its cost so that it asks about that much more to discharge."""
        share = percent / 100
        sizes = [abs(value) for _, value in self.values]
        cost = (1 + share) * self.cost_per_mwh + 2 * share * sum(sizes) / len(sizes)
        # The two sides cannot cross, so a negative markup stops where they meet.
        kept = share if cost >= 0 else share * self.cost_per_mwh / (self.cost_per_mwh - cost)
        return replace(self, values=cheaper(self.values, kept), cost_per_mwh=max(cost, 0.0))

    def shifted(self, per_mwh: float, usual_value: float = 0.0) -> Self:
        return replace(self, values=moved(self.values, per_mwh))

    def record(self) -> dict[str, Any]:
        return {"values": list(self.values), "cost_per_mwh": self.cost_per_mwh}

    @classmethod
    def enter(cls, bids: Sequence[Self], batteries: Batteries, hours: Floats) -> None:
        """From a known state of charge, the segments below it are an offer and those above it are a bid."""
        curves = []
        for unit, bid in enumerate(bids):
            soc = batteries.soc.item(unit) * batteries.specs.kept(hours.item(0)).item(unit)
            mw = batteries.specs.energy_mwh.item(unit) / hours.item(0)
            losses = batteries.specs.losses[unit]
            sells = []
            buys = []
            for (low, _), (high, value) in pairwise([(0.0, 0.0), *bid.values]):
                if low < soc:
                    sells.append((losses.delivered((soc - low) * mw), losses.ask(value, bid.cost_per_mwh)))
                if high > soc:
                    buys.append((losses.bought((high - soc) * mw), losses.bid(value)))
            curves.append(([tuple(sells[::-1]), ()], [tuple(buys), ()]))
        enter_curves(curves, batteries, len(hours))
