"""Selects the rows of one reserve product, in a report that has several."""

from emulator.data.files.table import NumberedRow, Table, cells_in, plain, rows_where, words
from emulator.data.tables.columns import TableColumns
from emulator.data.tables.context import ReadContext
from emulator.data.tables.names import is_zone

_DIRECTIONS = {
    "up": {"up", "upward", "upwards", "pos", "positive", "raise"},
    "down": {"down", "downward", "downwards", "neg", "negative", "lower"},
}


class ProductRows:
    """Filters tables to the rows that bear a reserve's name and direction. For any other series it keeps every row.

    `column` is the column in which the name was found. One that also has the wanted zone is left to that zone.
    """

    def __init__(self, columns: TableColumns, context: ReadContext) -> None:
        self._columns = columns
        self._zone = context.source.zone
        self._reserve = context.reserve
        self.column: int | None = None

    def of(self, table: Table, containing: str = "") -> list[NumberedRow]:
        """The product's rows. For speed, any that lack the text `containing` may be left out."""
        rows = list(table.rows(containing))
        if self._reserve is None:
            return rows
        product = plain(self._reserve.name)
        direction = _DIRECTIONS[self._reserve.direction]
        labels = self._columns.labels
        if self.column is None:
            self.column = next((at for at in labels if self._names_product(_names(rows, at), product)), None)
        if self.column is not None:
            rows = rows_where(rows, self.column, lambda cell: plain(cell) == product)
        for at in labels:
            if "direction" in words(table.header[at]) and _names(rows, at) & set().union(*_DIRECTIONS.values()):
                rows = rows_where(rows, at, lambda cell: plain(cell) in direction)
        return rows

    def _names_product(self, names: set[str], product: str) -> bool:
        return product in names and not (self._zone and any(is_zone(name, self._zone) for name in names))


def _names(rows: list[NumberedRow], index: int) -> set[str]:
    return set(map(plain, cells_in(rows, index)))
