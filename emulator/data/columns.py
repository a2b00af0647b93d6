"""Which columns hold the time, the zone and the values."""

import re
from dataclasses import dataclass

from emulator.data.files.table import Table, plain, spaced
from emulator.data.header import HOUR_WORD, cell_kind
from emulator.data.source import Role, Source
from emulator.data.stamps import serial_stamp, split_range, split_stamp
from emulator.errors import InputError, did_you_mean


@dataclass(frozen=True)
class Subject:
    """The `words` that name a quantity. With `must_name`, only a column that has them all can hold it."""

    words: frozenset[str]
    must_name: bool = False
    is_demand: bool = False


DEMAND = Subject(frozenset({"load", "demand", "consumption", "netzlast", "verbrauch", "consommation"}), is_demand=True)
PRICE = Subject(frozenset({"price", "lmp", "lbmp", "rrp", "spp"}))
_ROLE_WORDS = {
    "forecast": re.compile(
        r"fore?cast|fcst|predict|progno|pr[eé]vision|day ?ahead|\bda\b|\bplanned|\bexpected"
        r"|projected|scheduled|estimat|\bmtlf\b|\byhat\b"
    ),
    "actual": re.compile(r"actual|observ|measur|reali[sz]|meter|real ?time|\brt\b|\bist\b"),
}
_SECOND_BEST = re.compile(r"(hour|week|month|year) ahead|intraday|residual|\bnet\b|pump|incl|adjusted|imputed|current")
_NOT_POWER = re.compile(
    r"price|lb?mp|cost|temp|error|\b(pt)?id\b|\bindex\b|\bunnamed\b|\bgmt\b|\boffset\b|humid|percent|flag"
    r"|\b(m ?va ?r?|kv|hz|deg|high|low)( [fc])?$"
)
_NOT_DEMAND = re.compile(r"generation|interchange|solar|wind|\bpv\b")
_TIME_WORD = re.compile(r"time|date|datum|zeit|stamp|period|epoch|start")
_ISSUED = re.compile(r"issue|publi|creat|vintage|updated|export|retriev|download")
_ENDING = re.compile(r"\bend(ing|e)?\b|\bhe\b|\bbis\b|\bto\b|hourending")
_ZONE_COLUMN = re.compile(r"\b(zone|name|area|region|ba|authority|respondent|country|location|site|meter|feeder)\b")


@dataclass(frozen=True)
class TimeColumns:
    """`day` is the columns of a date or a whole stamp; `clock` a time of day, and `hour` a number for one.

    `end` holds each interval's end, `flag` a zone flag and `issue` a forecast's time of issue.
    """

    day: tuple[int, ...]
    clock: int | None = None
    hour: int | None = None
    minute: int | None = None
    end: int | None = None
    flag: int | None = None
    issue: int | None = None
    ending: bool = False

    @property
    def main(self) -> list[int]:
        return [*self.day, *(index for index in (self.clock, self.hour, self.minute) if index is not None)]


