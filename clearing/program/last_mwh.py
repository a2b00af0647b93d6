"""The price where a range of prices supports one dispatch: the cost of the last MWh served."""

import numpy as np

from clearing.arrays import Flags, Floats, clamp
from clearing.program.problem import Problem, Respond

NARROW = 5e-3
"""A dual that moves less than this, in $/MWh, when load is nudged has no range to speak of."""


def last_mwh_prices(solved: Problem, binding: int) -> tuple[Floats, Flags]:
    """Each interval's price, and the generators whose offers set it.

    A generator that is free to move pins the dual, as does a shortfall or a surplus. Elsewhere a range of
    prices may support the dispatch, and the solver returns its middle. The bottom of the range is the dual
    of the response to less load. One response serves all intervals, unless a ramp is met: then one price
    falls as another rises, so each of the first `binding` intervals is asked on its own.
    """
    window, values, generation = solved.window, solved.values, solved.generation
    supply, lower, upper = generation.generators.supply, generation.lower, generation.upper
    price, blocks = values["price"], generation.blocks(values)
    tight = window.scale.tight_mw + 1e-8 * max(map(abs, window.demand_mw.tolist()))
    free = np.minimum(blocks - lower, upper - blocks) > tight
    mw, linked = supply.join(blocks), False
    for part in solved.parts:
        if (held := part.holds(mw, tight)) is not None:
            free &= ~held[supply.owner]
            linked |= bool(held.any())
    if not (pinned := free.any(axis=0)).all():
        loose = ~pinned & (np.maximum(*solved.shortfalls.missed(values)) < tight)
        asked = [loose]
        if linked and loose.sum() > 1:
            alone = np.flatnonzero(loose[:binding])
            asked = [loose & (np.arange(len(loose)) >= binding), *(np.arange(len(loose)) == t for t in alone)]
        offers = supply.price + supply.slope * blocks
        dearest = np.where(blocks > tight, offers, -np.inf).max(axis=0, initial=-np.inf)
        if loose.any() and _has_range(solved, loose, tight):
            respond = solved.responses(tight)
            for intervals in filter(np.any, asked):
                price = np.where(intervals, _bottom(intervals, dearest, respond), price)
        # An offer that the price has met, to within the solver's accuracy, is the price.
        met = loose & (upper > tight) & (np.abs(offers - price) < 1e-6 * (10 * window.scale.price + np.abs(price)))
        price = np.where(met.any(axis=0), np.where(met, offers, -np.inf).max(axis=0, initial=-np.inf), price)
        free |= met
    marginal = np.logical_or.reduceat(free, supply.first_block, axis=0) if supply.stepped else free
    return clamp(price, window.price_floor, window.price_cap), marginal


def _has_range(solved: Problem, loose: Flags, tight_mw: float) -> bool:
    """A quick test, since a battery usually pins the duals. The nudges are unequal so that they cannot cancel."""
    nudge = 10 * tight_mw * (1 + np.arange(len(loose)) * 0.618 % 1)
    moved = np.abs(solved.nudged(-nudge * loose)["price"] - solved.values["price"])
    return bool(moved.max() > NARROW * solved.window.scale.price)


def _bottom(intervals: Flags, dearest: Floats, respond: Respond) -> Floats:
    """Where less load would only spill, the last MWh is the `dearest` running, unless more costs less."""
    response = respond(np.where(intervals, -1.0, 0.0))
    if not (spills := intervals & (response.get("surplus", 0.0) > np.float64(0.5))).any():
        return response["price"]
    price = respond(np.where(spills, 1.0, -1.0) * intervals)["price"]
    return np.where(spills & np.isfinite(dearest), np.minimum(price, dearest), price)
