"""Finds a table's delimiter and header, and reads its rows."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

from emulator import limits
from emulator.data.files.sources import RawTable
from emulator.errors import InputError

NumberedRow = tuple[int, list[str]]
"""A row's number in its file, from 1, and its cells."""

HeaderFinder = Callable[[list[list[str]]], tuple[int, list[str]] | None]
"""Takes the first rows that are not empty. Returns the index of the first data row and the header, or None."""

_HEAD_ROWS = 120
_BEFORE_A_CELL = r"(?![ \t(\[]|(?i:[ap]\.?m\.?)(?!\w))"
_GAPS = (
    r"[ \t]{2,}|\t",
    rf"(?<=[^\d \t])[ \t]+{_BEFORE_A_CELL}|[ \t]+{_BEFORE_A_CELL}(?!\d\d?:\d\d)",
    rf"[ \t]+{_BEFORE_A_CELL}",
)
"""Three ways in which spaces may separate cells: wide gaps only, any space but one inside a timestamp, or any."""


def words(text: str) -> list[str]:
    """Split a header or a name into lower-case words, at punctuation and where camelCase starts a new word."""
    return re.findall(
        r"[^\W_]+",
        re.sub(r"(?<=[a-z])(?!Wh?\b)(?=[A-Z][a-z]|[KMG]W|kW)", " ", unicodedata.normalize("NFKC", text)).casefold(),
    )


def spaced(text: str) -> str:
    """Normalise a header to words with single spaces: "HourEnding" and "hour_ending" both give "hour ending"."""
    return " ".join(words(text))


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Normalise a header or a name for comparison: "N.Y.C." and "nyc" both give "nyc"."""
    return "".join(words(text))


def has_text(cells: list[str]) -> bool:
    return bool("".join(cells).strip())


def padded(cells: list[str], width: int) -> list[str]:
    """The row with empty cells added, if it has fewer than `width`."""
    return cells + [""] * (width - len(cells))


def cells_in(rows: list[NumberedRow], column: int) -> set[str]:
    """The distinct cells of a column."""
    return {cells[column] for _, cells in rows if len(cells) > column}


def rows_where(rows: list[NumberedRow], column: int, is_wanted: Callable[[str], object]) -> list[NumberedRow]:
    """The rows that have a wanted cell in this column. Each distinct cell is tested only once."""
    wanted = set(filter(is_wanted, cells_in(rows, column)))
    return [(number, cells) for number, cells in rows if len(cells) > column and cells[column] in wanted]


@dataclass(frozen=True)
class Table:
    """A raw table whose header has been found.

    `delimiter` is empty for a sheet or a DataFrame. `sample` holds the first rows of data, and `titles` the text above
    the header. Each of `reshapers` turns one row into any number of rows, as when a day's row has a column for each
    hour.

    Some tables keep forecasts and actuals in one `value_column`, and say in `role_columns` which a row holds. Such a
    table is given two more columns at its end: the forecasts, and then the actuals.
    """

    raw: RawTable
    delimiter: str
    header: tuple[str, ...]
    first_row: int
    sample: list[list[str]]
    titles: str
    reshapers: tuple[Callable[[list[str]], Iterator[list[str]]], ...] = ()
    value_column: int | None = None
    role_columns: tuple[int, ...] = ()
    renames_cells: bool = False
    """Whether a reshaper puts text in a row that the file does not have there."""

    def rows(self, containing: str = "") -> Iterator[NumberedRow]:
        """Yield the data rows. For speed, any that lack the text `containing`, in any case, may be left out."""
        rows = self._written("" if self.renames_cells else containing)
        for reshape in self.reshapers:
            rows = iter([(number, new) for number, cells in rows for new in reshape(cells)])
        return rows

    def _written(self, containing: str) -> Iterator[NumberedRow]:
        content = self.raw.content
        if isinstance(content, list):
            return enumerate(content[self.first_row - 1 :], self.first_row)
        if containing and content.isascii():
            numbered = [pair for pair in _lines_with(content, containing) if pair[0] >= self.first_row]
            rows = list(_parse([line for _, line in numbered], self.delimiter, self.raw.name))
            if len(rows) == len(numbered):  # otherwise a quoted cell spans lines
                return ((number, cells) for (number, _), (_, cells) in zip(numbered, rows, strict=True))
        return _parse(content.split("\n")[self.first_row - 1 :], self.delimiter, self.raw.name, self.first_row)

    def continued_in(self, raw: RawTable) -> "Table | None":
        """If `raw` begins with this table's header line, as daily files do, return its table without a search."""
        mine = self.raw.content
        theirs = raw.content
        if self.first_row == 2 and not self.titles and isinstance(mine, str) and isinstance(theirs, str):
            header = mine[: mine.index("\n") + 1]
            if theirs.startswith(header) and len(header) < len(theirs) <= limits.ROWS:
                return replace(self, raw=raw)
        return None


