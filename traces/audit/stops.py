"""When each committable unit is due to stop in real time, as far as the trace so far shows."""

from collections import defaultdict
from math import ceil, inf

from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.physics import above_minimum
from traces.events import GeneratorInfo


class Stops:
    """By unit, `added_until` is the instant to which real time has committed it, and `started` its latest start."""

    def __init__(self, run: BindingIntervals) -> None:
        self._run = run
        self.added_until: defaultdict[str, int] = defaultdict(int)
        self.started: defaultdict[str, float] = defaultdict(lambda: -inf)

    def intervals_falling(self, unit: GeneratorInfo, now: Interval, slack_mw: float) -> int:
        """For how many intervals from this one the unit's ramp keeps it on, if its last output was `slack_mw` lower."""
        above = above_minimum(unit, now.mw_before.get(unit.name, 0.0)) - slack_mw
        return max(ceil(above / ((unit.ramp_mw_per_hour or inf) * now.hours)) - 1, 0)

    def ceiling_mw(self, unit: GeneratorInfo, now: Interval) -> float:
        """The most that a unit that is on may make in a real-time interval, if it is to ramp down for its next stop."""
        ramp, run = unit.ramp_mw_per_hour, self._run
        if not unit.committable or ramp is None or now.day_ahead is None:
            return inf
        falling = max(self.intervals_falling(unit, now, run.slack_mw / 2), 1)
        stop = max(now.start + falling * run.clock.length, self.started[unit.name] + 3600 * ceil(unit.min_up_hours))
        while (hours := (stop - now.start) / 3600) * ramp < unit.max_mw - unit.min_mw:
            if stop >= self.added_until[unit.name] and not run.is_planned_on(unit.name, int(stop)):
                return unit.min_mw + ramp * hours
            if stop > run.planned_until and stop >= self.added_until[unit.name]:
                break
            stop = run.period_start(int(stop)) + run.periods.seconds
        return inf
