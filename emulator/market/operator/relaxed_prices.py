"""Prices from a second solve, in which a unit may be partly on. They take the place of a clearing's marginal prices."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clearing.mechanisms.mechanism import Auction, RealTimeMechanism
from clearing.program.partly_on import Relaxable, with_partly_on
from clearing.program.schedule import Schedule
from emulator.market.known.opening import Opening
from emulator.market.system.fleet import Fleet, Offers
from traces.events import Prices, RealTimeCleared
from traces.repricing import Cleared, at_prices, binding_contingencies, prices_of


def repriced(fleet: Fleet, cleared: Cleared, solve: Callable[[], Schedule]) -> Cleared:
    """The clearing at the prices of another `solve`, with its own kept as `marginal` and the difference as a term."""
    if fleet.network:
        with fleet.network.trial():
            schedule = solve()
    else:
        schedule = solve()
    marginal = prices_of(cleared)
    binding_terms = [cleared.terms] if isinstance(cleared, RealTimeCleared) else cleared.terms
    relaxed = _recorded(fleet, schedule, binding=len(binding_terms), rounds_advice=isinstance(cleared, RealTimeCleared))
    for t, terms in enumerate(binding_terms):
        if fleet.network:
            rise = np.subtract(relaxed.bus_price[t], marginal.bus_price[t])[fleet.network.unit_bus]
        else:
            rise = np.full(len(fleet.names), relaxed.price[t] - marginal.price[t])
        if (rise := fleet.scale.tidy_price(rise, 5)).any():
            terms["relaxed"] = rise.tolist()
    published = at_prices(cleared, relaxed)
    published.marginal = marginal
    return published


def _recorded(fleet: Fleet, schedule: Schedule, binding: int, rounds_advice: bool) -> Prices:
    scale = fleet.scale
    prices = Prices(price=scale.tidy_price(schedule.price).tolist())
    if rounds_advice:
        prices.price[binding:] = scale.tidy_price(schedule.price[binding:], 3).tolist()
    if fleet.network and schedule.nodal:
        states = [fleet.network.record(schedule.nodal, t) for t in range(binding)]
        prices.bus_price = [state.price for state in states]
        prices.shadow_price = [state.shadow_price for state in states]
        prices.contingencies = binding_contingencies(states)
        prices.advisory_prices = fleet.network.advisory_prices(schedule, first=binding)
    if schedule.reserved:
        by_product = scale.tidy_price(schedule.reserved.price[:, :binding], 6).tolist()
        prices.reserve_price = dict(zip(fleet.reserves.names, by_product, strict=True))
    return prices


def with_fast_starts_relaxed(
    fleet: Fleet,
    opening: Opening,
    offers: Offers,
    auction: Auction,
    mechanism: RealTimeMechanism,
    event: RealTimeCleared,
) -> RealTimeCleared:
    """A real-time clearing keeps its marginal prices unless a fast-start unit is on in its binding interval.

    A start's cost is spread over the unit's minimum up time, or over its first hour if that is longer.
    """
    commitments = fleet.generators.commitments
    if commitments is None or opening.on is None or not opening.on[commitments.is_fast, 0].any():
        return event
    units = commitments.units
    costs = offers.generators.commitment_costs(commitments.rows)
    stay = np.maximum(units.up_hours, 1.0)
    hourly_cost = np.empty(opening.on.shape)
    status = commitments.now
    for t, hours in enumerate(opening.hours.tolist()):
        status = status.then(opening.on[:, t], hours)
        within_stay = np.clip((stay - status.hours) / hours + 1, 0.0, 1.0)
        hourly_cost[:, t] = costs.no_load + costs.start / stay * within_stay
    fast = commitments.is_fast
    relaxable = Relaxable(
        rows=units.units[fast],
        min_mw=units.min_mw[fast],
        max_mw=units.max_mw[fast],
        on=opening.on[fast],
        hourly_cost=hourly_cost[fast],
    )
    relaxed = replace(auction, window=with_partly_on(auction.window, relaxable))
    return repriced(fleet, event, lambda: mechanism.clear(relaxed).schedule)
