"""Converts a series to and from the form that a trace's header stores."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from clearing.arrays import Floats
from emulator.calendar import find_zone, instant, local
from emulator.data.series import HISTORY_DAYS, Issue, PriceHistory, Series, longest_step
from emulator.errors import InputError
from traces.events import ForecastIssue, Header, InputSeries
from traces.header import EarlierPrices
from traces.times import seconds


def stored(series: Series, history: PriceHistory | None = None) -> InputSeries:
    """A series' own history is left out, since few runs use it. One that does passes it as `history`."""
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
    kept = InputSeries(series.actual_mw.tolist(), issues, series.facts)
    if series.volume_mw is not None:
        kept.volume_mw = series.volume_mw.tolist()
    if history:
        day_ahead, real_time = (
            _thinned(each, series.interval_minutes) for each in (history.day_ahead, history.real_time)
        )
        kept.history = EarlierPrices(history.days, day_ahead, real_time)
    return kept


def _thinned(prices: Floats, minutes: int) -> list[float]:
    """One value for each of the longest steps over which the prices hold."""
    thinned: list[float] = prices[:: longest_step(prices, minutes) // minutes].tolist()
    return thinned


def restored(kept: InputSeries, header: Header, path: Path, is_price: bool = False) -> Series:
    """Only prices may lack a forecast."""
    try:
        issues = tuple(map(_issue, kept.issues))
    except ValueError as error:
        raise InputError(f"{path}: a forecast issue in the header has a date that cannot be read ({error})") from None
    start = date.fromisoformat(header.start)
    actual = np.array(kept.actual_mw)
    history = _history(kept.history, header, path) if kept.history else None
    series = Series(header.timezone, start, header.days, header.interval_minutes, actual, issues, kept.facts, history)
    if len(series.actual_mw) < series.midnights[-1] or (
        np.isnan(series.day_ahead_mw()).any() and (issues or not is_price)
    ):
        raise InputError(f"{path}: the header's input series do not cover the run")
    if kept.volume_mw is None:
        return series
    if len(kept.volume_mw) < series.midnights[-1] or min(kept.volume_mw) < 0:
        raise InputError(f"{path}: the header's volumes of a reserve are negative or do not cover the run")
    return replace(series, volume_mw=np.array(kept.volume_mw))


def _history(kept: EarlierPrices, header: Header, path: Path) -> PriceHistory:
    start = date.fromisoformat(header.start)
    zone = find_zone(header.timezone)
    if not 0 < kept.days <= HISTORY_DAYS:
        raise InputError(f"{path}: the header's price history is not from 1 to {HISTORY_DAYS} days long")
    count = (instant(start, zone) - instant(start - timedelta(kept.days), zone)) // (60 * header.interval_minutes)

    def spread(prices: list[float]) -> Floats:
        if not prices or count % len(prices):
            raise InputError(f"{path}: the header's price history does not cover its {kept.days} days evenly")
        return np.repeat(prices, count // len(prices))

    return PriceHistory(kept.days, spread(kept.day_ahead), spread(kept.real_time))


def _issue(kept: ForecastIssue) -> Issue:
    day = date.fromisoformat(kept.day) if kept.day else None
    return Issue(day, kept.first, np.array(kept.mw), seconds(kept.published) if kept.published else None)
