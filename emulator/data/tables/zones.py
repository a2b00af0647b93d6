"""Selects the rows of one zone, node or hub, whichever column names it."""

from collections import Counter

from emulator.data.files.table import NumberedRow, Table, cells_in, plain, rows_where
from emulator.data.tables.columns import TableColumns
from emulator.data.tables.names import is_zone
from emulator.data.tables.products import ProductRows
from emulator.errors import InputError, first_few


class ZoneRows:
    """Filters tables to the wanted zone.

    `column` is the column in which the zone was found, and `spelling` is how it is written there. `seen` has the names
    of the zones that were met, for messages. `elsewhere` says that a header or a sheet names the zone, so the rows
    need not.
    """

    def __init__(self, columns: TableColumns, zone: str | None, elsewhere: bool, products: ProductRows) -> None:
        self._columns = columns
        self._zone = zone
        self._elsewhere = elsewhere
        self._products = products
        self.column: int | None = None
        self.spelling = ""
        self.seen: set[str] = set()

    @property
    def listed(self) -> str:
        return first_few(sorted(self.seen), 30)

    def of(self, table: Table) -> list[NumberedRow]:
        if self.column is not None and (rows := self._matching(self._products.of(table, self.spelling))):
            return rows
        rows = self._products.of(table)
        if self._zone and self.column is None and not (self._elsewhere and self._columns.zone is None):
            self._find(rows, self._zone)
        if self.column is not None:
            return self._matching(rows)
        if self._columns.zone is None:
            return rows
        self.seen |= self.names_in(rows)
        if self._zone and not self._elsewhere:
            return []
        if len({plain(name) for name in self.seen}) > 1:
            raise InputError(f"{table.raw.name}: has several zones. Choose one with --zone: {self.listed}")
        return rows

    def names_in(self, rows: list[NumberedRow]) -> set[str]:
        """The names in the zone column, of the rows that have a time."""
        timed = rows_where(rows, self._columns.time.main[-1], _has_digit)
        return {name.strip() for name in cells_in(timed, self._columns.zone or 0)} - {""}

    def _find(self, rows: list[NumberedRow], zone: str) -> None:
        """Find the column that names the zone.

        If several do, take the most specific: a hub's own rows, and not those of every node whose area has that name.
        """
        columns = self._columns
        found = []
        for index in dict.fromkeys([*([] if columns.zone is None else [columns.zone]), *columns.labels]):
            counts = Counter(cells[index] for _, cells in rows if len(cells) > index)
            if names := [name for name in counts if is_zone(name, zone)]:
                narrowness = index == columns.publishers_zone, len(counts), -sum(counts[name] for name in names)
                found.append((narrowness, index, {name.strip().lower() for name in names}))
        if found:
            _, self.column, spellings = max(found, key=lambda match: match[0])
            self.spelling = spellings.pop() if len(spellings) == 1 else ""

    def _matching(self, rows: list[NumberedRow]) -> list[NumberedRow]:
        return rows_where(rows, self.column or 0, lambda name: is_zone(name, self._zone or ""))


def _has_digit(cell: str) -> bool:
    return not set(cell).isdisjoint("0123456789")
