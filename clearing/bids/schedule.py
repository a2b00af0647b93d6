"""A battery's day-ahead self-schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from clearing.arrays import Floats
from clearing.bids.bid import BidError, UnitLimits, checked_cost, checked_number
from clearing.bids.storage import StorageBid
from clearing.program.steps import BySchedule
from clearing.program.storage import Batteries
from clearing.program.wear import StorageCost
from clearing.program.window import ClearingWindow


@dataclass(frozen=True, kw_only=True, eq=False)
class ScheduleBid(StorageBid):
    """The battery names its `mw` for each period, positive to discharge, and takes the price.

    A schedule may leave out the advisory days, in which the battery is then idle. The operator cuts it wherever the
    battery would lack the power or the charge. Its reserve awards are still the operator's to choose, so it may ask
    `cost_per_mwh` for the energy that their deployment would discharge.
    """

    form = "schedule"

    mw: Sequence[float] | Floats
    cost_per_mwh: float = 0.0

    def checked(self, limits: UnitLimits) -> Self:
        count = len(limits.available_mw)
        binding = limits.binding
        if np.ndim(self.mw) != 1 or len(self.mw) not in (count, binding):
            advisory = f", or {count} with the advisory periods" if count > binding else ""
            given = f"{len(self.mw)} values" if np.ndim(self.mw) == 1 else "something other than a list"
            raise BidError(f"bid {given} as its schedule, which needs one for each of {binding} periods{advisory}")
        mw = [checked_number(f"schedule for period {period}", each) for period, each in enumerate(self.mw, 1)]
        cost = checked_cost("cost_per_mwh", self.cost_per_mwh)
        return replace(super().checked(limits), mw=(*mw, *[0.0] * (count - len(mw))), cost_per_mwh=cost)

    def marked_up(self, percent: float) -> Self:
        """A schedule has no price. It shrinks as the best one would if the battery's wear were `percent` dearer."""
        return replace(self, mw=tuple(mw / max(1 + percent / 100, 0.01) for mw in self.mw))

    def shifted(self, per_mwh: float, usual_value: float = 0.0) -> Self:
        return self

    def record(self) -> dict[str, Any]:
        return {"schedule": list(self.mw), "cost_per_mwh": self.cost_per_mwh}

    @classmethod
    def enter(cls, bids: Sequence[Self], batteries: Batteries, hours: Floats) -> None:
        batteries.schedule_mw = np.array([bid.mw for bid in bids], dtype=float).reshape(-1, len(hours))
        batteries.deployment_cost = np.array([bid.cost_per_mwh for bid in bids], dtype=float).reshape(-1, 1)

    @classmethod
    def storage_cost(
        cls, window: ClearingWindow, day_ends: tuple[int, ...] = (), advised_soc: Sequence[Sequence[float]] = ()
    ) -> StorageCost:
        assert window.batteries.schedule_mw is not None
        mw = window.batteries.schedule_mw
        # With deployment, the charge depends on the awards too, so only the program can tell where to cut a schedule.
        if window.reserves and window.reserves.deploys:
            mw = np.clip(mw, -window.batteries.charge_mw, window.batteries.discharge_mw)
        else:
            mw = window.deliverable_storage(mw)
        return BySchedule(mw, window.price_floor, window.price_cap)
