"""Works out which forecasts the market knows at each moment.

An "issue" is one publication of a forecast. Later issues replace earlier ones for the intervals that they cover.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, time, timedelta

import numpy as np

from emulator.calendar import days_from, instant, local
from emulator.data.series import Issue, Series, described
from traces.text import counted

_LATE = "no forecast published by the gate closure covers "


class Newest:
    """Tracks the newest published forecast for each of `count` intervals, clipped to `limits`.

    `values` is NaN for an interval that has no forecast yet.
    """

    def __init__(self, issues: Sequence[Issue], count: int, limits: tuple[float, float]) -> None:
        self._limits = limits
        self._unpublished = list(reversed(issues))
        self.values = np.full(count, np.nan)

    def advance(self, now: int, day: date | None) -> bool:
        """Take in the issues that are known at the instant `now`, and return whether there were any new ones.

        At a day-ahead gate closure, `day` is the day of delivery. For a real-time clearing it is None.
        """
        waiting = len(self._unpublished)
        while self._unpublished and _is_known(self._unpublished[-1], now, day):
            issue = self._unpublished.pop()
            part = self.values[issue.first : issue.end]
            part[:] = np.clip(issue.mw[: len(part)], *self._limits)
        return len(self._unpublished) < waiting


def _is_known(issue: Issue, now: int, day: date | None) -> bool:
    if issue.published is not None:
        return issue.published <= now
    return day is not None and (issue.day or day) <= day


def at_gate(series: Series, closure: time) -> Series:
    """Date each issue by the first gate closure that knows it, where the gate closes at `closure` on the day before.

    If nothing published by a day's gate covers that day, the first issues that do are treated as known at the gate,
    for that day only. If the next day is late too, it becomes known at the same gate, because the day-ahead market
    may clear both together.
    """
    published = [issue for issue in series.issues if issue.published is not None]
    if not published:
        return series
    days = days_from(series.start, series.days + 1)
    gates = np.array([instant(day - timedelta(1), series.zone, closure) for day in days])
    plain = [issue for issue in series.issues if issue.day is None and issue.published is None]
    known = [
        (when, 0, replace(issue, day=series.start + timedelta(int(np.searchsorted(gates, when)))))
        for issue in published
        if (when := issue.published) is not None
    ]
    late = _late_days(series, [*plain, *published], gates.tolist())
    for number, issues in late.items():
        gate = number - 1 if number - 1 in late else number
        if gate < series.days:
            known += [(int(gates[gate]), 1, replace(issue, day=days[gate], published=None)) for issue in issues]
    notes = [note for note in series.facts.get("notes", []) if _LATE not in note]
    if in_run := [number for number in late if number < series.days]:
        example = local(late[in_run[0]][-1].published or 0, series.zone)
        others = f" and {counted(len(in_run) - 1, 'more day')}" if len(in_run) > 1 else ""
        notes.append(
            f"{_LATE}{days[in_run[0]]}{others}, so the first one published before the day began was used early, "
            f"such as that of {example:%Y-%m-%d %H:%M}. A day_ahead.gate_closure after that would wait for it"
        )
    issues = [*plain, *(issue for *_, issue in sorted(known, key=lambda entry: entry[:2]))]
    return described(replace(series, issues=tuple(issues), facts=series.facts | {"notes": notes}))


def _late_days(series: Series, issues: list[Issue], gates: list[int]) -> dict[int, list[Issue]]:
    """Find the days, by number, that have no full forecast at their gate closure but do before they begin.

    Each is mapped to the late issues that complete it, cut down to that day.
    """
    late = {}
    firsts, ends = np.array([(issue.first, issue.end) for issue in issues]).T
    for number, gate in enumerate(gates):
        opens = series.midnight(number)
        first, end = series.first_intervals((number, number + 1))
        missing = np.ones(end - first, dtype=bool)
        parts = []
        for at in np.flatnonzero((firsts < end) & (ends > first)):
            part = issues[at].between(first, end)
            when = part.published or 0
            covered = missing[part.first - first : part.end - first]
            if gate < when <= opens and covered.any():
                parts.append(part)
            covered &= when > opens
        if parts and not missing.any():
            late[number] = parts
    return late
