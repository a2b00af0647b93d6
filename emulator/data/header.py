"""Telling a table's header from its title rows and its data."""

import re
from functools import lru_cache
from itertools import zip_longest

from emulator.data.files.numbers import is_number
from emulator.data.files.table import spaced
from emulator.data.stamps import ZONE_FLAGS, parse_clock, read_date, serial_stamp, split_range, split_stamp

HOUR_WORD = re.compile(r"\b(hours?|hr|he|hb|period|stunde|heure|hourending|block|interval|slot|time)\b")
_TIMED = {"stamp", "date", "clock"}
_UNIT_CELL = re.compile(r"[\[(]?([kmg]wh?|utc|local|-)?[\])]?", re.I)


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> str:
    """stamp, date, clock, number, flag or text."""
    cell = split_range(cell.strip())[0]
    day, clock = split_stamp(cell) or ("", "")
    if day and parse_clock(clock) and any(read_date(day, order) for order in ("dmy", "mdy", "ymd")):
        return "stamp" if clock else "date"
    if is_number(cell):
        return "number"
    if cell[:1].isdigit() and re.search(r":|m\.?\b", cell, re.I) and parse_clock(cell):
        return "clock"
    return "flag" if cell.casefold() in (*ZONE_FLAGS, "am", "pm") else "text"


def _has_time(row: list[str]) -> bool:
    cells = [cell.strip() for cell in row[:12]]
    kinds = set(map(cell_kind, cells))
    timed = kinds & _TIMED or any(serial_stamp(cell) or re.fullmatch(r"(19|20)\d\d", cell) for cell in cells)
    return bool(timed) and len(row) > 1 and "number" in kinds


def _counts_hours(rows: list[list[str]], at: int) -> bool:
    """Whether the row above has a column of hours, and they count from this row on."""
    return at > 0 and any(
        HOUR_WORD.search(spaced(title)) and len(cells) > 1 and all(cell.strip().isdecimal() for cell in cells)
        for title, *cells in zip(*rows[at - 1 : at + 2], strict=False)
    )


def find_header(rows: list[list[str]]) -> tuple[int, list[str]] | None:
    """Data starts at the first two rows that have a time and a number. The header is the fullest row above."""
    starts = (at for at in range(len(rows)) if all(map(_has_time, rows[at : at + 2])) or _counts_hours(rows, at))
    first = next(starts, None)
    if first is None:
        return None
    # A row above that has a time in it is a title, or else data with a fault.
    above = [
        at for at in range(first) if cell_kind(rows[at][0]) == "text" or not _TIMED & set(map(cell_kind, rows[at]))
    ]
    units = [at for at in above if all(_UNIT_CELL.fullmatch(cell.strip()) for cell in rows[at])]
    named = [at for at in above if at not in units and len(rows[at]) > 1]
    if not named:
        return first, [str(number) for number in range(1, len(rows[first]) + 1)]
    top = max(named, key=lambda at: (min(sum(cell_kind(cell) == "text" for cell in rows[at]), 2), at))
    header, first = rows[top], top + 1
    if first in units:
        header, first = [" ".join(pair) for pair in zip_longest(header, rows[first], fillvalue="")], first + 1
    if all(len(row) == len(header) + 1 and row[0].isdecimal() for row in rows[first : first + 9]):
        header = ["", *header]  # R writes no header over its row numbers
    return first, header
