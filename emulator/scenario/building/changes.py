"""Changes to a scenario by dotted key, as `--set` and `--vary` give them."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from emulator import limits
from emulator.data.files.toml import parse_toml
from emulator.errors import InputError, did_you_mean, first_few
from emulator.scenario.keys.units import KINDS

LISTS = (*KINDS, "inject", "bus", "line", "reserve")


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, so that words need no quotes."""
    try:
        return parse_toml(f"value = {text}", "a value on the command line")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def split_setting(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip() or not value.strip():
        raise InputError(f"{flag} {text!r}: should be KEY=VALUE, such as real_time.mechanism=cycle")
    return key.strip(), value


def top_key(key: str) -> str:
    return re.split(r"[.\[]", key, maxsplit=1)[0]


def copied(values: Any) -> Any:
    """A deep copy of nested tables and lists. Other objects in them, such as DataFrames, are shared and not copied."""
    if isinstance(values, Mapping):
        return {key: copied(value) for key, value in values.items()}
    return [copied(value) for value in values] if isinstance(values, list | tuple) else values


def change(values: dict[str, Any], key: str, value: Any) -> None:
    """Set `key` in place; None restores its default.

    In a list of tables, `storage.NAME.key` picks by name, `storage[0].key` by place, and `storage.key` all.
    `*.key` sets a data key for the prices, if there are any, and for the demand, unless there are only prices.
    """
    if key.count(".") > limits.NESTING:
        raise InputError(f"cannot set {key[:40]}...: it is nested past the limit of {limits.NESTING} levels")
    if key.startswith("*."):
        demand = values.get("demand")
        priced = values.get("prices") is not None
        has_files = isinstance(demand, dict) and any(demand.get(name) is not None for name in ("file", "actual"))
        if priced:
            change(values, "prices" + key[1:], value)
        if has_files or not priced:
            change(values, "demand" + key[1:], value)
        return
    top = top_key(key)
    tables = [values]
    path = key
    if top in LISTS and key != top:
        tables, path = _picked(values.get(top), key, top)
    *parents, last = path.split(".")
    for table in tables:
        for parent in parents:
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise InputError(f"cannot set {key}: {parent} is not a table")
        if value is None:
            table.pop(last, None)
        else:
            table[last] = copied(value)


def _picked(tables: Any, key: str, top: str) -> tuple[list[dict[str, Any]], str]:
    """The tables of the list `top` that `key` selects, and the rest of the key, which is to be set in each of them."""
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"cannot set {key}: the scenario has no [[{top}]]")
    rest = key[len(top) :]
    by_name = {str(table["name"]): table for table in tables if "name" in table}
    if name := max((name for name in by_name if rest.startswith(f".{name}.")), key=len, default=None):
        return [by_name[name]], rest[len(name) + 2 :]
    numbered = rest.startswith(".") and any(name.isdecimal() for name in by_name)
    if not numbered and (place := re.fullmatch(r"[.\[](\d{1,9})\]?\.(.+)", rest)) and int(place[1]) < len(tables):
        return [tables[int(place[1])]], place[2]
    if re.fullmatch(r"\.(strategy_options\.)?\w+", rest):
        return tables, rest[1:]
    asked = rest[1:].rpartition(".")[0].rstrip("]")
    hint = did_you_mean(asked, by_name) or f" It has {first_few(by_name, 20) or len(tables)}."
    raise InputError(f"cannot set {key}: the scenario has no {top} {asked!r}.{hint}")
