"""Day-ahead and real-time prices, read into a series for the run."""

from pathlib import Path

import numpy as np

from emulator.data.found import Facts, Found, find
from emulator.data.series import Issue, Series, Wanted
from emulator.data.source import NEEDS_DAY_AHEAD, ROLES, Prices, Role
from emulator.data.subject import PRICE
from emulator.data.tables.names import role_of
from emulator.data.tables.reading import Reading
from emulator.errors import InputError


def load_prices(source: Prices, wanted: Wanted, folder: Path, key: str = "prices") -> Series:
    """`actual_mw` holds real-time prices, and the one issue day-ahead prices, both for a MWh."""
    keys = source.as_source()
    twice = keys.actual is not None and _same(keys.forecast, keys.actual)
    if twice:
        keys = keys.model_copy(update={"file": keys.actual, "forecast": None, "actual": None})
    found = find(Reading(keys, key, PRICE, folder), ROLES, wanted)
    _check_roles(found, twice)
    grid = found.grid(wanted)
    values = {role: next(grid.pieces(issues[0].readings))[1] for role, issues in found.issues.items()}
    day_ahead, real_time = (values.get(role, next(iter(values.values()))) for role in ROLES)
    series = Series(
        found.timezone, grid.day, grid.days, wanted.interval_minutes, real_time, (Issue(None, 0, day_ahead),), {}
    )
    ahead, now = day_ahead[: grid.count], real_time[: grid.count]
    described: Facts = {
        "time zone": found.timezone,
        "range": f"{series.dates}; day-ahead prices from {ahead.min():,.2f} to {ahead.max():,.2f}, "
        f"and real-time from {now.min():,.2f} to {now.max():,.2f}",
        "spread": f"real-time less day-ahead: mean {np.mean(now - ahead):+,.2f}, "
        f"standard deviation {np.std(now - ahead):,.2f}",
    }
    series.facts.update(found.facts(grid, values) | described | _currency(found))
    return series


def _same(one: object, other: object) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return one is other or (isinstance(one, str) and isinstance(other, str) and Path(one) == Path(other))


def _check_roles(found: Found, twice: bool) -> None:
    """`twice` is whether one source was given for both markets, so that one series may serve them."""
    reading, key = found.reading, found.reading.key
    if "forecast" not in found.columns and not (twice and found.columns):
        if not found.columns or reading.source.file is None:
            raise found.first.lacks("forecast")
        raise InputError(f"{found.first.names[0]}: has only real-time prices. {NEEDS_DAY_AHEAD}")
    if "actual" not in found.columns and (reading.source.actual is not None or reading.source.actual_column):
        raise InputError(f"{key}.real_time holds no real-time prices. Name their column with {key}.real_time_column.")
    if len(found.columns) == 1:
        only = PRICE.noun(next(iter(found.columns)))
        reading.notes.append(
            f"there is only one series, read as the {only}, so it serves both markets and holds no surprise. "
            f"Give {key}.day_ahead and {key}.real_time a source each (--da-prices and --rt-prices)"
        )
    elif reading.source.file is None and [_named_for(found, role) for role in ROLES] == ["actual", "forecast"]:
        reading.notes.append(f"by their files' names, {key}.day_ahead and {key}.real_time are the wrong way round")


def _named_for(found: Found, role: Role) -> Role | None:
    return role_of(Path(found.columns[role][0].layout.data.names[0]).name)


def _currency(found: Found) -> Facts:
    shown = sorted({column.currency for columns in found.columns.values() for column in columns if column.currency})
    if len(shown) > 1:
        raise InputError(f"{found.reading.key}: the files are in {' and '.join(shown)}. Give them one currency.")
    return {"currency": shown[0]} if shown else {}
