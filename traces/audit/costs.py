"""What a generator costs in one interval, both truly and by its bid, and what a flexible load gains."""

from math import inf

from traces.audit.bids import area_under, generator_asks_an_hour
from traces.audit.intervals import Interval
from traces.events import FlexibleLoadInfo, GeneratorInfo


def starts(unit: GeneratorInfo, now: Interval) -> bool:
    return unit.name in now.off_before and unit.name not in now.off


def true_cost(unit: GeneratorInfo, now: Interval) -> tuple[float, float]:
    """A lower and an upper bound on the true cost.

    They differ only where the trace does not say whether the unit was available, and so paid its no-load cost.
    """
    mw, (surely, most) = now.mw[unit.name], now.available[unit.name]
    if unit.grid:
        hourly = ((now.grid_price or 0.0) + unit.marginal_cost_slope * mw / 2) * mw
    else:
        hourly = area_under(unit.steps or [(inf, unit.marginal_cost)], unit.marginal_cost_slope, mw)
    cost, no_load = hourly * now.hours, unit.no_load_cost * now.hours
    if starts(unit, now):
        cost += unit.start_cost
    if unit.committable:
        surely = most = unit.name not in now.off
    return cost + no_load if surely > 0 else cost, cost + no_load if most > 0 else cost


def bid_cost(unit: GeneratorInfo, now: Interval) -> float:
    """What a committable generator's bid asks for the interval, with its no-load cost and any start."""
    bid = now.bids[unit.name]
    hourly = generator_asks_an_hour(bid, now.mw[unit.name])
    if unit.name not in now.off:
        hourly += bid.no_load_cost
    return hourly * now.hours + (bid.start_cost if starts(unit, now) else 0.0)


def value_consumed(unit: FlexibleLoadInfo, now: Interval) -> float:
    return area_under(unit.steps, -unit.value_slope, max(-now.mw[unit.name], 0.0)) * now.hours
