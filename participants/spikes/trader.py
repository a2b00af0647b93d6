"""One battery's real-time bids, from what its charge is worth while prices are uncertain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.bids.bid import Bid
from clearing.bids.storage import StorageBid
from participants.bidders.forms import bid_for
from participants.bidders.slices import Stack, both_ways
from participants.spikes.spreads import BANDS, Spreads
from participants.units import Battery
from participants.view import View

SLICES = 48

PLANS_PER_WINDOW = 3
"""The value of charge is worked out anew each time that this share of the window has passed."""

LEEWAY = 0.1
"""Charge under what a day-ahead schedule has at the window's end is worth this share more, and charge over it less."""


class _Plan(NamedTuple):
    """The value of charge after each interval from number `first`, by slice and state, and each one's prices by state.

    It holds until interval `until`, as long as the battery has `available_mw`.
    """

    first: int
    until: int
    available_mw: Floats
    worth: list[Floats]
    prices: Floats
    cost: float


def _market_prices(view: View) -> tuple[Floats, Floats]:
    """The expected prices and the day-ahead ones. Behind a connection they are the grid's, and not the site's own.

    A user's forecast of real-time prices stands in for the day-ahead ones, so that spreads are learned from it.
    """
    expected = view.connection.room.grid_price if view.connection else view.expected_price
    day_ahead = view.connection.day_ahead_price if view.connection else view.day_ahead_price
    assert expected is not None
    assert day_ahead is not None
    if (own := view.price_forecast) is not None:
        day_ahead = np.where(np.isnan(own), day_ahead, own)
    return expected, day_ahead


