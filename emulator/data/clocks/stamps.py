"""Parses the many ways in which files write a date, a time of day and a time zone.

A "stamp" is a timestamp as a file writes it. A "zone flag" is an abbreviation such as EST or CEST.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import available_timezones

from emulator.calendar import DAY, EPOCH, HOUR
from emulator.data.files.table import spaced

ZONE_FLAGS: dict[str, tuple[int, str]] = {
    "utc": (0, "UTC"), "gmt": (0, "UTC"), "z": (0, "UTC"),
    "est": (-5, "America/New_York"), "edt": (-4, "America/New_York"),
    "cst": (-6, "America/Chicago"), "cdt": (-5, "America/Chicago"),
    "mst": (-7, "America/Denver"), "mdt": (-6, "America/Denver"),
    "pst": (-8, "America/Los_Angeles"), "pdt": (-7, "America/Los_Angeles"),
    "bst": (1, "Europe/London"), "wet": (0, "Europe/Lisbon"), "west": (1, "Europe/Lisbon"),
    "cet": (1, "Europe/Berlin"), "cest": (2, "Europe/Berlin"),
    "mez": (1, "Europe/Berlin"), "mesz": (2, "Europe/Berlin"),
    "eet": (2, "Europe/Helsinki"), "eest": (3, "Europe/Helsinki"),
    "aest": (10, "Australia/Sydney"), "aedt": (11, "Australia/Sydney"), "jst": (9, "Asia/Tokyo"),
}  # fmt: skip
"""For each abbreviation, its hours from UTC and the time zone that it suggests."""

_REGIONS = {
    "central european": "cet",
    "eastern european": "eet",
    "australian eastern": "aest",
    "eastern|ep?t": "est",
    "central|cp?t": "cst",
    "mountain|mp?t": "mst",
    "pacific|pp?t": "pst",
}
_MONTHS = (
    "jan",
    "feb",
    "mar mär mrz",
    "apr",
    "may mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct okt",
    "nov",
    "dec dez",
)
_MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_NAME = r"[^\W\d_]{3,9}\.?"
_DATE = (
    r"\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}\.?|(?:19|20)\d\d[01]\d[0-3]\d"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[- /]?{_NAME}[- /,]*\d{{1,4}}|{_NAME} \d{{1,2}}(?:st|nd|rd|th)?,? \d{{2,4}}"
)
_STAMP = re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?({_DATE})(?:t|,? at |[ ,_:/]*)(.*)", re.I)
_CLOCK = re.compile(
    r"(?:he ?)?(\d{1,2})(?:[:.h]?(\d\d)(?:[:.]?(\d\d)(?:[.,](\d+))?)?)? ?(?:([ap])\.? ?m\.?|uhr|h)?"
    r" ?\(?([a-z]{1,4})??(?: ?([+-])(\d{1,2})(?::?(\d\d))?)?\)?"
)
_RANGE = re.compile(r" (?:-|–|to|bis) |(?<=:\d\d)(?:–|/(?=\d{4}-))|(?<=Z)/")
_CLOCK_RANGE = re.compile(r"(\d\d?:\d\d)-(\d\d?:\d\d)")


@dataclass(frozen=True, slots=True)
class TimeOfDay:
    """A time of day in seconds after midnight, with any UTC offset (in seconds) and time zone written beside it."""

    seconds: int
    offset: int | None = None
    zone: str | None = None


@lru_cache(maxsize=2**17)
def parse_clock(text: str) -> TimeOfDay | None:
    """Parse a time of day up to 25:00, or return None if the text is not one. An empty text is midnight.

    A closing star, which marks the repeated autumn hour, is passed over, since the order of the rows shows that too.
    """
    text = " ".join(text.casefold().replace("−", "-").split()).removesuffix(" dst").removesuffix("*")
    found = _CLOCK.fullmatch(text if text[:1].isdigit() or text.startswith("he") else f"0:00 {text}".strip())
    if not found:
        return None
    hour, minute, second, fraction, half, flag, sign, offset_hours, offset_minutes = found.groups()
    hours = int(hour)
    minutes = int(minute or 0)
    seconds = round(float(f"{second or 0}.{fraction or 0}"))
    if hours > (12 if half else 25) or minutes > 59 or seconds > 60 or (flag and flag not in ZONE_FLAGS):
        return None
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    since_midnight = hours * HOUR + minutes * 60 + seconds
    if sign:
        offset = int(sign + "1") * (int(offset_hours) * HOUR + int(offset_minutes or 0) * 60)
        return TimeOfDay(since_midnight, offset) if abs(offset) <= 14 * HOUR else None
    if flag:
        hours_from_utc, zone = ZONE_FLAGS[flag]
        return TimeOfDay(since_midnight, hours_from_utc * HOUR, zone)
    return TimeOfDay(since_midnight)


def named_zone(text: str) -> str | None:
    """Return the time zone that a header or a title names, if it names one.

    A lone standard-time abbreviation such as EST means a fixed offset all year. CET is the exception, because European
    files use it for local time with daylight saving.
    """
    for name in re.findall(r"[A-Z][a-z]+/[A-Z][A-Za-z_]+", text):
        if name in available_timezones():
            return str(name)
    if offset := re.search(r"(?:utc|gmt) ?([+−-]) ?(0?\d|1[0-4])(?::?([0-5]\d))?\b", text, re.I):
        return f"UTC{'+' if offset[1] == '+' else '-'}{int(offset[2]):02}:{offset[3] or '00'}"
    text = spaced(re.sub(r"UTC|GMT|(?i:(?<![a-z])(utc|gmt)|(?<!m)(utc|gmt)(?![a-z]))", " utc ", text))
    for words, flag in _REGIONS.items():
        text = re.sub(rf"\b({words}) standard( time)?( {flag})?\b", flag, text)
        text = re.sub(rf"\b({words})\b", f"{flag} {flag}", text)
    flags = [word for word in text.split() if word in ZONE_FLAGS and word != "west"]
    if not flags:
        return None
    hours_from_utc, zone = ZONE_FLAGS[flags[0]]
    is_fixed = len(flags) == 1 and flags[0] in ("est", "cst", "mst", "pst", "aest")
    return f"UTC{hours_from_utc:+03}:00" if is_fixed else zone


def split_range(text: str) -> tuple[str, str]:
    """Split an interval written as text, such as "00:00 - 01:00", into its start and end. The end may be empty."""
    start, *end = _RANGE.split(text, maxsplit=1)
    if not end and (both := _CLOCK_RANGE.fullmatch(text)):
        return both[1], both[2]
    return start, "".join(end)


def split_stamp(text: str) -> tuple[str, str] | None:
    """Split a timestamp into its date and the rest, or return None if it does not begin with a date."""
    found = _STAMP.fullmatch(" ".join(text.split()).lstrip("'"))
    return (found[1], found[2]) if found else None


def serial_stamp(text: str) -> str | None:
    """Convert Unix seconds or milliseconds, or a spreadsheet's day number, to an ISO timestamp."""
    if re.fullmatch(r"1\d{9}(\d{3})?", text):
        return f"{datetime(1970, 1, 1) + timedelta(seconds=int(text[:10]))}Z"
    if re.fullmatch(r"[3-5]\d{4}([.,]\d+)?", text):
        return str(datetime(1899, 12, 30) + timedelta(minutes=round(float(text.replace(",", ".")) * DAY / 60)))
    return None


