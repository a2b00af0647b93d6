"""The baseline: batteries keep to their day-ahead schedules, and generators take every error."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats
from clearing.mechanisms.mechanism import Auction, Cleared, Mechanism
from clearing.program.dispatch import clear_now
from clearing.program.network import mean_price
from clearing.program.schedule import Schedule
from clearing.program.storage import Batteries, Cells
from clearing.program.wear import ByPower
from clearing.program.window import Window

_NONE = np.empty((0, 1))
_NO_CELLS = Cells(_NONE, _NONE, _NONE, _NONE, _NONE)


class Hold(Mechanism):
    """A battery gives up charging before any load is shed. It keeps its reserves as far as it can deliver them."""

    follows_day_ahead = True
    is_baseline = True

    def clear(self, auction: Auction) -> Cleared:
        window, split = auction.window, len(auction.window.generators.lower_mw)
        batteries, held = window.batteries, window.deliverable_storage(auction.day_ahead_mw[split:])
        awards = _awards(auction, held)
        rest = _without(window, held, awards)
        schedule, charging = clear_now(auction.solver, rest, ByPower()), np.maximum(-held, 0.0)
        if window.network and rest.network and (schedule.unserved_mw * charging > window.scale.tight_mw**2).any():
            network = replace(rest.network, battery_bus=window.network.battery_bus, load_mw=window.network.demand_mw)
            schedule = _giving_up(auction, replace(rest, network=network), charging, schedule)
            mw = held + schedule.storage_mw
        else:
            given_up = np.minimum(schedule.unserved_mw, charging.sum(axis=0))
            schedule.unserved_mw -= given_up
            mw = held + charging * given_up / np.maximum(charging.sum(axis=0), 1e-12)
        schedule.storage_mw, schedule.soc = mw, batteries.soc_path(mw, window.hours)
        if window.network and schedule.nodal:
            schedule.nodal.demand_mw = window.network.demand_mw
            schedule.price = mean_price(schedule.nodal)
        if window.reserves and schedule.reserved and awards is not None:
            kept, reserved = window.reserves.deliverable(batteries, awards, mw, schedule.soc), schedule.reserved
            reserved.short_mw += (awards - kept).sum(axis=1) * window.reserves.required[:, None]
            reserved.awards_mw = np.concatenate([reserved.awards_mw[:, :split], kept], axis=1)
        return Cleared(schedule, ["held" for _ in held])


def _awards(auction: Auction, held_mw: Floats) -> Floats | None:
    """The day-ahead reserve awards that the batteries keep, which are no more than is now required."""
    window, reserves = auction.window, auction.window.reserves
    if reserves is None or auction.day_ahead_awards is None:
        return None
    awards = auction.day_ahead_awards[:, len(window.generators.lower_mw) :]
    kept = reserves.deliverable(window.batteries, awards, held_mw, window.batteries.soc_path(held_mw, window.hours))
    needed = np.minimum(reserves.wanted / np.maximum(kept.sum(axis=1), 1e-12), 1.0)
    return kept * np.where(reserves.required[:, None], needed, 1.0)[:, None]


def _without(window: Window, held_mw: Floats, awards_mw: Floats | None) -> Window:
    """The window that is left to the generators."""
    nothing, network, reserves = np.empty((0, len(window.hours))), window.network, window.reserves
    if network:
        demand = network.demand_mw - network.at_buses(network.battery_bus, held_mw)
        network = replace(network, demand_mw=demand, battery_bus=network.battery_bus[:0])
    if reserves and awards_mw is not None:
        split = len(window.generators.lower_mw)
        products = tuple(
            each._replace(units=tuple(unit for unit in each.units if unit < split)) for each in reserves.products
        )
        wanted = np.maximum(reserves.wanted - awards_mw.sum(axis=1) * reserves.required[:, None], 0.0)
        reserves = replace(reserves, products=products, wanted=wanted)
    return replace(
        window,
        demand_mw=window.demand_mw - held_mw.sum(axis=0),
        batteries=Batteries(_NO_CELLS, _NONE, _NONE, nothing, nothing),
        daily=None,
        network=network,
        reserves=reserves,
    )


def _giving_up(auction: Auction, rest: Window, charging_mw: Floats, shedding: Schedule) -> Schedule:
    """On a network, only a clearing can say whose charging stands in the way.

    Each battery offers its charging back, as a full and lossless one would, just under the cap. A slight slope makes
    them give up equal shares. Prices stay those of the clearing that was `shedding` load.
    """
    one, cap = np.ones((len(charging_mw), 1)), rest.price_cap
    offers = Batteries(
        cells=Cells((charging_mw @ rest.hours)[:, None] + rest.scale.mw, 0 * one, one, one, one),
        slope=1e-4
        * cap
        / np.maximum(charging_mw[:, :1], charging_mw.max(axis=1, keepdims=True) / 5 + rest.scale.tight_mw),
        soc=one,
        discharge_mw=charging_mw,
        charge_mw=0 * charging_mw,
        cost_per_mwh=0.999 * cap * one,
    )
    schedule = clear_now(auction.solver, replace(rest, batteries=offers), ByPower())
    if schedule.nodal and shedding.nodal:
        schedule.nodal = replace(schedule.nodal, price=shedding.nodal.price, shadow_price=shedding.nodal.shadow_price)
    return schedule
