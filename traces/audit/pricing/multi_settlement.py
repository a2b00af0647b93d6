"""Under `multi_settlement`, each change of advice is paid at its own window's price, and not at the binding one."""

import numpy as np

from clearing.arrays import Floats
from traces.audit.checks import require, within
from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.pricing.marginal import Extra, MarginalChecks
from traces.events import AdvisoryLoads, Contingency, DayAheadCleared, Event, RealTimeCleared


class MultiSettlementChecks(MarginalChecks):
    """Its tables have a column for each interval that a day-ahead market has cleared and that is still to come.

    Their rows are the units, each bus's load, each bus's surplus and the lines. `_held` has the newest MW of each, and
    `_paid` what its changes since the day-ahead position have come to.
    """

    def __init__(self, run: BindingIntervals) -> None:
        from traces.bus_prices import BusPrices  # scipy is slow to load

        super().__init__(run)
        header = run.header
        self._unit_bus = list(run.unit_buses.values())
        self._buses = list(run.buses) or [""]
        self._lines = [line.name for line in header.lines]
        self._bus_prices = BusPrices(header) if header.buses else None
        self._ends = np.cumsum([len(header.units), len(self._buses), len(self._buses)])
        self._rows = {line: self._ends[-1] + row for row, line in enumerate(self._lines)}
        self._held = np.empty((self._ends[-1] + len(self._lines), 0))
        self._paid = self._held.copy()

    def check(self, event: Event) -> None:
        super().check(event)
        if isinstance(event, DayAheadCleared):
            positions = np.transpose([self._quantities(period) for period in self._run.binding])
            positions = np.repeat(positions, self._run.periods.seconds // self._run.clock.length, axis=1)
            self._held = np.hstack([self._held, positions])
            self._paid = np.hstack([self._paid, np.zeros(positions.shape)])

    def _quantities(self, now: Interval) -> list[float]:
        state = now.network
        surplus_mw = [state.surplus_mw.get(bus, 0.0) if state else 0.0 for bus in self._buses]
        units = [now.mw[name] for name in self._run.unit_buses]
        return [*units, *self._run.served_mw(now), *surplus_mw, *(state.flow_mw if state else ())]

    def _by_row(self, bus_prices: Floats, shadow_prices: Floats) -> Floats:
        return np.concatenate([bus_prices[self._unit_bus], bus_prices, bus_prices, shadow_prices])

    def _after_loss(self, contingency: Contingency, mw: Floats) -> Floats:
        after: Floats = mw[self._rows[contingency.line]] + contingency.factor * mw[self._rows[contingency.lost]]
        return after

    def _real_time(self, event: RealTimeCleared) -> None:
        super()._real_time(event)
        now = self._run.binding[0]
        assert now.day_ahead is not None
        shadow = event.network.shadow_price if event.network else {}
        prices = self._by_row(np.array(event.bus_prices), np.array([shadow.get(line, 0.0) for line in self._lines]))
        advised_mw = self._held[:, 0] - self._quantities(now.day_ahead)
        extra = self._paid[:, 0] - prices * advised_mw
        for each in event.network.contingencies if event.network else ():
            extra[self._rows[each.line]] -= each.shadow_price * self._after_loss(each, advised_mw)
        units, load, surplus, lines = np.split(extra * now.hours, self._ends)
        self.extra = Extra(energy=dict(zip(self._run.unit_buses, units.tolist(), strict=True)), load=load.sum())
        if self._lines:
            self.extra.congestion_rent = load.sum() + surplus.sum() - units.sum()
            self.extra.line_rent = dict(zip(self._lines, lines.tolist(), strict=True))
        self._held = self._held[:, 1:]
        self._paid = self._paid[:, 1:]
        if event.advisory.hours:
            require(event.advisory_loads is not None, "settlement", "the load in its advisory intervals is missing")
            assert event.advisory_loads is not None
            self._advise(event, event.advisory_loads)

    def _advise(self, event: RealTimeCleared, loads: AdvisoryLoads) -> None:
        ahead = event.advisory
        nothing = [0.0] * len(ahead.hours)
        units = [ahead.mw[name] for name in self._run.unit_buses]
        surplus_mw = [loads.surplus_mw.get(bus, nothing) for bus in self._buses]
        mw = np.array([*units, *loads.served_mw, *surplus_mw, *loads.flow_mw])
        shadow = event.advisory_prices.shadow_price if event.advisory_prices else {}
        prices = self._by_row(
            self._bus_prices.advisory(event) if self._bus_prices else np.array([ahead.price]),
            np.reshape([shadow.get(line, nothing) for line in self._lines], (-1, len(nothing))),
        )
        rounding = 10 * self._run.slack_mw * len(mw)
        for served, supplied, demand in zip(
            np.sum(loads.served_mw, axis=0), np.sum(units, axis=0), ahead.demand_mw, strict=True
        ):
            most = min(supplied, demand)
            within(served, -np.inf if self._bus_prices else most, most, rounding, "balance", "the advised load")
        columns = np.repeat(np.arange(len(nothing)), [round(hours / event.hours) for hours in ahead.hours])
        columns = columns[: self._held.shape[1]]
        covered = slice(len(columns))
        changes = mw[:, columns] - self._held[:, covered]
        self._paid[:, covered] += prices[:, columns] * changes
        for each in event.advisory_prices.contingencies if event.advisory_prices else ():
            rent = np.take(each.shadow_price, columns) * self._after_loss(each, changes)
            self._paid[self._rows[each.line], covered] += rent
        self._held[:, covered] = mw[:, columns]
