"""A truthful battery in real time. It takes its forecast of prices as certain, as the operator's own window does."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryAttributes
from clearing.bidders.slices import Stack
from clearing.bids.cycle import CycleBid
from clearing.bids.moves import Moves

SLICES = 120


class PriceOutlook(NamedTuple):
    """What one battery expects over a window. Its bid will stand for the first `standing` of the intervals.

    `end_value` is what it expects a MWh to be worth after the window.
    """

    unit: BatteryAttributes
    soc: float
    residue: Sequence[float]
    drawn_mwh: float
    hours: Floats
    available_mw: Floats
    prices: Floats
    end_value: float
    standing: int


_stack = lru_cache(maxsize=1024)(Stack)


def truthful_moves(outlook: PriceOutlook, costs: CycleBid) -> Moves:
    """Each MWh is priced at what it would otherwise earn in the rest of the window, plus the wear of moving it."""
    unit, prices, hours, first = outlook.unit, outlook.prices, outlook.hours, outlook.standing
    stack = _stack(unit, costs.slope, SLICES)
    mwh = stack.reach_mwh(outlook.available_mw, hours)
    cost = costs.cost_per_mwh + stack.rationing(prices, hours, mwh, costs.cost_per_mwh)
    worth = stack.worth(np.full(SLICES, outlook.end_value), prices[first:], cost, mwh[:, first:])[0]
    (out, into), span = mwh[:, :first].sum(axis=1).tolist(), sum(hours[:first].tolist())
    left = (unit.max_cycles_per_day or np.inf) * unit.energy_mwh - outlook.drawn_mwh
    return stack.moves(
        (worth, worth),
        soc=outlook.soc,
        residue=outlook.residue,
        hours=span,
        mwh=(min(out, left), into),
        price=float(prices[:first] @ hours[:first]) / span,
        cost=cost,
        wear_weight=stack.wear_weight(float(np.abs(prices).sum()) / len(prices)),
    )
