"""A series as a trace's header keeps it, and back."""

from datetime import date
from pathlib import Path

import numpy as np

from emulator.data.series import Issue, Series
from emulator.errors import InputError
from traces.events import ForecastIssue, Header, InputSeries


def stored(series: Series) -> InputSeries:
    issues = [
        ForecastIssue(issue.day.isoformat() if issue.day else None, issue.first, issue.mw.tolist())
        for issue in series.issues
    ]
    return InputSeries(series.actual_mw.tolist(), issues, series.facts)


def restored(kept: InputSeries, header: Header, path: Path) -> Series:
    issues = tuple(
        Issue(date.fromisoformat(issue.day) if issue.day else None, issue.first, np.array(issue.mw))
        for issue in kept.issues
    )
    start, actual = date.fromisoformat(header.start), np.array(kept.actual_mw)
    series = Series(header.timezone, start, header.days, header.interval_minutes, actual, issues, kept.facts)
    if len(series.actual_mw) < series.midnights[-1] or np.isnan(series.day_ahead_mw()).any():
        raise InputError(f"{path}: the header's input series do not cover the run")
    return series
