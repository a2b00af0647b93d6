"""Reads day-ahead and real-time prices into a series for the run."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emulator.data.contents import Facts, SourceContents, read_source
from emulator.data.series import Issue, PriceHistory, Series, Wanted
from emulator.data.source import NEEDS_DAY_AHEAD, ROLES, PriceKeys, Role
from emulator.data.subject import PRICE
from emulator.data.tables.context import ReadContext
from emulator.data.tables.names import role_of
from emulator.data.values.intervals import RunIntervals
from emulator.errors import InputError


def load_prices(source: PriceKeys, wanted: Wanted, folder: Path, key: str = "prices") -> Series:
    """Read prices per MWh. The series has real-time prices as its actuals, and day-ahead prices as its forecast."""
    keys = source.as_source()
    twice = keys.actual is not None and _same(keys.forecast, keys.actual)
    if twice:
        keys = keys.model_copy(update={"file": keys.actual, "forecast": None, "actual": None})
    contents = read_source(ReadContext(keys, key, PRICE, folder), ROLES, wanted)
    _check_roles(contents, twice)
    intervals = contents.intervals(wanted)
    held = {role: intervals.minutes_held(issues[0].readings) for role, issues in contents.issues.items()}
    if wanted.follows_prices and (period := max(held.get("forecast", 60), 15)) < wanted.interval_minutes:
        wanted = replace(wanted, interval_minutes=period)
        intervals = contents.intervals(wanted)
    values = {role: next(intervals.pieces(issues[0].readings))[1] for role, issues in contents.issues.items()}
    day_ahead, real_time = (values.get(role, next(iter(values.values()))) for role in ROLES)
    series = Series(
        contents.timezone,
        intervals.day,
        intervals.days,
        wanted.interval_minutes,
        real_time,
        (Issue(None, 0, day_ahead),),
        {},
        _history(contents, intervals),
    )
    ahead, now = day_ahead[: intervals.count], real_time[: intervals.count]
    described: Facts = {
        "time zone": contents.timezone,
        "range": f"{series.dates}; day-ahead prices from {ahead.min():,.2f} to {ahead.max():,.2f}, "
        f"and real-time from {now.min():,.2f} to {now.max():,.2f}",
        "spread": f"real-time less day-ahead: mean {np.mean(now - ahead):+,.2f}, "
        f"standard deviation {np.std(now - ahead):,.2f}",
    }
    series.facts.update(contents.facts(intervals, values) | described | _currency(contents))
    series.facts.update(_averaging(held, wanted.interval_minutes))
    return series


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


def _history(contents: SourceContents, intervals: RunIntervals) -> PriceHistory | None:
    readings = [contents.issues.get(role, next(iter(contents.issues.values())))[0].readings for role in ROLES]
    if not (days := min(map(intervals.days_before, readings))):
        return None
    return PriceHistory(days, *(intervals.before(each, days) for each in readings))


def _same(one: object, other: object) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return one is other or (isinstance(one, str) and isinstance(other, str) and Path(one) == Path(other))


def _check_roles(contents: SourceContents, twice: bool) -> None:
    """Refuse sources that lack a market's prices, and warn if one series serves both markets or they look swapped.

    `twice` says that the user gave the same source for both markets, so real-time prices alone are acceptable.
    """
    context, key = contents.context, contents.context.key
    if "forecast" not in contents.columns and not (twice and contents.columns):
        if not contents.columns or context.source.file is None:
            raise contents.first.lacks("forecast")
        raise InputError(f"{contents.first.names[0]}: has only real-time prices. {NEEDS_DAY_AHEAD}")
    if "actual" not in contents.columns and (context.source.actual is not None or context.source.actual_column):
        raise InputError(f"{key}.real_time holds no real-time prices. Name their column with {key}.real_time_column.")
    if len(contents.columns) == 1:
        only = PRICE.noun(next(iter(contents.columns)))
        context.notes.append(
            f"there is only one series, read as the {only}, so it serves both markets and holds no surprise. "
            f"Give {key}.day_ahead and {key}.real_time a source each (--da-prices and --rt-prices)"
        )
    elif context.source.file is None and [_named_for(contents, role) for role in ROLES] == ["actual", "forecast"]:
        context.notes.append(f"by their files' names, {key}.day_ahead and {key}.real_time are the wrong way round")


def _named_for(contents: SourceContents, role: Role) -> Role | None:
    return role_of(Path(contents.columns[role][0].timed.data.names[0]).name)


def _currency(contents: SourceContents) -> Facts:
    shown = sorted({column.currency for columns in contents.columns.values() for column in columns if column.currency})
    if len(shown) > 1:
        raise InputError(f"{contents.context.key}: the files are in {' and '.join(shown)}. Give them one currency.")
    return {"currency": shown[0]} if shown else {}
