"""A fleet listed in a table: a row for each unit, and a column for each of its scenario keys."""

import math
import re
from pathlib import Path
from typing import Any, Literal

from emulator import limits
from emulator.data.files.numbers import AmbiguousNumberError, decimal_mark, parse_number
from emulator.data.files.sources import pages
from emulator.data.files.table import Table, find_table, plain, words
from emulator.data.files.text import is_garbled
from emulator.data.source import Encoding, Paths
from emulator.errors import InputError, did_you_mean
from emulator.scenario.units import KINDS
from emulator.validation import Keys, validated

_KEYS = {key for model in KINDS.values() for key in model.model_fields} | {"kind"}
_KEYS -= {"strategy_options", "unit", "date"}  # the last two are common names for a user's own columns
_ALIASES = {
    "type": "kind",
    "unit": "name",
    "unitname": "name",
    "pmax": "max_mw",
    "pmaxmw": "max_mw",
    "capacitymw": "max_mw",
    "pmin": "min_mw",
    "pminmw": "min_mw",
    "rampmwh": "ramp_mw_per_hour",
    "capacitymwh": "energy_mwh",
    "marginalcostmwh": "marginal_cost",
    "marginalcostusdmwh": "marginal_cost",
    "capitalcostkwh": "capital_cost_per_kwh",
}
_BY_SPELLING = {plain(key): key for key in _KEYS}
_KIND_NAMES = {"battery": "storage", "wind": "renewable", "solar": "renewable"} | {kind: kind for kind in KINDS}
_NUMERIC = re.compile(r"_mwh?\b|_mw_|cost|soc|efficiency|_hours|_percent")


class FleetKeys(Keys):
    file: Paths
    decimal: Literal[".", ","] | None = None
    encoding: Encoding | None = None


def _find_header(rows: list[list[str]]) -> tuple[int, list[str]] | None:
    """The first row with a name and another key, or else the first with two keys, whose lack is then reported."""
    found = []
    for at, row in enumerate(rows[:-1]):
        keys = {(_ALIASES | _BY_SPELLING).get(plain(cell)) for cell in row} - {None}
        if len(keys) > 1:
            found.append(("name" not in keys, at))
    return (min(found)[1] + 1, rows[min(found)[1]]) if found else None


def read_fleet(keys: FleetKeys, folder: Path) -> tuple[dict[str, list[dict[str, Any]]], list[str]]:
    """The units of each kind, as a scenario would list them, and notes on what was not used."""
    fleet: dict[str, list[dict[str, Any]]] = {kind: [] for kind in KINDS}
    notes: list[str] = []
    for page in pages(keys.file, folder, keys.encoding):
        if table := find_table(page, _find_header):
            _add_units(fleet, table, _unit_rows(table, notes), keys.decimal)
    if not any(fleet.values()):
        raise InputError(f"{keys.file}: found no units under a header such as name, max_mw, marginal_cost")
    return fleet, notes


def _columns(table: Table, notes: list[str]) -> dict[str, int]:
    """Other columns are the user's own, unless one is so like a key that is absent as to be a slip."""
    columns: dict[str, int] = {}
    for index, title in enumerate(table.header):
        if (key := _BY_SPELLING.get(plain(title))) and columns.setdefault(key, index) != index:
            raise InputError(f"{table.page.name}: has two columns for {key}")
    for index, title in enumerate(table.header):
        if key := _ALIASES.get(plain(title)):
            columns.setdefault(key, index)
    if "name" not in columns:
        listed = ", ".join(map(repr, table.header[:20]))
        raise InputError(f"{table.page.name}: the name column is missing, and each unit needs one. It has {listed}.")
    absent = [key for key in sorted(_KEYS - columns.keys()) if "_" in key]
    unused = [title for index, title in enumerate(table.header) if title and index not in columns.values()]
    for title in unused:
        if hint := did_you_mean(title, absent, likeness=0.75):
            raise InputError(f"{table.page.name}: unknown column {title!r}.{hint} If it is your own, rename it.")
    if unused:
        notes.append(f"{table.page.name}: these columns are not scenario keys, and were ignored: {', '.join(unused)}")
    return columns


