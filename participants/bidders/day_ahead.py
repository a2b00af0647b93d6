"""The forms in which batteries may bid a day ahead, and the truthful bid in each that needs a forecast of prices."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.bids.curves import MOST_BATTERY_STEPS, Curve, merged, six_figures
from clearing.bids.cycle import CycleBid
from clearing.bids.offer import OfferBid
from clearing.bids.schedule import ScheduleBid
from clearing.bids.storage import StorageBid
from clearing.markets.day_ahead import carries_charge, clear_day_ahead
from clearing.markets.self_schedules import own_flows_mw
from clearing.program.arbitrage import Trades
from clearing.program.window import ClearingWindow
from clearing.solving.solver import Solver
from participants.bidders.own_plan import LEAST_KEPT
from participants.bidders.site import Chances, Site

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
    day = forecast if carries_charge(forecast) else forecast.part(0, binding)
    specs = forecast.batteries.specs
    if not day.generators.supply.grid_price.any():
        return [OfferBid() for _ in specs.energy_mwh]
    site = Site.of(day.generators, day.demand_mw, day.price_floor, day.price_cap)
    parts = site.shared(day.batteries.discharge_mw, day.batteries.charge_mw)
    return [_offer(day, unit, part.chances(day.hours), len(forecast.hours)) for unit, part in enumerate(parts)]


def _offer(forecast: ClearingWindow, unit: int, chances: Chances, periods: int) -> OfferBid:
    """One pair of curves for every period, since the operator finds the best periods and tracks the charge.

    The battery plans one cycle on the forecast, from the cheapest periods to the dearest. Its charge is worth the mean
    of the last price that it would sell at and the last that it would buy at. An offer cannot price a cycle's depth, so
    its wear goes into steps that rise just fast enough for the forecast to give the planned depth.

    The operator does not charge for self-discharge. A battery that has any plans in the MWh that it opens with, and
    its value of charge then rises through the `periods` as fast as the charge leaks, with a pair of curves for each.
    """
    batteries = forecast.batteries
    specs = batteries.specs
    losses = specs.losses[unit]
    cost = batteries.cost_of(unit)
    wear = batteries.slope.item(unit) / specs.energy_mwh.item(unit) ** 2
    out_mwh, earns, in_mwh, costs = Trades.at(
        chances.prices, losses=losses, cost_per_mwh=cost, discharge_mwh=chances.mwh[0], charge_mwh=chances.mwh[1]
    )
    kept = np.maximum(specs.kept(np.arange(periods, dtype=np.float64) * forecast.hours.item(0))[unit], LEAST_KEPT)
    earns = earns * kept[chances.intervals]
    costs = costs * kept[chances.intervals]
    mwh = (specs.most_mwh - specs.least_mwh).item(unit) * (np.arange(_DEPTHS) + 0.5) / _DEPTHS
    mwh = mwh[: max(int(np.searchsorted(mwh, min(out_mwh.sum(), in_mwh.sum()))), 1)]
    rising = np.argsort(chances.prices * kept[chances.intervals], kind="stable")
    sell = _reached(earns[rising[::-1]], out_mwh[rising[::-1]], mwh)
    buy = _reached(costs[rising], in_mwh[rising], mwh)
    last = max(int(np.count_nonzero(sell - buy > 2 * wear * mwh)) - 1, 0)
    value = (sell.item(last) + buy.item(last)) / 2

    def steps(rating_mw: float, in_cells: float, margins: Floats, room_mwh: Floats) -> Curve:
        """Each step's end, and the wear of a MWh in the cells on it."""
        reach_mwh = rating_mw * forecast.hours.item(0) * in_cells
        rise = _rise(margins, reach_mwh=reach_mwh, room_mwh=room_mwh, wear=wear, planned_mwh=mwh.item(last))
        return tuple((round(rating_mw * end, 9), rise * (start + end) / 2) for start, end in pairwise([0.0, *_STEPS]))

    selling = steps(specs.discharge_mw.item(unit), losses.drawn(1.0), margins=earns - value, room_mwh=out_mwh)
    buying = steps(specs.charge_mw.item(unit), losses.stored(1.0), margins=value - costs, room_mwh=in_mwh)

    def curves(worth: float) -> tuple[Curve, Curve]:
        sells = merged([(mw, six_figures(losses.ask(worth + worn, cost))) for mw, worn in selling])
        return sells, merged([(mw, six_figures(min(losses.bid(worth - worn), sells[0][1]))) for mw, worn in buying])

    if not specs.self_discharge_per_day.item(unit):
        sells, buys = curves(value)
        return OfferBid(discharge=sells, charge=buys)
    all_sells, all_buys = zip(*map(curves, (value / kept).tolist()), strict=True)
    return OfferBid(discharge=all_sells, charge=all_buys)


def _reached(prices: Floats, room_mwh: Floats, mwh: Floats) -> Floats:
    """The price at which each of these running totals of `mwh` trades, if the chances are taken in order."""
    return prices.take(np.searchsorted(room_mwh.cumsum(), mwh, "right"), mode="clip")


def _rise(margins: Floats, *, reach_mwh: float, room_mwh: Floats, wear: float, planned_mwh: float) -> float:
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
