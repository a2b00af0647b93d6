"""Reads a TOML file in any encoding, with its keys in any letter case."""

import tomllib
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.data.files.text import decode, is_garbled, read_bytes
from emulator.errors import InputError


def read_toml(path: Path) -> dict[str, Any]:
    text, guessed = decode(read_bytes(path, str(path), limits.SCENARIO_BYTES), str(path))
    try:
        values: dict[str, Any] = _lowercase_keys(tomllib.loads(text.replace("\xa0", " ")), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " Write a Windows path with / or in 'single quotes'." if "\\" in text else ""
        if guessed:
            hint = " Its encoding is not UTF-8, which may be the cause: save it as UTF-8."
        if path.suffix.lower() in (".csv", ".zip", ".xlsx"):
            hint = " Give a demand file with --demand."
        raise InputError(f"{path}: is not a scenario in TOML: {error}.{hint}") from None
    if guessed and is_garbled(str(values)):
        raise InputError(f"{path}: its encoding is not UTF-8, but an unknown code page. Save it as UTF-8.")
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
