"""Which committable generators are on: as the day-ahead market plans it, and as real time follows that plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.program.commitment import CommittableUnits, Status
from clearing.scale import Scale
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

    def __init__(self, generators: Sequence[Generator], periods: Periods, run_periods: int, scale: Scale) -> None:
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
        self._scale = scale
        self.is_fast = np.array([unit.fast_start for unit in own])
        self.ahead = self.now = Status(np.array([unit.initially_on for unit in own]), np.full(len(own), np.inf))
        self._initially_on = self.now.on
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

    def statuses(self, opening: Opening, trying: Start | None = None) -> tuple[Flags, Floats]:
        """Each unit's status through a real-time window, and the hours until it stops, with any start it is `trying`.

        That is its plan, except where an outage, a minimum up or down time or its ramp rules the plan out.
        """
        first = opening.periods.item(0)
        ahead = self._planned[:, first : first + self._beyond] | self._added[:, first : first + self._beyond]
        if trying:
            ahead[trying.unit, : self._periods.count(trying.hours)] = True
        wanted: Flags = ahead[:, opening.periods - first]
        able, status = self.units.able(opening.outlook.available_mw) & np.ones(wanted.shape, dtype=bool), self.now
        falling, elapsed = self._hours_falling(opening), 0.0
        for t, length in enumerate(opening.hours.tolist()):
            planned = np.where(status.locked(self.units) > 0, status.on, wanted[:, t])
            wanted[:, t] = able[:, t] & (planned | (status.on & (elapsed < falling - 1e-9)))
            status, elapsed = status.then(wanted[:, t], length), elapsed + length
        return wanted, self._hours_to_stop(opening, ahead, falling)

    def _above_mw(self, opening: Opening) -> Floats:
        """Each unit's output above its minimum before the opening. It is NaN for one that was on before the run."""
        if opening.ramp_from_mw is None:
            return np.where(self.now.on, np.nan, 0.0)
        above: Floats = np.maximum(opening.ramp_from_mw[self.rows] - self.units.min_mw, 0.0)
        return above

    def _hours_falling(self, opening: Opening) -> Floats:
        """How long each unit must stay on, in whole intervals, before it is within one interval's ramp of stopping."""
        step, above = opening.hours.item(0), np.nan_to_num(self._above_mw(opening)) - self._scale.near_mw / 2
        hours: Floats = step * np.maximum(np.ceil(above / (self.units.ramp_mw_per_hour * step)) - 1, 0.0)
        return hours

    def _hours_to_stop(self, opening: Opening, ahead: Flags, falling: Floats) -> Floats:
        """The first time from now at which a unit that is on may stop and is not wanted in the periods `ahead`."""
        step, length = opening.hours.item(0), self._periods.hours
        locked = np.where(self.now.on, self.now.locked(self.units), self.units.up_hours - 1e-9)
        earliest = np.maximum(step * np.ceil(np.maximum(locked, 0.0) / step), falling)[:, None]
        begins = np.arange(ahead.shape[1]) * length - opening.starts.item(0) % round(length / step) * step
        may_stop = ~ahead & (begins + length > earliest + 1e-9)
        hours: Floats = np.where(may_stop, np.maximum(begins, earliest), np.inf).min(axis=1)
        return hours

    def ceilings_mw(self, opening: Opening) -> Floats:
        """The most that each unit may make above its minimum in each interval, because of a start or a stop.

        A unit that was off before the run ramps up from nothing. One that will stop must be able to ramp down in time.
        """
        assert opening.on is not None
        ramp, hours = self.units.ramp_mw_per_hour[:, None], opening.hours
        ceilings = np.full(opening.on.shape, np.inf)
        if opening.hours_to_stop is not None:
            # A long interval's output is a mean over the short ones within it, so its ramp is timed from their middle.
            left = opening.hours_to_stop[:, None] - (hours.cumsum() - (hours + hours[0]) / 2)
            stopping = np.logical_and.accumulate(opening.on, axis=1) & np.isfinite(ramp)
            np.multiply(ramp, np.maximum(left, 0.0), out=ceilings, where=stopping)
        if opening.ramp_from_mw is None:
            cold = ~self._initially_on
            ceilings[cold, 0] = np.minimum(ceilings[cold, 0], ramp[cold, 0] * hours[0])
        return ceilings

    def is_falling(self, opening: Opening, mw: Floats, offered_mw: Floats) -> Flags:
        """Which units are held down in the binding interval by a coming stop, and by nothing else.

        `mw` and `offered_mw` have a value for every generator.
        """
        units, near, ceiling = self.units, self._scale.near_mw, self.ceilings_mw(opening)[:, 0]
        by_ramp = self._above_mw(opening) + units.ramp_mw_per_hour * opening.hours[0]
        otherwise = np.fmin(offered_mw[self.rows] - units.min_mw, by_ramp)
        falling: Flags = (mw[self.rows] - units.min_mw > ceiling - near) & (ceiling < otherwise - near)
        return falling

    def extension(self, unit: int, opening: Opening) -> Start:
        """A start that keeps a unit on to the end of the hour that it would first be off in."""
        assert opening.hours_to_stop is not None
        step = opening.hours.item(0)
        into_period = opening.starts.item(0) % round(self._periods.hours / step) * step
        return self.start(unit, opening, int(into_period + opening.hours_to_stop.item(unit) + 1e-9) + 1)

    def start(self, unit: int, opening: Opening, hours: int) -> Start:
        """A start for `hours`, or until the unit's next planned start if stopping would leave too little time down."""
        stop = opening.periods.item(0) + self._periods.count(hours)
        after = self._planned[unit, stop : stop + self._periods.count(int(self.units.down_hours[unit]))]
        return Start(unit, hours + int(np.ceil(after.argmax() * self._periods.hours)) if after.any() else hours)
