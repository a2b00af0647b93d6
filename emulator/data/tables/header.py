"""Tells a table's header from the title rows above it and the data below it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

from emulator.data.clocks.stamps import ZONE_FLAGS, parse_clock, read_date, serial_stamp, split_range, split_stamp
from emulator.data.files.numbers import is_number
from emulator.data.files.table import spaced
from emulator.data.source import ROLES
from emulator.data.tables.names import role_of

HOUR_WORD = re.compile(
    r"\b((delivery)?hours?|hr|he|hb|period|stunde|heure|hourending|block|interval|slot|time|hora|ora|uur|efa)\b"
)
_HOUR_HEADER = re.compile(r"(?:he|hour ?ending|hour|hr|h)? ?_?(\d\d?(?::\d\d)?)(?::00|[h時时시*xab]|q([1-4]))?", re.I)
_WHOLE = re.compile(r"\d+(\.0)?")
_TIMED = {"stamp", "date", "clock"}
_UNIT_CELL = re.compile(r"[\[(].*[\])]|(\S{0,4} ?/? ?[kmg]wh?|w|utc|local|[-%]|°[cf]|hh:mm|[ymd./-]{8,10})?", re.I)


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> str:
    """Classify a cell as a "stamp" (date and time), "date", "clock" (time of day), "number", "flag" (EST, pm) or
    "text".
    """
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


def _starts_counting_hours(rows: list[list[str]], at: int) -> bool:
    """Whether the header above row `at` names a column of hours, which has whole numbers from row `at` on."""
    header = next((row for row in reversed(rows[max(at - 2, 0) : at]) if not _is_units(row)), [])
    return any(
        HOUR_WORD.search(spaced(title)) and len(cells) > 1 and all(_WHOLE.fullmatch(cell.strip()) for cell in cells)
        for title, *cells in zip(header, *rows[at : at + 2], strict=False)
    )


def _is_units(row: list[str]) -> bool:
    return all(_UNIT_CELL.fullmatch(cell.strip()) for cell in row)


def hour_columns(header: Sequence[str]) -> dict[int, str]:
    """For a header that runs through a day, each such column's hour, time or numbered period. Otherwise nothing."""
    found = {at: match for at, title in enumerate(header) if (match := _HOUR_HEADER.fullmatch(title.strip()))}
    hours = {at: str(4 * (int(hour[1][:2]) - 1) + int(hour[2])) if hour[2] else hour[1] for at, hour in found.items()}
    return hours if len(hours) >= 23 else {}


def _is_under_hours(rows: list[list[str]], at: int) -> bool:
    """Whether the row above row `at` counts through a day's hours, and row `at` has a number under each."""
    hours = hour_columns(rows[at - 1]) if at and len(rows[at - 1]) >= 23 else {}
    counted = [int(hour.replace(":", "")) for hour in hours.values()][:23]
    is_header = bool(counted) and counted[0] in (0, 1, 100) and counted == sorted(counted) and counted[-1] >= 22
    return is_header and all(is_number(cell.strip()) for column, cell in enumerate(rows[at]) if column in hours)


def _filled(row: list[str]) -> set[int]:
    return {at for at, cell in enumerate(row) if cell.strip()}


def _first_data(rows: list[list[str]]) -> int | None:
    """Return the index of the first row of data.

    A title with a date in it looks like a data row whose values are blank, so a row with a written number is
    preferred.
    """
    blank = None
    for at, row in enumerate(rows):
        if _starts_counting_hours(rows, at) or _is_under_hours(rows, at):
            return at
        if all(map(_has_time, rows[at : at + 2])):
            if any(cell_kind(row[cell]) == "number" for cell in _filled(row)):
                return at
            blank = at if blank is None else blank
    return blank


def _is_header(row: list[str], used: set[int]) -> bool:
    """Whether a row has no date and names most of the columns that the data uses. A title names fewer of them."""
    filled = _filled(row)
    kinds = [cell_kind(row[at]) for at in sorted(filled)]
    named = filled & used
    covers = 2 * len(named) > len(used) or used - named <= {min(used)} or len(named) >= 3
    dated = "stamp" in kinds or "date" in kinds or (kinds.count("clock") == 1 and kinds[0] != "text")
    return bool(named) and covers and not dated and ("text" in kinds or "flag" in kinds or 0 not in filled)


def _is_upper_header(upper: list[str], lower: list[str], used: set[int]) -> bool:
    """Whether `upper` is the first row of a two-row header, as when `lower` leaves columns unnamed or named alike."""
    filled = _filled(upper)
    first = min(used)
    kinds = {cell_kind(upper[at]) for at in filled if at > first}
    is_setting = kinds >= {"text", "number"}  # such as ",December,0" in a list above the table
    if len(filled) < 2 or is_setting or _TIMED & set(map(cell_kind, upper)):
        return False
    names = [spaced(lower[at]) if at < len(lower) else "" for at in sorted(used)]
    over_values = min(filled) > first
    over_all = used <= filled
    lacking = not all(names[1:]) or (not names[0] and over_all) or len(set(names)) < len(names)
    in_units = over_all and any(name and _UNIT_CELL.fullmatch(name) for name in names[1:])
    roles = {role_of(cell) for cell in upper[first + 1 :]} >= set(ROLES)
    return over_values or lacking or in_units or roles


def _joined_header(upper: list[str], lower: list[str], first: int) -> list[str]:
    """Join two header rows. Like a merged cell, an upper cell also covers the blank ones to its right."""
    header = []
    above = ""
    for at, (top, low) in enumerate(zip_longest(upper, lower, fillvalue="")):
        above = top.strip() or (above if at > first + 1 and low.strip() else "")
        header.append(above if above == low.strip() else f"{above} {low}".strip())
    return header


def find_header(rows: list[list[str]]) -> tuple[int, list[str]] | None:
    """Return the index of the first data row and the header, or None if these rows are not a table of times.

    Data starts at the first two rows that each have a time and a number, and the header is the last full row above
    them. Without a header, the columns are named by their numbers.
    """
    if (first := _first_data(rows)) is None:
        return None
    used = set().union(*map(_filled, rows[first : first + 3]))
    units = [at for at in range(first) if _is_units(rows[at])]
    named = [at for at in range(first) if at not in units and _is_header(rows[at], used)]
    if not named:
        return first, [str(number) for number in range(1, len(rows[first]) + 1)]
    top = named[-1]
    header = rows[top]
    start = top + 1
    if top and _is_upper_header(rows[top - 1], header, used):
        header = _joined_header(rows[top - 1], header, min(used))
    while start < first and (start in units or _is_second_row(rows[start], header, used)):
        header = _joined_header(header, rows[start], len(header))
        start += 1
    if all(len(row) == len(header) + 1 and row[0].isdecimal() for row in rows[start : start + 9]):
        header = ["", *header]  # R writes no header over its row numbers
    return start, header


def _is_second_row(row: list[str], header: list[str], used: set[int]) -> bool:
    """Whether a row continues the header: it has only words, such as the name that pandas writes for its index."""
    words_only = all(cell_kind(row[at]) == "text" and not re.search(r"\d", row[at]) for at in _filled(row))
    return words_only and min(used) not in _filled(row) & _filled(header)
