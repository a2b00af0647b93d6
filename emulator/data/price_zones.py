"""Lists the zones that price files hold, whether they are in a column, in headers or on sheets."""

import re
from collections.abc import Iterator
from pathlib import Path

from emulator.data.files.table import Table, plain
from emulator.data.source import ROLES, PriceKeys
from emulator.data.subject import PRICE
from emulator.data.tables.context import ReadContext
from emulator.data.tables.gather import SourceTables
from emulator.data.tables.names import qualifiers
from emulator.data.tables.rows import GatheredRows


def zones_in(prices: PriceKeys, folder: Path) -> list[str]:
    """Each zone of either market's files, once and in order of name, spelt as the `zone` key would take it."""
    source = prices.as_source().model_copy(update={"zone": None})
    context = ReadContext(source, "prices", PRICE, folder)
    names: dict[str, str] = {}
    for paths, roles in source.files_of(ROLES):
        for data, table in SourceTables(paths, roles, context):
            for name in _names(data, table):
                names.setdefault(plain(name), name)
    names.pop("", None)
    return sorted(names.values())


def _names(data: GatheredRows, table: Table) -> Iterator[str]:
    if data.columns.zone is not None:
        yield from sorted(data.zone_rows.names_in(list(data.shaped(table).rows())))
    elif data.columns.headings:
        yield from (data.header[at].rpartition("|")[2] for at in data.columns.headings)
    elif (
        len(places := {_place(data.header[at]) for at in _price_columns(data, table)} - {""}) > 1
        or len(data.sheets) < 2
    ):
        yield from sorted(places)
    else:
        yield data.sheet


def _price_columns(data: GatheredRows, table: Table) -> list[int]:
    """The columns that may each be a zone's. One that a key or the publisher names is the price of every row."""
    columns = [at for found in data.candidates.values() if not found.given for at in found.columns]
    return [
        at for at in columns if any(at < len(cells) and cells[at].strip() for _, cells in data.shaped(table).rows())
    ]


def _place(title: str) -> str:
    """A header without its words for the price, the market and the unit, such as "West" of "West DA price ($/MWh)"."""
    words = qualifiers(title, PRICE)
    written = re.search(r"[\W_]*".join(map(re.escape, words)) + r"\.?", title, re.I) if words else None
    return written[0] if written else " ".join(words)
