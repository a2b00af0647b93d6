"""Finds the columns of a table that hold the time."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from emulator.data.tables.header import HOUR_WORD
from emulator.data.tables.names import ZONE_WORDS, role_of

_PUBLISHED = re.compile(r"issue|publi|vintage|evaluated|posted|\bas ?of\b|\brun (date ?)?time|^forecast time")
_NOT_THE_TIME = re.compile(
    r"issue|publi|creat|vintage|updated|export|retriev|download|evaluated|posted|\bas ?of\b|\brun (date ?)?time|changed"
)
_REPEATED = re.compile(
    r"^(is ?)?(dst|daylight ?savings?( ?time)?|(repeat|duplicate)(e?d)?)( ?(hour|hr))?"
    r"( ?(flag|flg|ind(icator)?))?( y n)?$"
)
_ENDING = re.compile(r"\bend(ing|e)?\b|\bhe\b|\bbis\b|\b(to|until)\b|hourending|(interval|period)end")
_STARTING = re.compile(r"start|begin|\bfrom\b|\bvon\b|\bhb\b|anfang")
_OF_DELIVERY = r"(?:(?:delivery|local|trade|trading|operating|opr|market|calendar|settlement) ?)?"
YEAR_NAME = re.compile(rf"{_OF_DELIVERY}(year|yr|yy|yyyy|jahr|a[nñ]n?o|ann[eé]e|jaar|år|年)")
MONTH_NAME = re.compile(rf"{_OF_DELIVERY}((year ?)?month|mon?|mm|monat|mese?|mois|maand|月)( name| number| no)?")
DAY_NAME = re.compile(rf"{_OF_DELIVERY}(day|day of month|date|dy|dd|tag|d[ií]a|jour|giorno|dag|日)( number| no)?")
_DAY_OF_YEAR_NAME = re.compile(r"day ?of ?(the )?year|doy|[jy]day|julian day")
_EFA = re.compile(r"\befa\b")


@dataclass(frozen=True)
class TimeColumns:
    """The indexes of the columns that together give each row's time.

    `day` is the column of dates or whole timestamps, or else the columns of a date's parts. `date_parts` then has a
    letter for each: y, m and d, or j for the day of the year. `clock` holds a time of day, `hour` a numbered hour or
    period, and `part` the number of an interval within its hour. If `is_efa`, the periods are Britain's six blocks.

    `end` holds each interval's end, `flag` a time zone abbreviation, `repeated` a flag for the repeated autumn hour,
    and `issue` the time at which a forecast was published. `stamps` is whether the header calls the times starts or
    ends of intervals. `local` is a second column of the same times, which may be on another clock.
    """

    day: tuple[int, ...]
    clock: int | None = None
    hour: int | None = None
    minute: int | None = None
    part: int | None = None
    end: int | None = None
    flag: int | None = None
    repeated: int | None = None
    issue: int | None = None
    stamps: Literal["start", "end"] | None = None
    local: int | None = None
    date_parts: str = ""
    is_efa: bool = False

    @property
    def main(self) -> list[int]:
        return [*self.day, *(at for at in (self.clock, self.hour, self.minute, self.part) if at is not None)]

    @property
    def used(self) -> set[int]:
        others = self.end, self.flag, self.repeated, self.issue, self.local
        return {*self.main, *(at for at in others if at is not None)}


def _first(names: list[str], columns: list[int], pattern: str | re.Pattern[str]) -> int | None:
    return next((index for index in columns if re.search(pattern, names[index])), None)


def _of(kinds: list[str], *wanted: str) -> list[int]:
    return [index for index, kind in enumerate(kinds) if kind in wanted]


def _times(names: list[str], kinds: list[str], kind: str) -> list[int]:
    """The columns of a kind, less any that tell when a row was published or changed."""
    return [at for at in _of(kinds, kind) if not _NOT_THE_TIME.search(names[at])]


def find_time(names: list[str], kinds: list[str], chosen: int | None) -> TimeColumns | None:
    """Find the time columns from the normalised headers and each column's `cell_kind`.

    `chosen` is the time column that a key or the publisher names, if any.
    """

    time = _main(names, kinds, chosen)
    if time is None:
        return None
    flag = _first(names, _of(kinds, "flag", "text"), r"time ?zone|^tz|^zone flag")
    if flag is None:
        flag = next((index for index in _of(kinds, "flag") if not ZONE_WORDS.search(names[index])), None)
    others = sorted(
        (at for at in _of(kinds, "stamp", "date") if at not in time.main), key=lambda at: "utc" not in names[at]
    )
    said = names[time.hour if time.hour is not None else time.main[-1]]
    return replace(
        time,
        flag=flag,
        repeated=_first(names, _of(kinds, "text", "number"), _REPEATED),
        issue=_first(names, others, _PUBLISHED),
        local=_local(names, kinds, time),
        is_efa=time.hour is not None and bool(_EFA.search(said)),
        stamps="end" if _ENDING.search(said) else "start" if _STARTING.search(said) else None,
    )


def _local(names: list[str], kinds: list[str], time: TimeColumns) -> int | None:
    """Find another column of timestamps that marks the same end of each interval, and does not say that it is UTC."""
    own, *more = time.main
    if more or kinds[own] != "stamp":
        return None
    ending = bool(_ENDING.search(names[own]))
    others = [at for at in _times(names, kinds, "stamp") if at not in time.used and not re.search("utc|gmt", names[at])]
    same = [at for at in others if bool(_ENDING.search(names[at])) == ending]
    return min(same, key=lambda at: "local" not in names[at], default=None)


def _date_parts(names: list[str], kinds: list[str]) -> dict[str, int]:
    """Find the columns over which a date is spread, by their letters. They may lack the year."""
    patterns = {"y": YEAR_NAME, "m": MONTH_NAME, "d": DAY_NAME, "j": _DAY_OF_YEAR_NAME}
    found: dict[str, int] = {}
    for letter, pattern in patterns.items():
        for at, name in enumerate(names):
            if pattern.fullmatch(name) and (kinds[at] == "number" or (kinds[at] == "text" and letter == "m")):
                found.setdefault(letter, at)
    letters = "ymd" if {"m", "d"} <= found.keys() else "yj" if "j" in found else ""
    return {letter: found[letter] for letter in letters if letter in found}


def _main(names: list[str], kinds: list[str], chosen: int | None) -> TimeColumns | None:
    def best(kind: str) -> list[int]:
        """Rank the columns of a kind: starts before ends, and UTC, which has no clock changes, before local time."""
        if chosen is not None and (kinds[chosen] == kind or kind == "stamp"):
            return [chosen] if kinds[chosen] == kind else []
        usable = _times(names, kinds, kind)
        in_utc = [at for at in usable if re.search("utc|gmt", names[at])]
        if not any(_STARTING.search(names[at]) for at in usable):
            usable = in_utc or usable
        return sorted(usable, key=lambda at: (bool(_ENDING.search(names[at])), at not in in_utc))

    stamps = best("stamp")
    dates = best("date")
    clocks = best("clock")
    if stamps:
        return TimeColumns(
            (stamps[0],), end=None if _ENDING.search(names[stamps[0]]) else _first(names, stamps, _ENDING)
        )
    numbers = [at for at in _of(kinds, "number", "text") if not role_of(names[at])]
    numbers = [at for at in numbers if not re.search(r"flag|zone|type", names[at]) and not _REPEATED.search(names[at])]
    parts = {} if dates else _date_parts(names, kinds)
    day = tuple(dates[:1] or parts.values())
    letters = "".join(parts)
    hour = chosen if chosen in numbers and chosen not in day else None
    if not day and (hour is not None or chosen in clocks):
        day = tuple(_times(names, kinds, "stamp")[:1])
    if hour is None and not clocks:
        hour = _first(names, numbers, r"\b(hour|hr|he)\b")
        finest_first = sorted(numbers, key=lambda at: bool(_EFA.search(names[at])))
        hour = _first(names, finest_first, HOUR_WORD) if hour is None else hour
    if hour is not None:
        part = _first(names, [at for at in numbers if at != hour], r"^(delivery|opr)? ?interval$")
        minute = _first(names, numbers, "^min(ut[eo]s?)?$")
        return TimeColumns(day, hour=hour, minute=minute, part=part, date_parts=letters)
    if clocks:
        return TimeColumns(day, clock=clocks[0], date_parts=letters)
    return TimeColumns(day) if dates else None