def _lines_with(content: str, text: str) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines of ASCII `content` that have `text` in any letter case, without splitting the rest."""
    lowered = content.lower() + "\n"
    text = text.lower()
    number = 1
    start = 0
    end = 0
    while (found := lowered.find(text, end)) >= 0:
        number += lowered.count("\n", start, found)
        start = lowered.rfind("\n", 0, found) + 1
        end = lowered.find("\n", found + len(text))
        yield number, content[start:end]


def _parse(lines: Iterable[str], delimiter: str, name: str, first_row: int = 1) -> Iterator[NumberedRow]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = first_row
    try:
        for cells in reader:
            yield number, cells
            number = first_row + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: cannot be read; is a quote left open? ({error})") from None


def count_rows(raw: RawTable, containing: str = "") -> int:
    """Estimate how many rows a table has, or how many have the lower-case text `containing`."""
    content = raw.content
    if isinstance(content, list):
        return len(content)
    return min(content.count("\n"), content.lower().count(containing)) if containing else content.count("\n")


def find_table(raw: RawTable, find_header: HeaderFinder, spaces: bool = False) -> Table | None:
    """Try each delimiter until `find_header` recognises a table. With `spaces`, columns parted by spaces are tried
    last.
    """
    if count_rows(raw) > limits.ROWS:
        raise InputError(f"{raw.name}: more than the limit of {limits.ROWS:,} rows")
    if isinstance(raw.content, list):
        return _table(raw, "", find_header)
    found = next(filter(None, (_table(raw, delimiter, find_header) for delimiter in "\t;,|")), None)
    if found or not spaces:
        return found
    head = "\n".join(_head_lines(raw.content))
    tables = {gap: _table(replace(raw, content=_gaps_to_tabs(head, gap)), "\t", find_header) for gap in _GAPS}
    fitting = {gap: table for gap, table in tables.items() if table and len(table.header) == len(table.sample[0])}
    if not fitting:
        return None
    gap = min(fitting, key=lambda gap: fitting[gap].header[0] == "1")
    return _table(replace(raw, content=_gaps_to_tabs(raw.content, gap)), "\t", find_header)


def _gaps_to_tabs(text: str, gap: str) -> str:
    text = re.sub(r"(?m)^[ \t#]+|[ \t]+$", "", text)
    return re.sub(rf'("[^"\n]*")|{gap}', lambda found: found[1] or "\t", text)


def _head_lines(text: str) -> list[str]:
    return text[: 2**18].split("\n", 2 * _HEAD_ROWS)[: 2 * _HEAD_ROWS]


def _table(raw: RawTable, delimiter: str, find_header: HeaderFinder) -> Table | None:
    if isinstance(raw.content, list):
        rows: Iterable[NumberedRow] = enumerate(raw.content, 1)
    elif delimiter in "".join(lines := _head_lines(raw.content)):
        rows = _parse(lines, delimiter, raw.name)
    else:
        return None
    head = list(islice(((number, cells) for number, cells in rows if has_text(cells)), _HEAD_ROWS))
    if not (found := find_header([cells for _, cells in head])) or found[0] >= len(head):
        return None
    first, header = found
    if len(header) > limits.COLUMNS:
        raise InputError(f"{raw.name}: more than the limit of {limits.COLUMNS:,} columns")
    names = tuple(" ".join(name.split()) for name in header)
    joined = " ".join(names)
    above = [cells for _, cells in head[:first] if not all(" ".join(cell.split()) in joined for cell in cells)]
    titles = "\n".join(" ".join(cells) for cells in above)
    return Table(raw, delimiter, names, head[first][0], [cells for _, cells in head[first:]], titles)
