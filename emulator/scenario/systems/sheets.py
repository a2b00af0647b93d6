"""The tables of a folder in RTS-GMLC's format, whatever the letter case of their names and columns."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from emulator import limits
from emulator.data.files.numbers import decimal_mark, is_number, parse_number
from emulator.data.files.sources import RawTable
from emulator.data.files.table import Table, find_table, has_text, padded, plain
from emulator.data.files.text import decode, read_bytes
from emulator.errors import InputError
from traces.text import visible


def find_path(folder: Path, relative: str) -> Path | None:
    """The existing path that `relative` names, in any letter case and with either kind of slash, or None."""
    path = folder
    try:
        for part in Path(relative.replace("\\", "/")).parts:
            if not (path / part).exists():
                part = min(
                    (each.name for each in path.iterdir() if each.name.casefold() == part.casefold()), default=""
                )
            if not part:
                return None
            path /= part
    except (OSError, ValueError):
        return None
    return path


def as_label(text: str) -> str:
    """A name that may be a number, which a spreadsheet may have saved as 101.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def table_at(path: Path, column: str) -> Table | None:
    """The table whose header is the first row that has `column`, or None if no rows follow the header."""
    name = visible(path.name)
    text = decode(read_bytes(path, name, limits.FILE_BYTES), name)

    def header(rows: list[list[str]]) -> tuple[int, list[str]] | None:
        return next(((at + 1, row) for at, row in enumerate(rows) if plain(column) in map(plain, row)), None)

    table = find_table(RawTable(name, text), header)
    if table is None and plain(column) not in plain(text[:2000].strip().split("\n")[-1]):
        raise InputError(f"{name}: has no column {column!r}")
    return table


@dataclass(frozen=True)
class Row:
    """One row of a table. `cells` is keyed by column title without case or punctuation, and `mark` is the
    decimal mark.
    """

    where: str
    cells: dict[str, str]
    mark: str

    def text(self, column: str, default: str | None = None) -> str:
        text = self.cells.get(plain(column)) or default
        if text is None:
            raise self._lacks(column)
        return text

    def label(self, column: str) -> str:
        return as_label(self.text(column))

    def members(self, column: str) -> list[str]:
        """The items of a cell such as (1, 2, 3)."""
        return [item.strip() for item in self.text(column, "").strip("()").split(",") if item.strip()]

    def optional(self, column: str) -> float | None:
        text = self.text(column, "")
        if (value := parse_number(text, self.mark)) is None:
            raise InputError(f"{self.where}: {column} = {text!r} is not a number")
        return None if math.isnan(value) else value

    def number(self, column: str, default: float | None = None) -> float:
        value = default if (given := self.optional(column)) is None else given
        if value is None:
            raise self._lacks(column)
        return value

    def _lacks(self, column: str) -> InputError:
        return InputError(f"{self.where}: {column} is {'empty' if plain(column) in self.cells else 'not a column'}")


def decimal_mark_of(table: Table) -> str:
    """The table's decimal mark.

    If every number could be read both ways and only one kind of mark occurs, that is the decimal mark. If both occur,
    it is a comma in a file delimited by semicolons and a point otherwise.
    """
    marked = (cell for _, cells in table.rows() for cell in cells if "." in cell or "," in cell)
    numbers = list(islice(filter(is_number, marked), 1000))
    commas, points = (any(mark in cell for cell in numbers) for mark in ",.")
    is_comma = table.delimiter == ";" if commas == points else commas
    return decimal_mark(numbers, "," if is_comma else ".")


def filled_rows(table: Table) -> Iterator[tuple[str, list[str]]]:
    """Where each row is, and its cells. Empty rows and totals are skipped."""
    width = len(table.header)
    titled = sum(bool(plain(title)) for title in table.header)
    for number, cells in table.rows():
        where = f"{table.raw.name}, row {number}"
        if not has_text(cells) or plain(cells[0]) in ("total", "totals", "sum"):
            continue
        if len(cells) < titled or has_text(cells[width:]):
            raise InputError(f"{where}: has {len(cells)} cells under a header of {width}")
        yield where, padded([cell.strip() for cell in cells], width)


def read_rows(folder: Path, file: str, column: str, required: bool = False) -> list[Row]:
    """The rows of the table that has `column`."""
    if (path := find_path(folder, file)) is None:
        if required:
            raise InputError(f"{visible(str(folder))}: has no {file}, which RTS-GMLC's format needs")
        return []
    if (table := table_at(path, column)) is None:
        return []
    columns = [plain(title) for title in table.header]
    mark = decimal_mark_of(table)
    return [Row(where, dict(zip(columns, cells, strict=False)), mark) for where, cells in filled_rows(table)]
