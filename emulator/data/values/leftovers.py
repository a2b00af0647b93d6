"""Holds a table to one rule: each row that is used has its own time, and all are of one series.

A leftover is a column that gives neither the time nor the values. Where one tells rows apart that would otherwise be
merged, or be taken for later days, the file is refused with that column's name.
"""

import re
from collections.abc import Iterable
from datetime import UTC

import numpy as np

from clearing.arrays import Indices
from emulator.calendar import DAY, local
from emulator.data.files.table import plain, spaced
from emulator.data.tables.rows import GatheredRows
from emulator.data.tables.time_columns import DAY_NAME, MONTH_NAME, YEAR_NAME
from emulator.data.values.quantities import TimedRows
from emulator.errors import InputError, first_few

_NAMES_A_SERIES = re.compile(r"\b(product|service|scenario|series|variable|commodity|(as|mcp|ancillary) ?type)\b")
_HOURS_AS_PRODUCTS = 23
"""An exchange's products may be the hours of the day. So many names are taken to be that."""
TimedRow = tuple[TimedRows, int]
"""A table, and the index of one of its rows."""


def check_own_times(timed: TimedRows) -> None:
    """Refuse a table that names several series, or whose times of day repeat for any reason but a new day."""
    data = timed.data
    for at in _leftovers(timed):
        is_named = at in data.columns.labels and _NAMES_A_SERIES.search(spaced(data.header[at]))
        if is_named and 1 < len(set(map(plain, set(data.cells[at]))) - {""}) < _HOURS_AS_PRODUCTS:
            raise several_series(data, at)
    if data.columns.time.day:
        return
    if not timed.timing.written.counts_on:
        for number in range(len(data.names)):
            _check_days(timed, np.flatnonzero(timed.timing.tables == number))
    _check_first_date(timed)


def telling_column(one: TimedRow, other: TimedRow) -> int | None:
    """The leftover that best tells two rows of one table apart.

    A label goes before a number, and the fewer its values the better.
    """
    timed, row = one
    other_timed, other_row = other
    data = timed.data
    if data is not other_timed.data:
        return None
    differing = [at for at in _leftovers(timed) if data.cells[at][row] != data.cells[at][other_row]]
    return min(differing, key=lambda at: (at not in data.columns.labels, data.variety(at)), default=None)


def several_series(data: GatheredRows, index: int) -> InputError:
    return InputError(
        f"{data.names[0]}: column {data.header[index]!r} tells several series apart: {_listed(data.cells[index])}. "
        f"{remedy(data, index)}"
    )


def remedy(data: GatheredRows, index: int) -> str:
    """Say how to keep one of the series that a column tells apart."""
    context = data.context
    has_chosen = data.zone_rows.column is not None
    if index not in data.columns.labels:
        return "Keep the rows of one or, if that column is part of the time, put the whole time in one column."
    if context.reserve:
        return (
            f"The reserve's name chooses a product, and {context.key}.zone a place or a product. "
            "Use these, or keep the rows of one."
        )
    return "Keep the rows of one." if has_chosen else "Choose one with --zone, or keep the rows of one."


def _leftovers(timed: TimedRows) -> list[int]:
    data = timed.data
    accounted = {*timed.chosen, *data.parts, *data.fallback, data.zone_rows.column}
    return [at for at in data.columns.leftovers if at in data.cells and at not in accounted]


def _check_days(timed: TimedRows, positions: Indices) -> None:
    """Check one file that has no dates. Its times of day may start again only if nothing else accounts for that."""
    data = timed.data
    rows = timed.timing.rows[positions]
    wall = timed.timing.wall[positions]
    if np.ptp(wall) <= DAY:
        return
    days = timed.timing.days_on[rows]
    restarts = np.flatnonzero(np.diff(days)) + 1
    where = f"{data.where(int(rows[restarts[0] if restarts.size else 0]))}: the times of day start again here"
    has_counter = False
    for at in _leftovers(timed):
        cells = np.array(data.cells[at])[rows]
        changes = np.flatnonzero(cells[1:] != cells[:-1]) + 1
        # A day's closing 00:00 is a row early.
        if not changes.size or not (np.isin(changes, restarts) | np.isin(changes - 1, restarts)).all():
            continue
        firsts = [0, *changes.tolist()]
        if not (DAY_NAME.fullmatch(spaced(data.header[at])) and _counts_days(cells[firsts].tolist(), wall[firsts])):
            title = "its first column" if at == 0 and not data.header[at] else f"column {data.header[at]!r}"
            raise InputError(
                f"{where}, and only {title} tells the rows apart: {_listed(cells.tolist())}. "
                "If they are several series, keep one. If they are several days, give each row its date."
            )
        has_counter = True
    is_row_a_day = len({data.numbers[row] for row in rows.tolist()}) < len(rows)
    if not has_counter and (timed.timing.written.has_own_date or (is_row_a_day and data.columns.labels)):
        raise InputError(
            f"{where}, but no column says which day or series these rows are. "
            "If they are several series, keep one. If they are several days, give each row its date."
        )


def _check_first_date(timed: TimedRows) -> None:
    """Refuse a table without dates if it has a column of years or of months that contradicts the day it was given."""
    data = timed.data
    first = local(int(timed.timing.midnight[0]), UTC).date()
    for at in _leftovers(timed):
        cell = data.cells[at][timed.timing.rows[0]]
        for pattern, number in ((YEAR_NAME, first.year), (MONTH_NAME, first.month)):
            if pattern.fullmatch(spaced(data.header[at])) and cell.isdecimal() and int(cell) != number:
                raise InputError(
                    f"{data.names[0]}: has no whole dates, and would begin on {first}, but its {data.header[at]!r} is "
                    f"{cell}. Set {data.context.key}.date to the day of its first row."
                )


def _counts_days(cells: list[str], wall: Indices) -> bool:
    """Whether these cells number the days of these times: from 0, from 1, or as days of the month."""
    numbers = [int(cell) if cell.isdecimal() else -1 for cell in cells]
    elapsed = wall // DAY - wall[0] // DAY
    of_month = [local(moment, UTC).day for moment in wall.tolist()]
    return numbers in (elapsed.tolist(), (elapsed + 1).tolist(), of_month)


def _listed(cells: Iterable[str]) -> str:
    return first_few((repr(name[:50]) for name in dict.fromkeys(cells)), 12)
