"""Reads every table of a source, and joins those that have the same layout, such as a publisher's daily files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.data.files.sources import RawTable, raw_tables
from emulator.data.files.table import Table, count_rows, find_table
from emulator.data.publishers.known import recognise
from emulator.data.publishers.publisher import Publisher
from emulator.data.source import Role
from emulator.data.tables.context import MissingZoneError, ReadContext
from emulator.data.tables.folders import with_folder_columns
from emulator.data.tables.header import find_header
from emulator.data.tables.names import is_zone, role_of
from emulator.data.tables.reshape import reshaped, transposed
from emulator.data.tables.rows import GatheredRows
from emulator.errors import InputError, did_you_mean


class SourceTables:
    """Yields each table in `paths`, with the group of rows that tables of its layout join.

    Meanwhile `layouts` collects those groups, `passed_over` the files that have no table, and `sheets` every sheet.
    """

    def __init__(self, paths: Any, roles: tuple[Role, ...], context: ReadContext) -> None:
        self._paths = paths
        self._roles = roles
        self._reading = context
        self.layouts: dict[tuple[object, ...], GatheredRows] = {}
        self.passed_over: list[str] = []
        self.sheets: set[str] = set()

    def __iter__(self) -> Iterator[tuple[GatheredRows, Table]]:
        written: Table | None = None
        for raw in raw_tables(self._paths, self._reading.folder, self._reading.source.encoding):
            self.sheets |= set(raw.sheets)
            if not _is_wanted(raw, self._reading):
                continue
            written = (written and written.continued_in(raw)) or find_table(transposed(raw), find_header, spaces=True)
            if not written:
                self.passed_over.append(raw.name)
                continue
            table = with_folder_columns(written)
            layout = table.header, table.delimiter, table.titles, raw.sheet, re.sub(r"\d", "", Path(raw.name).name)
            if layout not in self.layouts:
                self.layouts[layout] = _rows_to_join(self.layouts, table, self._roles, self._reading)
            yield self.layouts[layout], table


def gather(paths: Any, roles: tuple[Role, ...], context: ReadContext) -> list[GatheredRows]:
    """Read the tables in `paths`, and return their rows, one group for each layout.

    A file that has no table gets a warning, provided that another file has one.
    """
    tables = SourceTables(paths, roles, context)
    limit = _RowLimit(paths, context)
    for data, table in tables:
        limit.check(table.raw, data)
        data.add(table)
        limit.refuse_past(context.rows, table.raw)
    layouts = tables.layouts
    passed_over = tables.passed_over
    sheets = tables.sheets
    if not layouts and not passed_over and context.source.sheet:
        raise InputError(f"{paths}: has no sheet {context.source.sheet!r}. Its sheets are {', '.join(sorted(sheets))}.")
    if not layouts:
        name = passed_over[0] if passed_over else paths
        example = "time,day_ahead,real_time" if context.subject.is_price else "time,forecast,actual"
        raise InputError(
            f"{name}: found no table. It needs a header such as {example}, "
            "and then rows such as 2019-08-01 00:00,275,281"
        )
    context.notes += [f"{name} was passed over: it has no rows of a time and a number" for name in passed_over[:10]]
    return _of_zone(list(dict.fromkeys(layouts.values())), paths if isinstance(paths, str) else context.key, context)


def _is_wanted(raw: RawTable, context: ReadContext) -> bool:
    """Whether to read this sheet. All of a workbook's sheets are read, unless the `sheet` or `zone` key names one."""
    sheet = context.source.sheet
    zone = context.source.zone
    if sheet and raw.sheet:
        return raw.sheet.strip().casefold() == sheet.strip().casefold()
    return not zone or is_zone(raw.sheet, zone) or not any(is_zone(name, zone) for name in raw.sheets)


def _rows_to_join(
    layouts: dict[tuple[object, ...], GatheredRows], table: Table, roles: tuple[Role, ...], context: ReadContext
) -> GatheredRows:
    """Return the group of an earlier table that differs from this one only in its file's name, or else a new group."""
    publisher = recognise(table, context.subject)
    named = role_of(Path(table.raw.name).name)
    for (*shape, name), data in layouts.items():
        same = shape == [table.header, table.delimiter, table.titles, table.raw.sheet]
        if same and data.publisher is publisher and role_of(str(name)) == named:
            return data
    unnamed = (
        _only_role(table, publisher, roles[0], context)
        if len(roles) == 1
        else _publishers_role(publisher, context) or named
    )
    shaped = reshaped(replace(table, reshapers=()), publisher, context.subject)  # each file brings its own folders
    return GatheredRows(shaped, publisher, context, dict.fromkeys(roles, unnamed))


def _publishers_role(publisher: Publisher, context: ReadContext) -> Role | None:
    """Return whether this publisher's report is a forecast or an actual, if it is always the same one."""
    return publisher.role if (publisher.holds == "price") == context.subject.is_price else None


def _only_role(table: Table, publisher: Publisher, role: Role, context: ReadContext) -> Role:
    """Return the role that the source was given for, but refuse a report that is known to hold the other one.

    A key that names a column overrules the publisher.
    """
    noun = context.subject.noun
    if (own := _publishers_role(publisher, context)) and own != role and not context.source.column(role):
        raise InputError(f"{table.raw.name}: {publisher.name} is a {noun(own)}, but was given as the {noun(role)}")
    return role


def _of_zone(layouts: list[GatheredRows], name: str, context: ReadContext) -> list[GatheredRows]:
    """Keep the tables that hold the wanted zone. If some name it, those that do not are taken to be other zones'."""
    found = [data for data in layouts if data.numbers]
    if not found:
        rows = layouts[0].zone_rows
        zone = context.source.zone
        if not zone or rows.column is not None:
            of = f" of {context.reserve.name}, for {context.reserve.direction}ward reserve" if context.reserve else ""
            raise InputError(f"{name}: has no rows that hold a {context.subject.kind}{of}")
        hint = did_you_mean(zone, sorted(rows.seen))
        raise MissingZoneError(f"{name}: no rows for zone {zone!r}.{hint} The zones are {rows.listed}.")
    zoned = {role for data in found if data.has_zone for role in data.candidates}
    return [data for data in found if data.has_zone or not zoned.issuperset(data.candidates)]


class _RowLimit:
    """Refuses a source with too many rows before they fill memory.

    Counting lines takes little memory, so once a tenth of the limit has been read, the lines of all the files are
    counted before any more are kept.
    """

    def __init__(self, paths: Any, context: ReadContext) -> None:
        self._paths = paths
        self._reading = context
        self._before = context.rows
        self._counted = False

    def check(self, raw: RawTable, data: GatheredRows) -> None:
        context = self._reading
        containing = data.zone_rows.spelling
        rows = context.rows + (0 if context.source.zone else count_rows(raw))
        if rows > limits.ROWS // 10 and not self._counted:
            self._counted = True
            rows = self._before
            for other in raw_tables(self._paths, context.folder, context.source.encoding, workbooks=False):
                if containing or not data.has_zone or data.zone_rows.column is None:
                    rows += count_rows(other, containing)
                if rows > limits.ROWS:
                    break
        self.refuse_past(rows, raw)

    @staticmethod
    def refuse_past(rows: int, raw: RawTable) -> None:
        if rows > limits.ROWS:
            raise InputError(f"{raw.name}: the files have more than the limit of {limits.ROWS:,} rows")
