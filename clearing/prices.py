"""The rules that pick one answer where the optimum leaves a choice: of prices, or of who runs."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from clearing.arrays import Flags, Floats, Indices, clamp
from clearing.limits import TIGHT_MW, Generators, Window

Respond = Callable[[Floats], dict[str, Floats]]
"""How the optimum responds to a vanishing change in demand."""

NARROW = 5e-3
"""A dual that moves less than this, in $/MWh, when load is nudged has no range to speak of."""


class Solved(Protocol):
    """A window with its optimum."""

    window: Window
    values: dict[str, Floats]

    def nudged(self, change_mw: Floats) -> dict[str, Floats]:
        """The optimum with slightly other demand."""

    def responses(self, tight_mw: float) -> Respond:
        """Limits within `tight_mw` count as met."""


def last_mwh_prices(solved: Solved, binding: int) -> tuple[Floats, Flags]:
    """Each interval's price, and the generators whose offers set it.

    A generator that is free to move pins the dual, as does a shortfall or a surplus. Elsewhere a range of
    prices may support the dispatch, and the solver returns its middle. The bottom of the range is the dual
    of the response to less load. One response serves all intervals, unless a ramp is met: then one price
    falls as another rises, so each of the first `binding` intervals is asked on its own.
    """
    window, values = solved.window, solved.values
    generators, supply = window.generators, window.generators.supply
    lower, upper = generators.block_bounds()
    price, blocks = values["price"], values.get("blocks", lower)
    tight = TIGHT_MW + 1e-8 * max(map(abs, window.demand_mw.tolist()))
    free = np.minimum(blocks - lower, upper - blocks) > tight
    ramping = None if generators.ramps is None else generators.ramp_bound(supply.join(blocks), tight)
    if ramping is not None:
        free &= ~ramping[supply.owner]
    if not (pinned := free.any(axis=0)).all():
        loose = ~pinned & (np.maximum(values["unserved"], values["surplus"]) < tight)
        asked = [loose]
        if ramping is not None and ramping.any() and loose.sum() > 1:
            alone = np.flatnonzero(loose[:binding])
            asked = [loose & (np.arange(len(loose)) >= binding), *(np.arange(len(loose)) == t for t in alone)]
        offers = supply.price + supply.slope * blocks
        dearest = np.where(blocks > tight, offers, -np.inf).max(axis=0, initial=-np.inf)
        if loose.any() and _has_range(solved, loose, tight):
            respond = solved.responses(tight)
            for intervals in filter(np.any, asked):
                price = np.where(intervals, _bottom(intervals, dearest, respond), price)
        # An offer that the price has met, to within the solver's accuracy, is the price.
        met = loose & (upper > tight) & (np.abs(offers - price) < 1e-6 * (10 + np.abs(price)))
        price = np.where(met.any(axis=0), np.where(met, offers, -np.inf).max(axis=0, initial=-np.inf), price)
        free |= met
    marginal = np.logical_or.reduceat(free, supply.first_block, axis=0) if supply.stepped else free
    return clamp(price, window.price_floor, window.price_cap), marginal


def _has_range(solved: Solved, loose: Flags, tight_mw: float) -> bool:
    """A quick test, since a battery usually pins the duals. The nudges are unequal so that they cannot cancel."""
    nudge = 10 * tight_mw * (1 + np.arange(len(loose)) * 0.618 % 1)
    return bool(np.abs(solved.nudged(-nudge * loose)["price"] - solved.values["price"]).max() > NARROW)


def _bottom(intervals: Flags, dearest: Floats, respond: Respond) -> Floats:
    """Where less load would only spill, the last MWh is the `dearest` running, unless more costs less."""
    response = respond(np.where(intervals, -1.0, 0.0))
    if not (spills := intervals & (response["surplus"] > 0.5)).any():
        return response["price"]
    price = respond(np.where(spills, 1.0, -1.0) * intervals)["price"]
    return np.where(spills & np.isfinite(dearest), np.minimum(price, dearest), price)


def share_ties(window: Window, values: dict[str, Floats]) -> tuple[Floats, Floats, Floats]:
    """Blocks' outputs, unserved load and surplus, with equal flat offers run in proportion to their room.

    An offer at the cap runs before load is shed, and one at the floor backs down before power is spilled.
    """
    generators, supply = window.generators, window.generators.supply
    lower, upper = generators.block_bounds()
    blocks = clamp(values.get("blocks", lower), lower, upper)
    unserved, surplus = np.maximum(values["unserved"], 0.0), np.maximum(values["surplus"], 0.0)
    for price, tied in supply.flat_blocks.items():
        at_cap, at_floor = price == window.price_cap, price == window.price_floor
        if len(tied) > 1 or at_cap or at_floor:
            shared = _within_ramps(generators, blocks, tied, at_cap * unserved - at_floor * surplus)
            added = (shared - blocks).sum(axis=0)
            unserved, surplus = np.maximum(unserved - at_cap * added, 0.0), np.maximum(surplus + at_floor * added, 0.0)
            blocks = shared
    return blocks, unserved, surplus


def _within_ramps(generators: Generators, blocks: Floats, tied: Indices, extra_mw: Floats) -> Floats:
    """In intervals where sharing would break a ramp, units with ramp limits keep the solver's even-handed answer."""
    supply, ramps = generators.supply, generators.ramps
    if generators.unramped is None:
        return _pro_rata(blocks, generators.block_bounds(), tied, extra_mw)
    bounds = generators.unramped.block_bounds()
    shared = _pro_rata(blocks, bounds, tied, extra_mw)
    limited = ramps.units if ramps else np.arange(len(supply.blocks_of))
    cautious = _pro_rata(blocks, bounds, tied[~np.isin(supply.owner[tied], limited)], extra_mw)
    kept = np.zeros(blocks.shape[1], dtype=bool)
    while True:
        mw = supply.join(result := np.where(kept, cautious, shared))
        broken = (np.minimum(mw - generators.lower_mw, generators.upper_mw - mw) < -TIGHT_MW / 10).any(axis=0)
        if ramps:
            steep = (np.minimum(*ramps.slack(mw)) < -TIGHT_MW / 10).any(axis=0)
            broken |= np.append(steep, False) | np.insert(steep, 0, False)
        if not (broken & ~kept).any():
            return result
        kept |= broken


def _pro_rata(blocks: Floats, bounds: tuple[Floats, Floats], tied: Indices, extra_mw: Floats) -> Floats:
    lower = bounds[0][tied]
    room = bounds[1][tied] - lower
    used = ((blocks[tied] - lower).sum(axis=0) + extra_mw) / np.maximum(room.sum(axis=0), 1e-12)
    shared = blocks.copy()
    shared[tied] = lower + room * clamp(used, 0.0, 1.0)
    return shared
