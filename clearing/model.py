"""The one optimisation behind every market and the planner. They differ only in how storage is priced.

Stored energy and cycle depths are in MWh here, so that a battery's size is an input and not part of the shape.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Floats
from clearing.cycles.layers import stack_layers, tangent_steps, travel_beyond
from clearing.solving.solver import Sheet


class ByPower(NamedTuple):
    """Storage costs Σ Δ·u²/(2β)."""

    def write(self, sheet: Sheet, flows: list[Any], stored: Any) -> None:
        for flow in flows:
            sheet.pay_squares("power_slope", flow)


class ByCycles(NamedTuple):
    """Each battery in `units` costs Σ ν²/(2β), counted apart in the periods that stop at `ends`.

    The dual of the constraint that defines the depths ν is the cycle price θ.
    """

    units: tuple[int, ...]
    ends: tuple[int, ...]
    layers: int

    def write(self, sheet: Sheet, flows: list[Any], stored: Any) -> None:
        for unit in self.units:
            opened = sheet.input(f"opened {unit}", 2, self.layers)
            for period, (start, end) in enumerate(pairwise((0, *self.ends))):
                rise = stored[unit, start + 1 : end + 1] - stored[unit, start]
                reached, constraints = stack_layers(rise, opened)
                depths = sheet.variable(f"depths {unit} {period}", self.layers)
                sheet.require(*constraints)
                sheet.balance(f"cycle_price {unit} {period}", reached, depths)
                sheet.pay_squares(f"cycle_slope {unit}", depths)


class ByTangents(NamedTuple):
    """Each battery in `units` costs a lower bound on Σν²/(2β), from the tangents at its `depths_mwh`."""

    units: tuple[int, ...]
    depths_mwh: tuple[tuple[float, ...], ...]

    def write(self, sheet: Sheet, flows: list[Any], stored: Any) -> None:
        for unit in self.units:
            up, down, constraints = travel_beyond(stored[unit], tangent_steps(np.array(self.depths_mwh[unit]))[1])
            sheet.require(*constraints)
            sheet.pay_each(f"travel_cost {unit}", up)
            sheet.pay_each(f"travel_cost {unit}", down)


class Dispatch(NamedTuple):
    """Serve demand at least bid cost, within every unit's limits.

        minimise    Σ Δ·(a·g + c·g²/2) + storage's cost − the value of what is left stored
                    + Σ Δ·(cap·unserved − floor·surplus)
        subject to  Σg + Σu + unserved − surplus = demand          dual: Δ·λ

    Generators offer `blocks` blocks in all, and `ramped` lists the blocks of each one that has a ramp limit.
    After each number of intervals in `closes`, the batteries hold a given energy. Without `shortfalls`
    there is neither unserved load nor surplus, which solves faster and is the same while prices stay in range.
    """

    hours: tuple[float, ...]
    blocks: int
    ramped: tuple[tuple[int, ...], ...]
    efficiencies: tuple[tuple[float, float], ...]
    closes: tuple[int, ...]
    pricing: ByPower | ByCycles | ByTangents
    shortfalls: bool

    def write(self, sheet: Sheet) -> None:
        count = len(self.hours)
        supplied = 0
        if self.shortfalls:
            unserved, surplus = sheet.variable("unserved", count), sheet.variable("surplus", count)
            sheet.require(unserved >= 0, unserved <= sheet.input("sheddable", count), surplus >= 0)
            sheet.pay_each("unserved_cost", unserved)
            sheet.pay_each("surplus_cost", surplus)
            supplied = unserved - surplus
        if self.blocks:
            supplied += cp.sum(self._generation(sheet), axis=0)
        if self.efficiencies:
            supplied += cp.sum(self._storage(sheet), axis=0)
        sheet.balance("price", sheet.input("demand", count), supplied)

    def _generation(self, sheet: Sheet) -> Any:
        shape = self.blocks, len(self.hours)
        blocks = sheet.variable("blocks", *shape)
        sheet.require(blocks >= sheet.input("lower", *shape), blocks <= sheet.input("upper", *shape))
        sheet.pay_each("block_price", blocks)
        sheet.pay_squares("block_slope", blocks)
        if self.ramped:
            owns = sparse.lil_array((len(self.ramped), self.blocks))
            for unit, owned in enumerate(self.ramped):
                owns[unit, list(owned)] = 1.0
            change = owns.tocsr() @ (blocks[:, 1:] - blocks[:, :-1])
            sheet.require(
                change <= sheet.input("ramp_up", *change.shape),
                -change <= sheet.input("ramp_down", *change.shape),
            )
        return blocks

    def _storage(self, sheet: Sheet) -> Any:
        """e[t] = e[t−1] + (η_c·charge − discharge/η_d)·Δ. Without losses, one signed flow does for both."""
        units, count = shape = len(self.efficiencies), len(self.hours)
        efficiency: Floats = np.array(self.efficiencies)
        hours = np.tile(self.hours, (units, 1))
        most_out, most_in = sheet.input("max_discharge", *shape), sheet.input("max_charge", *shape)
        discharge = sheet.variable("discharge", *shape)
        if (efficiency == 1).all():
            flows, output, gain = [discharge], discharge, cp.multiply(-hours, discharge)
            sheet.require(discharge >= -most_in, discharge <= most_out)
        else:
            charge = sheet.variable("charge", *shape)
            flows, output = [discharge, charge], discharge - charge
            gain = cp.multiply(hours * efficiency[:, :1], charge) - cp.multiply(hours / efficiency[:, 1:], discharge)
            sheet.require(discharge >= 0, discharge <= most_out, charge >= 0, charge <= most_in)

        stored = sheet.variable("stored", units, count + 1)
        sheet.require(
            stored[:, :1] == sheet.input("opening", units, 1),
            stored[:, 1:] == stored[:, :-1] + gain,
            *(stored[:, end : end + 1] == sheet.input("closing", units, 1) for end in self.closes),
        )
        if free := [t for t in range(1, count + 1) if t not in self.closes]:
            sheet.require(
                stored[:, free] >= sheet.input("least_stored", units, len(free)),
                stored[:, free] <= sheet.input("most_stored", units, len(free)),
            )
        sheet.pay_each("holding_cost", stored)
        self.pricing.write(sheet, flows, stored)
        return output
