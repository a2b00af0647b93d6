"""The energy that batteries deliver, or take, when a share of their reserve awards is called.

It is a flow of its own, beside the charge or discharge that a battery's bid prices. So a battery may charge to make up
for an upward deployment, and it bears the losses of both flows.
"""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryTable
from clearing.program.part import Part, Terms
from clearing.program.schedule import Schedule
from clearing.program.storage import Batteries
from clearing.solving.sheet import Sheet, Values


class Deployed(NamedTuple):
    """The MW that each battery delivers for its `up` awards, and takes for its `down` ones."""

    up: Floats
    down: Floats

    @property
    def net(self) -> Floats:
        return self.up - self.down

    def soc_moves(self, specs: BatteryTable, hours: Floats | float) -> Floats:
        """The change in state of charge that these flows make in each interval."""
        rise_mwh: Floats = specs.losses.rise(charge_mw=self.down, discharge_mw=self.up, hours=hours)
        return rise_mwh / specs.energy_mwh

    def discharge_mw(self, mw: Floats) -> Floats:
        """All that batteries discharge, if their net output is `mw`."""
        return np.maximum(mw - self.net, 0.0) + self.up


class _Flows(NamedTuple):
    batteries: int

    def write(self, sheet: Sheet, terms: Terms) -> None:
        for way in ("up", "down"):
            terms.deployed.append(flow := sheet.variable(f"deployed {way}", self.batteries, len(terms.hours)))
            sheet.pay_each(f"deployed {way} cost", flow)


class Deployment(Part):
    """It goes before the batteries' own part, whose charge equation it enters. The reserves' part ties it to awards."""

    def __init__(self, batteries: Batteries, hours: Floats) -> None:
        self.shape = _Flows(len(batteries.soc))
        asks = batteries.deployment_cost if batteries.cost_per_mwh is None else batteries.cost_per_mwh
        pays: Floats | float = 0.0
        if batteries.steps is not None:  # These bids have no cost of their own, so their first steps stand for one.
            asks, pays = (side.price[:, 0] for side in batteries.steps)
        self.inputs = {"deployed up cost": asks * hours, "deployed down cost": -pays * hours}


def add_deployment(values: Values, schedule: Schedule) -> None:
    """Make the batteries' output in a schedule their net output."""
    schedule.storage_mw = schedule.storage_mw + values["deployed up"] - values["deployed down"]
