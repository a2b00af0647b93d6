"""Reshapes tables so that they have a row for each time and a column for each series."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import zip_longest

from emulator.data.files.numbers import is_number
from emulator.data.files.sources import RawTable
from emulator.data.files.table import Table, has_text, padded, plain, spaced
from emulator.data.publishers.publisher import Publisher, column_of, matches
from emulator.data.source import ROLES, Role
from emulator.data.subject import Subject
from emulator.data.tables.header import cell_kind, hour_columns
from emulator.data.tables.names import ZONE_WORDS, interpret_header, role_of

_CODES: dict[str, Role] = {"d": "actual", "df": "forecast"}  # EIA's codes, which remain if a user renames the headers
_MOST_SERIES = 12
_SUMMARY = re.compile(r"total|peak|\b(sum|summe|max|maximum|min|minimum|avg?|ave|average|mean)\b")


def transposed(raw: RawTable) -> RawTable:
    """Transpose a table that has times across the top and a row for each of a few series. Leave any other as it is.

    The corner cell, which may hold the date, becomes a title row.
    """
    content = raw.content
    if isinstance(content, str):
        lines = content.split("\n", 2 * _MOST_SERIES)
        if len(lines) > 2 * _MOST_SERIES:
            return raw
        try:
            content = list(csv.reader(lines, delimiter=max(",;\t", key=lines[0].count)))
        except csv.Error:
            return raw
    rows = [row for row in content[: 2 * _MOST_SERIES] if has_text(row)]
    if not 1 < len(rows) <= _MOST_SERIES or len(rows[0]) < 24:
        return raw
    timed = all(cell_kind(cell) in ("clock", "stamp") for cell in rows[0][1:24])
    if not timed or any(cell_kind(row[0]) != "text" for row in rows[1:]):
        return raw
    header, *data = map(list, zip_longest(*rows, fillvalue=""))
    return replace(raw, content=[header[:1], ["time", *header[1:]], *data])


def reshaped(table: Table, publisher: Publisher, subject: Subject) -> Table:
    return _role_columns(_hour_rows(_zone_names(table, publisher), subject), publisher, subject)


def _with_reshaper(table: Table, header: list[str], reshape: Callable[[list[str]], Iterator[list[str]]]) -> Table:
    sample = [new for cells in table.sample for new in reshape(cells)]
    return (
        replace(table, header=tuple(header), sample=sample, reshapers=(*table.reshapers, reshape)) if sample else table
    )


def _zone_names(table: Table, publisher: Publisher) -> Table:
    """Where a publisher describes each row in its first cell, keep the rows of zones, and give each its zone's name."""
    if not publisher.zone_rows:
        return table

    def reshape(cells: list[str]) -> Iterator[list[str]]:
        zones = [zone for zone, pattern in publisher.zone_rows.items() if cells and matches(cells[0], pattern)]
        return ([zone, *cells[1:]] for zone in zones)

    return replace(_with_reshaper(table, ["zone", *table.header[1:]], reshape), renames_cells=True)


def _hour_rows(table: Table, subject: Subject) -> Table:
    """Turn a table with a row for each day and a column for each hour into one with a row for each hour."""
    hours = hour_columns(table.header)
    if not hours or any(cell_kind(cell) in ("stamp", "clock") for cell in _times(table)):
        return table
    others = [at for at, title in enumerate(table.header) if at not in hours and not _SUMMARY.search(spaced(title))]

    def reshape(cells: list[str]) -> Iterator[list[str]]:
        cells = padded(cells, len(table.header))
        return (
            [*(cells[other] for other in others), hour, cells[at]] for at, hour in hours.items() if cells[at].strip()
        )

    return _with_reshaper(table, [*(table.header[at] for at in others), "hour", subject.kind], reshape)


def _times(table: Table) -> list[str]:
    """Return the leading cells of the first rows, except midnights, which a daily row may show beside its date."""
    return [cell for row in table.sample[:3] for cell in row[:2] if not re.search(r"\b(0?0|12):00", cell)]


def _role_columns(table: Table, publisher: Publisher, subject: Subject) -> Table:
    """Where a column says whether each row is a forecast or an actual, give each of the two a column of its own."""
    header = table.header
    columns = list(zip(*table.sample, strict=False))[: len(header)]
    name, *cells_of = publisher.role_column or ("", "", "")
    kind = column_of(header, name)
    value = column_of(header, publisher.columns.get(None, ""))
    told = kind is not None

    @cache
    def role(cell: str) -> Role | None:
        if told:
            return next((each for each, cells in zip(ROLES, cells_of, strict=True) if matches(cell, cells)), None)
        return _CODES.get(plain(cell)) or role_of(cell)

    def tells_roles(at: int) -> bool:
        roles = set(map(role, columns[at]))
        name = spaced(header[at])
        cells = set(map(plain, columns[at]))
        chance = (ZONE_WORDS.search(name) and len(roles) == 1) or (cells == {"d"} and "type" not in name)
        return not chance and (None not in roles or len(roles) > 2)

    kinds = [at for at in range(len(columns)) if at == kind or (not told and tells_roles(at))]
    if value is None and kinds:
        names = {at: interpret_header(header[at], subject, header) for at in range(len(columns))}
        values = [
            at
            for at, name in names.items()
            if name and (name.informative or "value" in spaced(header[at])) and all(map(is_number, columns[at]))
        ]
        value = values[0] if len(values) == 1 and not role_of(header[values[0]]) else None
    if not kinds or value is None or subject.must_name:
        return table
    width = len(header)

    def reshape(cells: list[str]) -> Iterator[list[str]]:
        own = padded(cells[:width], width)
        found = role(own[kinds[0]])
        yield [*own, *(own[value] if found == each else "" for each in ROLES), *cells[width:]]

    titles = [f"{header[value]} ({subject.noun(each)})" for each in ROLES]
    return replace(_with_reshaper(table, [*header, *titles], reshape), value_column=value, role_columns=tuple(kinds))
