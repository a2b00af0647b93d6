"""Batteries that trade at fixed prices, which nothing that they do can move.

Whoever plans a battery for itself starts from this window: a bidder on its forecast, and a study with hindsight.
"""

from functools import lru_cache

import numpy as np

from clearing.arrays import Floats
from clearing.program.daily_cycles import DailyLimits
from clearing.program.generation import Generators
from clearing.program.storage import Batteries
from clearing.program.supply import Block, Supply
from clearing.program.window import ClearingWindow, Horizon
from clearing.scale import Scale


@lru_cache
def _grid(scale: Scale) -> Supply:
    return Supply([[Block(0.0, 0.0, np.inf, 0.0, 0.0)]], scale, grid=0)


def at_fixed_prices(
    batteries: Batteries,
    prices: Floats,
    *,
    hours: Floats,
    scale: Scale,
    daily: DailyLimits | None = None,
    connection_mw: Floats | None = None,
    horizon: Horizon | None = None,
) -> ClearingWindow:
    """A window in which the batteries face a grid that buys and sells at these `prices`.

    It takes any amount, unless `connection_mw` has a row for the most that they can sell and one for the most that they
    can buy. Where such a limit binds, the window's price is the batteries' own, so its floor and cap are far wider.
    So they are where a battery may miss a limit of charge, since the cap is the most that it pays to meet one.
    """
    dearest = float(np.abs(prices).max())
    if connection_mw is None and not (batteries.specs.leaks or (horizon and horizon.carries_charge)):
        beyond = 2 * dearest + scale.money
    else:
        beyond = 1e3 * (dearest + (batteries.slope / batteries.specs.energy_mwh).max() + scale.money)
    if connection_mw is None:
        ample_mw = 2 * (batteries.discharge_mw + batteries.charge_mw).sum(axis=0).max() + scale.mw
        connection_mw = np.full((2, len(hours)), ample_mw)
    return ClearingWindow(
        hours=hours,
        demand_mw=np.zeros(len(hours)),
        generators=Generators(_grid(scale).at(prices), lower_mw=-connection_mw[:1], upper_mw=connection_mw[1:]),
        batteries=batteries,
        daily=daily,
        horizon=horizon,
        price_floor=-beyond,
        price_cap=beyond,
        scale=scale,
    )
