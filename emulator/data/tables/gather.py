"""Every table of a source, sorted into layouts."""

import re
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.data.files.sources import Page, pages
from emulator.data.files.table import Table, count_rows, find_table
from emulator.data.publishers.known import recognise
from emulator.data.publishers.publisher import Publisher
from emulator.data.source import Role
from emulator.data.tables.header import find_header
from emulator.data.tables.names import is_zone, role_of
from emulator.data.tables.reading import Reading
from emulator.data.tables.reshape import reshaped, upright
from emulator.data.tables.rows import Rows
from emulator.errors import InputError, did_you_mean


def gather(paths: Any, roles: tuple[Role, ...], reading: Reading) -> list[Rows]:
    """Read every table behind `paths` for `roles`. A file among others that has no table is noted."""
    layouts: dict[tuple[object, ...], Rows] = {}
    passed_over, sheets = [], set()
    table: Table | None = None
    limit = _RowLimit(paths, reading)
    for page in reading.pages(paths):
        sheets |= set(page.sheets)
        if not _is_wanted(page, reading):
            continue
        if not (table := (table and table.continued_in(page)) or find_table(upright(page), find_header, spaces=True)):
            passed_over.append(page.name)
            continue
        layout = table.header, table.delimiter, table.titles, page.sheet, re.sub(r"\d", "", Path(page.name).name)
        if layout not in layouts:
            layouts[layout] = _like(layouts, table, roles, reading)
        data = layouts[layout]
        limit.check(page, data)
        data.add(table)
        limit.refuse_past(reading.rows, page)
    if not layouts and not passed_over and reading.source.sheet:
        raise InputError(f"{paths}: has no sheet {reading.source.sheet!r}. Its sheets are {', '.join(sorted(sheets))}.")
    if not layouts:
        name = passed_over[0] if passed_over else paths
        example = "time,day_ahead,real_time" if reading.subject.is_price else "time,forecast,actual"
        raise InputError(
            f"{name}: found no table. It needs a header such as {example}, "
            "and then rows such as 2019-08-01 00:00,275,281"
        )
    reading.notes += [f"{name} was passed over: it has no rows of a time and a number" for name in passed_over[:10]]
    return _of_zone(list(dict.fromkeys(layouts.values())), paths if isinstance(paths, str) else reading.key)


def _is_wanted(page: Page, reading: Reading) -> bool:
    """A workbook's sheets all count, unless the sheet key or the zone names one."""
    sheet, zone = reading.source.sheet, reading.source.zone
    if sheet and page.sheet:
        return page.sheet.strip().casefold() == sheet.strip().casefold()
    return not zone or is_zone(page.sheet, zone) or not any(is_zone(name, zone) for name in page.sheets)


def _like(layouts: dict[tuple[object, ...], Rows], table: Table, roles: tuple[Role, ...], reading: Reading) -> Rows:
    """The rows that a table joins: those of an earlier one that differs only in its file's name, or new ones."""
    publisher = recognise(table, reading.subject)
    named = role_of(Path(table.page.name).name)
    for (*shape, name), data in layouts.items():
        same = shape == [table.header, table.delimiter, table.titles, table.page.sheet]
        if same and data.publisher is publisher and role_of(str(name)) == named:
            return data
    unnamed = _only_role(table, publisher, roles[0], reading) if len(roles) == 1 else _own(publisher, reading) or named
    return Rows(reshaped(table, publisher, reading.subject), publisher, reading, dict.fromkeys(roles, unnamed))


def _own(publisher: Publisher, reading: Reading) -> Role | None:
    return publisher.role if (publisher.holds == "price") == reading.subject.is_price else None


def _only_role(table: Table, publisher: Publisher, role: Role, reading: Reading) -> Role:
    """A source that is given for one role holds it, unless its publisher says otherwise and no key overrules."""
    noun = reading.subject.noun
    if (own := _own(publisher, reading)) and own != role and not reading.source.column(role):
        raise InputError(f"{table.page.name}: {publisher.name} is a {noun(own)}, but was given as the {noun(role)}")
    return role


def _of_zone(layouts: list[Rows], name: str) -> list[Rows]:
    """Beside a table that has the zone, one that does not is another zone's."""
    found = [data for data in layouts if data.numbers]
    if not found:
        rows, zone = layouts[0].zone_rows, layouts[0].keys.zone
        if not zone or rows.column is not None:
            raise InputError(f"{name}: has no rows that hold a {layouts[0].reading.subject.kind}")
        hint = did_you_mean(zone, sorted(rows.seen))
        raise InputError(f"{name}: no rows for zone {zone!r}.{hint} The zones are {rows.listed}.")
    zoned = {role for data in found if data.has_zone for role in data.candidates}
    return [data for data in found if data.has_zone or not zoned.issuperset(data.candidates)]


class _RowLimit:
    """Counting lines takes little memory. So once a tenth of the limit is in sight, all files are counted first."""

    def __init__(self, paths: Any, reading: Reading) -> None:
        self._paths, self._reading, self._before, self._counted = paths, reading, reading.rows, False

    def check(self, page: Page, data: Rows) -> None:
        reading, containing = self._reading, data.zone_rows.spelling
        rows = reading.rows + (0 if reading.source.zone else count_rows(page))
        if rows > limits.ROWS // 10 and not self._counted:
            self._counted, rows = True, self._before
            for other in pages(self._paths, reading.folder, reading.source.encoding, workbooks=False):
                if containing or not data.has_zone or data.zone_rows.column is None:
                    rows += count_rows(other, containing)
                if rows > limits.ROWS:
                    break
        self.refuse_past(rows, page)

    @staticmethod
    def refuse_past(rows: int, page: Page) -> None:
        if rows > limits.ROWS:
            raise InputError(f"{page.name}: the files have more than the limit of {limits.ROWS:,} rows")
