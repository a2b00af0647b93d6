"""A column of text as readings in MW, one set of them for each issue of a forecast."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from clearing.arrays import Floats
from emulator.calendar import HOUR, find_zone, local
from emulator.data.columns import PRICE
from emulator.data.files.numbers import AmbiguousNumberError, decimal_mark, parse_number
from emulator.data.files.table import spaced
from emulator.data.readings import Readings, Remark
from emulator.data.rows import Rows
from emulator.data.source import Role
from emulator.data.timing import Timing, usual_step
from emulator.data.wall_clock import Seconds
from emulator.errors import InputError

_UNIT = re.compile(r"([kmg])(?:w|(?:ilo|ega|iga) ?watts?)(h| ?hours?)?\b")
_STATED_UNIT = re.compile(r"(?:\bin |\bunits?\W+|[(\[])(\w+(?:[ -]hours?)?)", re.I)
_TO_MW = {"k": 1e-3, "m": 1.0, "g": 1e3}
LARGEST_MARKET_MW = 200_000


@dataclass
class Column:
    """One role's values in one layout. `issue` numbers the forecast issues, or is None for a plain table."""

    data: Rows
    rows: Seconds
    start: Seconds
    mw: Floats
    issue: Seconds | None
    faults: list[tuple[int, str]]
    description: str


def read_column(data: Rows, timing: Timing, role: Role, zone: str, allow_negative: bool) -> Column:
    """`faults` holds the position and cause of each value that must not be used."""
    source, key, index = data.reading.source, data.reading.key, data.value_column(role)
    title, cells = data.header[index], data.cells[index]
    unit = None if data.reading.subject is PRICE else _unit(data, title)
    scale = _TO_MW[unit[1]] if unit else 1.0
    mark = source.decimal or _mark(data, timing, scale)
    parsed = {text: parse_number(text, mark) for text in set(cells)}
    start, length, skipped = timing.place(zone)
    texts = [cells[row] for row in timing.rows.tolist()]
    mw = np.array([np.inf if (value := parsed[text]) is None else value for text in texts]) * scale
    if unit and unit[2]:
        mw *= HOUR / np.where(length > 0, length, _lengths(start))

    causes = (
        (np.isinf(mw), "{value!r} in column {title!r} is not a number"),
        (np.abs(mw) > 1e8, "{value!r} in column {title!r} is impossibly large"),
        (
            (mw < 0) & (not allow_negative),
            "{value!r} in column {title!r} is negative. If that is meant, set demand.allow_negative = true",
        ),
        (
            np.isin(timing.rows, data.overfull),
            "has more cells than the header. Is a number's comma not quoted?",
        ),
        (
            skipped & ~np.isnan(mw) & (mw != 0),
            "{time!r} was skipped when the clocks went forward. If the file's times are in UTC or in standard "
            'time all year, set {key}.stamp_timezone, for example to "UTC" or "UTC-05:00"',
        ),
    )
    faults = {}
    for wrong, cause in reversed(causes):
        for at in np.flatnonzero(wrong).tolist():
            row = int(timing.rows[at])
            said = cause.format(value=texts[at][:40], title=title, time=timing.texts[row], key=key)
            faults[at] = f"{data.where(row)}: {said}"
    if (doubted := np.flatnonzero(causes[-1][0])).size:
        data.reading.notes.append(faults[int(doubted[0])])
    mw[list(faults)] = np.nan
    mw[skipped] = np.nan
    if timing.unread:
        order = np.argsort(timing.rows)
        for row in timing.unread:
            before = int(order[np.searchsorted(timing.rows[order], row) - 1])
            faults.setdefault(before, f"{data.where(row)}: cannot read the time {timing.texts[row][:60]!r}")

    files = data.names[0] if len(data.names) == 1 else f"{len(data.names)} files from {data.names[0]}"
    details = [
        f"column {title!r} of {files}",
        data.publisher.name,
        f"zone {source.zone}" if source.zone and data.columns.zone is not None else "",
        f"timed by {' and '.join(repr(data.header[at]) for at in data.columns.time.main)}"
        f" at each interval's {'end' if timing.ending else 'start'}",
        f"{unit[1].replace('m', 'M').replace('g', 'G')}W{'h' * bool(unit[2])} made MW"
        if unit and (scale != 1 or unit[2])
        else "",
        "decimal comma" if mark == "," else "",
    ]
    issue = _issues(data, timing, start) if role == "forecast" else None
    return Column(data, timing.rows, start, mw, issue, list(faults.items()), "; ".join(filter(None, details)))


