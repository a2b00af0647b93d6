"""A user's rules behind the interfaces of the built-in ones. What they return is checked before it is used."""

import math
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from clearing.arrays import Floats
from clearing.bids import CycleBid, PowerBid
from clearing.mechanisms.aware import Aware
from clearing.mechanisms.cycle import Cycle
from clearing.mechanisms.mechanism import Auction, Cleared, Mechanism, Prospect
from clearing.program.extra import Extra
from emulator import rules
from emulator.errors import RunError
from emulator.market.forecasts.update import ForecastUpdate, Seen
from participants import Battery, Generator
from traces.events import DayAheadCleared


def _ask(method: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return method(*arguments)
    except (Exception, SystemExit) as error:
        line = traceback.extract_tb(error.__traceback__)[-1].lineno
        raise RunError(f"{method.__qualname__} raised {type(error).__name__}: {error} (line {line})") from error


def _number(method: Callable[..., Any], value: Any) -> float:
    if not isinstance(value, int | float | np.number) or not math.isfinite(value):
        raise RunError(f"{method.__qualname__} gave {value!r} where a finite number is needed")
    return float(value)


class OwnMechanism(Mechanism):
    """It clears as `aware` or as `cycle` does, by the form of its bids, with its own terms added."""

    needs_expected_prices = True

    def __init__(self, rule: rules.Mechanism, units: Sequence[Generator | Battery]) -> None:
        self._rule, self._names = rule, [unit.name for unit in units]
        self._generators = tuple(unit for unit in units if isinstance(unit, Generator))
        self._batteries = tuple(unit for unit in units if isinstance(unit, Battery))
        self._has_terms = any(
            getattr(type(rule), name) is not getattr(rules.Mechanism, name) for name in ("cost", "limits")
        )
        self._form: type = CycleBid

    def _window(self, prospect: Prospect | None) -> rules.Window:
        assert prospect is not None
        assert prospect.expected_price is not None
        assert prospect.day_ahead_mw is not None
        return rules.Window(
            time=prospect.time,
            hours=prospect.hours.copy(),
            demand_mw=prospect.demand_mw.copy(),
            expected_price=prospect.expected_price.copy(),
            generators=self._generators,
            batteries=self._batteries,
            soc={unit.name: prospect.soc.item(row) for row, unit in enumerate(self._batteries)},
            day_ahead_mw=dict(zip(self._names, prospect.day_ahead_mw.copy(), strict=True)),
        )

    def truthful_bid(self, battery: int, cost: CycleBid, prospect: Prospect) -> CycleBid | PowerBid:
        method = self._rule.bid
        bid: CycleBid | PowerBid = _ask(method, self._batteries[battery], self._window(prospect))
        if type(bid) not in (CycleBid, PowerBid) or (battery and type(bid) is not self._form):
            raise RunError(f"{method.__qualname__} must give every battery a CycleBid, or every one a PowerBid")
        self._form = type(bid)
        if bid.discharge_mw is not None or bid.charge_mw is not None:
            raise RunError(f"{method.__qualname__} cannot set a battery's limits. Add them in limits()")
        slope, per_mwh = _number(method, bid.slope), _number(method, bid.cost_per_mwh)
        if min(slope, per_mwh) < 0:
            raise RunError(f"{method.__qualname__} gave a negative slope or cost_per_mwh")
        value = None if bid.charge_value is None else _number(method, bid.charge_value)
        return replace(bid, slope=slope, cost_per_mwh=per_mwh, charge_value=value)

    def clear(self, auction: Auction) -> Cleared:
        window = self._window(auction.prospect)
        if auction.valued and (value := _ask(self._rule.end_value, window)) is not None:
            auction = replace(auction, ending=auction.ending._replace(value=_number(self._rule.end_value, value)))
        if self._has_terms:
            extra = Extra(
                auction.window.generators.supply.blocks_of, lambda mw, stored: self._terms(window, mw, stored)
            )
            auction = replace(auction, window=replace(auction.window, extra=extra))
        return (Aware() if self._form is PowerBid else Cycle()).clear(auction)

    def _terms(self, window: rules.Window, mw: list[Any], stored_mwh: list[Any]) -> tuple[Any, list[Any]]:
        import cvxpy as cp

        soc = {unit.name: mwh / unit.energy_mwh for unit, mwh in zip(self._batteries, stored_mwh, strict=True)}
        dispatch = rules.Dispatch(mw=dict(zip(self._names, mw, strict=True)), soc=soc)
        cost, limits = _ask(self._rule.cost, dispatch, window), _ask(self._rule.limits, dispatch, window)
        if isinstance(cost, int | float):
            cost = None
        if cost is not None and not (isinstance(cost, cp.Expression) and cost.size == 1 and cost.is_convex()):
            raise RunError(f"{self._rule.cost.__qualname__} must give one convex cvxpy expression, or None")
        if not isinstance(limits, list | tuple) or not all(
            isinstance(each, cp.Constraint) and each.is_dcp() for each in limits
        ):
            raise RunError(f"{self._rule.limits.__qualname__} must give a list of convex cvxpy constraints")
        return cost, list(limits)


class OwnForecast(ForecastUpdate):
    """`clock` gives the time at which each of the run's intervals starts."""

    def __init__(self, rule: rules.Forecaster, hours_ahead: Floats, clock: Callable[[int], datetime]) -> None:
        self._rule, self.hours_ahead, self._clock = rule, hours_ahead, clock

    def ahead(self, seen: Seen) -> Floats:
        forecast, past = seen.forecast[seen.span].copy(), slice(seen.span.start + 1)
        history = rules.History(
            name=seen.name,
            time=self._clock(seen.span.start),
            hours_ahead=self.hours_ahead[: len(forecast)].copy(),
            forecast=forecast,
            past_forecast=seen.forecast[past].copy(),
            past_actual=seen.actual[past].copy(),
        )
        given = _ask(self._rule.update, history)
        with suppress(TypeError, ValueError):
            if (values := np.array(given, dtype=float)).shape == forecast.shape and np.isfinite(values).all():
                return values
        raise RunError(f"{self._rule.update.__qualname__} must give {len(forecast)} finite numbers for {seen.name}")


def pay_batteries(
    rule: rules.StoragePayment, cleared: DayAheadCleared, batteries: Sequence[Battery], prices: Floats
) -> None:
    """Enter each battery's own pay in the event. `prices` has a row for each."""
    hours = cleared.binding_hours
    for battery, price in zip(batteries, prices, strict=True):
        award = cleared.cycles[battery.name]
        day = rules.BatteryDay(
            battery=battery,
            start=datetime.fromisoformat(cleared.start),
            mw=np.array(cleared.mw[battery.name][:hours]),
            price=price[:hours].copy(),
            depths=np.array(award.depths),
            cycle_prices=np.array(award.prices),
            cycle_pay=award.cycle_pay,
            energy_value=award.energy_value,
        )
        award.own_pay = _number(rule.pay, _ask(rule.pay, day))
