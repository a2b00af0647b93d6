"""The forms in which batteries may bid a day ahead, and the truthful bid in each that needs a forecast of prices."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.bids.curves import Curve, merged
from clearing.bids.cycle import CycleBid
from clearing.bids.offer import OfferBid
from clearing.bids.schedule import ScheduleBid
from clearing.bids.storage import StorageBid
from clearing.markets.day_ahead import clear_day_ahead
from clearing.program.reserves import deployed
from clearing.program.window import ClearingWindow
from clearing.solving.solver import Solver

Bidder = Callable[[Solver, ClearingWindow, int], Sequence[StorageBid]]
"""From a window `at_fixed_prices`, which has the batteries' true costs and their forecast, to a bid for each.

Its last argument is the number of binding periods.
"""

_STEPS, _DEPTHS = 5, 200


def _schedules(solver: Solver, forecast: ClearingWindow, binding: int) -> list[ScheduleBid]:
    """Each battery names the schedule that the market would give its cycle-depth bid, if the forecast came true."""
    schedule, _ = clear_day_ahead(solver, forecast, binding, CycleBid)
    own_mw = schedule.storage_mw
    if forecast.reserves and schedule.reserved:
        own_mw = (
            own_mw - deployed(forecast.reserves.products, schedule.reserved.awards_mw[:, forecast.battery_rows]).net
        )
    return [ScheduleBid(mw=tuple(mw)) for mw in forecast.scale.tidy_mw(own_mw, 6).tolist()]


def _offers(solver: Solver, forecast: ClearingWindow, binding: int) -> list[OfferBid]:
    prices = forecast.generators.supply.price[0, :binding]
    units = range(len(forecast.batteries.soc))
    return [_offer(forecast, unit, prices) if prices.any() else OfferBid() for unit in units]


def _offer(forecast: ClearingWindow, unit: int, prices: Floats) -> OfferBid:
    """One pair of curves for every period, since the operator finds the best periods and tracks the charge.

    The battery plans one cycle on the forecast, from the cheapest periods to the dearest. Its charge is worth the mean
    of the last price that it would sell at and the last that it would buy at. Each step adds the wear at the depth that
    the cycle would reach, if the battery ran at that step for as long as it plans to run.
    """
    batteries, specs, hours = forecast.batteries, forecast.batteries.specs, forecast.hours.item(0)
    out, into = specs.discharge_efficiency.item(unit), specs.charge_efficiency.item(unit)
    energy, usable = specs.energy_mwh.item(unit), (specs.most_mwh - specs.least_mwh).item(unit)
    cost = 0.0 if batteries.cost_per_mwh is None else batteries.cost_per_mwh.item(unit)
    wear = batteries.slope.item(unit) / energy**2
    ratings = specs.discharge_mw.item(unit), specs.charge_mw.item(unit)
    reaches = ratings[0] * hours / out, ratings[1] * hours * into
    mwh, rising = usable * (np.arange(_DEPTHS) + 0.5) / _DEPTHS, np.sort(prices)
    sell = (rising[::-1].take((mwh // reaches[0]).astype(int), mode="clip") - cost) * out
    buy = rising.take((mwh // reaches[1]).astype(int), mode="clip") / into
    last = max(int(np.count_nonzero(sell - buy > 2 * wear * mwh)) - 1, 0)
    value = (sell.item(last) + buy.item(last)) / 2

    def curve(side: int, price: Callable[[float], float]) -> Curve:
        full_mwh = reaches[side] * np.ceil(mwh.item(last) / reaches[side])
        depths = [min(full_mwh * (step + 0.5) / _STEPS, usable) for step in range(_STEPS)]
        prices = (float(f"{price(wear * depth):.6g}") for depth in depths)
        return merged([(ratings[side] * step / _STEPS, each) for step, each in enumerate(prices, 1)])

    sells = curve(0, lambda worn: (value + worn) / out + cost)
    return OfferBid(discharge=sells, charge=curve(1, lambda worn: min((value - worn) * into, sells[0][1])))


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
