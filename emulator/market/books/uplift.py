"""Start and no-load costs, and the payments that make committed generators whole."""

from collections import deque
from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.markets.settlement import Delivery, Ledger
from clearing.program.commitment import Charges
from clearing.program.supply import Supply
from emulator.market.books.positions import Positions
from emulator.market.fleet import Fleet, column
from emulator.scenario.scenario import Scenario


class Committed(NamedTuple):
    """Where the committable generators are `on` in a clearing, and what they bid in it."""

    on: Flags
    supply: Supply
    charges: Charges


class Uplift:
    """Arrays go by generator. One that is not committable is on whenever it has any power available.

    Each day, a committable one is paid what its day-ahead schedule's bid cost exceeds that schedule's revenue by.
    It is paid likewise, and apart, for the intervals in which it was on only in real time.
    """

    def __init__(self, scenario: Scenario, fleet: Fleet, ledger: Ledger) -> None:
        generators = scenario.units[: fleet.split]
        self._ledger, self._split = ledger, fleet.split
        self._true = Charges(column(generators, "start_cost")[:, 0], column(generators, "no_load_cost")[:, 0])
        self._rows = np.flatnonzero(column(generators, "committable"))
        self._was_on = self._was_on_ahead = column(generators, "initially_on")[:, 0] > 0
        self._owed_ahead: deque[Floats] = deque()
        self._owed_now = np.zeros(len(self._rows))

    def _on(self, committed: Committed | None, available_mw: Floats, count: int) -> Flags:
        table: Flags = (available_mw[: self._split, :count] > 0) & np.ones(count, dtype=bool)
        if committed:
            table[self._rows] = committed.on[:, :count]
        return table

    def schedule(self, taken: Positions, committed: Committed | None, available_mw: Floats) -> float:
        """Enter a binding day-ahead day, and return the true cost of its starts and hours on."""
        cleared, rows = taken.sources[0][0], self._rows
        hours, before, day = np.ones(cleared.binding_hours), self._was_on_ahead, slice(0, cleared.binding_hours)
        on = self._on(committed, available_mw, len(hours))
        self._was_on_ahead, owed = on[:, -1], np.zeros(len(rows))
        if committed:
            revenue = (taken.mw * taken.unit_price)[:, day].sum(axis=1)
            for states, awards in zip(cleared.reserves.values(), taken.awards_mw, strict=True):
                revenue += awards[:, day] @ [state.price for state in states]
            asked = committed.supply.hourly_cost(taken.mw[: self._split, day]).sum(axis=1)[rows]
            owed = asked + committed.charges.of(on[rows], before[rows], hours) - revenue[rows]
        self._owed_ahead.append(owed)
        return float(self._true.of(on, before, hours).sum())

    def deliver(self, delivery: Delivery, committed: Committed | None, ahead_on: Flags, revenue: Floats) -> None:
        """Enter a binding interval. `revenue` is each unit's in real time, for energy and reserves."""
        totals, rows, hours, before = self._ledger.totals, self._rows, np.array([delivery.hours]), self._was_on
        on = self._on(committed, delivery.available_mw[:, None], 1)
        self._was_on = on[:, 0]
        totals.cost[: self._split] += self._true.of(on, before, hours)
        totals.starts[rows] += (on[:, 0] & ~before)[rows]
        if committed and (extra := on[rows, 0] & ~ahead_on).any():
            asked = committed.supply.hourly_cost(delivery.mw[: self._split, None])[rows, 0] * delivery.hours
            self._owed_now += extra * (asked + committed.charges.of(on[rows], before[rows], hours) - revenue[rows])

    def close_day(self) -> None:
        owed = np.zeros(len(self._ledger.totals.make_whole))
        owed[self._rows] = np.maximum(self._owed_ahead.popleft(), 0.0) + np.maximum(self._owed_now, 0.0)
        self._owed_now[:] = 0.0
        self._ledger.pay(self._ledger.totals.make_whole, owed)