def read_date(text: str, order: str) -> int | None:
    """Return the date as days since 1970. `order`, such as "dmy", applies only where the text itself is ambiguous."""
    parts = re.findall(r"\d+|[^\W\d_]{3,}", text.casefold())
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        number = int(year) if len(year) > 2 else int(year) + (2000 if int(year) < 70 else 1900)
        found = date(number, _MONTH.get(month[:3]) or int(month), int(day))
    except ValueError:
        return None
    return (found - EPOCH).days if len(year) in (2, 4) and 1971 <= number <= 2200 else None


def read_dates(texts: Collection[str], order: str | None, usual: str | None) -> dict[str, int | None] | None:
    """Parse every date of a column, or return None if it is unclear whether the day or the month comes first.

    Unless `order` is given, the order that parses the most dates and makes the most of them consecutive is taken. A
    tie goes to the publisher's `usual` order, or to day first for dates written with dots.
    """
    orders = [order] if order else ["dmy", "mdy", "ymd"]
    by_order = {name: {text: read_date(text, name) for text in texts} for name in orders}

    def score(name: str) -> int:
        days = [day for day in by_order[name].values() if day is not None]
        return len(days) + sum(after - before == 1 for before, after in pairwise(sorted(set(days))))

    scores = {name: score(name) for name in orders}
    best = [name for name in orders if scores[name] == max(scores.values())]
    if all(by_order[name] == by_order[best[0]] for name in best):
        return by_order[best[0]]
    usual = usual or ("dmy" if all("." in text for text in texts) else None)
    return by_order[usual] if usual in best else None
