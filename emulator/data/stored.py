"""Converts a series to and from the form that a trace's header stores."""

from datetime import date
from pathlib import Path

import numpy as np

from emulator.calendar import find_zone, local
from emulator.data.series import Issue, Series
from emulator.errors import InputError
from traces.events import ForecastIssue, Header, InputSeries
from traces.times import seconds


def stored(series: Series) -> InputSeries:
    zone = find_zone(series.timezone)
    issues = [
        ForecastIssue(
            issue.day.isoformat() if issue.day else None,
            issue.first,
            issue.mw.tolist(),
            None if issue.published is None else local(issue.published, zone).isoformat(),
        )
        for issue in series.issues
    ]
    return InputSeries(series.actual_mw.tolist(), issues, series.facts)


def restored(kept: InputSeries, header: Header, path: Path) -> Series:
    try:
        issues = tuple(map(_issue, kept.issues))
    except ValueError as error:
        raise InputError(f"{path}: a forecast issue in the header has a date that cannot be read ({error})") from None
    start, actual = date.fromisoformat(header.start), np.array(kept.actual_mw)
    series = Series(header.timezone, start, header.days, header.interval_minutes, actual, issues, kept.facts)
    if len(series.actual_mw) < series.midnights[-1] or np.isnan(series.day_ahead_mw()).any():
        raise InputError(f"{path}: the header's input series do not cover the run")
    return series


def _issue(kept: ForecastIssue) -> Issue:
    day = date.fromisoformat(kept.day) if kept.day else None
    return Issue(day, kept.first, np.array(kept.mw), seconds(kept.published) if kept.published else None)
