"""The strategy interface, and the strategies that ship with it."""

import numpy as np

from clearing.bids.bid import Bid
from participants.spikes.trader import Trader
from participants.units import Battery
from participants.view import View


class Strategy:
    """Bids truthfully. Override `bid` to change both markets' bids, or one of the other two for one market."""

    def bid(self, view: View) -> Bid:
        return view.truthful

    def day_ahead(self, view: View) -> Bid:
        return self.bid(view)

    def real_time(self, view: View) -> Bid:
        return self.bid(view)


class MarkUp(Strategy):
    """Overstates a generator's costs, or a battery's wear, by `percent`."""

    def __init__(self, percent: float = 20) -> None:
        if not -100 <= percent <= 1e6:
            raise ValueError("percent must be from -100 to 1,000,000")
        self.percent = percent

    def bid(self, view: View) -> Bid:
        return view.truthful.marked_up(self.percent)


class Withholding(Strategy):
    """Keeps `percent` of the power that it could deliver out of the market, though never its minimum output."""

    def __init__(self, percent: float = 20) -> None:
        if not 0 <= percent <= 100:
            raise ValueError("percent must be from 0 to 100")
        self.percent = percent

    def bid(self, view: View) -> Bid:
        offered = view.available_mw * (1 - self.percent / 100)
        least = np.minimum(view.unit.limits(view.available_mw).min_mw, view.available_mw)
        return view.truthful.limited_to(np.maximum(offered, least))


class Spikes(Strategy):
    """Keeps a battery's charge for real-time spikes, whose chances it learns from earlier prices.

    It bids its true costs a day ahead, and in real time too if it may sell reserves.
    docs/explanation/valuation.md has the method.
    """

    def __init__(self) -> None:
        self._traders: dict[str, Trader] = {}

    def real_time(self, view: View) -> Bid:
        if not isinstance(unit := view.unit, Battery):
            raise TypeError("spikes is a strategy for batteries")
        if view.held or view.sells_reserves:
            return view.truthful
        trader = self._traders.get(unit.name)
        if trader is None or view.last_price is None:  # A new run must not use what an earlier one taught it.
            trader = self._traders[unit.name] = Trader(unit, view)
        return trader.bid(view)


BUILT_IN: dict[str, type[Strategy]] = {
    "truthful": Strategy,
    "markup": MarkUp,
    "withholding": Withholding,
    "spikes": Spikes,
}
