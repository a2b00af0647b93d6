"""A user's rules behind the interfaces of the built-in ones. What they return is checked before it is used."""

import math
import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from clearing.arrays import Floats
from clearing.bids.cycle import CycleBid
from clearing.bids.storage import SlopeBid, StorageBid
from clearing.mechanisms.mechanism import Auction, BidContext, Cleared, RealTimeMechanism
from clearing.program.storage import Ending
from clearing.program.user_terms import UserTerms
from emulator import rules
from emulator.errors import RunError
from participants import Battery, Generator
from participants.units import CurveUnit
from traces.events import DayAheadCleared


def call_rule(method: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return method(*arguments)
    except (Exception, SystemExit) as error:
        line = traceback.extract_tb(error.__traceback__)[-1].lineno
        raise RunError(f"{method.__qualname__} raised {type(error).__name__}: {error} (line {line})") from error


def _number(method: Callable[..., Any], value: Any) -> float:
    if not isinstance(value, int | float | np.number) or not math.isfinite(value):
        raise RunError(f"{method.__qualname__} gave {value!r} where a finite number is needed")
    return float(value)


def number_from(method: Callable[..., Any], argument: Any) -> float:
    return _number(method, call_rule(method, argument))


class OwnMechanism(RealTimeMechanism):
    """A user's mechanism. It clears the form of bid that the user's `bid` gives, with the user's costs and limits
    added.
    """

    needs_expected_prices = True

    def __init__(
        self,
        rule: rules.Mechanism,
        generators: Sequence[Generator],
        others: Sequence[CurveUnit],
        batteries: Sequence[Battery],
    ) -> None:
        self._rule = rule
        self._generators = tuple(generators)
        self._batteries = tuple(batteries)
        self._names = [unit.name for unit in self._generators + tuple(others) + self._batteries]
        self._has_terms = any(
            getattr(type(rule), name) is not getattr(rules.Mechanism, name) for name in ("cost", "limits")
        )

    def _window(self, context: BidContext | None) -> rules.Window:
        assert context is not None
        assert context.expected_price is not None
        assert context.day_ahead_mw is not None
        return rules.Window(
            time=context.time,
            hours=context.hours.copy(),
            demand_mw=context.demand_mw.copy(),
            expected_price=context.expected_price.copy(),
            generators=self._generators,
            batteries=self._batteries,
            soc={unit.name: context.soc.item(row) for row, unit in enumerate(self._batteries)},
            day_ahead_mw=dict(zip(self._names, context.day_ahead_mw.copy(), strict=True)),
        )

    def truthful_bid(self, battery: int, cost: CycleBid, context: BidContext) -> StorageBid:
        method = self._rule.bid
        bid = call_rule(method, self._batteries[battery], self._window(context))
        if not isinstance(bid, SlopeBid) or (battery and type(bid) is not self.form):
            raise RunError(f"{method.__qualname__} must give every battery a CycleBid, or every one a PowerBid")
        self.form = type(bid)
        if bid.discharge_mw is not None or bid.charge_mw is not None:
            raise RunError(f"{method.__qualname__} cannot set a battery's limits. Add them in limits()")
        slope = _number(method, bid.slope)
        per_mwh = _number(method, bid.cost_per_mwh)
        if min(slope, per_mwh) < 0:
            raise RunError(f"{method.__qualname__} gave a negative slope or cost_per_mwh")
        value = None if bid.charge_value is None else _number(method, bid.charge_value)
        return replace(bid, slope=slope, cost_per_mwh=per_mwh, charge_value=value)

    def clear(self, auction: Auction) -> Cleared:
        window = self._window(auction.context)
        if auction.valued and (value := call_rule(self._rule.end_value, window)) is not None:
            auction = replace(auction, ending=Ending(_number(self._rule.end_value, value)))
        if self._has_terms:
            terms = UserTerms(
                auction.window.generators.supply.blocks_of, lambda mw, stored: self._terms(window, mw, stored)
            )
            auction = replace(auction, window=replace(auction.window, user_terms=terms))
        return super().clear(auction)

    def _terms(self, window: rules.Window, mw: list[Any], stored_mwh: list[Any]) -> tuple[Any, list[Any]]:
        import cvxpy as cp

        soc = {unit.name: mwh / unit.energy_mwh for unit, mwh in zip(self._batteries, stored_mwh, strict=True)}
        dispatch = rules.Dispatch(mw=dict(zip(self._names, mw, strict=True)), soc=soc)
        cost = call_rule(self._rule.cost, dispatch, window)
        limits = call_rule(self._rule.limits, dispatch, window)
        if isinstance(cost, int | float):
            cost = None
        if cost is not None and not (isinstance(cost, cp.Expression) and cost.size == 1 and cost.is_convex()):
            raise RunError(f"{self._rule.cost.__qualname__} must give one convex cvxpy expression, or None")
        if not isinstance(limits, list | tuple) or not all(
            isinstance(each, cp.Constraint) and each.is_dcp() for each in limits
        ):
            raise RunError(f"{self._rule.limits.__qualname__} must give a list of convex cvxpy constraints")
        return cost, list(limits)


def pay_batteries(
    rule: rules.StoragePayment, cleared: DayAheadCleared, batteries: Sequence[Battery], prices: Floats, binding: int
) -> None:
    """Enter each battery's pay under a user's rule in the event, whose first `binding` periods bind. `prices` has a row
    for each.
    """
    for battery, price in zip(batteries, prices, strict=True):
        award = cleared.cycles[battery.name]
        day = rules.BatteryDay(
            battery=battery,
            start=datetime.fromisoformat(cleared.start),
            mw=np.array(cleared.mw[battery.name][:binding]),
            price=price[:binding].copy(),
            depths=np.array(award.depths),
            cycle_prices=np.array(award.prices),
            cycle_pay=award.cycle_pay,
            energy_value=award.energy_value,
            period_hours=cleared.binding_hours / binding,
        )
        award.own_pay = number_from(rule.pay, day)
