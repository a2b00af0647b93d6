"""The columns of a role as readings, one set of them for each issue of a forecast."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from clearing.arrays import Floats
from emulator.calendar import DAY, HOUR, find_zone, local
from emulator.data.clocks.stamps import named_zone, parse_clock, read_dates, serial_stamp, split_stamp
from emulator.data.clocks.wall_clock import Seconds, to_instants, usual_step
from emulator.data.source import Role
from emulator.data.values.quantities import Column, Layout
from emulator.data.values.readings import Origin, Readings, Remark
from emulator.errors import InputError

_Part = tuple[Column, Seconds]
"""Some positions in a column."""


@dataclass(frozen=True)
class Vintage:
    """One issue. It is known from when it was `published`, or from the gate for its first `day`, or always."""

    readings: Readings
    day: date | None = None
    published: int | None = None


def assemble(columns: list[Column], role: Role, zone_name: str) -> list[Vintage]:
    """Oldest first. Plain tables make one issue that is always known."""
    reading, zone = columns[0].layout.data.reading, find_zone(zone_name)
    plain: list[_Part] = []
    daily: list[_Part] = []
    dated: dict[int, list[_Part]] = {}
    for column in columns:
        data, timing = column.layout.data, column.layout.timing
        issued = role == "forecast" and not reading.subject.is_price
        if issued and data.publisher.daily_issues:
            daily += [(column, part) for part in _groups(timing.tables)]
        elif issued and data.columns.time.issue is not None:
            published = _publish_times(column.layout, data.columns.time.issue, column.mw, zone_name)
            if data.keys.publish_times == "ignore":
                plain.append((column, _latest(column, published)))
                continue
            for part in _groups(published):
                dated.setdefault(int(published[part[0]]), []).append((column, part))
        else:
            plain.append((column, np.arange(len(column.mw))))
    issues = [Vintage(readings)] if plain and (readings := _readings(plain, zone_name)) else []
    for readings in filter(None, (_readings([part], zone_name) for part in daily)):
        day = local(readings.first, zone).date()
        issues.append(Vintage(readings, published=readings.first - DAY) if dated else Vintage(readings, day))
    for when, parts in dated.items():
        if readings := _readings(parts, zone_name, parts[0][0].layout.timing.step):
            issues.append(Vintage(readings, published=when))
    if not issues:
        fault = next((text for column in columns for _, text in column.faults), None)
        data, noun = columns[0].layout.data, reading.subject.noun(role)
        raise InputError(
            fault or f"the {noun} has no values: column {data.header[columns[0].index]!r} of {data.names[0]}"
        )
    return sorted(issues, key=lambda issue: (issue.published or 0, issue.day is not None, issue.readings.first))


def _groups(keys: Seconds) -> list[Seconds]:
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _latest(column: Column, published: Seconds) -> Seconds:
    """The position of the last value to be published for each time."""
    start = column.layout.placed.start
    order = np.lexsort((published, ~np.isnan(column.mw), start))
    latest: Seconds = order[np.append(np.diff(start[order]) != 0, True)]
    return latest


def _publish_times(layout: Layout, index: int, mw: Floats, market_zone: str) -> Seconds:
    """A date alone counts as its end, and a time in the hour that happens twice as the later one."""
    data = layout.data
    cells = [data.cells[index][row] for row in layout.timing.rows.tolist()]
    stamps = {text: split_stamp(serial_stamp(text) or text) or ("", "?") for text in set(cells)}
    dates = {day for day, _ in stamps.values() if day}
    days = read_dates(dates, data.keys.date_order, data.publisher.date_order or layout.timing.date_order) or {}
    own = data.keys.stamp_timezone or data.publisher.timezone or layout.timing.header_zone or market_zone
    zone, instants = find_zone(named_zone(data.header[index]) or own), {}
    timeless = not any(rest for _, rest in stamps.values())
    for text, (day, rest) in stamps.items():
        if (number := days.get(day)) and (clock := parse_clock(rest)):
            wall = number * DAY + (DAY if timeless else clock.seconds)
            later = int(to_instants(np.array([wall, wall]), zone)[0][1])
            instants[text] = later if clock.offset is None else wall - clock.offset
    published = np.array([instants.get(text, 0) for text in cells], dtype=np.int64)
    if data.keys.publish_times != "ignore" and (unread := np.flatnonzero((published == 0) & ~np.isnan(mw))).size:
        key, at = data.reading.key, int(unread[0])
        raise InputError(
            f"{data.where(int(layout.timing.rows[at]))}: cannot read the publish time {cells[at][:60]!r}. "
            f'Mend it, or set {key}.publish_times = "ignore" to take every forecast as always known.'
        )
    return published


def _readings(parts: list[_Part], zone_name: str, step: int | None = None) -> Readings | None:
    start = np.concatenate([column.layout.placed.start[chosen] for column, chosen in parts])
    mw = np.concatenate([column.mw[chosen] for column, chosen in parts])
    spare = np.concatenate([column.spare[chosen] for column, chosen in parts])
    if spare.any():
        mw[spare & np.isin(start, start[~spare & ~np.isnan(mw)])] = np.nan
    if np.isnan(mw).all():
        return None
    offsets = np.cumsum([0, *(len(chosen) for _, chosen in parts)])

    def row_at(position: int) -> tuple[Layout, int]:
        column, chosen = parts[part := int(np.searchsorted(offsets, position, side="right")) - 1]
        return column.layout, int(column.layout.timing.rows[chosen[position - offsets[part]]])

    def where(position: int) -> str:
        layout, row = row_at(position)
        return layout.data.where(row)

    if (step := step or usual_step(start)) > 1.5 * HOUR:
        raise InputError(
            f"{where(0)}: readings are {step / HOUR:.4g} hours apart, and the market needs them hourly or finer. "
            f"If a column holds the time of day, head it 'time' or 'hour'."
        )
    leads = {column.layout.placed.lead for column, _ in parts}
    origin = Origin(
        step=step,
        lead=leads.pop() if len(leads) == 1 else 0,
        max_gap=parts[0][0].layout.data.keys.max_gap_hours * HOUR,
        zone=find_zone(zone_name),
        where=where,
        conflict=lambda one, other: _advice(row_at(one), row_at(other)),
    )
    readings = Readings(start, mw, origin)
    for column, chosen in parts:
        mine, times = set(chosen.tolist()) if column.faults else set(), column.layout.placed.start
        readings.faults += [
            Remark(int(times[at]), int(times[at]) + 1, text) for at, text in column.faults if at in mine
        ]
    return readings


def _advice(one: tuple[Layout, int], other: tuple[Layout, int]) -> str:
    """What would tell apart two rows that have different values for one time."""
    (data, row), (other_data, other_row) = (one[0].data, one[1]), (other[0].data, other[1])
    if data.sheet != other_data.sheet and data.sheet and other_data.sheet:
        return f"Choose a sheet with --zone or {data.reading.key}.sheet."
    for at in data.columns.labels if data is other_data else []:
        if at in data.cells and data.cells[at][row] != data.cells[at][other_row]:
            both = f"{data.header[at]!r} is {data.cells[at][row][:40]!r} and {data.cells[at][other_row][:40]!r}"
            return f"Their {both}: choose one with --zone, or keep the rows of one."
    if one[0].placed.zone == "UTC" and not one[0].timing.states_zone:
        return f"Remove one, or set {data.reading.timezone_key} if the clocks changed then."
    return "Remove one."
