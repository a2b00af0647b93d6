"""Under `hold`, the room that the batteries' reserve awards take in the connection to the grid."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats, clamp
from clearing.program.generation import Generators
from clearing.program.reserves import call_shares
from clearing.program.schedule import Schedule
from clearing.program.window import ClearingWindow


def _room_kept_for(window: ClearingWindow, awards_mw: Floats) -> Generators:
    """The generators' bounds, with the grid's narrowed so that these awards could be called through it."""
    generators = window.generators
    grid = window.generators.supply.grid
    assert window.reserves is not None
    upward_mw, downward_mw = call_shares(window.reserves.products) @ awards_mw.sum(axis=1)
    lower_mw = generators.lower_mw.copy()
    upper_mw = generators.upper_mw.copy()
    lower_mw[grid] += upward_mw
    upper_mw[grid] = np.maximum(upper_mw[grid] - downward_mw, lower_mw[grid])
    return replace(generators, lower_mw=lower_mw, upper_mw=upper_mw)


def with_room_kept(window: ClearingWindow, rest: ClearingWindow, awards_mw: Floats) -> ClearingWindow:
    """The `rest` of a window, in which the connection keeps room for the batteries' awards.

    That may call for an export that nothing can supply. It then counts as load that is shed, until the awards are cut.
    """
    if not (window.reserves and window.reserves.behind_limit):
        return rest
    generators = _room_kept_for(window, awards_mw)
    grid = generators.supply.grid
    export_mw = np.maximum(-generators.upper_mw[grid], 0.0)
    rest = replace(rest, generators=generators, load_mw=np.maximum(rest.demand_mw, 0.0) + export_mw)
    if network := rest.network:
        load_mw = network.sheddable_mw
        load_mw[network.generator_bus[grid]] += export_mw
        rest.network = replace(network, load_mw=load_mw)
    return rest


def within_span(window: ClearingWindow, awards_mw: Floats) -> Floats:
    """The batteries' awards, cut in proportion to the span from the connection's most export to its most import."""
    reserves = window.reserves
    generators = window.generators
    grid = window.generators.supply.grid
    if not (reserves and reserves.behind_limit):
        return awards_mw
    span_mw = generators.upper_mw[grid] - generators.lower_mw[grid]
    shares = call_shares(reserves.products).sum(axis=0)[:, None]
    return _cut(awards_mw, shares, _called_mw(awards_mw, shares) - span_mw)


def awards_that_fit(window: ClearingWindow, awards_mw: Floats, schedule: Schedule, moved_mw: Floats) -> Floats:
    """The awards around which a `schedule` was cleared, less what it had to spill or shed to keep their room.

    `moved_mw` is how far it moved the batteries' own flows to that end. A firm award is worth such a move, unless it
    is deployed. Any other award gives way to the flows, and does so before a firm one gives way at all.
    """
    reserves = window.reserves
    grid = window.generators.supply.grid
    assert reserves is not None
    bounds = _room_kept_for(window, awards_mw)
    gives_way = reserves.is_called[:, None] | (np.isnan(reserves.firm.mw[:, 0]) if reserves.firm else True)
    sides = (
        (bounds.lower_mw[grid], schedule.surplus_mw, -moved_mw),
        (bounds.upper_mw[grid], schedule.unserved_mw, moved_mw),
    )
    for shares, (limit_mw, missed_mw, eased_mw) in zip(call_shares(reserves.products)[:, :, None], sides, strict=True):
        is_full = np.abs(schedule.generation_mw[grid] - limit_mw) < window.scale.near_mw
        yielding_mw = _called_mw(awards_mw, shares * gives_way)
        awards_mw = _cut(awards_mw, shares * gives_way, is_full * (missed_mw + np.maximum(eased_mw, 0.0).sum(axis=0)))
        awards_mw = _cut(awards_mw, shares * ~gives_way, (missed_mw - yielding_mw) * is_full)
    return awards_mw


def _called_mw(awards_mw: Floats, shares: Floats) -> Floats:
    """The sum of the awards in each interval, with each product counted at its share."""
    mw: Floats = (shares * awards_mw.sum(axis=1)).sum(axis=0)
    return mw


def _cut(awards_mw: Floats, shares: Floats, by_mw: Floats) -> Floats:
    """The awards, cut in proportion so that their sum falls `by_mw`, with each product counted at its share."""
    cut = clamp(by_mw / np.maximum(_called_mw(awards_mw, shares), 1e-12), 0.0, 1.0) * (shares > 0)
    return awards_mw * (1 - cut[:, None])
