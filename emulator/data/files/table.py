"""Finding the delimiter and the header of a page, and reading its rows."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

from emulator import limits
from emulator.data.files.sources import Page
from emulator.errors import InputError

Row = tuple[int, list[str]]
"""A row's number in its file, from 1, and its cells."""

HeaderFinder = Callable[[list[list[str]]], tuple[int, list[str]] | None]
"""Given the first rows that are not empty: the index of the first data row and the header, if there is one."""

_HEAD_ROWS = 120


def words(text: str) -> list[str]:
    """A header or a name without its case, spacing and punctuation."""
    return re.findall(
        r"[^\W_]+",
        re.sub(r"(?<=[a-z])(?!Wh?\b)(?=[A-Z][a-z]|[KMG]W|kW)", " ", unicodedata.normalize("NFKC", text)).casefold(),
    )


def spaced(text: str) -> str:
    return " ".join(words(text))


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    return "".join(words(text))


@dataclass(frozen=True)
class Table:
    """`delimiter` is empty for a sheet or a DataFrame. `sample` holds the first rows of data.

    `titles` is the text above the data. Each of `turns` makes any number of rows from one.
    """

    page: Page
    delimiter: str
    header: tuple[str, ...]
    first_row: int
    sample: list[list[str]]
    titles: str
    turns: tuple[Callable[[list[str]], Iterator[list[str]]], ...] = ()

    def rows(self, containing: str = "") -> Iterator[Row]:
        """The data rows. Those without the text `containing`, in any case, may be left out for speed."""
        rows = self._written(containing)
        for turn in self.turns:
            rows = iter([(number, new) for number, cells in rows for new in turn(cells)])
        return rows

    def _written(self, containing: str) -> Iterator[Row]:
        content = self.page.content
        if isinstance(content, list):
            return enumerate(content[self.first_row - 1 :], self.first_row)
        if containing and content.isascii():
            numbered = [pair for pair in _lines_with(content, containing) if pair[0] >= self.first_row]
            rows = list(_parse([line for _, line in numbered], self.delimiter, self.page.name))
            if len(rows) == len(numbered):  # otherwise a quoted cell spans lines
                return ((number, cells) for (number, _), (_, cells) in zip(numbered, rows, strict=True))
        return _parse(content.split("\n")[self.first_row - 1 :], self.delimiter, self.page.name, self.first_row)

    def continued_in(self, page: Page) -> "Table | None":
        """The table of a page that begins with this one's header line, as a publisher's daily files do."""
        mine, theirs = self.page.content, page.content
        if self.first_row == 2 and isinstance(mine, str) and isinstance(theirs, str):
            header = mine[: mine.index("\n") + 1]
            if theirs.startswith(header) and len(header) < len(theirs) <= limits.ROWS:
                return replace(self, page=page)
        return None


def _lines_with(content: str, text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines of ASCII `content` that have `text` in any case, without splitting out the others."""
    lowered, text, number, start, end = content.lower() + "\n", text.lower(), 1, 0, 0
    while (found := lowered.find(text, end)) >= 0:
        number += lowered.count("\n", start, found)
        start, end = lowered.rfind("\n", 0, found) + 1, lowered.find("\n", found + len(text))
        yield number, content[start:end]


def _parse(lines: Iterable[str], delimiter: str, name: str, first_row: int = 1) -> Iterator[Row]:
    reader, number = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True), first_row
    try:
        for cells in reader:
            yield number, cells
            number = first_row + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: cannot be read; is a quote left open? ({error})") from None


def find_table(page: Page, find_header: HeaderFinder) -> Table | None:
    """The delimiter is the first with which `find_header` recognises a table."""
    content = page.content
    if (len(content) if isinstance(content, list) else content.count("\n")) > limits.ROWS:
        raise InputError(f"{page.name}: more than the limit of {limits.ROWS:,} rows")
    for delimiter in [""] if isinstance(content, list) else "\t;,|":
        if isinstance(content, list):
            rows: Iterable[Row] = enumerate(content, 1)
        else:
            lines = content[: 2**18].split("\n", 2 * _HEAD_ROWS)[: 2 * _HEAD_ROWS]
            if not any(delimiter in line for line in lines):
                continue
            rows = _parse(lines, delimiter, page.name)
        head = list(islice((row for row in rows if "".join(row[1]).strip()), _HEAD_ROWS))
        if (found := find_header([cells for _, cells in head])) and found[0] < len(head):
            first, header = found
            if len(header) > limits.COLUMNS:
                raise InputError(f"{page.name}: more than the limit of {limits.COLUMNS:,} columns")
            names = tuple(" ".join(name.split()) for name in header)
            titles = "\n".join(" ".join(cells) for _, cells in head[: max(first - 1, 0)] if cells != header)
            return Table(page, delimiter, names, head[first][0], [cells for _, cells in head[first:]], titles)
    return None
