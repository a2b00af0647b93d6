"""One battery's best schedule at fixed prices and without rainflow wear, found exactly and without a solver.

The value of charge is a falling staircase over the state of charge. Going back one interval adds two stairs to it, for
what could be sold and bought then, and trims as much from its two ends. Where those two stairs stand says down to
which level it pays to discharge in that interval, and up to which level to charge.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, clamp


class Trades(NamedTuple):
    """For each interval: the most that can leave the cells and what a MWh of that earns, and the same for entering.

    No `earns` may be above the same interval's `costs`, or the battery would gain by doing both at once.
    """

    out_mwh: list[float]
    earns: list[float]
    in_mwh: list[float]
    costs: list[float]


class Levels(NamedTuple):
    """The charge after each interval, counted from empty, and the `worth` of a MWh in the cells after the first."""

    mwh: list[float]
    worth: float


def best_levels(trades: Trades, start_mwh: float, at_end: Sequence[tuple[float, float]]) -> Levels:
    """The best schedule from a charge of `start_mwh`.

    `at_end` has the value of charge after the last interval, as (MWh, value) from empty to full.
    """
    widths, ranks = [mwh for mwh, _ in at_end], [-value for _, value in at_end]
    floors: list[float] = []
    ceilings: list[float] = []
    for out, earns, into, costs in zip(*map(reversed, trades), strict=True):
        if len(floors) == len(trades.earns) - 1:
            later_widths, later_ranks = widths.copy(), ranks.copy()
        buying, selling = bisect_left(ranks, -costs), bisect_left(ranks, -earns)
        ceilings.append(ceiling := sum(widths[:buying]))
        floors.append(ceiling + sum(widths[buying:selling]))
        for place, mwh, price in ((selling, out, earns), (buying, into, costs)):
            if mwh > 0:
                widths.insert(place, mwh)
                ranks.insert(place, -price)
        for end, mwh in ((0, into), (-1, out)):
            while len(widths) > 1 and widths[end] <= mwh:
                mwh -= widths.pop(end)
                del ranks[end]
            widths[end] -= mwh
    level, levels = start_mwh, []
    for out, into, floor, ceiling in zip(trades.out_mwh, trades.in_mwh, floors[::-1], ceilings[::-1], strict=True):
        if level > floor:
            level = max(floor, level - out)
        elif level < ceiling:
            level = min(ceiling, level + into)
        levels.append(level)
    stair = bisect_left(list(accumulate(later_widths)), levels[0], hi=len(later_widths) - 1)
    return Levels(levels, -later_ranks[stair])


def first_thresholds(
    earns: Floats, costs: Floats, reach: tuple[Floats, Floats], end_value: Floats, capacity: float, nudge: float
) -> Floats:
    """Two rows: the level down to which it pays to discharge in a window's first interval, and up to which to charge.

    It works on many windows at once. Each table is like one of `Trades`, with a column for each window, and `reach` has
    the most that can leave the cells and enter them. The first interval's prices are raised by `nudge`.

    A threshold is the charge that is worth more than that price. Going back an interval, it grows by what could be
    sold for more then, and shrinks by what could be bought for less.
    """
    prices = np.array([earns[0], costs[0]]) + nudge
    levels: Floats = capacity * (end_value > prices)
    for step in range(len(earns) - 1, 0, -1):
        change = reach[0][step] * (earns[step] > prices) - reach[1][step] * (costs[step] < prices)
        levels = clamp(levels + change, 0.0, capacity)
    return levels
