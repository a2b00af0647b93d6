"""Finding the interval that a user asks about."""

import re
from datetime import date, datetime
from typing import NamedTuple

from traces.errors import TraceError
from traces.events import DayAheadCleared, Market
from traces.reasons.moment import Moment, Moments, Setting
from traces.summaries.summary import Recorded
from traces.times import seconds
from traces.typed_times import WHEN, day_of, time_of

_FORMS = "Give a time such as 17:00, 'day 2 17:00' or '2019-08-02 17:00'."


class Found(NamedTuple):
    """The moment that was asked for and, if the trace reaches it, the real-time one at that time."""

    moment: Moment
    real: Moment | None


def instant_in(setting: Setting, when: str | date) -> int:
    """A time is local unless it has an offset, and one with no date is on the run's first day."""
    header = setting.header
    clock = setting.clock
    text = " ".join(str(when).split())
    try:
        instant = clock.instant(_as_iso(text, date.fromisoformat(header.start)))
    except (ValueError, OverflowError):
        raise TraceError(f"cannot read the time {text!r}. {_FORMS}") from None
    if not clock.start <= instant < clock.start_of(header.intervals):
        first, last = (f"{clock.local_start(interval):%Y-%m-%d %H:%M}" for interval in (0, header.intervals - 1))
        raise TraceError(f"{text} is outside the run, whose intervals start from {first} to {last}")
    return instant


def _as_iso(text: str, first_day: date) -> str:
    found = re.fullmatch(WHEN, text, re.IGNORECASE)
    if not found or not any(found.groups()):
        return text
    return datetime.combine(day_of(found, first_day) or first_day, time_of(found)).isoformat()


def find(trace: Recorded, setting: Setting, instant: int, market: Market) -> Found:
    """It reads no further than that instant."""
    header = setting.header
    if market == "day_ahead" and not header.has_day_ahead:
        raise TraceError("this run has no day-ahead market")
    moments = Moments(setting)
    ahead = None
    real = None
    for event in trace:
        moment = moments.add(event)
        if isinstance(event, DayAheadCleared):
            period = header.periods.index(instant, seconds(event.start))
            if 0 <= period < header.periods.count(event.binding_hours):
                ahead = moments.of_gate(event, period)
        elif moment and moment.start + setting.clock.length > instant:
            real = moment
            break
    if asked := ahead if market == "day_ahead" else real:
        return Found(asked, real)
    raise TraceError(
        f"this trace is unfinished, and stops before {setting.clock.local(instant):%Y-%m-%d %H:%M} cleared"
    )
