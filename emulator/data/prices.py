"""Reads day-ahead and real-time prices into a series for the run."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emulator.data.contents import Facts, SourceContents, read_source
from emulator.data.earlier_days import forecasts_before
from emulator.data.series import Issue, PriceHistory, Series, Wanted
from emulator.data.source import ROLES, PriceKeys, Role
from emulator.data.subject import PRICE
from emulator.data.tables.context import ReadContext, Reserve
from emulator.data.tables.names import role_of
from emulator.data.values.intervals import RunIntervals
from emulator.data.volumes import volume_bought
from emulator.errors import InputError

SERVES_BOTH = "so it serves both markets and holds no surprise"


def load_prices(
    source: PriceKeys,
    wanted: Wanted,
    folder: Path,
    key: str = "prices",
    *,
    reserve: Reserve | None = None,
    volume_of: str = "",
) -> Series:
    """Read prices per MWh. The series has real-time prices as its actuals, and any day-ahead ones as its forecast.

    `volume_of` names a reserve whose volume is to be read too, if the files have it.
    """
    keys = source.as_source()
    twice = keys.names_one_source_twice
    if twice:
        keys = keys.model_copy(update={"file": keys.actual, "forecast": None, "actual": None})
    contents = read_source(ReadContext(keys, key, PRICE, folder, reserve=reserve), ROLES, wanted)
    contents = _with_checked_roles(contents, twice)
    has_day_ahead = "forecast" in contents.columns or (twice and not _has_no_day_ahead_market(contents))
    intervals = contents.intervals(wanted)
    held = {role: intervals.minutes_held(contents.readings(role)) for role in contents.issues}
    period = max(held.get("forecast", 60), 15)
    if wanted.follows_real_time:
        period = min(period, max(held.get("actual", 60), 5))
    if wanted.follows_prices and period < wanted.interval_minutes:
        wanted = replace(wanted, interval_minutes=period)
        intervals = contents.intervals(wanted)
    values = {role: intervals.means(contents.readings(role)) for role in ROLES}
    issues = [Issue(None, 0, values["forecast"])] if has_day_ahead else []
    series = replace(
        contents.series(intervals, values["actual"], issues),
        is_day_ahead_only="actual" not in contents.columns,
        publishers=tuple(columns[0].timed.data.publisher.name for columns in contents.columns.values()),
    )
    facts = contents.facts(intervals, values) | _ranges(series) | _currency(contents)
    facts |= _averaging(held, wanted.interval_minutes)
    if volume_of and (bought := volume_bought(contents, intervals, wanted, volume_of)):
        facts["volume"] = f"column {bought[0]!r}, which limits the awards unless volume_mw is given"
        series = replace(series, volume_mw=bought[1])
    return replace(series, facts=facts, history=_history(contents, intervals, series))


def _ranges(series: Series) -> Facts:
    now = series.in_run
    real_time = f"from {now.min():,.2f} to {now.max():,.2f}"
    if not series.issues:
        return {"time zone": series.timezone, "range": f"{series.dates}; real-time prices {real_time}"}
    ahead = series.day_ahead_mw()
    return {
        "time zone": series.timezone,
        "range": f"{series.dates}; day-ahead prices from {ahead.min():,.2f} to {ahead.max():,.2f}, "
        f"and real-time {real_time}",
        "spread": f"real-time less day-ahead: mean {np.mean(now - ahead):+,.2f}, "
        f"standard deviation {np.std(now - ahead):,.2f}",
    }


def _averaging(held: dict[Role, int], minutes: int) -> Facts:
    """Say so if the run's intervals are longer than the `held` minutes for which each market's prices stand."""
    if not (finer := [PRICE.noun(role) for role in held if held[role] < minutes]):
        return {}
    shortest = min(held.values())
    return {
        "averaged": f"the {' and the '.join(finer)} can change every {shortest} minutes, and the run trades on "
        f"{minutes}-minute means, which leaves out what a battery could earn within them. "
        f"Set real_time.interval_minutes = {shortest}"
    }


def _history(contents: SourceContents, intervals: RunIntervals, series: Series) -> PriceHistory | None:
    readings = [contents.readings(role) for role in ROLES]
    if not (days := min(map(intervals.days_before, readings))):
        return None
    day_ahead, real_time = (intervals.before(each, days) for each in readings)
    if not series.issues:
        day_ahead = forecasts_before(series, real_time, days)
    return PriceHistory(days, day_ahead, real_time)


def _has_no_day_ahead_market(contents: SourceContents) -> bool:
    """Whether the files hold one series, from a publisher whose market has real-time prices alone."""
    first, *others = contents.columns.values()
    return not others and all(column.timed.data.publisher.real_time_only for column in first)


def _with_checked_roles(contents: SourceContents, twice: bool) -> SourceContents:
    """Refuse sources that lack the prices that they were given for, or whose two markets look swapped.

    A publisher's spot prices are taken as real-time ones, whatever they were given for. `twice` says that the user gave
    the same source for both markets.
    """
    context = contents.context
    key = contents.context.key
    if "forecast" not in contents.columns and (context.source.forecast is not None or not contents.columns):
        raise contents.first.lacks("actual" if context.source.file is context.source.forecast is None else "forecast")
    if _has_no_day_ahead_market(contents):
        (columns,) = contents.columns.values()
        (issues,) = contents.issues.values()
        return replace(contents, columns={"actual": columns}, issues={"actual": issues})
    if "actual" not in contents.columns and (context.source.actual is not None or context.source.actual_column):
        raise InputError(f"{key}.real_time holds no real-time prices. Name their column with {key}.real_time_column.")
    if context.reserve and [*contents.columns] == ["forecast"]:
        return contents  # Many markets sell reserves only a day ahead.
    if len(contents.columns) == 1 and (twice or "forecast" in contents.columns):
        only = PRICE.noun(next(iter(contents.columns)))
        context.notes.append(
            f"only one series was read, as the {only}, {SERVES_BOTH}. "
            f"Give {key}.day_ahead and {key}.real_time a source each (--da-prices and --rt-prices), or give both "
            "the same file if it has a column for each"
        )
    elif _look_swapped(contents):
        raise InputError(
            f"by their files' names, {key}.day_ahead and {key}.real_time are the wrong way round. Swap them or, if "
            f"they are right, name the column of prices with {key}.day_ahead_column."
        )
    return contents


def _look_swapped(contents: SourceContents) -> bool:
    """Whether each market's file is named for the other market, and nothing else says what its column holds."""
    source = contents.context.source
    if source.file is not None or source.forecast_column or source.actual_column:
        return False
    tables = [(columns[0].timed.data, columns[0].index) for columns in contents.columns.values()]
    named = [role_of(data.header[index]) or role_of(Path(data.names[0]).name) for data, index in tables]
    return named == ["actual", "forecast"]


def _currency(contents: SourceContents) -> Facts:
    shown = sorted({column.currency for columns in contents.columns.values() for column in columns if column.currency})
    if len(shown) > 1:
        raise InputError(f"{contents.context.key}: the files are in {' and '.join(shown)}. Give them one currency.")
    return {"currency": shown[0]} if shown else {}
