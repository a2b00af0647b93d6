"""The baseline: batteries keep to their day-ahead schedules, and generators take every forecast error."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryAttributes, BatteryTable
from clearing.mechanisms.held_reserves import around_awards, soc_path
from clearing.mechanisms.mechanism import Auction, Cleared, RealTimeMechanism
from clearing.program.dispatch import clear_now
from clearing.program.network import mean_price
from clearing.program.reserves import Reserves, deployed
from clearing.program.schedule import Schedule
from clearing.program.steps import CURTAILMENT_PRICE
from clearing.program.storage import Batteries
from clearing.program.wear import ByPower
from clearing.program.window import ClearingWindow

_NO_BATTERIES = BatteryTable([])


class Hold(RealTimeMechanism):
    """A battery's charging is curtailed before any load is shed. It keeps what it can of its reserve awards."""

    follows_day_ahead = True
    is_baseline = True

    def clear(self, auction: Auction) -> Cleared:
        window, reserves = auction.window, auction.window.reserves
        scheduled = auction.day_ahead_mw[window.battery_rows]
        if reserves and auction.day_ahead_awards is not None and (reserves.firm or reserves.deploys):
            awards = _as_required(reserves, auction.day_ahead_awards[:, window.battery_rows])
            schedule = _clear_with_awards_first(auction, reserves, scheduled, awards)
        else:
            held = window.deliverable_storage(scheduled)
            schedule = _clear_around(auction, held, _awards(auction, held))
        return Cleared(schedule, ["held" for _ in scheduled])


def _clear_with_awards_first(auction: Auction, reserves: Reserves, scheduled_mw: Floats, awards_mw: Floats) -> Schedule:
    """Where supply falls short, charging is curtailed and no deployment can be made up, so none is kept."""

    def cleared(awards_mw: Floats) -> tuple[Schedule, bool]:
        own_mw = scheduled_mw - deployed(reserves.products, awards_mw).net
        own_mw, kept_mw = around_awards(auction.window, own_mw, awards_mw)
        schedule, called = _clear_around(auction, own_mw, kept_mw), deployed(reserves.products, kept_mw)
        curtailed_mw = (schedule.storage_mw - own_mw - called.net)[:, 0].sum()
        is_short = curtailed_mw + schedule.unserved_mw.item(0) > auction.window.scale.tight_mw
        return schedule, is_short and bool((called.up + called.down)[:, 0].any())

    schedule, is_short = cleared(awards_mw)
    if is_short:
        awards_mw[[bool(product.deployed_share) for product in reserves.products], :, 0] = 0.0
        schedule, _ = cleared(awards_mw)
    return schedule


def _clear_around(auction: Auction, held: Floats, awards: Floats | None) -> Schedule:
    """Clear the generators around the batteries' own flows, `held`, and their reserve awards."""
    window, batteries = auction.window, auction.window.batteries
    called = deployed(window.reserves.products, awards).net if window.reserves and awards is not None else 0.0
    rest = _without_batteries(window, held + called, awards)
    schedule, charging = clear_now(auction.solver, rest, ByPower()), np.maximum(-held, 0.0)
    if window.network and rest.network and (schedule.unserved_mw * charging > window.scale.tight_mw**2).any():
        network = replace(rest.network, battery_bus=window.network.battery_bus, load_mw=window.network.demand_mw)
        schedule = _curtail_charging(auction, replace(rest, network=network), charging, schedule)
        mw = held + schedule.storage_mw
    else:
        curtailed = np.minimum(schedule.unserved_mw, charging.sum(axis=0))
        schedule.unserved_mw -= curtailed
        mw = held + charging * curtailed / np.maximum(charging.sum(axis=0), 1e-12)
    schedule.storage_mw, schedule.soc = mw + called, batteries.soc_path(mw, window.hours)
    if window.reserves and window.reserves.deploys and awards is not None:
        schedule.soc = soc_path(batteries, window.reserves, mw, awards, window.hours)
    if window.network and schedule.nodal:
        schedule.nodal.demand_mw = window.network.demand_mw
        schedule.price = mean_price(schedule.nodal)
    if window.reserves and schedule.reserved and awards is not None:
        kept, reserved = window.reserves.deliverable(batteries, awards, mw, schedule.soc), schedule.reserved
        is_called = [bool(product.deployed_share) for product in window.reserves.products]
        kept[is_called] = awards[is_called]  # They are already in the balance.
        reserved.short_mw += (awards - kept).sum(axis=1) * window.reserves.required[:, None]
        reserved.awards_mw = np.concatenate([reserved.awards_mw[:, window.generator_rows], kept], axis=1)
    return schedule


