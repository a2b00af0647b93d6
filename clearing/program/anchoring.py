"""Keeping batteries near their day-ahead schedules' charge, which carries what a real-time window cannot see.

At the window's end, a MWh short of the schedule costs what it would take to make up later, and a MWh beyond it earns
what it could be sold for. Two schedules may value charge differently, so where one hands over to the next, moving
energy from either to the other costs that difference. Only a surprise then makes a window depart from them.
"""

from typing import NamedTuple

import numpy as np

from clearing.program.part import Part, Terms
from clearing.program.storage import Anchors, Batteries, Storage
from clearing.scale import Scale
from clearing.solving.sheet import Sheet


class _Shortfall(NamedTuple):
    """Every interval has one, so that where the anchors fall is an input and needs no compilation of its own."""

    def write(self, sheet: Sheet, terms: Terms) -> None:
        stored = terms.stored[:, 1:]
        short = sheet.variable("short of schedule", *stored.shape)
        sheet.require("scheduled charge", short >= 0, stored + short >= sheet.input("scheduled", *stored.shape))
        sheet.pay_each("short of schedule cost", short)


class Anchoring(Part):
    """It follows the `storage` part. A battery whose bid values its own charge is left to that.

    A MWh is never worth more than it could fetch at the cap, nor less than at the floor. Where the schedules end before
    the window does, charge has the window's own `end_value` after them.
    """

    def __init__(
        self,
        storage: Storage,
        batteries: Batteries,
        anchors: Anchors,
        *,
        end_value: float,
        limits: tuple[float, float],
        scale: Scale,
    ) -> None:
        specs = batteries.specs
        units, count = batteries.discharge_mw.shape
        least, most = (specs.losses.delivered(np.full((units, 1), 0.999 * limit))[:, 0] for limit in limits)
        holding_cost = np.zeros((units, count + 1))
        short_cost = np.full((units, count), scale.money)
        scheduled = -specs.energy_mwh * np.ones(count)
        lower = np.zeros(units) if anchors.after[-1] == count else np.minimum(end_value, most)
        upper = lower
        holding_cost[:, -1] = -lower
        for place, after in reversed(list(enumerate(anchors.after))):
            if anchors.handover and place == 0:
                rise, fall = anchors.handover
            elif after == count:
                rise = anchors.missing[:, place]
                fall = -anchors.spare[:, place]
            else:
                rise = (most - upper) / 2
                fall = (lower - least) / 2
            rise = np.clip(upper + rise, least, most) - upper
            fall = lower - np.clip(lower - fall, least, most)
            holding_cost[:, after] += fall
            short_cost[:, after - 1] = np.maximum(rise + fall, 1e-3 * scale.money)
            scheduled[:, after - 1] = anchors.soc[:, place] * specs.energy_mwh[:, 0]
            upper = upper + rise
            lower = lower - fall
        own = list(batteries.charge_value)
        holding_cost[own] = (storage.inputs["holding_cost"] * np.ones(holding_cost.shape))[own]
        scheduled[own] = -specs.energy_mwh[own]
        self.shape = _Shortfall()
        self.inputs = {"holding_cost": holding_cost, "scheduled": scheduled, "short of schedule cost": short_cost}
