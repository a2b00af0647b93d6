"""What each form of bid asks, worked out from its record alone. No other part of the audit knows the forms."""

from collections.abc import Sequence
from itertools import pairwise
from math import exp, inf, log1p
from typing import NamedTuple, TypeVar

from traces.events import Bid, StorageInfo

_Item = TypeVar("_Item")
Curve = Sequence[tuple[float, float]]


def at_interval(values: Sequence[_Item], interval: int) -> _Item:
    """One entry of a list in which the last holds for all later intervals."""
    return values[min(interval, len(values) - 1)]


def offered_in(limits_mw: Sequence[float] | None, interval: int) -> float:
    """A bid's limit in one interval, which is infinite if it states none."""
    return at_interval(limits_mw, interval) if limits_mw else inf


def price_on(steps: Curve, mw: float) -> float:
    """The price of the step that `mw` is on. The last step has no upper end."""
    return next((price for end, price in steps[:-1] if mw < end), steps[-1][1])


def area_under(steps: Sequence[tuple[float, float]], slope: float, mw: float) -> float:
    """The cost of an hour at the output `mw`, given a marginal cost as steps (up to MW, price) plus a slope.

    The last step has no upper end.
    """
    cost, start = slope * mw * mw / 2, 0.0
    for end, price in [*steps[:-1], (inf, steps[-1][1])]:
        cost, start = cost + price * max(min(mw, end) - start, 0.0), end
    return cost


def generator_asks_an_hour(bid: Bid, mw: float) -> float:
    """What a generator's offer curve asks for an hour at the output `mw`, without its start and no-load costs."""
    return area_under(bid.steps or [(inf, bid.price or 0.0)], bid.slope, mw)


def generator_asks(bid: Bid, mw: float) -> float:
    """The price on a generator's offer curve at the output `mw`."""
    return price_on(bid.steps or [(inf, bid.price or 0.0)], mw) + bid.slope * mw


class Curves(NamedTuple):
    """A battery's steps of (up to MW, price) in one interval."""

    discharge: Curve
    charge: Curve


def after_leaking(unit: StorageInfo, soc: float, hours: float) -> float:
    """The state of charge that self-discharge leaves, from which an interval's flows start."""
    return soc * exp(log1p(-unit.self_discharge_per_day) * hours / 24)


def curves_of(bid: Bid, unit: StorageInfo, interval: int, soc: float, hours: float) -> Curves | None:
    """What a stepped bid asks in one interval that begins at `soc`, or None if the bid has another form."""
    if bid.discharge and bid.charge:
        return Curves(at_interval(bid.discharge, interval), at_interval(bid.charge, interval))
    if not bid.values:
        return None
    sells = []
    buys = []
    soc = after_leaking(unit, soc, hours)
    for (bottom, _), (top, value) in pairwise([(0.0, 0.0), *bid.values]):
        if bottom < soc:
            delivered_mwh = (soc - bottom) * unit.energy_mwh * unit.discharge_efficiency
            sells.append((delivered_mwh / hours, bid.cost_per_mwh + value / unit.discharge_efficiency))
        if top > soc:
            bought_mwh = (top - soc) * unit.energy_mwh / unit.charge_efficiency
            buys.append((bought_mwh / hours, value * unit.charge_efficiency))
    return Curves(sorted(sells), buys)


def scheduled_mw(bid: Bid, period: int) -> float | None:
    """What a self-schedule names for one period, or None if the bid has another form."""
    if bid.schedule is None:
        return None
    return bid.schedule[period] if period < len(bid.schedule) else 0.0


def must_close(bid: Bid, carries_charge: bool) -> bool:
    """Whether the day-ahead market brings a battery with this bid to a set charge, as a day or the horizon ends."""
    return bid.form == "cycle" or (carries_charge and bid.form == "offer")


def battery_asks_at_most(bid: Bid, unit: StorageInfo, mw: float) -> float:
    """The most that a battery whose output is `mw` could be asking to deliver one more MWh.

    That is its wear, its running cost and the value that it puts on the charge. It is infinite for a stepped bid, whose
    dispatch is checked against its steps.
    """
    if bid.form == "power":
        wear = bid.slope * max(mw, 0.0)
    elif bid.form == "cycle":  # At worst the MWh deepens two half-cycles that are as deep as the battery allows.
        wear = 2 * bid.slope * (unit.max_soc - unit.min_soc) / unit.energy_mwh / unit.discharge_efficiency
    else:
        return inf
    return wear + bid.cost_per_mwh + max(bid.charge_value or 0.0, 0.0) / unit.discharge_efficiency
