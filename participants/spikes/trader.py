"""One battery's real-time bids, from what its charge is worth."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.bids.bid import Bid
from clearing.bids.storage import SlopeBid
from participants.spikes.spreads import Spreads
from participants.spikes.worth import SLICES, Stack, depths_at
from participants.units import Battery
from participants.view import View

_STEPS = 24
_MIDDLES = (np.arange(_STEPS) + 0.5) / _STEPS
OUT, IN = -1, 1
RATION = 0.5
"""A daily cycle limit has an opportunity cost, taken as this share of the margin on the best trade that it rules out.

The share is under one because not every such trade would have fitted the battery's other limits.
"""


class _Side(NamedTuple):
    """An offer to move up to `mwh` of the cells' charge at `price` each. It would `gain` this at the expected price."""

    mwh: float
    price: float
    gain: float


class Trader:
    def __init__(self, unit: Battery, interval_hours: float) -> None:
        self._unit, self._stack = unit, Stack(unit)
        self._spreads = Spreads(round(1 / interval_hours))
        self._worth: Floats | None = None

    def bid(self, view: View) -> Bid:
        """A price to sell at and a price to buy at, for the binding interval alone."""
        assert view.expected_price is not None
        assert view.day_ahead_price is not None
        assert isinstance(view.truthful, SlopeBid)
        unit, price = self._unit, view.expected_price.item(0)
        # A long window reaches past the last day-ahead price, and there the expected price stands in for it.
        day_ahead = np.where(np.isnan(view.day_ahead_price), view.expected_price, view.day_ahead_price)
        band = self._spreads.observe(price, day_ahead)
        if len(view.hours) == 1:
            return view.truthful
        per_mw = np.array(
            [[1 / unit.discharge_efficiency], [unit.charge_efficiency * unit.charge_mw / unit.discharge_mw]]
        )
        mwh = per_mw * view.available_mw * view.hours
        cost = unit.cost_per_mwh + self._rationing(day_ahead, view.hours, mwh)
        worth = self._work_back(day_ahead, view.hours, mwh, cost)[band]
        left = (unit.max_cycles_per_day or np.inf) * unit.energy_mwh - view.drawn_mwh
        out = self._side(view, OUT, min(mwh.item(0, 0), left), worth, (price - cost) * unit.discharge_efficiency)
        into = self._side(view, IN, mwh.item(1, 0), worth, price / unit.charge_efficiency)
        # Its price to buy may not exceed its price to sell. If it would, keep the side that gains more.
        ask = out.price + cost * unit.discharge_efficiency
        value = into.price if into.gain > out.gain else min(into.price, ask)
        now = np.zeros(len(view.hours))
        now[0] = 1 / view.hours[0]
        return replace(
            view.truthful,
            slope=0.0,
            charge_value=value,
            cost_per_mwh=max(ask - value, 0.0) / unit.discharge_efficiency,
            discharge_mw=now * out.mwh * unit.discharge_efficiency,
            charge_mw=now * into.mwh / unit.charge_efficiency,
        )

    @property
    def _wear_weight(self) -> float:
        """How much wear matters beside prices, from 0 to 1."""
        return min(self._stack.wear_slope / self._spreads.usual_price, 1.0)

    def _work_back(self, day_ahead: Floats, hours: Floats, mwh: Floats, cost: float) -> Floats:
        """The value of charge after the binding interval, by price band and slice, worked backwards from the window's
        end.

        Charge left at the end is worth the mean price. Where wear matters, deep slices wait days for a spike, so their
        end value is what they were worth in the previous window.
        """
        unit, prices = self._unit, self._spreads.prices(day_ahead[1:])
        at_end = np.full((prices.shape[1], SLICES), float(day_ahead @ hours / hours.sum()))
        if self._worth is not None:
            at_end += self._wear_weight * (self._worth - at_end)
        sell, buy = (prices - cost) * unit.discharge_efficiency, prices / unit.charge_efficiency
        self._worth = self._stack.worth(at_end, sell, buy, self._spreads.chances(hours), mwh[:, 1:])
        return self._worth

    def _rationing(self, day_ahead: Floats, hours: Floats, mwh: Floats) -> float:
        """The opportunity cost of the daily cycle limit, for each MWh discharged."""
        unit = self._unit
        if unit.max_cycles_per_day is None:
            return 0.0
        allowed, order = unit.max_cycles_per_day * unit.energy_mwh * hours.sum() / 24, np.argsort(day_ahead)
        dear, cheap = (
            day_ahead[ranked].take(np.searchsorted(most[ranked].cumsum(), allowed, "right"), mode="clip")
            for most, ranked in zip(mwh, (order[::-1], order), strict=True)
        )
        wear = 2 * self._stack.wear_slope * min(unit.max_cycles_per_day, 1.0)
        margin = dear - unit.cost_per_mwh - (cheap / unit.charge_efficiency + wear) / unit.discharge_efficiency
        return RATION * max(float(margin), 0.0)

    def _side(self, view: View, direction: int, most_mwh: float, worth: Floats, price: float) -> _Side:
        """The most profitable move in one direction at the expected `price`, offered at the mean value of the charge
        that it moves.

        If no move is profitable at that price, offer the full range anyway, in case the price differs.
        """
        assert view.soc is not None
        unit, stack = self._unit, self._stack
        room = unit.max_soc - view.soc if direction == IN else view.soc - unit.min_soc
        most_mwh = max(min(most_mwh, room * unit.energy_mwh), 0.0)
        levels = view.soc + direction * _MIDDLES * most_mwh / unit.energy_mwh
        depths = depths_at(view.residue or (view.soc,), levels, direction)
        # With costly wear, the cycle's depth decides which slice moves. With no wear, the state of charge does.
        weight = self._wear_weight
        by_depth, by_level = (np.interp(at, stack.depths, worth) for at in (depths, unit.max_soc - levels))
        values = weight * by_depth + (1 - weight) * by_level - direction * stack.wear_slope * depths
        gains = (direction * (values - price)).cumsum() * most_mwh / _STEPS
        steps = int(gains.argmax()) + 1 if gains.max() > 0 else _STEPS
        return _Side(most_mwh * steps / _STEPS, float(values[:steps].mean()), gains.item(steps - 1))
