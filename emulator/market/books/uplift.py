"""Start and no-load costs, and the make-whole payments that cover them."""

from collections import deque

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.markets.settlement import Ledger
from clearing.program.commitment import CommitmentCosts
from emulator.market.known.opening import Opening
from emulator.market.known.positions import Positions
from emulator.market.system.generators import GeneratorGroup, GeneratorOffers
from emulator.market.system.group import BindingInterval, column
from traces.events import DayAheadCleared


class Uplift:
    """Arrays have a row for each generator. One that is not committable is on whenever it has any power available.

    Each day, a committable unit is paid the amount by which its day-ahead schedule's bid cost exceeds that schedule's
    revenue. It is made whole in the same way, and separately, for the intervals in which it was on only in real time.
    """

    def __init__(self, generators: GeneratorGroup, ledger: Ledger) -> None:
        units = generators.units
        self._ledger, self._generators, self._commitments = ledger, generators.rows, generators.commitments
        self._true = CommitmentCosts(column(units, "start_cost")[:, 0], column(units, "no_load_cost")[:, 0])
        self._rows = generators.commitments.rows if generators.commitments else []
        self._was_on = self._was_on_ahead = column(units, "initially_on")[:, 0] > 0
        self._owed_ahead: deque[Floats] = deque()
        self._owed_now = np.zeros(len(self._rows))

    def _on(self, opening: Opening, committed: Flags | None) -> Flags:
        """Every generator's status in the binding intervals, given that of the `committed` ones."""
        count = opening.binding
        on: Flags = (opening.outlook.available_mw[self._generators, :count] > 0) & np.ones(count, dtype=bool)
        if committed is not None:
            on[self._rows] = committed[:, :count]
        return on

    def schedule(self, opening: Opening, offers: GeneratorOffers, cleared: DayAheadCleared, taken: Positions) -> float:
        """Enter a binding day-ahead day, and return the true cost of its starts and its hours on."""
        rows, day, before = self._rows, slice(opening.binding), self._was_on_ahead
        hours, length = opening.hours[day], opening.hours.item(0)
        committed = (
            self._commitments.statuses_in(cleared.commitment) if self._commitments and cleared.commitment else None
        )
        on = self._on(opening, committed)
        self._was_on_ahead, owed = on[:, -1], np.zeros(len(rows))
        if rows:
            revenue = (taken.mw * taken.unit_price)[:, day].sum(axis=1)
            for states, awards in zip(cleared.reserves.values(), taken.awards_mw, strict=True):
                revenue += awards[:, day] @ [state.price for state in states]
            asked = offers.supply.hourly_cost(taken.mw[self._generators, day]).sum(axis=1)[rows] * length
            owed = asked + offers.commitment_costs(rows).of(on[rows], before[rows], hours) - revenue[rows] * length
        self._owed_ahead.append(owed)
        return float(self._true.of(on, before, hours).sum())

    def deliver(self, interval: BindingInterval, offers: GeneratorOffers, revenue: Floats) -> None:
        """Enter a binding interval. `revenue` is each unit's in real time, for energy and reserves."""
        totals, rows, before, delivery = self._ledger.totals, self._rows, self._was_on, interval.delivery
        on, hours = self._on(interval.opening, interval.opening.on), np.array([delivery.hours])
        self._was_on = on[:, 0]
        totals.cost[self._generators] += self._true.of(on, before, hours)
        if not (planned := interval.day.commitment):
            return
        totals.starts[rows] += (on[:, 0] & ~before)[rows]
        on_ahead = np.array([statuses[interval.period] for statuses in planned.on.values()], dtype=bool)
        if (unplanned := on[rows, 0] & ~on_ahead).any():
            asked = offers.supply.hourly_cost(delivery.mw[self._generators, None])[rows, 0] * delivery.hours
            fixed = offers.commitment_costs(rows).of(on[rows], before[rows], hours)
            self._owed_now += unplanned * (asked + fixed - revenue[rows])

    def close_day(self) -> None:
        owed = np.zeros(len(self._ledger.totals.make_whole))
        owed[self._rows] = np.maximum(self._owed_ahead.popleft(), 0.0) + np.maximum(self._owed_now, 0.0)
        self._owed_now[:] = 0.0
        self._ledger.pay(self._ledger.totals.make_whole, owed)
