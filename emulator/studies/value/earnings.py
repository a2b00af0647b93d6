"""One run as its batteries' owners see it: each day's money, and what perfect foresight would have made."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import mul

from emulator.running.runs import Progress, Stream, StretchedStream, stream
from emulator.scenario.keys.units import GridKeys
from emulator.scenario.scenario import Scenario
from emulator.studies.value.foresight import least_cost, perfect_foresight
from participants import Strategy
from traces.events import Account, DayAheadCleared, DaySettled, Event, Header, RealTimeCleared, StorageInfo
from traces.header import NO_LIMIT_MW
from traces.ledger import Ledger
from traces.meter import is_site
from traces.stretch import Stretch
from traces.summaries.summary import Summary
from traces.warnings.evidence import charge_gained

Sums = dict[str, float]
"""One day's figures, or their sums over several days, by their keys in `value --json`."""

PRODUCT = "reserve:"
"""In `Sums`, the revenue from one reserve product is under this and the product's name."""


@dataclass
class Earnings:
    """One battery's earnings, day by day.

    `prices` are the real-time prices at its bus, `mw` its output in each of those intervals, and `soc` its charge after
    each. `regret` has a lower and an upper bound on how much more perfect foresight would have made. `held_value` is
    the worth of its real-time reserve awards at the real-time prices, which are `reserve_prices`, by product.

    Until a day is settled, `_delivered` adds up the worth of its output at real-time prices.
    """

    days: dict[str, Sums] = field(default_factory=dict)
    prices: list[float] = field(default_factory=list)
    regret: tuple[float, float] | None = None
    mw: list[float] = field(default_factory=list)
    soc: list[float] = field(default_factory=list)
    reserve_prices: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    held_value: float = 0.0
    _closing_soc: dict[str, float | None] = field(default_factory=dict)
    _delivered: float = 0.0

    def trade(self, prices: list[float], mw: list[float], soc: list[float], hours: float) -> None:
        self.prices += prices
        self.mw += mw
        self.soc += soc
        self._delivered += hours * sum(map(mul, prices, mw))

    def settle(self, day: str, account: Account, reserves: Sums) -> None:
        self.days[day] = {
            "day_ahead_revenue": account.da_revenue,
            "real_time_revenue": account.rt_revenue,
            "reserve_revenue": account.reserve_revenue or 0.0,
            "other_savings": 0.0,
            "wear": account.wear,
            "running_cost": account.running_cost or 0.0,
            "profit": account.profit,
            "stored_energy": 0.0,
            "profit_with_charge": account.profit,
            "trading_value": self._delivered - account.cost,
            "day_ahead_premium": account.da_revenue + account.rt_revenue - self._delivered,
            "discharged_mwh": account.output_mwh,
            "cycles": account.equivalent_full_cycles or 0.0,
            "life_used": account.life_used or 0.0,
            **reserves,
        }
        self._closing_soc[day] = account.final_soc
        self._delivered = 0.0

    def count_charge(self, unit: StorageInfo, mean_price: float) -> None:
        """Add each day's change in charge. It is valued at the whole run's mean price, so this comes after the run."""
        before = 0.0
        for day, sums in self.days.items():
            gained = charge_gained(unit, self._closing_soc[day], mean_price)
            sums["stored_energy"] = gained - before
            sums["profit_with_charge"] += gained - before
            before = gained


