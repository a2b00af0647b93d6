"""One run as its batteries' owners see it: each day's money, and what perfect foresight would have made."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from emulator.running.runs import Progress, stream
from emulator.scenario.keys.units import GridKeys
from emulator.scenario.scenario import Scenario
from emulator.studies.value.foresight import perfect_foresight
from participants import Strategy
from traces.events import Account, DaySettled, Header, RealTimeCleared
from traces.summaries.summary import Summary

Sums = dict[str, float]
"""One day's figures, or their sums over several days, by their keys in `value --json`."""


@dataclass
class Earnings:
    """One battery's earnings, day by day.

    `prices` are the real-time prices at its bus. `perfect` has the lower and upper bound on the trading value that
    perfect foresight of them would give. Until a day is settled, `_delivered` and `_scheduled` add up the worth, at
    real-time prices, of its output and of its day-ahead schedule.
    """

    days: dict[str, Sums] = field(default_factory=dict)
    prices: list[float] = field(default_factory=list)
    perfect: tuple[float, float] | None = None
    _delivered: float = 0.0
    _scheduled: float = 0.0

    def trade(self, price: float, mwh: float, day_ahead_mwh: float) -> None:
        self.prices.append(price)
        self._delivered += price * mwh
        self._scheduled += price * day_ahead_mwh

    def settle(self, day: str, account: Account) -> None:
        self.days[day] = {
            "day_ahead_revenue": account.da_revenue,
            "real_time_revenue": account.rt_revenue,
            "reserve_revenue": account.reserve_revenue or 0.0,
            "wear": account.wear,
            "running_cost": account.running_cost or 0.0,
            "profit": account.profit,
            "trading_value": self._delivered - account.cost,
            "day_ahead_premium": account.da_revenue - self._scheduled,
            "discharged_mwh": account.output_mwh,
            "cycles": account.equivalent_full_cycles or 0.0,
            "life_used": account.life_used or 0.0,
        }
        self._delivered = self._scheduled = 0.0


@dataclass(frozen=True)
class ValuedRun:
    """A run with its batteries' earnings.

    `took_prices` is true if the batteries were price-takers: each always met the given real-time price, and the
    connection to the grid was never at its limit.
    """

    header: Header
    batteries: dict[str, Earnings]
    social_cost: float
    warnings: list[str]
    took_prices: bool


def valued_run(
    scenario: Scenario, strategies: Mapping[str, Strategy], allow_code: bool, progress: Progress | None = None
) -> ValuedRun:
    """Run the market, and then plan each battery with perfect foresight, unless the run has unit commitment."""
    market = stream(scenario, strategies=strategies, allow_code=allow_code)
    header, summary = market.header, Summary.of(market.header)
    batteries = {unit.name: Earnings() for unit in header.storage}
    buses = {bus.name: index for index, bus in enumerate(header.buses)}
    took_prices, per_plan = True, header.intervals // 4
    steps = header.intervals + per_plan * len(batteries)
    for events in market.steps():
        summary.add(events)
        for event in events:
            if isinstance(event, RealTimeCleared):
                for unit in header.storage:
                    price = event.network.price[buses.get(unit.bus or "", 0)] if event.network else event.rt_price
                    mwh = event.mw[unit.name] * event.hours, event.da_mw[unit.name] * event.hours
                    batteries[unit.name].trade(price, *mwh)
                    took_prices &= _is_given(price, event, header)
            elif isinstance(event, DaySettled):
                for name, earnings in batteries.items():
                    earnings.settle(event.day, event.books.units[name])
        if progress:
            progress(summary.intervals, steps)
    for done, (name, earnings) in enumerate(batteries.items(), 1):
        if not any(unit.committable for unit in header.generators):
            final_soc = summary.books.units[name].final_soc or 0.0
            earnings.perfect = perfect_foresight(scenario, name, earnings.prices, final_soc)
        if progress:
            progress(header.intervals + done * per_plan, steps)
    return ValuedRun(header, batteries, summary.books.social_cost, summary.warnings, took_prices)


def _is_given(price: float, event: RealTimeCleared, header: Header) -> bool:
    if event.grid_price is None or GridKeys.name in event.limits:
        return False
    return abs(price - event.grid_price) < 1e-3 * header.price_scale
