"""Local days on an integer clock. An instant is a whole number of seconds since 1970 in UTC."""

from datetime import date, datetime, time, timedelta, tzinfo
from zoneinfo import available_timezones

from emulator.errors import InputError, did_you_mean
from traces.times import zone_named

HOUR = 3600
DAY = 24 * HOUR
EPOCH = date(1970, 1, 1)


def find_zone(name: str) -> tzinfo:
    try:
        return zone_named(name)
    except ValueError as error:
        hint = did_you_mean(name, sorted(available_timezones())) or " Use a name such as 'America/New_York'."
        raise InputError(f"{error}.{hint}") from None


def instant(day: date, zone: tzinfo, clock: time = time()) -> int:
    """When the local clock first shows `clock` on `day`. A time that is skipped falls after the change."""
    return int(datetime.combine(day, clock, zone).timestamp())


def local(seconds: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(seconds, zone)


def days_from(start: date, count: int) -> list[date]:
    return [start + timedelta(days) for days in range(count)]


def readable(seconds: int, zone: tzinfo) -> str:
    return f"{local(seconds, zone):%Y-%m-%d %H:%M %Z}"
