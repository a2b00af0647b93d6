"""Tables that do not have a row for each time and a column for each series, turned into ones that do."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from emulator.data.columns import role_of
from emulator.data.files.numbers import is_number
from emulator.data.files.table import Table, plain
from emulator.data.source import ROLES

_HOUR_HEADER = re.compile(r"(he|hour ?ending|hour|hr|h)? ?(\d\d?(?::\d\d)?)", re.I)
_CODES = {"d": "actual", "df": "forecast"}  # EIA's


def reshaped(table: Table) -> Table:
    return _role_columns(_hour_rows(table))


def _with(table: Table, header: list[str], turn: Callable[[list[str]], Iterator[list[str]]]) -> Table:
    sample = [new for cells in table.sample for new in turn(cells)]
    return replace(table, header=tuple(header), sample=sample, turns=(*table.turns, turn)) if sample else table


def _hour_rows(table: Table) -> Table:
    """From a row for each day, with a column for each hour."""
    hours = {at: found for at, title in enumerate(table.header) if (found := _HOUR_HEADER.fullmatch(title))}
    if len(hours) < 24:
        return table
    others = [
        at
        for at in range(len(table.header))
        if at not in hours and not re.search("total|sum|max|min|av|mean|peak", table.header[at], re.I)
    ]

    def turn(cells: list[str]) -> Iterator[list[str]]:
        cells = cells + [""] * len(table.header)
        return (
            [*(cells[other] for other in others), hour[2], cells[at]] for at, hour in hours.items() if cells[at].strip()
        )

    return _with(table, [*(table.header[at] for at in others), "hour", "load"], turn)


def _role_columns(table: Table) -> Table:
    """From a column that says whether its row's one number is a forecast or an actual."""

    def role(cell: str) -> str | None:
        return _CODES.get(plain(cell)) or role_of(cell)

    columns = list(zip(*table.sample[:40], strict=False))[: len(table.header)]
    kinds = [at for at, cells in enumerate(columns) if all(map(role, cells))]
    values = [
        at
        for at, cells in enumerate(columns)
        if all(map(is_number, cells)) and re.search(r"value|load|demand|[kmg]w", table.header[at], re.I)
    ]
    if not kinds or len(values) != 1 or role_of(table.header[values[0]]):
        return table
    kind, value, width = kinds[0], values[0], len(table.header)

    def turn(cells: list[str]) -> Iterator[list[str]]:
        if len(cells) > max(kind, value) and (found := role(cells[kind])):
            cells = cells + [""] * (width - len(cells))
            yield [*cells[:value], *(cells[value] * (found == each) for each in ROLES), *cells[value + 1 :]]

    titles = [f"{table.header[value]} {each}" for each in ROLES]
    header = [title * (at not in kinds) for at, title in enumerate(table.header)]
    return _with(table, [*header[:value], *titles, *header[value + 1 :]], turn)
