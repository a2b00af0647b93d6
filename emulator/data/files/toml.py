"""Reads a TOML file in any encoding, with its keys in any letter case."""

import re
import tomllib
from collections.abc import ValuesView
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.data.files.text import decode, read_bytes
from emulator.errors import InputError

_DOTTED = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){2,}+""")
_LONGEST_RUN = 100
_MOST_DOTS = 100_000


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """Parse TOML within the limits on nesting and on digits. Other faults raise `tomllib.TOMLDecodeError`.

    Whatever looks like a dotted key is measured first, because the parser's memory grows as the square of its length.
    """
    too_deep = InputError(f"{name}: keys or values are nested past the limit of {limits.NESTING} levels")
    too_long = InputError(f"{name}: a number has more than the limit of {limits.DIGITS} digits")
    dots = [run.count(".") for run in _DOTTED.findall(text)]
    if max(dots, default=0) > _LONGEST_RUN:
        raise too_deep
    if sum(dots) > _MOST_DOTS:
        raise InputError(f"{name}: its dotted keys have more than the limit of {_MOST_DOTS:,} parts in all")
    try:
        values = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:  # Python's own limit on the digits of an integer
        raise too_long from None
    level: list[Any] = [values]
    for _ in range(limits.NESTING + 1):
        if any(isinstance(value, int) and abs(value) >= 10**limits.DIGITS for value in level):
            raise too_long
        holders = (value.values() if isinstance(value, dict) else value for value in level)
        level = [part for holder in holders if isinstance(holder, list | ValuesView) for part in holder]
    if level:
        raise too_deep
    return values


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, str(path), limits.SCENARIO_BYTES), str(path))
    try:
        values: dict[str, Any] = _lowercase_keys(parse_toml(text.replace("\xa0", " "), str(path)), path)
    except tomllib.TOMLDecodeError as error:
        hint = " Write a Windows path with / or in 'single quotes'." if "\\" in text else ""
        if path.suffix.lower() in (".csv", ".zip", ".xlsx"):
            hint = " Give a demand file with --demand."
        raise InputError(f"{path}: is not a scenario in TOML: {error}.{hint}") from None
    if not values:
        raise InputError(f"{path}: is empty: it sets no key. `twosettle init` writes a scenario to start from.")
    return values


def _lowercase_keys(value: Any, path: Path) -> Any:
    """Lower the case of every key, except within `strategy_options`, whose keys are a strategy's own parameters."""
    if isinstance(value, list):
        return [_lowercase_keys(part, path) for part in value]
    if not isinstance(value, dict):
        return value
    table = {}
    for key, part in value.items():
        if (name := key.strip().lower()) in table:
            raise InputError(f"{path}: gives {name} twice")
        table[name] = part if name == "strategy_options" else _lowercase_keys(part, path)
    return table
