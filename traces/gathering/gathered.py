"""A run's events, gathered into series that have a value for each real-time interval."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from traces.events import CycleClosed, DayAheadCleared, DaySettled, Event, Header, Injected, RealTimeCleared
from traces.gathering.network import NetworkSeries
from traces.ledger import Ledger
from traces.summaries.summary import Summary
from traces.times import BindingGates, RunClock, seconds

_OF_EACH_CLEARING = ("da_price", "rt_price", "forecast_mw", "actual_mw", "unserved_mw")


def _by_name() -> "dict[str, array[float]]":
    return defaultdict(lambda: array("d"))


class Gathered:
    """Events are added in order, and may go on arriving while the series are in use. Its length counts the intervals.

    `series` has the fields of each clearing and the running totals of some accounts, though `da_price` is empty
    without a day-ahead market. Under unit commitment it also
    has `da_on`, the number of units committed a day ahead, and that day's `gap`. `soc` and `profit` go by battery, and
    `reserves` by product. `cycles` pairs each closed cycle with its interval. The books cover `settled` intervals.
    """

    def __init__(self, header: Header) -> None:
        self.header = header
        self.clock = RunClock(header)
        self.summary = Summary.of(header)
        self.figures = self.summary.figures
        self.series = _by_name()
        self.profit = _by_name()
        self.soc = {unit.name: array("d") for unit in header.storage}
        self.reserves = {product.name: _by_name() for product in header.reserves}
        self.network = NetworkSeries(header)
        self.cycles: dict[str, list[tuple[int, CycleClosed]]] = defaultdict(list)
        self.injections: list[Injected] = []
        self.latest_day: DayAheadCleared | None = None
        self._gates = BindingGates(header)
        self.settled = 0
        self.committable = [unit.name for unit in header.committable]
        self._rows = {unit.name: row for row, unit in enumerate(header.units)}
        self._mw = array("d")
        self._on = array("b")
        self._ledger = Ledger(len(header.units))

    def __len__(self) -> int:
        return len(self.series["rt_price"])

    @cached_property
    def has_demand(self) -> bool:
        """False where units only trade at given prices."""
        return self.header.prices is None or any(self.header.demand_mw)

    def add(self, event: Event) -> None:
        self.summary.add([event])
        if isinstance(event, RealTimeCleared):
            self._add_against_day_ahead(event)
            self._add_interval(event)
        elif isinstance(event, DayAheadCleared):
            self.latest_day = event
            self._gates.note(event)
        elif isinstance(event, DaySettled):
            self.settled = len(self)
            self._ledger.add(event.postings)
        elif isinstance(event, CycleClosed):
            self.cycles[event.unit].append((self.interval_of(event), event))
        elif isinstance(event, Injected):
            self.injections.append(event)

    def _add_interval(self, event: RealTimeCleared) -> None:
        for name in _OF_EACH_CLEARING:
            if (value := getattr(event, name)) is not None:
                self.series[name].append(value)
        ledger = self._ledger
        ledger.add(event.postings)
        self.series["load_paid"].append(ledger.load_payment)
        self.series["operator_kept"].append(ledger.operator_surplus)
        self.series["shed_cost"].append(-ledger.load["shed_load"])
        self._mw.extend([event.mw[name] for name in self._rows])
        if self.committable:
            off = set(event.off)
            self._on.extend([name not in off for name in self.committable])
        for name, stored_energy in self.summary.stored_energy_so_far.items():
            self.soc[name].append(event.soc[name])
            self.profit[name].append(event.profit[name] + stored_energy)
        if (site_result := self.summary.site_result_so_far) is not None:
            self.series["site_result"].append(site_result)
        if event.network:
            self.network.add_prices(event.network.price)
            self.network.add_limits("rt", event.network, event.hours)
        for name, state in event.reserves.items():
            own = self.reserves[name]
            own["rt_price"].append(state.price)
            own["rt_short_mw"].append(state.short_mw)
            own["held_mw"].append(state.awarded_mw)

    def _add_against_day_ahead(self, event: RealTimeCleared) -> None:
        day, period = self._gates.binding(event)
        if day is None:
            return
        if day.network:
            self.network.add_limits("da", day.network[period], event.hours)
        if day.commitment:
            self.series["da_on"].append(sum(on[period] for on in day.commitment.on.values()))
            self.series["gap"].append(day.commitment.gap)
        for name, states in day.reserves.items():
            self.reserves[name]["da_price"].append(states[period].price)
            self.reserves[name]["da_short_mw"].append(states[period].short_mw)

    def interval_at(self, instant: int) -> int:
        """The run's interval that holds an instant, or the nearest one."""
        return min(max((instant - self.clock.start) // self.clock.length, 0), self.header.intervals - 1)

    def interval_of(self, event: Event) -> int:
        """The interval from which the newest event shows."""
        return min(self.interval_at(seconds(event.time)), len(self))

    def output(self, names: Sequence[str], intervals: range | None = None) -> list[float]:
        """The total output of some units in these intervals, or in all."""
        rows = [self._rows[name] for name in names if name in self._rows]
        return _totals(self._mw, len(self._rows), rows, range(len(self)) if intervals is None else intervals)

    def units_on(self, names: Sequence[str]) -> list[float]:
        """How many of these units are committable and on, in each interval. It is empty if none is committable."""
        rows = [row for row, name in enumerate(self.committable) if name in names]
        return _totals(self._on, len(self.committable), rows, range(len(self)))


def _totals(table: "array[Any]", width: int, columns: list[int], rows: range) -> list[float]:
    """Sums over some `columns` of a table that is stored row after row."""
    picked = [table[rows.start * width + column : rows.stop * width : width] for column in columns]
    totals: list[float] = np.sum(picked, axis=0).tolist() if picked else []
    return totals
