"""A fleet, buses or lines listed in a table: a row for each, and a column for each of its scenario keys."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from emulator import limits
from emulator.data.files.numbers import AmbiguousNumberError, decimal_mark, parse_number
from emulator.data.files.sources import raw_tables
from emulator.data.files.table import Table, find_table, has_text, plain, words
from emulator.data.source import Encoding, Paths
from emulator.errors import InputError, did_you_mean
from emulator.scenario.keys.network import BusKeys, LineKeys
from emulator.scenario.keys.units import COMMITMENT, KINDS
from emulator.scenario.systems.sheets import as_label
from emulator.validation import Keys, validated
from traces.text import counted

_NOT_COLUMNS = {"strategy_options", "unit", "date"}  # the last two are common names for a user's own columns
_OFTEN_OWN = {
    "no_load_cost",
    "cost_per_mwh",
    "cycle_life",
    "round_trip_efficiency",
    "max_cycles_per_day",
    "emergency_mw",
}
"""Keys that a user's own columns often resemble. A column like one of these gets a note, and is not refused as a typo.
"""
_UNIT_ALIASES = {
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
_BUS_ALIASES = dict.fromkeys(("bus", "busname", "busid", "node", "id"), "name")
_BUS_ALIASES |= {"share": "load_share", "lat": "latitude"} | dict.fromkeys(("lon", "lng", "long"), "longitude")
_LINE_ALIASES = dict.fromkeys(("line", "linename", "uid", "id"), "name")
_LINE_ALIASES |= {"frombus": "from", "bus0": "from", "tobus": "to", "bus1": "to"}
_LINE_ALIASES |= dict.fromkeys(("x", "xpu", "reactancepu"), "reactance")
_LINE_ALIASES |= dict.fromkeys(("limit", "limitmw", "rating", "ratingmw", "capacitymw", "snom"), "max_mw")
_LINE_ALIASES |= dict.fromkeys(
    ("emergency", "emergencyrating", "emergencyratingmw", "emergencylimit", "emergencylimitmw", "ratec", "sterating"),
    "emergency_mw",
)
_KIND_NAMES = {"battery": "storage", "wind": "renewable", "solar": "renewable"} | {plain(kind): kind for kind in KINDS}
_NUMERIC = re.compile(r"_mwh?\b|_mw_|cost|soc|efficiency|_hours|_percent|cycle|share|slope|itude|reactance|degrees")
_FLAG_DEFAULTS = {
    key: field.default
    for model in KINDS.values()
    for key, field in model.model_fields.items()
    if field.annotation is bool
}
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "on", "wahr", "vrai"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "off", "falsch", "faux"), False)


class TableKeys(Keys):
    file: Paths
    decimal: Literal[".", ","] | None = None
    encoding: Encoding | None = None


@dataclass(frozen=True)
class _Layout:
    """The layout of the table that the scenario's `key` names.

    Each row is one `noun`. `models` has the scenario's lists that a row may join, with the keys of each, and `aliases`
    maps other common column titles to those keys.
    """

    key: str
    noun: str
    plural: str
    models: Mapping[str, type[Keys]]
    aliases: Mapping[str, str]
    example: str
    limit: int

    @property
    def spellings(self) -> dict[str, str]:
        keys = {field.alias or key for model in self.models.values() for key, field in model.model_fields.items()}
        if len(self.models) > 1:
            keys.add("kind")
        return {plain(key): key for key in sorted(keys - _NOT_COLUMNS)}

    def find_header(self, rows: list[list[str]]) -> tuple[int, list[str]] | None:
        """The number of rows up to and including the header, and the header's cells.

        The header is the first row with a name column and another key. Failing that, it is the first with any two keys,
        so that the error can say that the name column is missing.
        """
        found = []
        known = {**self.aliases, **self.spellings}
        for at, row in enumerate(rows[:-1]):
            keys = {known.get(plain(cell)) for cell in row} - {None}
            if len(keys) > 1:
                found.append(("name" not in keys, at))
        if not found:
            return None
        _, at = min(found)
        return at + 1, rows[at]


_LAYOUTS = (
    _Layout("fleet", "unit", "units", KINDS, _UNIT_ALIASES, "name, max_mw, marginal_cost", limits.UNITS),
    _Layout("buses", "bus", "buses", {"bus": BusKeys}, _BUS_ALIASES, "name, load_share", limits.BUSES),
    _Layout("lines", "line", "lines", {"line": LineKeys}, _LINE_ALIASES, "name, from, to, reactance", limits.LINES),
)
TABLES = {layout.key: layout for layout in _LAYOUTS}


def read_table(key: str, keys: TableKeys, folder: Path) -> tuple[dict[str, list[dict[str, Any]]], list[str]]:
    """The rows of each kind, as a scenario would list them, and notes on what was not used."""
    layout = TABLES[key]
    lists: dict[str, list[dict[str, Any]]] = {kind: [] for kind in layout.models}
    notes: list[str] = []
    for raw in raw_tables(keys.file, folder, keys.encoding):
        if table := find_table(raw, layout.find_header):
            defaulted = []
            for where, row, unknown in _parsed(layout, table, _rows(layout, table, notes), keys.decimal):
                kind = _unit_kind(row, where) if key == "fleet" else layout.noun
                if key == "buses" and "name" in row:
                    row["name"] = as_label(row["name"])
                validated(layout.models[kind], row, where)
                lists[kind].append(row)
                if unknown := {
                    name: text for name, text in unknown.items() if name in layout.models[kind].model_fields
                }:
                    defaulted.append(f"{where} has {', '.join(f'{name} = {text!r}' for name, text in unknown.items())}")
            if defaulted:
                more = f", and {counted(len(defaulted) - 3, 'more row')} like these" if len(defaulted) > 3 else ""
                notes.append(
                    f"{'; '.join(defaulted[:3])}{more}. The default was used. If that is meant, leave the cell empty"
                )
    if not any(lists.values()):
        raise InputError(f"{keys.file}: found no {layout.plural} under a header such as {layout.example}")
    return lists, notes


def _columns(layout: _Layout, table: Table, notes: list[str]) -> dict[str, int]:
    """The column number of each key. Other columns are ignored with a note, unless one looks like a misspelt key."""
    columns: dict[str, int] = {}
    spellings = layout.spellings
    for index, title in enumerate(table.header):
        if (key := spellings.get(plain(title))) and columns.setdefault(key, index) != index:
            raise InputError(f"{table.raw.name}: has two columns for {key}")
    for index, title in enumerate(table.header):
        if key := layout.aliases.get(plain(title)):
            columns.setdefault(key, index)
    unused_commitment = () if "committable" in columns else COMMITMENT
    if unread := [table.header[columns.pop(key)] for key in unused_commitment if key in columns]:
        notes.append(f"{table.raw.name}: has no committable column, so these were ignored: {', '.join(unread)}")
    if "name" not in columns:
        listed = ", ".join(map(repr, table.header[:20]))
        raise InputError(
            f"{table.raw.name}: the name column is missing, and each {layout.noun} needs one. It has {listed}."
        )
    distinctive = {key for key in spellings.values() if "_" in key or key == "reactance"}
    absent = sorted(distinctive.difference(columns, unused_commitment, _OFTEN_OWN))
    unused = [title for at, title in enumerate(table.header) if title and at not in columns.values()]
    unused = [title for title in unused if title not in unread]
    for title in unused:
        if hint := did_you_mean(title, absent, likeness=0.75):
            raise InputError(f"{table.raw.name}: unknown column {title!r}.{hint} If it is your own, rename it.")
    if unused:
        notes.append(f"{table.raw.name}: these columns are not scenario keys, and were ignored: {', '.join(unused)}")
    return columns


def _rows(layout: _Layout, table: Table, notes: list[str]) -> list[tuple[str, dict[str, str]]]:
    """Where each row is, and its cells by key. Footnotes, a total and further header rows are passed over."""
    columns = _columns(layout, table, notes)
    rows = []
    for number, cells in table.rows():
        where = f"{table.raw.name}, row {number}"
        filled = [cell for cell in cells if cell.strip()]
        if has_text(cells[len(table.header) :]):
            raise InputError(f"{where}: has more cells than the header. Is a number's comma not quoted?")
        row = {key: text for key, at in columns.items() if at < len(cells) and (text := cells[at].strip())}
        name = row.get("name", "")
        if not name and not re.search(r"\d", "".join(filled)):
            for key, text in row.items():
                if any(unit.lower() != "mw" for unit in re.findall("[kmg]w", text, re.I)) and "kwh" not in key:
                    raise InputError(f"{where}: {key} is in {text}, and must be in MW, MWh or $/MWh")
        elif len(filled) == 1 and not (name.isidentifier() or (layout.key == "buses" and _may_be_a_bus(name))):
            notes.append(f"{where} was passed over: {filled[0][:40]!r} is all that it holds")
        elif name != table.header[columns["name"]]:
            rows.append((where, row))
        if len(rows) > layout.limit + 1:
            raise InputError(f"{table.raw.name}: more than the limit of {layout.limit:,} {layout.plural}")
    if len(rows) > 1 and {"total", "totals", "sum"} & set(words(rows[-1][1].get("name", ""))):
        notes.append(f"{rows.pop()[0]} was passed over as a total")
    return rows


def _may_be_a_bus(text: str) -> bool:
    """A bus needs only a name, so a lone cell is one unless it reads as a footnote."""
    return bool(text) and len(text.split()) <= 3 and text[0].isalnum() and ":" not in text


def _parsed(
    layout: _Layout, table: Table, rows: list[tuple[str, dict[str, str]]], mark: str | None
) -> Iterator[tuple[str, dict[str, Any], dict[str, str]]]:
    """Where each row is, its values by key, and its cells that mark a value as unknown, as n/a does."""
    numbers = [text for _, row in rows for key, text in row.items() if _NUMERIC.search(key)]
    try:
        mark = mark or decimal_mark(numbers, "." if table.delimiter in ("", ",") else None)
    except AmbiguousNumberError as error:
        raise InputError(f'{table.raw.name}: {error}. Set {layout.key}.decimal to "." or ",".') from None
    for where, row in rows:
        values = {key: value for key, text in row.items() if (value := _value(key, text, mark, where)) is not None}
        yield where, values, {key: text for key, text in row.items() if key not in values}


def _unit_kind(unit: dict[str, Any], where: str) -> str:
    """Which kind of unit the row is. Cells that its kind has no use for are removed from it."""
    series = {"file", "actual", "forecast_column", "actual_column"} & unit.keys()
    kind = _KIND_NAMES.get(plain(unit.pop("kind", ""))) or (
        "storage" if unit.get("energy_mwh") else "renewable" if series else "generator"
    )
    if kind == "storage" and "max_mw" in unit:
        unit.setdefault("power_mw", unit.pop("max_mw") or None)
    for key in sorted(unit.keys() - KINDS[kind].model_fields.keys()):
        if (value := unit.pop(key)) and key not in ("zone", "fuel") and value is not _FLAG_DEFAULTS.get(key):
            raise InputError(f"{where}: a {kind} unit has no {key}. Leave that cell empty.")
    return kind


def _is_blank(text: str) -> bool:
    return math.isnan(parse_number(text, ".") or 0.0)


def _value(key: str, text: str, mark: str, where: str) -> Any:
    if key in ("steps", "buy", "sell"):
        steps = re.findall(r"([^\s@;]+) ?@ ?([^\s@;]+)", text)
        if len(steps) != text.count("@") or not steps:
            raise InputError(f"{where}: {key} {text!r} should be MW@price pairs, such as '100@20 150@35'")
        return [[_value("max_mw", part, "," if "," in part else ".", where) for part in step] for step in steps]
    if key in _FLAG_DEFAULTS:
        if (flag := _FLAGS.get(text.casefold().removesuffix(".0"))) is None and not _is_blank(text):
            raise InputError(f"{where}: {key} = {text!r} should be true or false")
        return flag
    if key in ("bus", "from", "to"):
        return as_label(text)
    if not _NUMERIC.search(key):
        return text
    share = text.endswith("%") and bool(re.search("soc|efficiency|share", key))
    value = parse_number(text.removesuffix("%") if share else text.replace("$", ""), mark)
    if value is None or (math.isnan(value) and re.search(r"nan|\d", text, re.I)):
        raise InputError(f"{where}: {key} = {text!r} is not a number that can be used")
    return None if math.isnan(value) else value / 100 if share else value
