"""Local days on an integer clock. An instant is a whole number of seconds since 1970 in UTC."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from emulator.errors import InputError, did_you_mean

HOUR = 3600
DAY = 24 * HOUR


@lru_cache(maxsize=64)
def find_zone(name: str) -> tzinfo:
    """A zone from its IANA name, or from a fixed offset such as UTC-05:00."""
    if name.upper() == "UTC":
        return UTC
    if offset := re.fullmatch(r"(?:UTC)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        sign, hours, minutes = offset.groups()
        return timezone(int(sign + "1") * timedelta(hours=int(hours), minutes=int(minutes or 0)))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = did_you_mean(name, sorted(available_timezones())) or " Use a name such as 'America/New_York'."
        raise InputError(f"unknown time zone {name!r}.{hint}") from None


def instant(day: date, zone: tzinfo, clock: time = time()) -> int:
    """When the local clock first shows `clock` on `day`. A time that is skipped falls after the change."""
    return int(datetime.combine(day, clock, zone).timestamp())


def local(seconds: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(seconds, zone)


def days_from(start: date, count: int) -> list[date]:
    return [start + timedelta(days) for days in range(count)]


def readable(seconds: int, zone: tzinfo) -> str:
    return f"{local(seconds, zone):%Y-%m-%d %H:%M %Z}"
