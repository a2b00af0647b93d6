"""When each committable unit is due to stop in real time, as far as the trace so far shows."""

from collections import defaultdict
from math import ceil, inf

from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.physics import above_minimum
from traces.events import GeneratorInfo


class Stops:
    """By unit, `added_until` is the instant to which real time has committed it.

    Each market has its own sequence of starts and stops, which runs on across days.
    """

    def __init__(self, run: BindingIntervals) -> None:
        self._run = run
        self.added_until: defaultdict[str, int] = defaultdict(int)
        self._changed: defaultdict[tuple[bool, str], float] = defaultdict(lambda: -inf)

    def note_change(self, unit: GeneratorInfo, now: Interval) -> None:
        """Keep the instant at which a unit starts or stops."""
        self._changed[now.day_ahead is not None, unit.name] = now.start

    def hours_left(self, unit: GeneratorInfo, now: Interval) -> float:
        """The hours left of the unit's minimum down time if it was off, or of its minimum up time if it was on.

        Those times are rounded up to whole hours, however long a day-ahead period is.
        """
        least = unit.min_down_hours if unit.name in now.off_before else unit.min_up_hours
        return ceil(least) - (now.start - self._changed[now.day_ahead is not None, unit.name]) / 3600

    def intervals_falling(self, unit: GeneratorInfo, now: Interval, slack_mw: float) -> int:
        """For how many intervals from this one the unit's ramp keeps it on, if its last output was `slack_mw` lower."""
        above = above_minimum(unit, now.mw_before.get(unit.name, 0.0)) - slack_mw
        return max(ceil(above / now.reach_mw(unit)) - 1, 0)

    def ceiling_mw(self, unit: GeneratorInfo, now: Interval) -> float:
        """The most that a unit that is on may make in a real-time interval, if it is to ramp down for its next stop."""
        ramp, run = unit.ramp_mw_per_hour, self._run
        if not unit.committable or ramp is None or now.day_ahead is None:
            return inf
        falling = max(self.intervals_falling(unit, now, run.slack_mw / 2), 1)
        started = self._changed[True, unit.name]
        stop = max(now.start + falling * run.clock.length, started + 3600 * ceil(unit.min_up_hours))
        while (hours := (stop - now.start) / 3600) * ramp < unit.max_mw - unit.min_mw:
            if stop >= self.added_until[unit.name] and not run.is_planned_on(unit.name, int(stop)):
                return unit.min_mw + ramp * hours
            if stop > run.planned_until and stop >= self.added_until[unit.name]:
                break
            stop = run.period_start(int(stop)) + run.periods.seconds
        return inf
