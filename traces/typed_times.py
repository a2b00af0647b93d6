"""A day and a time of day as a person types them: "17:00", "5pm", "day 2 17:00" or "2019-08-02T17:00-04:00"."""

import re
from datetime import date, time, timedelta

WHEN = (
    r"(?:day ?(?P<number>\d{1,4})(?!\d)|(?P<date>\d{4}-\d\d-\d\d))?[t ]?(?:at )?"
    r"(?:(?P<hour>1[0-2]|[1-9])(?P<minute>:\d\d)? ?(?P<half>[ap])m\b"
    r"|(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:[+-]\d\d(?::?\d\d|$)|z)?))?"
)
"""A pattern to be matched in any letter case. Either half may be missing."""


def day_of(found: re.Match[str], first_day: date) -> date | None:
    if found["date"]:
        return date.fromisoformat(found["date"])
    return first_day + timedelta(int(found["number"]) - 1) if found["number"] else None


def time_of(found: re.Match[str]) -> time:
    """Midnight, if none was typed."""
    if found["half"]:
        hour = int(found["hour"]) % 12 + 12 * (found["half"] in "pP")
        return time.fromisoformat(f"{hour:02}{found['minute'] or ':00'}")
    return time.fromisoformat(re.sub(r"^(\d:)", r"0\1", found["clock"] or "00:00").upper())
