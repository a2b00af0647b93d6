"""Batteries' dispatch at the prices of stepped offers, or to a schedule that they have set themselves."""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.part import Part, Terms
from clearing.program.storage import Batteries, Steps
from clearing.solving.sheet import Sheet

_SIDES = "discharge", "charge"


def curtailment_prices(floor: float, cap: float) -> tuple[float, float]:
    """The prices at which scheduled discharge, and scheduled charging, are cut.

    They lie just inside the floor and the cap, so that a schedule is cut after every offer has been taken, but before
    any power is spilled or any load is shed.
    """
    return floor + 1e-4 * cap, 0.999 * cap


class _Stepped(NamedTuple):
    """Each flow is the sum of its `steps` in the first `offered` intervals, and zero in any later ones."""

    steps: int
    offered: int

    def write(self, sheet: Sheet, terms: Terms) -> None:
        units = terms.flows[0].shape[0]
        rows = units * self.steps
        by_unit = sheet.sums([range(first, first + self.steps) for first in range(0, rows, self.steps)], rows)
        for side, flow in zip(_SIDES, terms.flows, strict=True):
            taken = sheet.variable(f"{side} steps", rows, self.offered)
            sheet.require("steps", taken >= 0, taken <= sheet.input(f"{side} widths", rows, self.offered))
            sheet.require("flow by steps", flow[:, : self.offered] == by_unit @ taken)
            sheet.pay_each(f"{side} step costs", taken)
            if self.offered < len(terms.hours):
                sheet.require("no offer", flow[:, self.offered :] == 0)


class BySteps(NamedTuple):
    """Storage costs what its offers ask for discharge, less what its bids would pay for charge.

    A step that asks more than the price `cap`, or bids less than the `floor`, never clears. One that bids more than the
    cap, or asks less than the floor, counts as just inside it, so that no load is shed and no power spilled for it.
    """

    floor: float
    cap: float

    def part(self, batteries: Batteries, hours: Floats) -> Part:
        part = Part()
        part.inputs = {}
        if batteries.steps is None:
            return part
        discharge, charge = batteries.steps
        _, steps, offered = discharge.price.shape
        part.shape = _Stepped(steps, offered)
        inside = 1e-6 * self.cap
        sides = (
            Steps(discharge.width_mw * (discharge.price <= self.cap), discharge.price),
            Steps(charge.width_mw * (charge.price >= self.floor), charge.price),
        )
        for name, sign, side in zip(_SIDES, (1, -1), sides, strict=True):
            price = np.minimum(np.maximum(side.price, self.floor + inside), self.cap - inside)
            part.inputs[f"{name} widths"] = side.width_mw.reshape(-1, offered)
            part.inputs[f"{name} step costs"] = price.reshape(-1, offered) * (sign * hours[:offered])
        return part


class _Scheduled(NamedTuple):
    def write(self, sheet: Sheet, terms: Terms) -> None:
        for side, flow in zip(_SIDES, terms.flows, strict=True):
            curtailed = sheet.variable(f"curtailed {side}", *flow.shape)
            sheet.require("schedule", curtailed >= 0, flow + curtailed == sheet.input(f"scheduled {side}", *flow.shape))
            sheet.pay_each(f"curtailed {side} cost", curtailed)


class BySchedule(NamedTuple):
    """Each battery runs at its row of `mw`, whatever the price between the `floor` and the `cap`.

    It is curtailed only where its charging would shed load, or its discharging would spill power.
    """

    mw: Floats
    floor: float
    cap: float

    def part(self, batteries: Batteries, hours: Floats) -> Part:
        discharge_price, charge_price = curtailment_prices(self.floor, self.cap)
        part = Part()
        part.shape = _Scheduled() if len(self.mw) else None
        part.inputs = {
            "scheduled discharge": np.maximum(self.mw, 0.0),
            "scheduled charge": np.maximum(-self.mw, 0.0),
            "curtailed discharge cost": -discharge_price * hours,
            "curtailed charge cost": charge_price * hours,
        }
        return part
