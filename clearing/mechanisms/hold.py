"""The baseline: batteries keep to their day-ahead schedules, and generators take every forecast error."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats
from clearing.mechanisms.held_connection import awards_that_fit, with_room_kept, within_span
from clearing.mechanisms.held_reserves import around_awards, soc_path
from clearing.mechanisms.mechanism import Auction, Cleared, RealTimeMechanism
from clearing.program.curtailment import around_flows, with_curtailment
from clearing.program.dispatch import clear_now
from clearing.program.generation import cut_flows
from clearing.program.network import mean_price
from clearing.program.reserves import Reserves, deployed
from clearing.program.schedule import Schedule
from clearing.program.wear import ByPower
from clearing.program.window import ClearingWindow


class Hold(RealTimeMechanism):
    """A battery's flow is cut before any load is shed or power spilled. It keeps what it can of its reserve awards."""

    follows_day_ahead = True
    is_baseline = True

    def clear(self, auction: Auction) -> Cleared:
        window = auction.window
        reserves = auction.window.reserves
        scheduled = auction.day_ahead_mw[window.battery_rows]
        if reserves is None or auction.day_ahead_awards is None:
            held = window.deliverable_storage(scheduled)
            schedule, _ = _clear_around(auction, around_flows(window, held), held)
        else:
            schedule = _clear_with_awards(
                auction, reserves, scheduled, auction.day_ahead_awards[:, window.battery_rows]
            )
        return Cleared(schedule, ["held" for _ in scheduled])


def _clear_with_awards(auction: Auction, reserves: Reserves, scheduled_mw: Floats, sold_mw: Floats) -> Schedule:
    """Awards are cut to what the connection can carry. Where a flow must still be cut, no deployment is kept."""
    window = auction.window

    def cleared(awards_mw: Floats) -> tuple[Schedule, Floats, Floats]:
        """The schedule, the awards that it was cleared around, and how far it moved each battery's flow."""
        if reserves.firm or reserves.deploys:
            awards_mw = _as_required(reserves, awards_mw)
            own_mw, kept_mw = around_awards(
                window, scheduled_mw - deployed(reserves.products, awards_mw).net, awards_mw
            )
        else:
            own_mw = window.deliverable_storage(scheduled_mw)
            soc = window.batteries.soc_path(own_mw, window.hours)
            kept_mw = _as_required(reserves, reserves.deliverable(window.batteries, awards_mw, own_mw, soc))
        schedule = _clear_around_awards(auction, reserves, own_mw, kept_mw)
        return schedule, kept_mw, schedule.storage_mw - own_mw - deployed(reserves.products, kept_mw).net

    schedule, awards_mw, moved_mw = cleared(within_span(window, sold_mw))
    while reserves.behind_limit:
        fitting_mw = awards_that_fit(window, awards_mw, schedule, moved_mw)
        if np.abs(fitting_mw - awards_mw).max(initial=0.0) < window.scale.near_mw / 2:
            break
        schedule, awards_mw, moved_mw = cleared(fitting_mw)
    called = deployed(reserves.products, awards_mw)
    is_short = np.abs(moved_mw[:, 0]).sum() + schedule.unserved_mw.item(0) > window.scale.near_mw
    if is_short and (called.up + called.down)[:, 0].any():
        awards_mw[reserves.is_called, :, 0] = 0.0
        schedule, _, _ = cleared(awards_mw)
    return schedule


def _clear_around(
    auction: Auction, rest: ClearingWindow, held: Floats, called: Floats | float = 0.0
) -> tuple[Schedule, Floats]:
    """The schedule in which the `rest` clears around the batteries, and what they keep of their own flows, `held`.

    They also deliver what is `called` from their reserve awards.
    """
    window = auction.window
    schedule, mw = _clear_and_curtail(auction, rest, held)
    schedule.storage_mw = mw + called
    schedule.soc = window.batteries.soc_path(mw, window.hours)
    if window.network and schedule.nodal:
        schedule.nodal.demand_mw = window.network.demand_mw
        schedule.price = mean_price(schedule.nodal)
    return schedule, mw


def _clear_around_awards(auction: Auction, reserves: Reserves, held: Floats, awards: Floats) -> Schedule:
    """Clear the generators around the batteries' own flows, `held`, and their reserve awards."""
    window = auction.window
    called = deployed(reserves.products, awards).net
    rest = around_flows(window, held + called)
    rest.reserves = _left_to_generators(window, reserves, awards)
    schedule, mw = _clear_around(auction, with_room_kept(window, rest, awards), held, called)
    if reserves.deploys:
        schedule.soc = soc_path(window.batteries, reserves, mw, awards, window.hours)
    if reserved := schedule.reserved:
        kept = reserves.deliverable(window.batteries, awards, mw, schedule.soc)
        kept[reserves.is_called] = awards[reserves.is_called]  # They are already in the balance.
        reserved.short_mw += (awards - kept).sum(axis=1) * reserves.required[:, None]
        reserved.awards_mw = np.concatenate([reserved.awards_mw[:, window.generator_rows], kept], axis=1)
    return schedule


def _clear_and_curtail(auction: Auction, rest: ClearingWindow, held_mw: Floats) -> tuple[Schedule, Floats]:
    """The clearing of the `rest`, and the batteries' flows once they are cut to avoid shedding or spilling.

    A spill that the day-ahead market planned is left, since a battery with losses may discharge into one to make room
    for a larger one. On a network only a second clearing can tell whose flows to cut. The prices stay the first's.
    """
    window = auction.window
    first = clear_now(auction.solver, rest, ByPower())
    if not (first.unserved_mw.any() or first.surplus_mw.any()):
        return first, held_mw
    unplanned_mw = np.maximum(first.surplus_mw - auction.day_ahead_surplus_mw, 0.0)
    mw = cut_flows(held_mw, discharge_mw=unplanned_mw, charge_mw=first.unserved_mw)
    if first.nodal is None or np.abs(mw - held_mw).max(initial=0.0) < window.scale.tight_mw:
        first.unserved_mw -= np.maximum(mw - held_mw, 0.0).sum(axis=0)
        first.surplus_mw -= np.maximum(held_mw - mw, 0.0).sum(axis=0)
        return first, mw
    rest, ending = with_curtailment(window, rest, np.minimum(held_mw, unplanned_mw))
    schedule = clear_now(auction.solver, rest, ByPower(), ending)
    schedule.take_prices(first)
    return schedule, held_mw + schedule.storage_mw


def _as_required(reserves: Reserves, awards_mw: Floats) -> Floats:
    needed = np.minimum(reserves.wanted / np.maximum(awards_mw.sum(axis=1), 1e-12), 1.0)
    return awards_mw * np.where(reserves.required[:, None], needed, 1.0)[:, None]


def _left_to_generators(window: ClearingWindow, reserves: Reserves, awards_mw: Floats) -> Reserves:
    """The reserves that the generators must clear, once the batteries' awards are taken as given."""
    products = tuple(each._replace(batteries=()) for each in reserves.products)
    left = reserves.wanted - awards_mw.sum(axis=1)
    # What rounding leaves of a requirement that the batteries meet is no shortage, and must not be priced as one.
    wanted = np.where(
        reserves.required[:, None], left * (left > window.scale.near_mw / 2), np.maximum(reserves.wanted, 0.0)
    )
    if reserves.volume_mw is not None:
        reserves = replace(reserves, volume_mw=np.maximum(reserves.volume_mw - awards_mw.sum(axis=1), 0.0))
    return replace(reserves, products=products, wanted=wanted, firm=reserves.firm and reserves.firm.of_generators())
