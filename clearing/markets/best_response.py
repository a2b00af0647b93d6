"""The most that one generator or flexible load could earn over a run, at prices that it takes as fixed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, clamp
from clearing.program.reserves import Product
from clearing.program.supply import Supply
from clearing.solving.sheet import Sheet
from clearing.solving.solver import Solver


@dataclass(frozen=True, kw_only=True)
class Opportunities:
    """One unit's true `costs`, with its limits and its prices in each interval of `hours`.

    Its ramp limit applies to its output above `base_mw`, and lets that rise by `rise_mw` and fall by `fall_mw` into
    each interval. `reserve_prices` has a row for each of the `products` that it may hold.
    """

    costs: Supply
    hours: float
    prices: Floats
    lower_mw: Floats
    upper_mw: Floats
    base_mw: Floats
    rise_mw: Floats
    fall_mw: Floats
    ramp_mw_per_hour: float
    products: tuple[Product, ...]
    reserve_prices: Floats

    def earnings(self, mw: Floats, awards_mw: Floats | float = 0.0) -> float:
        """Revenue less the cost of output. Starts and no-load costs are left out, since the commitment is kept."""
        hourly = self.prices @ mw + (self.reserve_prices * awards_mw).sum() - self.costs.hourly_cost(mw[None]).sum()
        return float(hourly) * self.hours


class _Response(NamedTuple):
    """`products` has the direction of each, and the minutes within which it is due."""

    blocks: int
    intervals: int
    products: tuple[tuple[bool, float], ...]

    def write(self, sheet: Sheet) -> None:
        shape = (self.blocks, self.intervals)
        cp = sheet.cp
        blocks = sheet.variable("blocks", *shape)
        sheet.require("capacity", blocks >= sheet.input("least", *shape), blocks <= sheet.input("most", *shape))
        sheet.pay_each("net_cost", blocks)
        sheet.pay_squares("slope", blocks)
        mw = cp.sum(blocks, axis=0)
        rise = cp.hstack([mw[:1], mw[1:] - mw[:-1]])
        sheet.require("ramp", rise <= sheet.input("rise", self.intervals), -rise <= sheet.input("fall", self.intervals))
        if not self.products:
            return
        awards = sheet.variable("awards", len(self.products), self.intervals)
        sheet.require("awards", awards >= 0, awards <= sheet.input("most_award", *awards.shape))
        sheet.pay_each("award_cost", awards)
        reach = sheet.input("reach", *awards.shape)
        for row, (up, minutes) in enumerate(self.products):
            due = [other for other, product in enumerate(self.products) if product[0] == up and product[1] <= minutes]
            held = cp.sum(awards[due], axis=0)
            room = sheet.input("upper", self.intervals) - mw if up else mw - sheet.input("lower", self.intervals)
            sheet.require("room", held <= room, held <= reach[row])


def most_earnings(solver: Solver, unit: Opportunities) -> float:
    """A unit that no ramp or reserve ties down runs each block wherever the price covers it, and needs no solver."""
    costs = unit.costs
    least = costs.split(unit.lower_mw[None])
    most = costs.split(unit.upper_mw[None])
    margin = unit.prices - costs.price
    wanted = np.divide(margin, costs.slope, out=np.where(margin > 0, np.inf, -np.inf), where=costs.slope > 0)
    mw = clamp(wanted, least, most).sum(axis=0)
    rise = np.diff(mw - unit.base_mw, prepend=0.0)
    if (rise <= unit.rise_mw).all() and (-rise <= unit.fall_mw).all() and not unit.reserve_prices.any():
        return unit.earnings(mw)
    # The solver needs finite limits, and none can bind that is wider than the unit's whole range.
    ample = 2 * float(np.abs([unit.lower_mw, unit.upper_mw]).max()) + 1
    base_rise = np.diff(unit.base_mw, prepend=0.0)
    inputs: dict[str, Floats | float] = {
        "least": least,
        "most": most,
        "net_cost": -margin * unit.hours,
        "slope": costs.slope * unit.hours,
        "rise": np.minimum(unit.rise_mw, ample) + base_rise,
        "fall": np.minimum(unit.fall_mw, ample) - base_rise,
        "lower": unit.lower_mw,
        "upper": unit.upper_mw,
        "award_cost": -unit.reserve_prices * unit.hours,
        "most_award": np.array([[min(product.max_mw, ample)] for product in unit.products]),
        "reach": np.array([[min(unit.ramp_mw_per_hour * product.minutes / 60, ample)] for product in unit.products]),
    }
    model = _Response(len(least), len(mw), tuple((product.up, product.minutes) for product in unit.products))
    best = solver.solve(model, inputs).values
    return unit.earnings(best["blocks"].sum(axis=0), best.get("awards", 0.0))
