"""The planner's shorter route, for batteries without rainflow wear that only take the grid's prices."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats
from clearing.program.arbitrage import Trades, best_levels
from clearing.program.price_takers import given_prices, schedule_of, trades_of
from clearing.program.schedule import Schedule
from clearing.program.window import ClearingWindow


def arbitrage_schedule(window: ClearingWindow, final_soc: Floats | None) -> Schedule | None:
    """The best schedule that ends at `final_soc`, or None if the window needs the general program.

    Its `least_cost` is a lower bound, which is its true cost unless a price is so negative that losses pay.
    """
    batteries = window.batteries
    specs = window.batteries.specs
    hours = window.hours
    if window.daily or batteries.slope.any() or specs.leaks or (prices := given_prices(window)) is None:
        return None
    least_cost = float(prices * window.demand_mw @ hours)
    stored = np.empty((len(batteries.soc), len(hours) + 1))
    for unit, row in enumerate(stored):
        trades, idle_gain = _convex(trades_of(batteries, unit, prices, hours))
        energy = specs.energy_mwh.item(unit)
        least = specs.least_mwh.item(unit)
        start = batteries.soc.item(unit) * energy - least
        usable = specs.most_mwh.item(unit) - least
        at_end = [(usable, 0.0)]
        if final_soc is not None:  # A value beyond every price makes it end there.
            end = final_soc.item(unit) * energy - least
            beyond = 1 + 2 * float(np.abs([trades.earns, trades.costs]).max())
            at_end = [(max(end, 0.0), beyond), (max(usable - end, 0.0), -beyond)]
        row[:] = np.add([start, *best_levels(trades, start, at_end).mwh], least)
        rise = np.diff(row)
        least_cost += float(np.where(rise > 0, trades.costs, trades.earns) @ rise) - idle_gain
    return replace(schedule_of(window, prices, stored), least_cost=least_cost)


def _convex(trades: Trades) -> tuple[Trades, float]:
    """The trades with each interval in which losses pay relaxed, as if the battery could share it between directions.

    Such an interval has one price, that of the chord from full discharge to full charge. The second result is what the
    battery would gain by sharing all of them with no change in its charge.
    """
    out, earns, into, costs = trades
    pays = (earns > costs) & (out + into > 0)
    chord = (out * earns + into * costs) / np.where(pays, out + into, 1.0)
    selling = np.where(pays, chord, np.minimum(earns, costs))
    buying = np.where(pays, chord, costs)
    return trades._replace(earns=selling, costs=buying), float((out * (earns - chord))[pays].sum())
