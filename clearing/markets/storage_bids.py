"""The forms in which batteries may bid a day ahead, and the truthful bid in each that needs a forecast of prices."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.bidders.site import Site, Trades
from clearing.bids.curves import MOST_BATTERY_STEPS, Curve, merged, six_figures
from clearing.bids.cycle import CycleBid
from clearing.bids.offer import OfferBid
from clearing.bids.schedule import ScheduleBid
from clearing.bids.storage import StorageBid
from clearing.markets.day_ahead import clear_day_ahead
from clearing.markets.self_schedules import own_flows_mw
from clearing.program.window import ClearingWindow
from clearing.solving.solver import Solver

Bidder = Callable[[Solver, ClearingWindow, int], Sequence[StorageBid]]
"""From a window that has the batteries' true costs, and their forecast as the grid's prices, to a bid for each.

Behind a connection that may limit them, the window has the site's other units too. The last argument is the
number of binding periods.
"""

_DEPTHS = 200
_STEPS = [(step / MOST_BATTERY_STEPS) ** 2 for step in range(1, MOST_BATTERY_STEPS + 1)]
"""Where an offer's steps end, as shares of the rating. The first are narrow, for days with many similar periods."""


def _schedules(solver: Solver, forecast: ClearingWindow, binding: int) -> list[ScheduleBid]:
    """Each battery names the schedule that the market would give its cycle-depth bid, if the forecast came true."""
    if not (
        forecast.generators.supply.grid_price.any() or forecast.reserves
    ):  # It has no earlier day to forecast from.
        return [ScheduleBid(mw=(0.0,) * len(forecast.hours)) for _ in forecast.batteries.soc]
    schedule, _ = clear_day_ahead(solver, forecast, binding, CycleBid)
    costs = [0.0] * len(schedule.storage_mw)
    if forecast.reserves and forecast.reserves.deploys and forecast.batteries.cost_per_mwh is not None:
        costs = forecast.batteries.cost_per_mwh[:, 0].tolist()
    rows = forecast.scale.tidy_mw(own_flows_mw(forecast, schedule), 6).tolist()
    return [ScheduleBid(mw=tuple(mw), cost_per_mwh=cost) for mw, cost in zip(rows, costs, strict=True)]


def _offers(solver: Solver, forecast: ClearingWindow, binding: int) -> list[OfferBid]:
    day, specs = forecast.part(0, binding), forecast.batteries.specs
    if not day.generators.supply.grid_price.any():
        return [OfferBid() for _ in specs.energy_mwh]
    site = Site.of(day.generators, day.demand_mw, day.price_floor, day.price_cap)
    available_mw = np.stack([day.batteries.discharge_mw, day.batteries.charge_mw], axis=1)
    return [
        _offer(day, unit, site.share_of(own_mw, available_mw.sum(axis=0)).trades(day.hours))
        for unit, own_mw in enumerate(available_mw)
    ]


def _offer(forecast: ClearingWindow, unit: int, trades: Trades) -> OfferBid:
    """One pair of curves for every period, since the operator finds the best periods and tracks the charge.

    The battery plans one cycle on the forecast, from the cheapest periods to the dearest. Its charge is worth the mean
    of the last price that it would sell at and the last that it would buy at. An offer cannot price a cycle's depth, so
    its wear goes into steps that rise just fast enough for the forecast to give the planned depth.
    """
    batteries, specs, hours = forecast.batteries, forecast.batteries.specs, forecast.hours.item(0)
    out, into = specs.discharge_efficiency.item(unit), specs.charge_efficiency.item(unit)
    energy, usable = specs.energy_mwh.item(unit), (specs.most_mwh - specs.least_mwh).item(unit)
    cost = 0.0 if batteries.cost_per_mwh is None else batteries.cost_per_mwh.item(unit)
    wear = batteries.slope.item(unit) / energy**2
    ratings = specs.discharge_mw.item(unit), specs.charge_mw.item(unit)
    reaches = ratings[0] * hours / out, ratings[1] * hours * into
    mwh = usable * (np.arange(_DEPTHS) + 0.5) / _DEPTHS
    prices = trades.prices
    room_mwh = trades.mwh * [[1 / out], [into]]
    mwh = mwh[: max(int(np.searchsorted(mwh, room_mwh.sum(axis=1).min())), 1)]
    rising = np.argsort(prices, kind="stable")
    sell = (_reached(prices[rising[::-1]], room_mwh[0, rising[::-1]], mwh) - cost) * out
    buy = _reached(prices[rising], room_mwh[1, rising], mwh) / into
    last = max(int(np.count_nonzero(sell - buy > 2 * wear * mwh)) - 1, 0)
    value = (sell.item(last) + buy.item(last)) / 2

    def curve(side: int, margins: Floats, price: Callable[[float], float]) -> Curve:
        rise = _rise(margins, reaches[side], room_mwh[side], wear, mwh.item(last))
        prices = (six_figures(price(rise * (start + end) / 2)) for start, end in pairwise([0.0, *_STEPS]))
        return merged([(round(ratings[side] * end, 9), each) for end, each in zip(_STEPS, prices, strict=True)])

    sells = curve(0, (prices - cost) * out - value, lambda worn: (value + worn) / out + cost)
    buys = curve(1, value - prices / into, lambda worn: min((value - worn) * into, sells[0][1]))
    return OfferBid(discharge=sells, charge=buys)


def _reached(prices: Floats, room_mwh: Floats, mwh: Floats) -> Floats:
    """The price at which each of these running totals of `mwh` trades, if the chances are taken in order."""
    return prices.take(np.searchsorted(room_mwh.cumsum(), mwh, "right"), mode="clip")


def _rise(margins: Floats, reach_mwh: float, room_mwh: Floats, wear: float, planned_mwh: float) -> float:
    """How much a curve must rise from no power to full power, for periods with these `margins` to move the planned MWh.

    Full power moves `reach_mwh` in a period, which has `room_mwh`. The rise is at least the marginal wear at the plan's
    depth.
    """
    if not wear:
        return 0.0
    rises = wear * planned_mwh * np.geomspace(1, 2 * len(margins) * max(reach_mwh / planned_mwh, 1), 200)
    moved = np.clip(reach_mwh * margins / rises[:, None], 0, room_mwh).sum(axis=1)
    return float(rises[np.argmax(moved <= planned_mwh)])


class DayAheadBids(NamedTuple):
    """Without a `bidder`, a battery's true costs are already a bid of this `form`."""

    form: type[StorageBid]
    bidder: Bidder | None = None


STORAGE_BIDS = {
    "cycles": DayAheadBids(CycleBid),
    "offers": DayAheadBids(OfferBid, _offers),
    "schedule": DayAheadBids(ScheduleBid, _schedules),
}
"""By the names that a scenario gives them."""
