"""Batteries that trade at fixed prices, which nothing that they do can move."""

import numpy as np

from clearing.arrays import Floats
from clearing.program.daily_cycles import DailyLimits
from clearing.program.generation import Generators
from clearing.program.storage import Batteries
from clearing.program.supply import Block, Supply
from clearing.program.window import ClearingWindow
from clearing.scale import Scale


def at_fixed_prices(
    batteries: Batteries, daily: DailyLimits | None, prices: Floats, hours: Floats, scale: Scale
) -> ClearingWindow:
    """A window in which the batteries face a grid that buys and sells any amount at these `prices`."""
    supply = Supply([[Block(0.0, 0.0, np.inf, 0.0, 0.0)]], scale, grid=0).at(prices)
    ample_mw = np.full((1, len(hours)), 2 * (batteries.discharge_mw + batteries.charge_mw).sum(axis=0).max() + scale.mw)
    beyond = 2 * float(np.abs(prices).max()) + scale.money
    return ClearingWindow(
        hours=hours,
        demand_mw=np.zeros(len(hours)),
        generators=Generators(supply, -ample_mw, ample_mw),
        batteries=batteries,
        daily=daily,
        price_floor=-beyond,
        price_cap=beyond,
        scale=scale,
    )
