"""A unit in the market: it asks its strategy for each bid, and sends on only those that it could honour."""

import math
import traceback
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from clearing.arrays import Floats
from clearing.bids import CycleBid, SupplyBid
from participants.strategies import Strategy
from participants.units import Battery, Generator
from participants.view import Bid, View

_LARGEST = 1e15


class BidError(Exception):
    """A strategy failed, or bid something that cannot clear."""


class Participant:
    """`cost` is the unit's true cost, in the form of its day-ahead bid."""

    def __init__(self, unit: Generator | Battery, strategy: Strategy) -> None:
        self.unit, self._strategy = unit, strategy
        self.is_truthful = type(strategy) is Strategy
        self.cost: Bid = (
            SupplyBid(
                price=unit.marginal_cost,
                slope=unit.marginal_cost_slope,
                steps=unit.steps,
                start_cost=unit.start_cost,
                no_load_cost=unit.no_load_cost,
            )
            if isinstance(unit, Generator)
            else CycleBid(slope=unit.wear_coefficient, cost_per_mwh=unit.cost_per_mwh)
        )

    def bid(self, view: View) -> Bid:
        try:
            bid = getattr(self._strategy, view.market)(view)
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            raise BidError(f"raised {type(error).__name__}: {error} (in {frame.name}, line {frame.lineno})") from error
        if type(bid) is not type(view.truthful):
            raise BidError(f"returned {type(bid).__name__}, where this market takes a {type(view.truthful).__name__}")
        try:
            return _checked(bid, view)
        except (TypeError, ValueError, OverflowError) as error:
            raise BidError(f"bid something that is not a number ({error})") from error


def _checked(bid: Bid, view: View) -> Bid:
    slope, unit = _cost("slope", bid.slope), view.unit
    if isinstance(bid, SupplyBid) and isinstance(unit, Generator):
        steps = tuple((_number("step", mw), _number("step price", price)) for mw, price in bid.steps)
        if any(
            mw <= before or price < cheaper for (before, cheaper), (mw, price) in pairwise([(0, -math.inf), *steps])
        ):
            raise BidError("bid steps whose MW do not rise, or whose prices fall")
        offered = _offer("max_mw", bid.max_mw, unit.max_mw, view.available_mw)
        if steps and steps[-1][0] != unit.max_mw:  # steps that reach the rating go on into any uprating
            offered = np.minimum(offered, _offer("steps", steps[-1][0], unit.max_mw, view.available_mw))
        if (offered < np.minimum(unit.min_mw, view.available_mw) - 1e-9).any():
            raise BidError(f"bid max_mw below the unit's minimum of {unit.min_mw:g} MW")
        return SupplyBid(
            price=_number("price", bid.price),
            slope=slope,
            steps=steps,
            max_mw=offered,
            start_cost=_cost("start_cost", bid.start_cost),
            no_load_cost=_number("no_load_cost", bid.no_load_cost),
        )
    assert isinstance(unit, Battery)
    assert not isinstance(bid, SupplyBid)
    return replace(
        bid,
        slope=slope,
        cost_per_mwh=_cost("cost_per_mwh", bid.cost_per_mwh),
        charge_value=None if bid.charge_value is None else _number("charge_value", bid.charge_value),
        discharge_mw=_offer("discharge_mw", bid.discharge_mw, unit.discharge_mw, view.available_mw),
        charge_mw=_offer(
            "charge_mw", bid.charge_mw, unit.charge_mw, view.available_mw * unit.charge_mw / unit.discharge_mw
        ),
    )


def _number(name: str, value: Any) -> float:
    if not abs(number := float(value)) <= _LARGEST:
        raise BidError(f"bid a {name} of {'NaN' if math.isnan(number) else number}")
    return number


def _cost(name: str, value: Any) -> float:
    if (number := _number(name, value)) < 0:
        raise BidError(f"bid a negative {name}, {number:g}")
    return number


def _offer(name: str, offered: float | Floats | None, rating_mw: float, available_mw: Floats) -> Floats:
    """An offer may reach the unit's rating. An outage or the weather then cuts it to what is there."""
    if offered is None:
        return available_mw
    mw: Floats = np.asarray(offered, dtype=float)
    if mw.shape not in ((), available_mw.shape):
        raise BidError(f"bid {mw.size} values of {name} for {available_mw.size} intervals")
    if np.isnan(mw).any():
        raise BidError(f"bid a {name} of NaN")
    if (mw < 0).any() or (mw > np.maximum(rating_mw, available_mw) * (1 + 1e-9)).any():
        worst = mw.min() if (mw < 0).any() else mw.max()
        raise BidError(f"bid {name} of {worst:g} MW, beyond the unit's range of 0 to {rating_mw:g} MW")
    return np.minimum(mw, available_mw)
