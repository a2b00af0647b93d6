"""What each form of bid asks, worked out from its record alone. No other part of the audit knows the forms."""

from collections.abc import Callable, Sequence
from math import inf

from traces.events import Bid, StorageInfo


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
    steps = bid.steps or [(bid.max_mw, bid.price or 0.0)]
    return next((price for end, price in steps[:-1] if mw < end), steps[-1][1]) + bid.slope * mw


def _running_and_keeping(bid: Bid, unit: StorageInfo) -> float:
    """The running cost of a MWh discharged, plus the value that the bid puts on the charge that it uses."""
    return bid.cost_per_mwh + max(bid.charge_value or 0.0, 0.0) / unit.discharge_efficiency


def _power_asks(bid: Bid, unit: StorageInfo, mw: float) -> float:
    return bid.slope * max(mw, 0.0) + _running_and_keeping(bid, unit)


def _cycle_asks(bid: Bid, unit: StorageInfo, mw: float) -> float:
    """At worst the MWh deepens two half-cycles that are already as deep as the battery allows."""
    wear = 2 * bid.slope * (unit.max_soc - unit.min_soc) / unit.energy_mwh / unit.discharge_efficiency
    return wear + _running_and_keeping(bid, unit)


_MOST_ASKED: dict[str, Callable[[Bid, StorageInfo, float], float]] = {"power": _power_asks, "cycle": _cycle_asks}


def battery_asks_at_most(bid: Bid, unit: StorageInfo, mw: float) -> float:
    """The most that a battery whose output is `mw` could be asking to deliver one more MWh."""
    return _MOST_ASKED[bid.form](bid, unit, mw)
