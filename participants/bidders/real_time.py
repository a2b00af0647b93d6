"""A truthful battery in real time. It takes its forecast of prices as certain, as the operator's own window does.

Without rainflow wear, working its slices backwards gives the value of its charge exactly. With wear that holds only
while its power limits do not bind. Otherwise it first solves its own plan, whose shadow prices already allow for those
limits, and works backwards from them instead.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.storage import Anchors, Ending
from participants.bidders.moves import Moves
from participants.bidders.own_plan import Blocks, own_plan
from participants.bidders.site import Chances, Site
from participants.bidders.slices import Stack, both_ways
from participants.units import Battery

if TYPE_CHECKING:
    from clearing.solving.solver import Solver

SLICES = 120

TILT = 0.03
"""Shadow prices hold only near the plan. Away from it, values are tilted by this share of the usual price for each
whole interval at full power, so that a small surprise in the price brings only a small change of plan.
"""


class PriceOutlook(NamedTuple):
    """What one battery expects over a window. Its bid will stand for the first `standing` of the intervals.

    `end_value` is what it expects a MWh to be worth after the window. Behind a connection that may limit it, it plans
    on its room at the `site`. With an `anchor` it plans only that far, and values its charge as the anchor does.
    """

    unit: Battery
    soc: float
    residue: Sequence[float]
    drawn_mwh: float
    hours: Floats
    available_mw: Floats
    prices: Floats
    end_value: float
    standing: int
    site: Site | None = None
    anchor: Anchors | None = None

    def chances(self) -> Chances:
        if self.site:
            every = self.site.chances(self.hours)
        else:
            mwh = both_ways(self.unit, self.available_mw * self.hours)
            every = Chances(self.prices, mwh, self.hours, np.arange(len(self.hours)))
        if self.anchor is None:
            return every
        is_planned = every.intervals < max(self.anchor.after[0], self.standing)
        return Chances._make(table[..., is_planned] for table in every)


_stack = lru_cache(maxsize=1024)(Stack)


def truthful_moves(solver: "Solver", outlook: PriceOutlook) -> Moves:
    """Each MWh is priced at what it would otherwise earn in the rest of the window, plus the wear of moving it."""
    unit = outlook.unit
    true_cost = unit.cost_bid().cost_per_mwh
    stack = _stack(unit, SLICES)
    at_end = np.full(SLICES, outlook.end_value)
    if anchor := outlook.anchor:
        at_end = stack.around(anchor.soc.item(), missing=anchor.missing.item(), spare=anchor.spare.item())
    prices, traded_mwh, hours, intervals = outlook.chances()
    first = int(np.searchsorted(intervals, outlook.standing))
    mwh = stack.in_cells(traded_mwh)
    cost = true_cost + stack.rationing(prices, hours=hours, mwh=mwh, cost=true_cost)
    span = sum(hours[:first].tolist())
    price = float(prices[:first] @ hours[:first]) / span
    soc, residue = stack.after_leaking(outlook.soc, outlook.residue, outlook.hours.item(0))
    planned_mwh = None
    if not stack.wear_slope:
        worth = stack.worth(at_end, prices[first:], hours=hours[first:], cost=cost, mwh=mwh[:, first:])[0]
    else:
        blocks = Blocks.of(prices, mwh=traded_mwh, hours=hours, first=first)
        later = blocks.prices[1:]
        if anchor or stack.deepest_move_mwh(prices, outlook.end_value) > mwh.min():
            planned_mwh, later = own_plan(
                solver,
                unit,
                blocks,
                soc=soc,
                residue=tuple(residue),
                cost_per_mwh=cost,
                ending=Ending(outlook.end_value, anchors=anchor),
            )
        worth = stack.worth(at_end, later, hours=blocks.hours[1:], cost=cost, mwh=None)[0]
    # It offers all its power, since the connection may turn out to have more room than it expects.
    standing_mwh = float((outlook.available_mw * outlook.hours)[: outlook.standing].sum())
    moves = stack.moves(
        (worth, worth),
        soc=soc,
        residue=residue,
        hours=span,
        mwh=stack.reach(standing_mwh, outlook.drawn_mwh),
        price=price,
        cost=cost,
        wear_weight=1.0,
    )
    if planned_mwh is None:
        return moves
    return moves.agreeing_with(planned_mwh, price, TILT * sum(map(abs, prices.tolist())) / len(prices))