def _unit(data: Rows, title: str) -> re.Match[str] | None:
    """From the user, the header, a column of units or a title row, in that order."""
    source = data.reading.source
    written = () if data.columns.unit is None else data.cells[data.columns.unit]
    cells = sorted(filter(_UNIT.search, {spaced(cell) for cell in written}))
    if len(cells) > 1 and not source.unit:
        raise InputError(f"{data.names[0]}: its rows are in several units ({', '.join(cells[:4])}). Give it one.")
    stated = [str(source.unit or ""), title, *cells, *_STATED_UNIT.findall(data.titles)]
    return next(filter(None, (_UNIT.search(spaced(text)) for text in stated)), None)


def _mark(data: Rows, timing: Timing, scale: float) -> str:
    """Comma-separated files and sheets usually have a decimal point, unless their dates look European."""
    dotted = re.match(r"\d\d?\.\d\d?\.", timing.texts[timing.rows[0]])
    texts = [text for role in data.candidates for text in data.cells[data.value_column(role)]]
    points = not any("," in text for text in texts)
    usual = not data.delimiter or (not dotted and (data.delimiter == "," or (points and data.delimiter != ";")))
    try:
        return decimal_mark(dict.fromkeys(texts), "." if usual else None, LARGEST_MARKET_MW / scale)
    except AmbiguousNumberError as error:
        row = texts.index(error.example) % len(data.numbers) if error.example in texts else 0
        raise InputError(f'{data.where(row)}: {error}. Set {data.reading.key}.decimal to "." or ",".') from None


def _lengths(start: Seconds) -> Seconds:
    """How long each reading lasts: until the next where the spacing is steady, and else the usual step."""
    times, which = np.unique(start, return_inverse=True)
    if len(times) < 3:
        return np.full(len(start), usual_step(start))
    apart = np.diff(times)
    same = apart[1:] == apart[:-1]
    steady = (np.append(same, False) | np.insert(same, 0, False)) & (apart <= HOUR)
    lengths = np.where(steady, apart, np.minimum(apart, usual_step(start)))
    return np.append(lengths, lengths[-1])[which]


def _issues(data: Rows, timing: Timing, start: Seconds) -> Seconds | None:
    """Times of issue matter only if some interval is forecast more than once."""
    if data.publisher.daily_issues:
        return timing.tables
    if (index := data.columns.time.issue) is None or len(np.unique(start)) == len(start):
        return None
    return np.unique(np.array(data.cells[index])[timing.rows], return_inverse=True)[1]


def assemble(columns: list[Column], role: Role, zone_name: str) -> list[tuple[date | None, Readings]]:
    """The readings of each issue, oldest first, with its first day. Plain tables make one issue with no day."""
    zone, groups = find_zone(zone_name), []
    if plain := [(column, np.arange(len(column.mw))) for column in columns if column.issue is None]:
        groups.append(plain)
    for column in columns:
        if column.issue is not None:
            order = np.argsort(column.issue, kind="stable")
            groups += [[(column, part)] for part in np.split(order, np.flatnonzero(np.diff(column.issue[order])) + 1)]
    issues = []
    for parts in groups:
        if readings := _readings(parts, zone_name):
            day = None if parts is plain else local(readings.first, zone).date()
            issues.append((day, readings))
    if not issues:
        fault = next((text for column in columns for _, text in column.faults), None)
        raise InputError(fault or f"the {role} has no values: {columns[0].description}")
    return sorted(issues, key=lambda issue: (issue[0] is not None, issue[1].first))


def _readings(parts: list[tuple[Column, Seconds]], zone_name: str) -> Readings | None:
    start = np.concatenate([column.start[chosen] for column, chosen in parts])
    mw = np.concatenate([column.mw[chosen] for column, chosen in parts])
    if np.isnan(mw).all():
        return None

    def where(position: int) -> str:
        for column, chosen in parts:
            if position < len(chosen):
                return column.data.where(int(column.rows[chosen[position]]))
            position -= len(chosen)
        raise IndexError(position)

    if (step := usual_step(start)) > 1.5 * HOUR:
        raise InputError(
            f"{where(0)}: readings are {step / HOUR:.4g} hours apart, and the market needs them hourly or finer. "
            f"If a column holds the time of day, head it 'time' or 'hour'."
        )
    source = parts[0][0].data.reading.source
    readings = Readings(start, mw, step, where, source.max_gap_hours * HOUR, find_zone(zone_name))
    for column, chosen in parts:
        mine = set(chosen.tolist()) if column.faults else set()
        readings.faults += [
            Remark(int(column.start[at]), int(column.start[at]) + 1, text) for at, text in column.faults if at in mine
        ]
    return readings