class ValuedRun:
    """A run with its batteries' earnings at the prices that cleared, gathered from its events.

    `took_prices` is true if the batteries were price-takers: each always met the given price, and the connection to the
    grid was never at its limit. There is a `meter` on given prices that no trade moves. If the batteries are valued at
    it, `site_regret` has bounds on how much more the whole site would have made with perfect foresight.
    """

    def __init__(self, header: Header) -> None:
        self.header = header
        self.took_prices = True
        self.batteries = {unit.name: Earnings() for unit in header.storage}
        self.is_site = is_site(header)
        self.summary = Summary.of(header)
        self.meter = self.summary.any_meter
        self.site_regret: tuple[float, float] | None = None
        self._today = Ledger(len(header.units))
        buses = header.unit_buses
        self._bus_of = {unit.name: buses[unit.name] for unit in header.storage}

    @property
    def is_at_meter(self) -> bool:
        """Whether its batteries are worth what they add at the meter, and not what their own accounts say."""
        return self.meter is not None and (self.is_site or not self.took_prices or self._sells_through_a_limit)

    @property
    def _sells_through_a_limit(self) -> bool:
        """A connection can hold back reserves without moving any price."""
        is_limited = any(unit.grid and min(unit.max_mw, -unit.min_mw) < NO_LIMIT_MW for unit in self.header.generators)
        return is_limited and any(product.priced for product in self.header.reserves)

    def stored_energy(self, day: str) -> float:
        """The worth of that day's change in all its batteries' charge."""
        return sum(earnings.days[day]["stored_energy"] for earnings in self.batteries.values())

    @property
    def all_stored_energy(self) -> float:
        return sum(sums["stored_energy"] for earnings in self.batteries.values() for sums in earnings.days.values())

    def add(self, record: Event | Stretch) -> None:
        if isinstance(record, Stretch):
            self.summary.add_stretch(record)
            (earnings,) = self.batteries.values()
            earnings.trade(record.prices.tolist(), record.mw.tolist(), record.soc, self.header.interval_minutes / 60)
            return
        self.summary.add([record])
        if isinstance(record, RealTimeCleared):
            self._trade(record)
        elif isinstance(record, DayAheadCleared) and record.grid_price:
            for period in range(self.header.periods.count(record.binding_hours)):
                for bus in self._bus_of.values():
                    price = record.price_at(bus, period)
                    self.took_prices &= self._is_given(price, record.grid_price[period])
        elif isinstance(record, DaySettled):
            self._settle(record)

    def _trade(self, event: RealTimeCleared) -> None:
        self._today.add(event.postings)
        self.took_prices &= GridKeys.name not in event.limits
        for name, bus in self._bus_of.items():
            earnings = self.batteries[name]
            price = event.bus_prices[bus]
            earnings.trade([price], [event.mw[name]], [event.soc[name]], event.hours)
            for product, state in event.reserves.items():
                earnings.held_value += state.price * state.awards.get(name, 0.0) * event.hours
                earnings.reserve_prices[product].append(state.price)
            self.took_prices &= self._is_given(price, event.grid_price)

    def _settle(self, event: DaySettled) -> None:
        revenues = {PRODUCT + each.name: self._today.reserve_revenue([each.name]) for each in self.header.reserves}
        for row, unit in enumerate(self.header.units):
            if earnings := self.batteries.get(unit.name):
                earnings.settle(
                    event.day, event.books.units[unit.name], {key: own[row] for key, own in revenues.items()}
                )
        self._today = Ledger(len(self.header.units))

    def _is_given(self, price: float, given: float | None) -> bool:
        return given is not None and abs(price - given) < 1e-3 * self.header.price_scale


def valued_run(
    scenario: Scenario,
    strategies: Mapping[str, Strategy],
    allow_code: bool,
    progress: Progress | None = None,
    *,
    plans: bool = True,
) -> ValuedRun:
    """Run the market. If it `plans`, find what perfect foresight would have made, unless it has unit commitment."""
    from emulator.market.lone_battery import is_lone_battery  # The solvers load only when something runs.

    if not strategies and is_lone_battery(scenario):
        market: Stream = StretchedStream(scenario)
    else:
        market = stream(scenario, strategies=strategies, allow_code=allow_code)
    header = market.header
    run = ValuedRun(header)
    plans = plans and not header.committable
    steps = header.intervals + header.intervals // 4 * plans
    for records in market.steps():
        for record in records:
            run.add(record)
        if progress:
            progress(run.summary.intervals, steps)
    for unit in header.storage:
        run.batteries[unit.name].count_charge(unit, run.summary.evidence.mean_price)
    if plans:
        _plan(scenario, run)
    if progress:
        progress(steps, steps)
    return run


def _plan(scenario: Scenario, run: ValuedRun) -> None:
    books = run.summary.books
    final_soc = {name: books.units[name].final_soc or 0.0 for name in run.batteries}
    if run.is_at_meter:
        paths = [earnings.soc for earnings in run.batteries.values()]
        found, bound = least_cost(scenario, list(final_soc.values()), paths)
        run.site_regret = books.social_cost - found, books.social_cost - bound
        return
    for name, earnings in run.batteries.items():
        reserve_prices = [earnings.reserve_prices[product.name] for product in run.header.reserves]
        found, bound = perfect_foresight(scenario, name, earnings.prices, reserve_prices, final_soc[name], earnings.soc)
        made = sum(sums["trading_value"] for sums in earnings.days.values()) + earnings.held_value
        earnings.regret = found - made, bound - made
