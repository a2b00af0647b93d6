"""The marginal price where the duals are not unique, as at a step in the supply curve. It is the cost of the last MWh
served.
"""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, clamp
from clearing.program.problem import Problem, Respond
from clearing.program.supply import Supply
from clearing.solving.sheet import Solution, SolverError, Values

NARROW = 5e-3
"""A dual that moves less than this, in $/MWh, when load is nudged has no range to speak of."""


class Prices(NamedTuple):
    """Each balance's `duals`, the `marginal` generators, and for each interval the solution that priced it.

    They are `unrefined` if a range of prices may support the dispatch, and its bottom could not be found.
    """

    duals: Values
    marginal: Flags
    sources: list[Solution]
    unrefined: bool


def last_mwh_prices(solved: Problem, binding: int) -> Prices:
    """The prices of a window whose first `binding` intervals will be settled.

    A generator that is free to move pins the dual, as does a shortfall or a surplus. Elsewhere a range of
    prices may support the dispatch, and the solver returns its middle. The bottom of the range is the dual
    of the response to less load. If that response cannot be found, the first duals stand. They support the
    dispatch all the same, but are unrefined.
    """
    window, values, generation = solved.window, solved.values, solved.generation
    supply, blocks, duals = generation.generators.supply, generation.blocks(values), solved.duals(values)
    tight = window.scale.tight_mw + 1e-8 * max(map(abs, window.demand_mw.tolist()))
    free = np.minimum(blocks - generation.lower, generation.upper - blocks) > tight
    sources = [solved.optimum] * len(window.hours)
    unrefined = False
    if window.ramps or len(duals) > 1 or window.reserves or not free.any(axis=0).all():
        try:
            duals, free, sources = _lowest_duals(solved, free, binding, tight)
        except SolverError:
            duals, unrefined = _duals(solved, values), True
    prices = duals["price"].tolist()
    if min(prices) < window.price_floor or max(prices) > window.price_cap:
        clipped = clamp(duals["price"], window.price_floor, window.price_cap)
        duals["price"] = np.where(_congested(duals), duals["price"], clipped) if "line_price" in duals else clipped
    return Prices(duals, _by_generator(supply, free), sources, unrefined)


def _by_generator(supply: Supply, blocks: Flags) -> Flags:
    return np.logical_or.reduceat(blocks, supply.first_block, axis=0) if supply.stepped else blocks


def _congested(duals: Values) -> Flags:
    return np.asarray(duals.get("line_price", np.zeros((0, len(duals["price"])))).any(axis=0))


def _duals(solved: Problem, values: Values) -> Values:
    """The duals, with those shadow prices of lines that are only the solver's noise set to zero."""
    duals = solved.duals(values)
    if (lines := duals.get("line_price")) is not None:
        duals["line_price"] = np.where(np.abs(lines) < 1e-6 * solved.window.scale.price, 0.0, lines)
    return duals


def _lowest_duals(solved: Problem, free: Flags, binding: int, tight: float) -> tuple[Values, Flags, list[Solution]]:
    """The duals, marginal blocks and sources, where a block that is `free` of its bounds may not fix the price."""
    values, generation, supply = solved.values, solved.generation, solved.generation.generators.supply
    blocks, duals, linked = generation.blocks(values), _duals(solved, values), False
    mw = supply.join(blocks)
    for part in solved.parts:
        if (held := part.constrained_generators(mw, tight)) is not None:
            free = free & ~held[supply.owner]
            linked |= bool(held.any())
    loose = ~free.any(axis=0) & (np.maximum(*solved.shortfalls.missed(values)) < tight)
    for part in solved.parts:
        if (more := part.degenerate_intervals(values, _by_generator(supply, free), tight)) is not None:
            loose |= more
    if solved.is_large and binding:
        loose[binding:] = False
    sources = [solved.optimum] * len(loose)
    if not loose.any():
        return duals, free, sources
    offers = supply.price + supply.slope * blocks
    if solved.is_large or _has_range(solved, loose, tight):
        dearest = np.where(blocks > tight, offers, -np.inf).max(axis=0, initial=-np.inf)
        respond = solved.responses(tight)
        for intervals in _groups(loose, binding if linked and not solved.is_large else 0):
            bottom, source = _bottom(solved, intervals, dearest, respond)
            sources = [source if is_priced else other for is_priced, other in zip(intervals, sources, strict=True)]
            duals = {name: np.where(intervals, bottom[name], dual) for name, dual in duals.items()}
    # An offer that the price has met, to within the solver's accuracy, is the price.
    price = duals["price"]
    met = (generation.upper > tight) & (
        np.abs(offers - price) < 1e-6 * (10 * solved.window.scale.price + np.abs(price))
    )
    met &= loose & ~_congested(duals)
    duals["price"] = np.where(met.any(axis=0), np.where(met, offers, -np.inf).max(axis=0, initial=-np.inf), price)
    return duals, free | met, sources


def _groups(loose: Flags, alone: int) -> list[Flags]:
    """The groups of `loose` intervals whose response to less load is worked out together.

    One group is enough unless a ramp binds. One interval's price can then fall as another's rises, so each of the first
    `alone` intervals is a group of its own.
    """
    intervals = np.arange(len(loose))
    return list(
        filter(np.any, [loose & (intervals >= alone), *(intervals == t for t in np.flatnonzero(loose[:alone]))])
    )


def _has_range(solved: Problem, loose: Flags, tight_mw: float) -> bool:
    """Whether the duals move when load is nudged. This is a quick test, as a battery usually fixes them.

    The nudges are unequal so that they cannot cancel.
    """
    nudge = 10 * tight_mw * (1 + np.arange(len(loose)) * 0.618 % 1)
    try:
        duals = solved.duals(solved.nudged(-nudge * loose).values)
    except SolverError:  # The exact test takes no step, and so may still succeed.
        return True
    moved = max(np.abs(dual - solved.values[name]).max() for name, dual in duals.items())
    return bool(moved > NARROW * solved.window.scale.price)


def _bottom(solved: Problem, intervals: Flags, dearest: Floats, respond: Respond) -> tuple[Values, Solution]:
    """The duals at the bottom of their range in these `intervals`, and the response that they come from.

    Where less load would only be spilled, the price is the `dearest` offer that is running, or the cost of more load if
    that is lower.
    """
    response = respond(np.where(intervals, -1.0, 0.0))
    spills = intervals & (solved.shortfalls.missed(response.values)[1] > 0.5)
    if not (spills := spills & (solved.shortfalls.missed(solved.values)[1] < solved.window.scale.near_mw)).any():
        return _duals(solved, response.values), response
    response = respond(np.where(spills, 1.0, -1.0) * intervals)
    duals = _duals(solved, response.values)
    lowered = spills & np.isfinite(dearest) & ~_congested(duals)
    return duals | {"price": np.where(lowered, np.minimum(duals["price"], dearest), duals["price"])}, response
