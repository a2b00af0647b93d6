"""What a generator's interval costs: truly, and by its bid."""

from collections.abc import Sequence
from math import inf

from traces.audit.intervals import Interval
from traces.events import GeneratorInfo


def _area(steps: Sequence[tuple[float, float]], slope: float, mw: float) -> float:
    """Under a marginal cost whose last step goes on without end."""
    cost, start = slope * mw * mw / 2, 0.0
    for end, price in [*steps[:-1], (inf, steps[-1][1])]:
        cost, start = cost + price * max(min(mw, end) - start, 0.0), end
    return cost


def starts(unit: GeneratorInfo, now: Interval) -> bool:
    return unit.name in now.off_before and unit.name not in now.off


def true_cost(unit: GeneratorInfo, now: Interval) -> tuple[float, float]:
    """The least and the most. They differ only where a no-load cost hangs on an outage that was not recorded."""
    mw, (surely, most) = now.mw[unit.name], now.available[unit.name]
    if unit.grid:
        hourly = ((now.grid_price or 0.0) + unit.marginal_cost_slope * mw / 2) * mw
    else:
        hourly = _area(unit.steps or [(inf, unit.marginal_cost)], unit.marginal_cost_slope, mw)
    cost, no_load = hourly * now.hours + unit.start_cost * starts(unit, now), unit.no_load_cost * now.hours
    if unit.committable:
        surely = most = unit.name not in now.off
    return cost + no_load * (surely > 0), cost + no_load * (most > 0)


def bid_cost(unit: GeneratorInfo, now: Interval) -> float:
    """Of a committable generator."""
    bid = now.bids[unit.name]
    hourly = _area(bid.steps or [(inf, bid.price or 0.0)], bid.slope, now.mw[unit.name])
    return (hourly + bid.no_load_cost * (unit.name not in now.off)) * now.hours + bid.start_cost * starts(unit, now)