class Columns:
    """The columns of a table, by their names and by what their first cells hold."""

    def __init__(self, table: Table, source: Source, key: str) -> None:
        self._table, self._source, self._key = table, source, key
        self._names = [spaced(name) for name in table.header]
        self._kinds = [self._column_kind(index) for index in range(len(table.header))]
        self.time = self._time()
        self.unit = next((at for at in self._of("text") if re.search(r"\b(units?|uom)\b", self._names[at])), None)
        self.zone = next((at for at in self._of("text", "flag") if self._is_zone(at)), None)

    def _column_kind(self, index: int) -> str:
        """The kind of most of its first cells. Stamps that all show one time of day are dates."""
        cells = [row[index].strip() for row in self._table.sample if index < len(row) and row[index].strip()]
        if _TIME_WORD.search(self._names[index]) and not self._role(index):
            cells = [serial_stamp(cell) or cell for cell in cells]
        kinds = ["stamp" if cell_kind(cell) == "date" else cell_kind(cell) for cell in cells]
        kind = max(sorted(set(kinds)), key=kinds.count, default="number")
        if kind != "stamp":
            return kind
        clocks = {parts[1] for cell in cells if (parts := split_stamp(split_range(cell)[0]))}
        return "date" if len(clocks) == 1 else "stamp"

    def _is_zone(self, index: int) -> bool:
        return bool(_ZONE_COLUMN.search(self._names[index])) and not re.search(
            "time|day|month|season|file", self._names[index]
        )

    def _fail(self, message: str) -> InputError:
        listed = ", ".join(repr(name) for name in self._table.header[:20] if name)
        return InputError(f"{self._table.page.name}: {message} Its columns are {listed}.")

    def _of(self, *kinds: str) -> list[int]:
        return [index for index, kind in enumerate(self._kinds) if kind in kinds]

    def _named(self, name: str, option: str) -> int:
        """A column by its header or, failing that, by its number from 1."""
        header = self._table.header
        for same in (str.strip, plain):
            if matches := [index for index, title in enumerate(header) if same(title) == same(name)]:
                return matches[0]
        if name.isdecimal() and 1 <= int(name) <= len(header):
            return int(name) - 1
        raise self._fail(f"no column {name!r} for {self._key}.{option}.{did_you_mean(name, list(header))}")

    def _time(self) -> TimeColumns:
        names = self._names

        def first(columns: list[int], pattern: str | re.Pattern[str]) -> int | None:
            return next((index for index in columns if re.search(pattern, names[index])), None)

        def best(columns: list[int]) -> list[int]:
            """Starts before ends, and stamps in UTC, which no clock change confuses, before others."""
            usable = [index for index in columns if not _ISSUED.search(names[index])]
            return sorted(usable, key=lambda at: (bool(_ENDING.search(names[at])), "utc" not in names[at]))

        stamps, dates, clocks = best(self._of("stamp")), best(self._of("date")), best(self._of("clock"))
        if chosen := self._source.time_column:
            index = self._named(chosen, "time_column")
            stamps = [index] if self._kinds[index] == "stamp" else []
            dates = [index] if self._kinds[index] == "date" else dates
            clocks = [index] if self._kinds[index] == "clock" else clocks
        flag = first(self._of("flag", "text"), r"time ?zone|^tz|^zone flag") or next(
            (index for index in self._of("flag") if not self._is_zone(index)), None
        )
        issue = first(
            [at for at in self._of("stamp", "date") if at not in stamps[:1]],
            r"issue|publi|vintage|^forecast time",
        )
        if stamps:
            ending = bool(_ENDING.search(names[stamps[0]]))
            end = None if ending else first(stamps, _ENDING)
            return TimeColumns((stamps[0],), end=end, flag=flag, issue=issue, ending=ending)

        numbers = [index for index in self._of("number", "text") if not self._role(index)]
        parts = [first(numbers, f"^({name})$") for name in ("year|jahr", "month|monat", "day|tag")]
        day = tuple(dates[:1]) or (() if None in parts else tuple(index for index in parts if index is not None))
        if clocks:
            ending = bool(_ENDING.search(names[clocks[0]]))
            return TimeColumns(day, clock=clocks[0], flag=flag, issue=issue, ending=ending)
        hour = first(numbers, HOUR_WORD)
        if hour is not None:
            ending, minute = bool(_ENDING.search(names[hour])), first(numbers, "^min(ute)?$")
            return TimeColumns(day, hour=hour, minute=minute, flag=flag, issue=issue, ending=ending)
        if dates:
            return TimeColumns(day, flag=flag)
        raise self._fail(f"no column holds a date and a time that can be read. Name one with {self._key}.time_column.")

    def _role(self, index: int) -> Role | None:
        return role_of(self._table.header[index])

    def values(self, role: Role, subject: Subject, table_role: Role | None) -> tuple[list[int], bool]:
        """The columns that could best hold `role`, and whether the zone picked them.

        A column named for neither role holds `table_role` or, without one, the actuals.
        """
        if name := self._source.column(role):
            return [self._named(name, f"{role}_column")], False
        other = self._source.column("actual" if role == "forecast" else "forecast")
        taken = {
            *self.time.main,
            *(at for at, title in enumerate(self._table.header) if other and plain(title) == plain(other)),
        }
        usable = [
            index
            for index in self._of("number")
            if index not in taken and self._names[index] and (self._role(index) or table_role or "actual") == role
        ]
        by_zone = False
        if zone := self._source.zone:
            run = f" {spaced(zone)} "
            of_zone = [at for at in usable if plain(self._names[at]) == plain(zone) or run in f" {self._names[at]} "]
            usable, by_zone = of_zone or usable, bool(of_zone)
        merits = {index: self._merit(index, subject) for index in usable}
        return [index for index in usable if merits[index] == max(0, *merits.values())], by_zone

    def _merit(self, index: int, subject: Subject) -> int:
        name = self._names[index]
        about = len(subject.words & set(name.split()))
        if subject is PRICE:
            return -1 if re.search(r"congestion|loss|system energy|id$", name) else bool(about)
        foreign = _NOT_DEMAND.search(name) if subject.is_demand else DEMAND.words & set(name.split())
        if subject.must_name and about < len(subject.words):
            return -1
        if _NOT_POWER.search(name) or foreign or re.fullmatch(r"year|month|day|hour|minute|weekday", name):
            return -1
        united = bool(re.search(r"\b[kmg]wh?\b", name))
        return 8 * bool(about) + 4 * bool(self._role(index)) + 2 * (not _SECOND_BEST.search(name)) + united

    def unsure(self, role: Role, candidates: list[int]) -> InputError:
        header, option = self._table.header, f"{self._key}.{role}_column"
        if not candidates:
            return self._fail(f"no column looks like the {role}. Name one with {option}.")
        listed = ", ".join(f"{header[index]!r} (column {index + 1})" for index in candidates[:14])
        if zone := self._source.zone:
            hint = did_you_mean(zone, list(header))
            return InputError(f"{self._table.page.name}: no single column for zone {zone!r} among {listed}.{hint}")
        return InputError(f"{self._table.page.name}: the {role} could be {listed}. Choose with --zone or {option}.")


def role_of(name: str) -> Role | None:
    """What a column's or a file's name says that it holds, if it names one role only."""
    forecast, actual = (bool(_ROLE_WORDS[role].search(spaced(name))) for role in ("forecast", "actual"))
    return None if forecast == actual else "forecast" if forecast else "actual"