def _unit_rows(table: Table, notes: list[str]) -> list[tuple[str, dict[str, str]]]:
    """Where each unit is, and its cells by key. Footnotes, a total and further header rows are passed over."""
    columns, rows = _columns(table, notes), []
    for number, cells in table.rows():
        where, filled = f"{table.page.name}, row {number}", [cell for cell in cells if cell.strip()]
        if "".join(cells[len(table.header) :]).strip():
            raise InputError(f"{where}: has more cells than the header. Is a number's comma not quoted?")
        row = {key: cells[at].strip() for key, at in columns.items() if at < len(cells) and cells[at].strip()}
        name = row.get("name", "")
        if table.page.guessed_code_page and is_garbled(name):
            raise InputError(f'{where}: {name!r} is in an unknown code page. Set fleet.encoding, such as "cp1251".')
        if not name and not re.search(r"\d", "".join(filled)):
            for key, text in row.items():
                if any(unit.lower() != "mw" for unit in re.findall("[kmg]w", text, re.I)) and "kwh" not in key:
                    raise InputError(f"{where}: {key} is in {text}, and must be in MW, MWh or $/MWh")
        elif len(filled) == 1 and not name.isidentifier():
            notes.append(f"{where} was passed over: {filled[0][:40]!r} is all that it holds")
        elif name != table.header[columns["name"]]:
            rows.append((where, row))
        if len(rows) > limits.UNITS + 1:
            raise InputError(f"{table.page.name}: more than the limit of {limits.UNITS:,} units")
    if len(rows) > 1 and {"total", "totals", "sum"} & set(words(rows[-1][1].get("name", ""))):
        notes.append(f"{rows.pop()[0]} was passed over as a total")
    return rows


def _add_units(
    fleet: dict[str, list[dict[str, Any]]], table: Table, rows: list[tuple[str, dict[str, str]]], mark: str | None
) -> None:
    numbers = [text for _, row in rows for key, text in row.items() if _NUMERIC.search(key)]
    try:
        mark = mark or decimal_mark(numbers, "." if table.delimiter in ("", ",") else None)
    except AmbiguousNumberError as error:
        raise InputError(f'{table.page.name}: {error}. Set fleet.decimal to "." or ",".') from None
    for where, row in rows:
        said = row.pop("kind", "")
        unit = {key: value for key, text in row.items() if (value := _value(key, text, mark, where)) is not None}
        series = {"file", "actual", "forecast_column", "actual_column"} & unit.keys()
        kind = _KIND_NAMES.get(plain(said)) or (
            "storage" if unit.get("energy_mwh") else "renewable" if series else "generator"
        )
        if kind == "storage" and "max_mw" in unit:
            unit.setdefault("power_mw", unit.pop("max_mw") or None)
        for key in sorted(unit.keys() - KINDS[kind].model_fields.keys()):
            if unit.pop(key) and key != "zone":
                raise InputError(f"{where}: a {kind} unit has no {key}. Leave that cell empty.")
        validated(KINDS[kind], unit, where)
        fleet[kind].append(unit)


def _value(key: str, text: str, mark: str, where: str) -> Any:
    if key == "steps":
        steps = re.findall(r"([^\s@;]+) ?@ ?([^\s@;]+)", text)
        if len(steps) != text.count("@") or not steps:
            raise InputError(f"{where}: steps {text!r} should be MW@price pairs, such as '100@20 150@35'")
        return [[_value("max_mw", part, "," if "," in part else ".", where) for part in step] for step in steps]
    if not _NUMERIC.search(key):
        return text
    share = text.endswith("%") and bool(re.search("soc|efficiency", key))
    value = parse_number(text.removesuffix("%") if share else text.replace("$", ""), mark)
    if value is None or (math.isnan(value) and re.search(r"nan|\d", text, re.I)):
        raise InputError(f"{where}: {key} = {text!r} is not a number that can be used")
    return None if math.isnan(value) else value / 100 if share else value
