"""A run's running totals, added up from its events as they arrive."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import msgspec

from traces.events import Account, Books, DaySettled, Event, Header, RealTimeCleared, RunEnded, RunFailed
from traces.figures import Figures
from traces.header import StorageInfo
from traces.meter import Meter, is_site
from traces.stretch import Stretch
from traces.summaries.groups import sum_given
from traces.summaries.misses import Misses, subjects_of
from traces.warnings.evidence import Evidence, charge_gained

_Sums = TypeVar("_Sums", Books, Account)


def _added(old: Any, new: Any) -> Any:
    """Add two numbers, two accounts, or two mappings of either. If one side is None, the other is the sum."""
    if old is None or new is None:
        return new if old is None else old
    if isinstance(new, dict):
        return {name: _added(old.get(name), new.get(name)) for name in old | new}
    if isinstance(new, Account):
        return msgspec.structs.replace(_summed(old, new), final_soc=new.final_soc)
    return old + new


def _summed(old: _Sums, new: _Sums) -> _Sums:
    return type(new)(*map(_added, msgspec.structs.astuple(old), msgspec.structs.astuple(new)))


@dataclass
class PriceStatistics:
    """The means and extremes of the prices in some real-time intervals. Each is None until there is an interval.

    On a network the extremes are over all buses, and `dearest_bus` is the number of the one with the highest.
    """

    intervals: int = 0
    dearest_bus: int = 0
    _day_ahead_sum: float | None = None
    _real_time_sum: float = 0.0
    _real_time_squares: float = 0.0
    _spread_squares: float = 0.0
    _highest: float = -math.inf
    _lowest: float = math.inf

    def add(self, event: RealTimeCleared) -> None:
        self.intervals += 1
        self._day_ahead_sum = _added(self._day_ahead_sum, event.da_price)
        self._real_time_sum += event.rt_price
        self._real_time_squares += event.rt_price**2
        if event.da_price is not None:
            self._spread_squares += (event.rt_price - event.da_price) ** 2
        prices = event.bus_prices
        if (highest := max(prices)) > self._highest:
            self._highest = highest
            self.dearest_bus = prices.index(highest)
        self._lowest = min(self._lowest, *prices)

    @property
    def mean_day_ahead(self) -> float | None:
        return None if self._day_ahead_sum is None else self._day_ahead_sum / self.intervals

    @property
    def mean_real_time(self) -> float | None:
        return self._real_time_sum / self.intervals if self.intervals else None

    @property
    def real_time_deviation(self) -> float | None:
        """The standard deviation over the intervals, which is the usual measure of volatility."""
        if (mean := self.mean_real_time) is None:
            return None
        return math.sqrt(max(self._real_time_squares / self.intervals - mean**2, 0.0))

    @property
    def spread_deviation(self) -> float | None:
        """The standard deviation of the real-time price less the day-ahead price."""
        ahead = self.mean_day_ahead
        real = self.mean_real_time
        if ahead is None or real is None:
            return None
        return math.sqrt(max(self._spread_squares / self.intervals - (real - ahead) ** 2, 0.0))

    @property
    def highest_real_time(self) -> float | None:
        return self._highest if self.intervals else None

    @property
    def lowest_real_time(self) -> float | None:
        return self._lowest if self.intervals else None


@dataclass
class Totals:
    """What a run has come to so far.

    `books`, `prices` and `misses` cover the `days` that have been settled, and `intervals` counts every real-time
    interval that has cleared. `shortfalls` has the start of each interval in which load was shed. `unsettled` is the
    newest interval, or None if its day has been settled.
    """

    header: Header
    books: Books
    days: int = 0
    intervals: int = 0
    finished: bool = False
    failure: str | None = None
    shortfalls: list[str] = field(default_factory=list)
    unsettled: RealTimeCleared | None = None
    prices: PriceStatistics = field(default_factory=PriceStatistics)
    misses: list[Misses] = field(default_factory=list)
    _prices_so_far: PriceStatistics = field(default_factory=PriceStatistics)
    _met_demand: bool = False

    @classmethod
    def of(cls, header: Header, events: Iterable[Event] = ()) -> Self:
        accounts = {unit.name: Account(0.0, 0.0, 0.0, 0.0, 0.0) for unit in header.units}
        totals = cls(header, Books(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, accounts))
        totals.add(events)
        return totals

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            self.evidence.add(event)
            if self.any_meter:
                self.any_meter.add(event)
            if isinstance(event, RealTimeCleared):
                self.intervals = self.intervals + 1
                self.unsettled = event
                self._prices_so_far.add(event)
                for misses in self._misses_so_far:
                    misses.add(event)
                self._met_demand |= bool(event.actual_mw or event.forecast_mw)
                if event.unserved_mw > 0:
                    self.shortfalls.append(event.time)
            elif isinstance(event, DaySettled):
                self.books = _summed(self.books, event.books)
                self.days = self.days + 1
                self.prices = replace(self._prices_so_far)
                self.unsettled = None
                self.misses = [replace(each) for each in self._misses_so_far]
            elif isinstance(event, RunEnded):
                self.books = event.books
                self.finished = True
            elif isinstance(event, RunFailed):
                self.failure = event.message

    def add_stretch(self, stretch: Stretch) -> None:
        """Count intervals that were cleared at once. They are left out of the price statistics and the misses."""
        self.intervals += len(stretch.soc)
        self.evidence.add_plain_intervals(stretch.prices.tolist())
        if self.any_meter:
            self.any_meter.post(stretch.total)

    @cached_property
    def _misses_so_far(self) -> list[Misses]:
        return [Misses(subject) for subject in subjects_of(self.header)]

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.header)

    @cached_property
    def any_meter(self) -> Meter | None:
        """The cash at the connection of any run on given prices that no trade moves."""
        return Meter(self.header) if self.header.meter else None

    @cached_property
    def _is_site(self) -> bool:
        return is_site(self.header)

    @property
    def meter(self) -> Meter | None:
        """The cash at the connection, if the run is of a site, or of batteries that their connection has limited."""
        return self.any_meter if self._is_site or self.is_at_meter else None

    @property
    def is_at_meter(self) -> bool:
        """Whether the units have met a local price, so that only the result at the meter is what the owner makes."""
        return self.any_meter is not None and self.any_meter.has_local_price

    @cached_property
    def figures(self) -> Figures:
        return Figures.of(self.header)

    @property
    def has_load(self) -> bool:
        """False where units only trade at given prices, with no demand to serve."""
        return self._met_demand or not self.header.prices

    @property
    def is_over(self) -> bool:
        return self.finished or self.failure is not None

    @property
    def storage_profit(self) -> float:
        return self.storage_total("profit")

    @property
    def wear(self) -> float:
        return self.storage_total("wear")

    @property
    def commitment_gap(self) -> float | None:
        """The largest relative gap that any day's unit commitment left, or None if no unit is committable."""
        return max(self.evidence.gaps.values(), default=None)

    @property
    def dearest_bus(self) -> str | None:
        """The bus that had the highest real-time price, if there is a network."""
        return self.header.buses[self.prices.dearest_bus].name if self.header.buses and self.days else None

    def profit_with_charge(self, name: str) -> float:
        """A unit's cash profit in the settled days plus, for a battery, the worth of the change in its charge.

        Selling the opening charge is therefore no gain, and ending full is no loss.
        """
        return self.books.units[name].profit + self.stored_energy.get(name, 0.0)

    @property
    def stored_energy(self) -> dict[str, float]:
        """The worth of the change in each battery's charge, over the settled days."""
        return self._charge_gained({unit.name: self.books.units[unit.name].final_soc for unit in self._batteries})

    @property
    def stored_energy_change(self) -> float:
        """The sum of those."""
        return sum(self.stored_energy.values(), 0.0)

    @property
    def stored_energy_so_far(self) -> dict[str, float]:
        """Each battery's `stored_energy`, up to the newest interval."""
        return self._charge_gained(self.unsettled.soc) if self.unsettled else self.stored_energy

    def profit_so_far(self, name: str) -> float:
        """A unit's `profit_with_charge`, up to the newest interval."""
        if self.unsettled is None:
            return self.profit_with_charge(name)
        return self.unsettled.profit[name] + self.stored_energy_so_far.get(name, 0.0)

    @property
    def site_result_so_far(self) -> float | None:
        """The result at the meter up to the newest interval, with the change in stored energy."""
        return self.any_meter.so_far + sum(self.stored_energy_so_far.values()) if self.any_meter else None

    @cached_property
    def _batteries(self) -> list[StorageInfo]:
        return self.header.storage

    def _charge_gained(self, soc: Mapping[str, float | None]) -> dict[str, float]:
        price = self.evidence.mean_price
        return {unit.name: charge_gained(unit, soc[unit.name], price) for unit in self._batteries}

    def total(self, field: str) -> float | None:
        """The sum of one field of every unit's account, or None if no account has that field."""
        return sum_given(getattr(account, field) for account in self.books.units.values())

    def generator_total(self, field: str) -> float:
        """The sum of one field of the generators' accounts, the grid's included."""
        return sum((getattr(self.books.units[unit.name], field) for unit in self.header.generators), 0.0)

    def storage_total(self, field: str) -> float:
        """The sum of one field of the batteries' accounts."""
        return sum((getattr(self.books.units[unit.name], field) for unit in self.header.storage), 0.0)
