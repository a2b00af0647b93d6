"""Which days the data can run, and what to tell a user who asks for others."""

from bisect import bisect_right
from datetime import date, timedelta, tzinfo
from itertools import groupby

from emulator import limits
from emulator.calendar import days_from, instant, local, readable
from emulator.data.readings import Readings
from emulator.errors import InputError

WEEK = timedelta(7)


class Coverage:
    """`lag` is how far back the forecast is read, for one that is made from earlier actuals."""

    def __init__(
        self,
        actual: Readings,
        issues: list[tuple[date | None, Readings]],
        zone: tzinfo,
        key: str,
        lag: timedelta,
    ) -> None:
        self._actual, self._issues, self._zone, self._key, self._lag = actual, issues, zone, key, lag
        self._issue_days = [day or date.min for day, _ in issues]

    def _span(self, day: date) -> tuple[int, int]:
        return instant(day, self._zone), instant(day + timedelta(1), self._zone)

    def _forecast_for(self, day: date) -> Readings | None:
        """The newest issue that is known at the day's gate closure and covers it."""
        span, known = self._span(day - self._lag), bisect_right(self._issue_days, day)
        candidates = [*reversed(self._issues[max(known - 60, 0) : known]), *self._issues[: min(known, 1)]]
        return next((readings for _, readings in candidates if readings.covers(*span)), None)

    def _whole(self, day: date) -> bool:
        return self._actual.covers(*self._span(day)) and self._forecast_for(day) is not None

    def _problem(self, day: date) -> str | None:
        known = self._issues[: bisect_right(self._issue_days, day)] or self._issues[:1]
        forecast = self._forecast_for(day) or known[-1][1]
        for role, readings, read_day in (
            ("actual", self._actual, day),
            ("forecast", forecast, day - self._lag),
        ):
            span = self._span(read_day)
            if fault := next((fault for fault in readings.faults if fault.touches(*span)), None):
                return fault.text.rstrip(".")
            if gap := next((gap for gap in readings.gaps if gap.touches(*span)), None):
                return f"the {role} is missing for {gap.text}, which is more than {self._key}.max_gap_hours"
            if not readings.covers(*span):
                extent = f"{readable(readings.first, self._zone)} to {readable(readings.last, self._zone)}"
                needed = "last week's actuals" if read_day != day else f"the {role}"
                return f"{day} needs {needed} for the whole day, but the data runs from {extent}"
        return None

    def _days(self) -> list[date]:
        first, last = (local(moment, self._zone).date() for moment in (self._actual.first, self._actual.last - 1))
        return days_from(first, (last - first).days + 1)

    def choose(self, start: date | None, days: int | None) -> tuple[date, int]:
        """The run's first day and length, by default from the first whole day to the last."""
        if start is None or days is None:
            whole = [day for day in self._days() if self._whole(day)]
            start = start or (whole or self._days())[0]
            days = days or max((whole[-1] - start).days + 1 if whole else 1, 1)
        if days > limits.DAYS:
            raise InputError(
                f"the data spans {days:,} days, past the limit of {limits.DAYS:,}. Give --start and --days."
            )
        if problem := next(filter(None, map(self._problem, days_from(start, days))), None):
            raise InputError(f"{self._key}: {problem}. {self._offer()}")
        return start, days

    def _offer(self) -> str:
        runs = [list(days) for good, days in groupby(self._days(), lambda day: not self._problem(day)) if good]
        if not runs:
            return "No whole day has both a forecast and actuals that can be used."
        longest = max(runs, key=len)
        return f"The longest range that would run is --start {longest[0]} --days {len(longest)}."
