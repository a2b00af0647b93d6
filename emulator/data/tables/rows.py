"""Collects the rows of all tables that share a layout, so that each column can be judged as a whole."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from emulator.data.files.table import NumberedRow, Table, cells_in, has_text, padded, plain, rows_where, words
from emulator.data.publishers.publisher import Publisher, column_of, matches
from emulator.data.source import Role
from emulator.data.tables.columns import TableColumns
from emulator.data.tables.context import ReadContext
from emulator.data.tables.names import is_zone, zone_fit
from emulator.data.tables.products import ProductRows
from emulator.data.tables.zones import ZoneRows
from emulator.errors import InputError

_TOTAL = re.compile(
    r"(?i)(?<![^\W_])((sub)?totals?|totale|totaal|sums?|summe|somme|suma|gesamt|average|avg|mean|mittelwert|moyenne"
    r"|median|min|minimum|max|maximum|peak|base ?load|count|合計|平均)(?![^\W_])"
)
"""The word that stands in place of a time in a row that sums up others."""


class GatheredRows:
    """The wanted rows of one or more tables with the same layout.

    `cells` has the text of each column that is needed, by index. `numbers` has each row's number in its file, and
    `names` and `starts` have each file's name and first row. `too_many_cells` lists the rows that are longer than the
    header.

    `candidates` has the columns that could hold each role. `keys` are the source's scenario keys, less any that are
    meant only for its other tables.
    """

    def __init__(
        self, table: Table, publisher: Publisher, context: ReadContext, roles: Mapping[Role, Role | None]
    ) -> None:
        """`roles` maps each wanted role to the role assumed for a column whose header names none."""
        self.context = context
        self.publisher = publisher
        self.keys = context.source
        self.header = table.header
        self.delimiter = table.delimiter
        self.titles = table.titles
        self.timezone = table.raw.timezone
        self.sheet = table.raw.sheet
        self.sheets = table.raw.sheets
        self._reshapers = table.reshapers
        self._renames_cells = table.renames_cells
        self.columns = TableColumns(table, publisher, context)
        found = {role: self.columns.values(role, unnamed) for role, unnamed in roles.items()}
        self.candidates = {role: candidates for role, candidates in found.items() if candidates.columns}
        if not self.candidates:
            raise self.lacks(list(roles)[-1])
        self._zone_outside_rows = self._names_zone(table)
        self._products = ProductRows(self.columns, context)
        self.zone_rows = ZoneRows(self.columns, context.source.zone, self._zone_outside_rows, self._products)
        self._only = self._patterns(publisher.only)
        self.fallback = self._patterns(publisher.fallback)
        self.parts = [at for name in publisher.parts.split() if (at := column_of(self.header, name)) is not None]
        self._clear()

    def _clear(self) -> None:
        values = (at for candidates in self.candidates.values() for at in candidates.columns)
        leftovers = [at for at in self.columns.leftovers if at != self.zone_rows.column]
        wanted = {*self.columns.time.used, self.columns.unit, *self.parts, *self.fallback, *leftovers, *values}
        self.cells: dict[int, list[str]] = {index: [] for index in wanted if index is not None}
        self.names: list[str] = []
        self.starts: list[int] = []
        self.numbers: list[int] = []
        self.too_many_cells: list[int] = []
        self._varieties: dict[int, int] = {}

    def _patterns(self, by_header: Mapping[str, str]) -> dict[int, str]:
        return {at: cells for name, cells in by_header.items() if (at := column_of(self.header, name)) is not None}

    def _names_zone(self, table: Table) -> bool:
        """Whether the wanted zone is a sheet's name, is in a header, or is the publisher's whole area."""
        if not (zone := self.keys.zone):
            return False
        if is_zone(table.raw.sheet, zone) or any(found.by_zone for found in self.candidates.values()):
            return True
        fits = [zone_fit(title, zone, self.context.subject) for title in self.header]
        whole = plain(zone) == words(self.publisher.name)[0] and self.columns.zone is None
        given = [at for found in self.candidates.values() if found.given for at in found.columns]
        return (bool(given) and whole) or any(fits[at] for at in (*given, *self.columns.headings))

    @property
    def has_zone(self) -> bool:
        return self._zone_outside_rows or self.zone_rows.column is not None

    def lacks(self, role: Role) -> InputError:
        """Build the error for a table that has no column for this role."""
        noun = self.context.subject.noun(role)
        return self.columns.fail(f"no column looks like the {noun}. Name one with {self.context.column_key(role)}.")

    def shaped(self, table: Table) -> Table:
        """A table with this layout, reshaped as the first table was."""
        renames_cells = table.renames_cells or self._renames_cells
        return replace(table, reshapers=(*table.reshapers, *self._reshapers), renames_cells=renames_cells)

    def add(self, table: Table) -> None:
        """Add the rows of a table with this layout."""
        table = self.shaped(table)
        chosen_by = self.zone_rows.column, self._products.column
        found = self.zone_rows.of(table)
        if chosen_by != (self.zone_rows.column, self._products.column):
            self._clear()  # any earlier rows were of other zones or products
        width = len(self.header)
        rows = []
        for number, cells in self._wanted(found, table):
            if len(cells) < width:
                cells = padded(cells, width)
            elif len(cells) > width and has_text(cells[width:]):
                self.too_many_cells.append(len(self.numbers))
            rows.append(cells)
            self.numbers.append(number)
        if rows:
            self.names.append(table.raw.name)
            self.starts.append(len(self.numbers) - len(rows))
        for index, column in self.cells.items():
            column += [cells[index].strip() for cells in rows]
        self.context.rows += len(rows)

    def _wanted(self, rows: list[NumberedRow], table: Table) -> list[NumberedRow]:
        """Drop repeated headers, rows with no time (such as totals), other quantities' rows and any table below."""
        index = self.columns.time.main[-1]
        if self.publisher.first_block:
            rows = rows[: next((at for at, (_, cells) in enumerate(rows) if not has_text(cells)), None)]
        rows = rows_where(rows, index, str.strip)
        for at in self.columns.time.main:
            if totals := set(filter(_TOTAL.search, cells_in(rows, at))):
                rows = [(number, cells) for number, cells in rows if len(cells) <= at or cells[at] not in totals]
        title = self.header[index]
        own = set(words(" ".join(self.header)))
        if headers := [at for at, (_, cells) in enumerate(rows) if cells[index].strip() == title != str(index + 1)]:
            other = next((at for at in headers if not own.issuperset(words(" ".join(rows[at][1])))), None)
            if other is not None:
                where = f"{table.raw.name}, row {rows[other][0]}"
                self.context.notes.append(f"{where} begins another table, which was not read. Give it its own file")
            rows = rows_where(rows[:other], index, lambda cell: cell.strip() != title)
        for at, pattern in self._only.items():
            rows = rows_where(rows, at, partial(matches, patterns=pattern))
        return rows

    def spans(self) -> Iterator[tuple[str, int, int]]:
        """Yield each file's name, the index of its first row, and the index after its last."""
        return zip(self.names, self.starts, [*self.starts[1:], len(self.numbers)], strict=True)

    def variety(self, index: int) -> int:
        """How many different cells a column has."""
        if index not in self._varieties:
            self._varieties[index] = len(set(self.cells[index]))
        return self._varieties[index]

    @property
    def summed_over(self) -> list[int]:
        """The columns that name several parts of the zone, whose rows are added up."""
        return [at for at in self.parts if at != self.zone_rows.column and self.variety(at) > 1]

    def where(self, row: int) -> str:
        """Name a row's file and its number there, for a message."""
        return f"{self.names[bisect_right(self.starts, row) - 1]}, row {self.numbers[row]}"
