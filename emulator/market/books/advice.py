"""What earlier windows advised for each interval that is still to come, for a rule that settles them."""

from collections import defaultdict

import numpy as np

from clearing.arrays import Floats
from clearing.contingencies import ContingencyPrices
from clearing.settlement.delivery import Stage
from emulator.scenario.scenario import Scenario
from traces.bus_prices import BusPrices
from traces.events import RealTimeCleared
from traces.names import Names


class Advice:
    """Intervals are numbered from the start of the run. The advice for a long one holds for each short one in it."""

    def __init__(self, scenario: Scenario) -> None:
        self._buses = Names(bus.name for bus in scenario.buses)
        self._lines = Names(line.name for line in scenario.lines)
        self._bus_prices = BusPrices(scenario) if scenario.buses else None
        buses = len(scenario.buses) or 1
        self._ends = np.cumsum([len(scenario.units), buses, buses, len(scenario.buses), len(scenario.lines)])
        self._columns: defaultdict[int, list[Floats]] = defaultdict(list)
        self._contingencies: defaultdict[int, list[ContingencyPrices]] = defaultdict(list)

    def note(self, interval: int, event: RealTimeCleared, cleared_until: int) -> None:
        """Keep a window's advice, as far as the interval up to which day-ahead markets have cleared."""
        ahead = event.advisory
        if (loads := event.advisory_loads) is None:
            return
        count = len(ahead.hours)
        tables = [
            np.array(list(ahead.mw.values())),
            self._bus_prices.advisory(event) if self._bus_prices else np.array([ahead.price]),
            np.array(loads.served_mw),
            _table(self._buses, loads.surplus_mw, count),
            np.reshape(loads.flow_mw, (-1, count)),
            _table(self._lines, event.advisory_prices.shadow_price if event.advisory_prices else {}, count),
        ]
        first = interval + 1
        advised = event.advisory_prices.contingencies if event.advisory_prices else []
        for t, (hours, column) in enumerate(zip(ahead.hours, np.vstack(tables).T.copy(), strict=True)):
            binding = {self._lines.contingency(each): each.shadow_price[t] for each in advised}
            end = first + round(hours / event.hours)
            for later in range(first, min(end, cleared_until)):
                self._columns[later].append(column)
                self._contingencies[later].append(binding)
            first = end

    def take(self, interval: int) -> Stage | None:
        """All the advice for an interval that now binds, with a column for each window."""
        if not (columns := self._columns.pop(interval, None)):
            return None
        mw, price, served_mw, surplus_mw, flow_mw, shadow_price = np.split(np.array(columns).T, self._ends)
        return Stage(
            mw=mw,
            price=price,
            served_mw=served_mw,
            surplus_at_buses_mw=surplus_mw,
            flow_mw=flow_mw,
            shadow_price=shadow_price,
            contingencies=self._contingencies.pop(interval),
        )


def _table(names: Names, rows: dict[str, list[float]], count: int) -> Floats:
    table = np.zeros((len(names.names), count))
    for name, values in rows.items():
        table[names.rows[name]] = values
    return table
