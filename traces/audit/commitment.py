"""Checks that units keep their minimum up and down times, and that real time keeps the day-ahead commitment."""

from math import inf

from traces.audit.checks import require, within
from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.stops import Stops
from traces.events import DayAheadCleared, Event, GeneratorInfo, RealTimeCleared


class CommitmentChecks:
    def __init__(self, run: BindingIntervals, stops: Stops) -> None:
        self._run, self._stops, self._units = run, stops, run.header.committable

    def check(self, event: Event) -> None:
        if isinstance(event, DayAheadCleared) and event.commitment:
            within(event.commitment.gap, 0, inf, 0, "commitment", "the commitment's gap")
        for now in self._run.binding:
            for unit in self._units:
                self._minimum_times(unit, now)
                if isinstance(event, RealTimeCleared) and now.day_ahead:
                    self._keeps_plan(unit, now, unit.name not in now.day_ahead.off, event.started.get(unit.name))
                if (unit.name in now.off) != (unit.name in now.off_before):
                    self._stops.note_change(unit, now)

    def _minimum_times(self, unit: GeneratorInfo, now: Interval) -> None:
        """Only an outage may stop a unit early, and nothing may start one early."""
        name, off = unit.name, unit.name in now.off
        surely, most = now.available[name]
        if not off and not _can_run(unit, most):
            require(False, "commitment", f"{now.when}{name} is on with only {most:.6g} MW available")
        if off != (name in now.off_before) and (left := self._stops.hours_left(unit, now)) > 0:
            what = f"{'stopped' if off else 'started'} {left:g} h short of its minimum {'up' if off else 'down'} time"
            require(off and not _can_run(unit, surely), "commitment", f"{now.when}{name} {what}")

    def _keeps_plan(self, unit: GeneratorInfo, now: Interval, planned: bool, added_hours: int | None) -> None:
        """In real time a unit is on just when the day-ahead market or a fast start committed it, if it can run.

        It also stays on for as long as its ramp needs to bring it down.
        """
        name, on = unit.name, unit.name not in now.off
        if added_hours:
            require(unit.fast_start, "commitment", f"{name} was committed in real time, and is no fast-start unit")
            require(on, "commitment", f"{name} was committed in real time, and is off")
            until = self._run.period_start(now.start) + 3600 * added_hours
            self._stops.added_until[name] = max(self._stops.added_until[name], until)
        wanted = planned or now.start < self._stops.added_until[name]
        if on and self._stops.intervals_falling(unit, now, 0.0):
            return
        if on != wanted and self._stops.hours_left(unit, now) <= 0 and _can_run(unit, now.available[name][0]):
            what = "on, and no market committed it" if on else "off, and was committed and able to run"
            require(False, "commitment", f"{name} is {what}")


def _can_run(unit: GeneratorInfo, available_mw: float) -> bool:
    return available_mw > 0 and available_mw >= unit.min_mw * (1 - 1e-12)
