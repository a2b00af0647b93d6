"""Turns the folders of a partitioned data set, such as zone=WEST/date=2024-01-15, into columns of its tables."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from urllib.parse import unquote

from emulator.data.files.table import Table, has_text, padded, plain

_BLANK = "__HIVE_DEFAULT_PARTITION__"


def with_folder_columns(table: Table) -> Table:
    """Add a last column for each folder above the file that is named `key=value`, unless the file has that column."""
    own = set(map(plain, table.header))
    folders = (folder.partition("=") for folder in PurePath(table.raw.name).parts[:-1])
    added = {key: unquote(value).replace(_BLANK, "") for key, sign, value in folders if sign and plain(key) not in own}
    if not added:
        return table
    width = len(table.header)

    def extend(cells: list[str]) -> Iterator[list[str]]:
        if has_text(cells):
            yield [*padded(cells[:width], width), *added.values(), *cells[width:]]

    sample = [row for cells in table.sample for row in extend(cells)]
    return replace(table, header=(*table.header, *added), sample=sample, reshapers=(extend,), renames_cells=True)
