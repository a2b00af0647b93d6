"""The rows of all tables that share a layout, gathered so that each column is judged as a whole."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.data.columns import Columns, Subject, role_of
from emulator.data.files.numbers import parse_number
from emulator.data.files.sources import pages
from emulator.data.files.table import Row, Table, find_table, plain
from emulator.data.header import find_header
from emulator.data.publishers import recognise
from emulator.data.reshape import reshaped
from emulator.data.source import ROLES, Role, Source
from emulator.errors import InputError, did_you_mean


@dataclass
class Reading:
    """What one read of a source shares: its keys, their table's name, and what was found on the way."""

    source: Source
    key: str
    subject: Subject
    folder: Path
    notes: list[str] = field(default_factory=list)
    zone_found: bool = False
    rows: int = 0


class Rows:
    """`candidates` has the columns that could hold each role. `overfull` rows have more cells than headers."""

    def __init__(self, table: Table, reading: Reading, roles: tuple[Role, ...], named_role: Role | None) -> None:
        self.reading, self.header, self.delimiter = reading, table.header, table.delimiter
        self.timezone, self.titles = table.page.timezone, table.titles
        self.publisher = recognise(table.header, table.sample[0])
        self.columns = Columns(table, reading.source, reading.key)
        self.candidates: dict[Role, list[int]] = {}
        if self.publisher.role and self.publisher.role not in roles:
            raise InputError(
                f"{table.page.name}: {self.publisher.name} is a {self.publisher.role}, but was given as the {roles[0]}"
            )
        table_role = roles[0] if len(roles) == 1 else self.publisher.role or named_role
        for role in roles:
            found, by_zone = self.columns.values(role, reading.subject, table_role)
            if by_zone or found:
                self.candidates[role] = found
            reading.zone_found |= by_zone
        if not self.candidates:
            raise self.columns.unsure(roles[-1], [])
        time = self.columns.time
        wanted = {
            *time.main,
            time.end,
            time.flag,
            time.issue,
            self.columns.unit,
            *(at for found in self.candidates.values() for at in found),
        }
        self.cells: dict[int, list[str]] = {index: [] for index in wanted if index is not None}
        self.names: list[str] = []
        self.starts: list[int] = []
        self.numbers: list[int] = []
        self.overfull: list[int] = []
        self.zones: set[str] = set()
        self._seen: set[str] = set()

    def add(self, table: Table) -> None:
        width, rows = len(self.header), []
        for number, cells in self._of_zone(table):
            if len(cells) < width:
                cells = cells + [""] * (width - len(cells))
            elif len(cells) > width and "".join(cells[width:]).strip():
                self.overfull.append(len(self.numbers))
            rows.append(cells)
            self.numbers.append(number)
        if rows:
            self.names.append(table.page.name)
            self.starts.append(len(self.numbers) - len(rows))
        for index, column in self.cells.items():
            column += [cells[index].strip() for cells in rows]
        self.reading.rows += len(rows)
        if self.reading.rows > limits.ROWS:
            raise InputError(f"{table.page.name}: the files have more than the limit of {limits.ROWS:,} rows")

    def _timed(self, rows: Iterator[Row]) -> list[Row]:
        """Without repeated headers, empty rows, and others such as totals that leave the time blank."""
        index = self.columns.time.main[-1]
        untimed = ("", self.header[index])
        return [row for row in rows if len(row[1]) > index and row[1][index].strip() not in untimed]

    def _of_zone(self, table: Table) -> list[Row]:
        index, zone = self.columns.zone, self.reading.source.zone
        if index is None:
            return self._timed(table.rows())
        if not self.zones:
            self.zones = {cells[index].strip() for cells in table.sample if len(cells) > index}
        spellings = {name.lower() for name in self.zones if zone and plain(name) == plain(zone)}
        rows = [
            row
            for row in self._timed(table.rows(spellings.pop() if len(spellings) == 1 else ""))
            if len(row[1]) > index
        ]
        names = {cells[index] for _, cells in rows}
        self.zones |= {name.strip() for name in names}
        if zone is None:
            self._seen |= {plain(name) for name in names} - {"", plain(self.header[index])}
            if len(self._seen) > 1:
                raise InputError(f"{table.page.name}: has several zones. Choose one with --zone: {self.listed_zones}")
            return rows
        names = {name for name in names if plain(name) == plain(zone)}
        self.reading.zone_found |= bool(names)
        return [row for row in rows if row[1][index] in names]

    @property
    def listed_zones(self) -> str:
        return ", ".join(sorted(self.zones)[:30])

    def spans(self) -> Iterator[tuple[str, int, int]]:
        """Each table's name, first row and end."""
        return zip(self.names, self.starts, [*self.starts[1:], len(self.numbers)], strict=True)

    def where(self, row: int) -> str:
        return f"{self.names[bisect_right(self.starts, row) - 1]}, row {self.numbers[row]}"

    def value_column(self, role: Role) -> int:
        """The column for `role`. Several that are equally likely must hold the same."""
        found = self.candidates[role]
        pairs = (pair for index in found[1:] for pair in zip(self.cells[found[0]], self.cells[index], strict=True))
        if not found or any(one != other and not _equal_numbers(one, other) for one, other in pairs):
            raise self.columns.unsure(role, found)
        return found[0]


def _equal_numbers(one: str, other: str) -> bool:
    return (value := parse_number(one, ".")) is not None and value == parse_number(other, ".")


def gather(paths: Any, roles: tuple[Role, ...], reading: Reading) -> list[Rows]:
    """Read every table behind `paths` for `roles`. A file among others that has no table is noted."""
    layouts: dict[tuple[object, ...], Rows] = {}
    passed_over = []
    table: Table | None = None
    for page in pages(paths, reading.folder, reading.source.encoding):
        if reading.source.sheet and not page.is_sheet(reading.source.sheet):
            continue
        if not (table := table and table.continued_in(page)) and (table := find_table(page, find_header)):
            table = reshaped(table)
        if table is None:
            passed_over.append(page.name)
            continue
        named_role = role_of(Path(page.name).name) if roles == ROLES else None
        layout = table.header, table.delimiter, named_role, table.titles
        if layout not in layouts:
            layouts[layout] = Rows(table, reading, roles, named_role)
        layouts[layout].add(table)
    if not layouts and not passed_over and reading.source.sheet:
        raise InputError(f"{paths}: has no sheet {reading.source.sheet!r}")
    if not layouts:
        name = passed_over[0] if passed_over else paths
        raise InputError(
            f"{name}: found no table. It needs a header such as time,forecast,actual, "
            "and then rows such as 2019-08-01 00:00,275,281"
        )
    reading.notes += [f"{name} was passed over: it has no rows of a time and a number" for name in passed_over[:10]]
    found = [rows for rows in layouts.values() if rows.numbers]
    if not found:
        rows, zone = next(iter(layouts.values())), reading.source.zone or ""
        hint = did_you_mean(zone, sorted(rows.zones))
        raise InputError(f"{paths}: no rows for zone {zone!r}.{hint} The zones are {rows.listed_zones}.")
    return found