def _awards(auction: Auction, held_mw: Floats) -> Floats | None:
    """The day-ahead reserve awards that the batteries keep, which are no more than is now required."""
    window, reserves = auction.window, auction.window.reserves
    if reserves is None or auction.day_ahead_awards is None:
        return None
    awards = auction.day_ahead_awards[:, window.battery_rows]
    kept = reserves.deliverable(window.batteries, awards, held_mw, window.batteries.soc_path(held_mw, window.hours))
    return _as_required(reserves, kept)


def _as_required(reserves: Reserves, awards_mw: Floats) -> Floats:
    needed = np.minimum(reserves.wanted / np.maximum(awards_mw.sum(axis=1), 1e-12), 1.0)
    return awards_mw * np.where(reserves.required[:, None], needed, 1.0)[:, None]


def _without_batteries(window: ClearingWindow, held_mw: Floats, awards_mw: Floats | None) -> ClearingWindow:
    """The window that the generators must clear, once the batteries' schedules and awards are taken as given."""
    nothing, network, reserves = np.empty((0, len(window.hours))), window.network, window.reserves
    if network:
        demand = network.demand_mw - network.at_buses(network.battery_bus, held_mw)
        network = replace(network, demand_mw=demand, battery_bus=network.battery_bus[:0])
    if reserves and awards_mw is not None:
        products = tuple(each._replace(batteries=()) for each in reserves.products)
        left = reserves.wanted - awards_mw.sum(axis=1)
        # What rounding leaves of a requirement that the batteries meet is no shortage, and must not be priced as one.
        wanted = np.where(
            reserves.required[:, None], left * (left > window.scale.near_mw / 2), np.maximum(reserves.wanted, 0.0)
        )
        if reserves.volume_mw is not None:
            reserves = replace(reserves, volume_mw=np.maximum(reserves.volume_mw - awards_mw.sum(axis=1), 0.0))
        reserves = replace(
            reserves, products=products, wanted=wanted, firm=reserves.firm and reserves.firm.of_generators()
        )
    return replace(
        window,
        demand_mw=window.demand_mw - held_mw.sum(axis=0),
        batteries=Batteries(_NO_BATTERIES, np.empty((0, 1)), nothing, nothing),
        daily=None,
        network=network,
        reserves=reserves,
    )


def _curtail_charging(auction: Auction, rest: ClearingWindow, charging_mw: Floats, shedding: Schedule) -> Schedule:
    """The clearing in which scheduled charging is curtailed wherever that lets more load be served.

    On a network only a clearing can tell whose charging that is. Curtailing a battery's charging has the same effect as
    a lossless source at its bus, so each battery is replaced by one, with room for all of its charging. A slight slope
    in their offers makes them curtail equal shares. The prices stay those of the clearing that was `shedding` load.
    """
    one, cap, scale = np.ones((len(charging_mw), 1)), rest.price_cap, rest.scale
    size_mw = np.maximum(charging_mw[:, :1], charging_mw.max(axis=1, keepdims=True) / 5 + scale.tight_mw)
    offers = Batteries(
        specs=BatteryTable([_lossless_source(mwh + scale.mw) for mwh in (charging_mw @ rest.hours).tolist()]),
        soc=one,
        discharge_mw=charging_mw,
        charge_mw=np.zeros(charging_mw.shape),
        slope=1e-4 * cap / size_mw,
        cost_per_mwh=CURTAILMENT_PRICE * cap * one,
    )
    if rest.reserves and rest.reserves.firm:
        rest = replace(rest, reserves=replace(rest.reserves, firm=rest.reserves.firm.with_unawarded(offers)))
    schedule = clear_now(auction.solver, replace(rest, batteries=offers), ByPower())
    if schedule.nodal and shedding.nodal:
        schedule.nodal = replace(schedule.nodal, price=shedding.nodal.price, shadow_price=shedding.nodal.shadow_price)
    return schedule


def _lossless_source(energy_mwh: float) -> BatteryAttributes:
    return BatteryAttributes(
        name="curtailed charging",
        energy_mwh=energy_mwh,
        discharge_mw=np.inf,
        charge_mw=0.0,
        initial_soc=1.0,
        min_soc=0.0,
        max_soc=1.0,
        charge_efficiency=1.0,
        discharge_efficiency=1.0,
        capital_cost=0.0,
    )