class Trader:
    """It is made at the run's first interval, and learns from the `history` in that `view` before it bids."""

    def __init__(self, unit: Battery, view: View) -> None:
        self._unit = unit
        self._length = view.hours.item(0)
        self._cost = unit.cost_bid().cost_per_mwh
        self._stack = Stack(unit, SLICES)
        self._spreads = Spreads(round(1 / self._length))
        self._start = view.start.timestamp()
        # The less that one interval can move, the more a move only displaces another, whatever its own cycle's depth.
        self._depth_weight = min(4 * unit.losses.drawn(unit.discharge_mw * self._length) / unit.energy_mwh, 1.0) ** 0.3
        self._reach_mwh = self._stack.reach(unit.discharge_mw * self._length, drawn_mwh=0.0)
        self._plan: _Plan | None = None
        self._day_ahead: tuple[int, float] | None = None
        if (history := view.history) is not None:
            pairs = zip(history.real_time.tolist(), history.day_ahead.tolist(), strict=True)
            for interval, prices in enumerate(pairs, -len(history.real_time)):
                self._spreads.observe(interval, *prices)

    def bid(self, view: View) -> Bid:
        """A bid for the binding interval alone, at what the charge will be worth after it."""
        assert view.expected_price is not None
        assert view.soc is not None
        assert isinstance(view.truthful, StorageBid)
        now = round((view.start.timestamp() - self._start) / 3600 / self._length)
        price = view.expected_price.item(0)
        state = self._observe(view, now)
        if len(view.hours) == 1:
            return view.truthful
        plan = self._plan
        available = view.available_mw.item(0)
        hours = sum(view.hours[: view.binding].tolist())
        last = now + round(hours / self._length) - 1
        if plan is None or last >= plan.until or available != plan.available_mw.item(now - plan.first):
            plan = self._plan = self._planned(view, now)
        step = min(last - plan.first, len(plan.worth) - 1)
        worth = (plan.worth[step][:, state],) * 2 if state is not None else self._at_break_even(plan, step)
        soc, residue = self._stack.after_leaking(view.soc, view.residue, view.hours.item(0))
        moves = self._stack.moves(
            worth,
            soc=soc,
            residue=residue,
            hours=hours,
            mwh=self._stack.reach(available * hours, view.drawn_mwh),
            price=price,
            cost=plan.cost,
            wear_weight=self._depth_weight * self._wear_weight,
        )
        return bid_for(moves, type(view.truthful), intervals=len(view.hours))

    @property
    def _wear_weight(self) -> float:
        """How much wear matters beside prices, from 0 to 1."""
        return min(self._stack.wear_slope / max(self._spreads.usual_price, 1e-9), 1.0)

    def has_plan(self, interval: int) -> bool:
        """Whether its value of charge still holds in this interval of the run, as long as it has no outage."""
        return self._plan is not None and interval < self._plan.until

    def best_rise(self, interval: int, price: float, day_ahead: float, soc: float, residue: Sequence[float]) -> float:
        """In place of a bid, the rise in its state of charge that the bid would bring at a given price.

        It needs no view, and so only works where it `has_plan`.
        """
        assert self._plan is not None
        plan = self._plan
        stack = self._stack
        state = self._spreads.observe(interval, price, day_ahead)
        rise_mwh = stack.best_rise_mwh(
            plan.worth[interval - plan.first][:, state],
            soc=soc,
            residue=residue,
            mwh=self._reach_mwh,
            price=price,
            cost=plan.cost,
            wear_weight=self._depth_weight * self._wear_weight,
        )
        return rise_mwh / self._unit.energy_mwh

    def _observe(self, view: View, now: int) -> int | None:
        """Learn from the newest price that is known. Return the binding interval's state, if that is known too."""
        expected, day_ahead = _market_prices(view)
        before = self._day_ahead
        self._day_ahead = now, day_ahead.item(0)
        if not view.in_advance:
            return self._spreads.observe(now, expected.item(0), self._day_ahead[1])
        if before and view.last_price is not None:
            # After a bid that stood, the newest price is of an interval whose day-ahead price was never shown.
            self._spreads.observe(now - 1, view.last_price, before[1])
        return None

    def _planned(self, view: View, now: int) -> _Plan:
        """Work the value of charge backwards from the window's end, in steps of one real-time interval.

        Charge left at the end is worth the mean price. Where wear matters, deep slices wait days for a spike, so their
        end value is what the previous plan says that they are worth now. A day-ahead schedule that carries charge
        across days says more than either.
        """
        stack = self._stack
        spreads = self._spreads
        counts = np.rint(view.hours / self._length).astype(int)
        expected, day_ahead = _market_prices(view)
        # A long window reaches past the last day-ahead price, and there the expected price stands in for it.
        day_ahead = np.where(np.isnan(day_ahead), expected, day_ahead).repeat(counts)
        available = view.available_mw.repeat(counts)
        hours = np.full(len(day_ahead), self._length)
        prices = spreads.prices(day_ahead)
        room_mw = both_ways(self._unit, available)
        if view.connection:
            site = view.connection.room
            is_local = site.local_mw.any(axis=0)
            room_mw = np.where(is_local, site.local_mw, site.grid_mw).repeat(counts, axis=1)
            prices = np.where(is_local.repeat(counts)[:, None], site.local_price.repeat(counts)[:, None], prices)
        mwh = stack.in_cells(room_mw * hours)
        cost = self._cost + stack.rationing(day_ahead, hours=hours, mwh=mwh, cost=self._cost)
        at_end = np.full((SLICES, prices.shape[1]), float(day_ahead.mean()))
        if view.end_soc is not None:
            leeway = LEEWAY * abs(view.end_value)
            at_end[:] = stack.around(view.end_soc, missing=view.end_value + leeway, spare=view.end_value - leeway)[
                :, None
            ]
        elif old := self._plan:
            earlier = old.worth[min(now - old.first, len(old.worth) - 1)]
            at_end += self._wear_weight * (earlier - at_end)
        chances = spreads.chances(now + np.arange(1, len(hours)))
        worth = stack.worth(at_end, prices[1:], hours=hours[1:], cost=cost, mwh=mwh[:, 1:], chances=chances)
        until = now + max(len(hours) // PLANS_PER_WINDOW, 1)
        return _Plan(first=now, until=until, available_mw=available, worth=worth, prices=prices, cost=cost)

    def _at_break_even(self, plan: _Plan, step: int) -> tuple[Floats, Floats]:
        """Each slice's value for a bid that is sent before the price is known, first to sell and then to buy.

        The price that would clear the bid also tells of the prices after it. So a slice is valued in the band of prices
        at which selling it, or buying it, just pays.
        """
        losses = self._unit.losses
        first = BANDS * self._spreads.trend
        worth = plan.worth[step].T[first : first + BANDS]
        prices = plan.prices[step, first : first + BANDS, None]
        wear = self._stack.wear_slope * self._stack.depths
        slices = np.arange(SLICES)
        unsold = (losses.earns(prices, plan.cost) - wear < worth).sum(axis=0)
        bought = (losses.costs(prices) + wear < worth).sum(axis=0)
        return worth[np.minimum(unsold, BANDS - 1), slices], worth[np.maximum(bought - 1, 0), slices]
