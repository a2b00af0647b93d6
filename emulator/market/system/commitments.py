"""Which committable generators are on: as the day-ahead market plans it, and as real time follows that plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags
from clearing.program.commitment import CommittableUnits, Status
from emulator.data.series import LOOK_AHEAD_DAYS
from emulator.market.known.opening import Opening
from emulator.market.system.group import column
from participants import Generator
from traces.events import Commitment
from traces.periods import Periods

_BEYOND_HOURS = 24 * (LOOK_AHEAD_DAYS + 3)
"""How far past a gate's first period any window can reach before the next gate."""


class Start(NamedTuple):
    """A fast start of one committable generator, which keeps it on for `hours` from the present day-ahead period."""

    unit: int
    hours: int


class Commitments:
    """Arrays have a row for each committable generator. Their `rows` among all generators are in the same order.

    `ahead` is their status at the end of the binding day-ahead schedules, and `now` their status in real time.
    """

    def __init__(self, generators: Sequence[Generator], periods: Periods, run_periods: int) -> None:
        own = [unit for unit in generators if unit.committable]
        self.rows = [row for row, unit in enumerate(generators) if unit.committable]
        self.names, self._periods = [unit.name for unit in own], periods
        self.units = CommittableUnits(
            units=np.array(self.rows, dtype=np.intp),
            min_mw=column(own, "min_mw")[:, 0],
            max_mw=column(own, "max_mw")[:, 0],
            ramp_mw_per_hour=np.array([unit.ramp_mw_per_hour or np.inf for unit in own]),
            up_hours=np.ceil(column(own, "min_up_hours")[:, 0]),
            down_hours=np.ceil(column(own, "min_down_hours")[:, 0]),
        )
        self.is_fast = np.array([unit.fast_start for unit in own])
        self.ahead = self.now = Status(np.array([unit.initially_on for unit in own]), np.full(len(own), np.inf))
        self._beyond = periods.count(_BEYOND_HOURS)
        self._planned, self._added = np.zeros((2, len(own), run_periods + self._beyond), dtype=bool)

    def statuses_in(self, commitment: Commitment) -> Flags:
        return np.array([commitment.on[name] for name in self.names], dtype=bool)

    def plan(self, opening: Opening, on: Flags) -> None:
        """Take in a day-ahead commitment. Beyond its end, units are planned to stay as they are."""
        first = opening.periods.item(0)
        self._planned[:, first : first + on.shape[1]] = on
        self._planned[:, first + on.shape[1] : first + self._beyond] = on[:, -1:]
        for period in range(opening.binding):
            self.ahead = self.ahead.then(on[:, period], self._periods.hours)

    def add(self, start: Start, opening: Opening) -> None:
        first = opening.periods.item(0)
        self._added[start.unit, first : first + self._periods.count(start.hours)] = True

    def advance(self, on: Flags, hours: float) -> None:
        self.now = self.now.then(on, hours)

    def statuses(self, opening: Opening, trying: Start | None = None) -> Flags:
        """Each unit's status through a real-time window, with the start that it is `trying` if there is one.

        That is its plan, except where an outage or a minimum up or down time rules the plan out.
        """
        periods = opening.periods
        wanted: Flags = self._planned[:, periods] | self._added[:, periods]
        if trying:
            wanted[trying.unit] |= periods < periods[0] + self._periods.count(trying.hours)
        able, status = self.units.able(opening.outlook.available_mw) & np.ones(wanted.shape, dtype=bool), self.now
        for t, length in enumerate(opening.hours.tolist()):
            wanted[:, t] = able[:, t] & np.where(status.locked(self.units) > 0, status.on, wanted[:, t])
            status = status.then(wanted[:, t], length)
        return wanted

    def start(self, unit: int, opening: Opening, hours: int) -> Start:
        """A start for `hours`, or until the unit's next planned start if stopping would leave too little time down."""
        stop = opening.periods.item(0) + self._periods.count(hours)
        after = self._planned[unit, stop : stop + self._periods.count(int(self.units.down_hours[unit]))]
        return Start(unit, hours + int(np.ceil(after.argmax() * self._periods.hours)) if after.any() else hours)
