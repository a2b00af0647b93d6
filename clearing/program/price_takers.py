"""A shorter route for a real-time window in which batteries only take the grid's prices.

Nothing then ties one battery to another, and without rainflow wear each one's schedule needs no solver. The route is
taken only where the optimum is unique, so it gives the general program's answer. A test holds the two together.
"""

from itertools import pairwise

import numpy as np

from clearing.arrays import Floats
from clearing.program.arbitrage import Levels, Trades, best_levels
from clearing.program.schedule import Schedule
from clearing.program.shadows import Shadows
from clearing.program.storage import Batteries, Ending
from clearing.program.window import ClearingWindow

TIE = 1e-7
"""Prices that are this close, in a market of ordinary size, leave the choice between two schedules to the solver."""


def given_prices(window: ClearingWindow) -> Floats | None:
    """The grid's prices, if no dispatch can move the window's prices from them."""
    generators = window.generators
    batteries = window.batteries
    supply = generators.supply
    if supply.grid != 0 or len(supply.owner) > 1 or supply.slope.item(0):
        return None
    if window.network or window.reserves or window.user_terms or window.ramps:
        return None
    prices = supply.price[0]
    demand = window.demand_mw.tolist()
    near = window.scale.near_mw
    most_out, most_in = (sum(map(max, mw.tolist())) for mw in (batteries.discharge_mw, batteries.charge_mw))
    has_room = (
        max(generators.lower_mw[0].tolist()) + near < min(demand) - most_out
        and max(demand) + most_in < min(generators.upper_mw[0].tolist()) - near
    )
    listed = prices.tolist()
    return prices if has_room and window.price_floor < min(listed) and max(listed) < window.price_cap else None


def as_price_takers(window: ClearingWindow, ending: Ending) -> Schedule | None:
    """The window's schedule, or None if it needs the general program."""
    batteries = window.batteries
    hours = window.hours
    if window.daily or batteries.specs.leaks or ending.closes or ending.anchors:
        return None
    if (prices := given_prices(window)) is None or batteries.slope.any():
        return None
    specs = batteries.specs
    stored = np.empty((len(batteries.soc), len(hours) + 1))
    worth = np.zeros(batteries.soc.shape)
    for unit, row in enumerate(stored):
        least = specs.least_mwh.item(unit)
        row[0] = batteries.soc.item(unit) * specs.energy_mwh.item(unit)
        plan = _by_steps if batteries.steps else _by_value
        if (levels := plan(window, unit, prices, row.item(0) - least, ending)) is None:
            return None
        row[1:] = levels.mwh[-1] + least
        row[1 : len(levels.mwh) + 1] = [level + least for level in levels.mwh]
        worth[unit] = levels.worth
    schedule = schedule_of(window, prices, stored)
    schedule.shadows = [Shadows(cells={"stored_energy": worth}, other="stored_energy")]
    return schedule


def schedule_of(window: ClearingWindow, prices: Floats, stored: Floats) -> Schedule:
    """The schedule in which the batteries have these MWh `stored`, from before the first interval to after the last."""
    specs = window.batteries.specs
    hours = window.hours
    mw = specs.output_mw((stored[:, 1:] - stored[:, :-1]) / specs.energy_mwh, hours)
    return Schedule(
        generation_mw=(window.demand_mw - mw.sum(axis=0))[None],
        storage_mw=mw,
        soc=stored[:, 1:] / specs.energy_mwh,
        unserved_mw=np.zeros(len(hours)),
        surplus_mw=np.zeros(len(hours)),
        price=prices,
        marginal=np.ones((1, len(hours)), dtype=bool),
    )


def trades_of(batteries: Batteries, unit: int, prices: Floats, hours: Floats) -> Trades:
    """What one battery can trade in as many intervals as there are `prices`, in terms of the energy in its cells."""
    count = len(prices)
    return Trades.at(
        prices,
        losses=batteries.specs.losses[unit],
        cost_per_mwh=batteries.costs_of(unit, count),
        discharge_mwh=batteries.discharge_mw[unit, :count] * hours[:count],
        charge_mwh=batteries.charge_mw[unit, :count] * hours[:count],
    )


def _usable_mwh(batteries: Batteries, unit: int) -> float:
    return float(batteries.specs.most_mwh.item(unit) - batteries.specs.least_mwh.item(unit))


def _by_value(window: ClearingWindow, unit: int, prices: Floats, start: float, ending: Ending) -> Levels | None:
    """The levels of a battery that asks a flat cost, through the last interval in which it offers any power."""
    batteries = window.batteries
    count = 1 + int(np.flatnonzero(batteries.discharge_mw[unit] + batteries.charge_mw[unit]).max(initial=0))
    trades = trades_of(batteries, unit, prices[:count], window.hours)
    value = min(batteries.charge_value.get(unit, ending.value), window.price_cap * (1 - 1e-6))
    offered = [value]
    for earns, costs in zip(trades.earns.tolist(), trades.costs.tolist(), strict=True):
        if earns > costs:
            return None
        offered += (earns,) if earns == costs else (earns, costs)
    if any(dearer - cheaper < TIE * window.scale.price for cheaper, dearer in pairwise(sorted(offered))):
        return None
    return best_levels(trades, start, [(_usable_mwh(batteries, unit), value)])


def _by_steps(window: ClearingWindow, unit: int, prices: Floats, start: float, ending: Ending) -> Levels | None:
    """The level of a battery after the binding interval, if its steps are for that interval alone."""
    batteries = window.batteries
    price = prices.item(0)
    tie = TIE * window.scale.price
    assert batteries.steps is not None
    if batteries.steps[0].price.shape[2] > 1:
        return None
    sells, buys = (
        [(mw, bid) for mw, bid in zip(*(table[unit, :, 0].tolist() for table in side), strict=True) if mw]
        for side in batteries.steps
    )
    sold = sum(mw for mw, ask in sells if ask < price)
    bought = sum(mw for mw, bid in buys if bid > price)
    if (sold and bought) or any(abs(bid - price) < tie for _, bid in sells + buys):
        return None
    rise_mwh = batteries.specs.losses[unit].rise(charge_mw=bought, discharge_mw=sold, hours=window.hours.item(0))
    return Levels([min(max(start + rise_mwh, 0.0), _usable_mwh(batteries, unit))], worth=0.0)
