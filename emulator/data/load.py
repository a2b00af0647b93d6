"""Read a source's files into a series for the run, and say what was understood."""

from collections.abc import Iterator
from datetime import date, timedelta, tzinfo
from pathlib import Path

import numpy as np

from clearing.arrays import Floats
from emulator.calendar import HOUR, find_zone, instant, local
from emulator.data.columns import DEMAND, Subject
from emulator.data.coverage import WEEK, Coverage
from emulator.data.noise import correlated_error, random_stream
from emulator.data.quantities import LARGEST_MARKET_MW, assemble, read_column
from emulator.data.readings import Readings
from emulator.data.rows import Reading, Rows, gather
from emulator.data.series import LOOK_AHEAD_DAYS, Issue, Series, Wanted, described
from emulator.data.source import ROLES, Role, Source
from emulator.data.timing import Timing
from emulator.errors import InputError


def load_series(
    source: Source,
    wanted: Wanted,
    folder: Path,
    *,
    key: str = "demand",
    subject: Subject = DEMAND,
    allow_negative: bool = False,
) -> Series:
    """`key` is the scenario table that `source` came from, and `subject` what its columns hold."""
    reading = Reading(source, key, subject, folder)
    roles: tuple[Role, ...] = ("actual",) if source.make_forecast else ROLES
    layouts = [(data, Timing(data, wanted.start)) for data in _layouts(reading, roles)]
    zones = (timing.own_zone() for _, timing in layouts)
    timezone = wanted.timezone or next((name for name in zones if name and name != "UTC"), "UTC")
    zone = find_zone(timezone)

    facts: dict[str, str | list[str]] = {}
    found = {}
    for role in roles:
        columns = [
            read_column(data, timing, role, timezone, allow_negative)
            for data, timing in layouts
            if role in data.candidates
        ]
        if not columns:
            raise _no_column(layouts[0][0], role, key)
        found[role] = assemble(columns, role, timezone)
        facts[role] = "\n".join(column.description for column in columns)
    actual = found["actual"][0][1]
    issues = found.get("forecast", found["actual"])
    lag = WEEK if source.make_forecast == "last_week" else timedelta()
    start, days = Coverage(actual, issues, zone, key, lag).choose(wanted.start, wanted.days)

    grid = _Grid(zone, start, days, wanted.interval_minutes * 60)
    actual_mw = next(grid.pieces(actual))[1]
    if source.make_forecast == "last_week":
        forecasts = [Issue(None, 0, grid.week_before(actual))]
        facts["forecast"] = "made from the actuals at the same local time a week before"
    elif source.make_forecast == "seeded":
        error = correlated_error(random_stream(wanted.seed, key), len(actual_mw), grid.length / HOUR, 0.95)
        forecasts = [Issue(None, 0, actual_mw * np.maximum(1 + error * source.made_error_percent / 100, 0))]
        facts["forecast"] = f"made from the actuals with a seeded error of {source.made_error_percent:g}%"
    else:
        forecasts = [Issue(day, *piece) for day, readings in issues for piece in grid.pieces(readings)]

    facts["resolution"] = "; ".join(f"{role} every {found[role][0][1].step / 60:.4g} min" for role in roles)
    facts["repairs"] = [line for role in roles for line in _repairs(role, found[role], grid)]
    series = Series(timezone, start, days, wanted.interval_minutes, actual_mw, tuple(forecasts), facts)
    if subject.is_demand:
        reading.notes += _doubts(series.day_ahead_mw(), actual_mw[: grid.count])
    facts["notes"] = list(dict.fromkeys(reading.notes))[-10:]
    return described(series)


def _doubts(forecast: Floats, actual: Floats) -> Iterator[str]:
    """Values that may be meant, and so are taken as written, but are more often a slip."""
    typical = [float(np.median(np.abs(mw))) for mw in (forecast, actual)]
    for role, mw, usual in zip(ROLES, (forecast, actual), typical, strict=True):
        if zeros := np.count_nonzero(mw == 0):
            yield f"the {role} is zero in {zeros} interval(s), and was taken as written"
        if usual > LARGEST_MARKET_MW:
            yield f'the {role} is about {usual:,.0f} MW. If the file is in kW, set demand.unit = "kW"'
        if 0 < 5 * usual < mw.max():
            yield f"the {role} reaches {mw.max():,.0f} MW, against a usual {usual:,.0f}, and was taken as written"
    if max(typical) > 3 * min(typical):
        yield "the forecast is about {:,.1f} MW and the actual {:,.1f}: check their columns and units".format(*typical)


def _layouts(reading: Reading, roles: tuple[Role, ...]) -> list[Rows]:
    source = reading.source
    if source.file is not None:
        layouts = gather(source.file, roles, reading)
    else:
        given = [role for role in roles if getattr(source, role) is not None]
        layouts = [data for role in given for data in gather(getattr(source, role), (role,), reading)]
    if source.zone and not reading.zone_found:
        for data in layouts:
            for role in data.candidates:
                data.value_column(role)
        raise InputError(f"{layouts[0].names[0]}: has no zone {source.zone!r}, in a column or as a header")
    return layouts


def _no_column(data: Rows, role: Role, key: str) -> InputError:
    error = data.columns.unsure(role, [])
    if role == "actual":
        return error
    return InputError(f'{error} With actuals alone, set {key}.make_forecast to "last_week" or "seeded".')


class _Grid:
    """The run's intervals, and those of the days that it looks ahead to."""

    def __init__(self, zone: tzinfo, start: date, days: int, length: int) -> None:
        self.zone, self.length = zone, length
        self.start, self.end = instant(start, zone), instant(start + timedelta(days), zone)
        self.count = (self.end - self.start) // length
        self._horizon = instant(start + timedelta(days + LOOK_AHEAD_DAYS), zone)

    def pieces(self, readings: Readings) -> Iterator[tuple[int, Floats]]:
        """The first interval and the means of each sound stretch, in whole hours."""
        for begins, ends in readings.stretches():
            first = -((self.start - max(begins, self.start)) // HOUR) * HOUR
            last = (min(ends, self._horizon) - self.start) // HOUR * HOUR
            if first < last:
                yield (
                    first // self.length,
                    readings.means(self.start + first, (last - first) // self.length, self.length),
                )

    def week_before(self, actual: Readings) -> Floats:
        """A difference between aware datetimes is one of wall-clock time, so clock changes keep the hour."""
        stretches, hours = actual.stretches(), []
        for moment in range(self.start, self._horizon, HOUR):
            then = int((local(moment, self.zone) - WEEK).timestamp())
            if not any(begins <= then and then + HOUR <= ends for begins, ends in stretches):
                break
            hours.append(actual.means(then, HOUR // self.length, self.length))
        return np.concatenate(hours)


def _repairs(role: Role, issues: list[tuple[date | None, Readings]], grid: _Grid) -> list[str]:
    repairs = [repair for _, readings in issues for repair in readings.repairs if repair.touches(grid.start, grid.end)]
    repairs.sort(key=lambda repair: repair.start - repair.end)
    lines = [f"filled a gap in the {role}: {repair.text}" for repair in repairs[:5]]
    if rest := repairs[5:]:
        hours = sum(repair.end - repair.start for repair in rest) / HOUR
        lines.append(f"filled {len(rest)} more gaps in the {role}, none longer, of {hours:.3g} h in all")
    return lines
