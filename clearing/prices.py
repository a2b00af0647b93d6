"""The rules that pick one answer where the optimum leaves a choice: of prices, or of who runs."""

from collections.abc import Callable

import numpy as np

from clearing.arrays import Flags, Floats, Indices, clamp
from clearing.limits import TIGHT_MW, Window

NUDGE = 1e-5
"""The share of load taken away to find the cost of its last MWh."""


def last_mwh_prices(
    window: Window,
    bounds: tuple[Floats, Floats],
    values: dict[str, Floats],
    solve_for: Callable[[Floats], dict[str, Floats]],
) -> tuple[Floats, Flags]:
    """Each interval's price, and the generators whose offers set it.

    A generator that is free to move pins the dual, as does a shortfall or a surplus. Elsewhere a range of
    prices may support the dispatch, and the solver returns its middle. There the window is cleared again
    with slightly less load, which finds the bottom of the range. Where less load would only spill, it is
    cleared with slightly more.
    """
    supply = window.generators.supply
    price = values["price"]
    free = _free_blocks(window, bounds, values)
    loose = ~free.any(axis=0)
    if loose.any():
        loose &= np.maximum(values["unserved"], values["surplus"]) < TIGHT_MW
    if loose.any():
        nudge = loose * NUDGE * (np.abs(window.demand_mw) + 10)
        nudged = solve_for(window.demand_mw - nudge)
        if (spills := loose & (nudged["surplus"] > nudge / 2)).any():
            nudged = solve_for(window.demand_mw - np.where(spills, -nudge, nudge))
        found = nudged["price"]
        # A change this small is the slope of a battery's offer under the nudge, and the first dual was right.
        price = np.where(loose & (np.abs(found - price) > 10 * NUDGE * (1 + np.abs(price))), found, price)
        free = np.where(loose, _free_blocks(window, bounds, nudged), free)
        if (named := loose & free.any(axis=0)).any():
            offers = supply.price + supply.slope * values["blocks"]
            nearest = np.where(free, np.abs(offers - found), np.inf).argmin(axis=0)
            price = np.where(named, offers[nearest, np.arange(len(price))], price)
    marginal = np.logical_or.reduceat(free, supply.first_block, axis=0) if supply.stepped else free
    return clamp(price, window.price_floor, window.price_cap), marginal


def _free_blocks(window: Window, bounds: tuple[Floats, Floats], values: dict[str, Floats]) -> Flags:
    generators = window.generators
    blocks = values.get("blocks", bounds[0])
    tight = TIGHT_MW + NUDGE / 1000 * np.abs(window.demand_mw)
    free: Flags = np.minimum(blocks - bounds[0], bounds[1] - blocks) > tight
    if generators.ramps is not None:
        free &= ~generators.ramp_bound(generators.supply.join(blocks), tight.max())[generators.supply.owner]
    return free


def share_ties(
    window: Window, bounds: tuple[Floats, Floats], values: dict[str, Floats]
) -> tuple[Floats, Floats, Floats]:
    """Blocks' outputs, unserved load and surplus, with equal flat offers run in proportion to their room.

    An offer at the cap runs before load is shed, and one at the floor backs down before power is spilled.
    If sharing would break a ramp, the units with ramp limits keep the solver's even-handed answer.
    """
    supply, ramps = window.generators.supply, window.generators.ramps
    lower, upper = bounds
    blocks = clamp(values.get("blocks", lower), lower, upper)
    unserved, surplus = np.maximum(values["unserved"], 0.0), np.maximum(values["surplus"], 0.0)
    for price, tied in supply.flat_blocks.items():
        at_cap, at_floor = price == window.price_cap, price == window.price_floor
        if len(tied) == 1 and not (at_cap or at_floor):
            continue
        extra = at_cap * unserved - at_floor * surplus
        shared = _pro_rata(blocks, bounds, tied, extra)
        if ramps is not None and np.minimum(*ramps.slack(supply.join(shared))).min() < -TIGHT_MW / 10:
            shared = _pro_rata(blocks, bounds, tied[~np.isin(supply.owner[tied], ramps.units)], extra)
        if at_cap or at_floor:
            added = (shared - blocks).sum(axis=0)
            unserved = np.maximum(unserved - at_cap * added, 0.0)
            surplus = np.maximum(surplus + at_floor * added, 0.0)
        blocks = shared
    return blocks, unserved, surplus


def _pro_rata(blocks: Floats, bounds: tuple[Floats, Floats], tied: Indices, extra_mw: Floats) -> Floats:
    lower = bounds[0][tied]
    room = bounds[1][tied] - lower
    used = ((blocks[tied] - lower).sum(axis=0) + extra_mw) / np.maximum(room.sum(axis=0), 1e-12)
    shared = blocks.copy()
    shared[tied] = lower + room * clamp(used, 0.0, 1.0)
    return shared
