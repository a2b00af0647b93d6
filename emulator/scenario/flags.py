"""The scenario that a command's arguments describe."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emulator.scenario.building.changes import parse_value, split_setting
from emulator.scenario.building.recipe import Recipe
from emulator.scenario.describe.description import warnings_of
from emulator.scenario.scenario import Scenario, load_scenario, recipe_of


@dataclass(frozen=True)
class Flag:
    """A command-line flag that sets the scenario's `key`, and resets the keys that it `replaces` to their defaults."""

    key: str
    is_path: bool = False
    replaces: tuple[str, ...] = ()


_MADE_UP = ("demand.synthetic", "demand.mw")
FLAGS = {
    "demand": Flag("demand.file", is_path=True, replaces=(*_MADE_UP, "demand.forecast", "demand.actual")),
    "forecast": Flag("demand.forecast", is_path=True, replaces=(*_MADE_UP, "demand.file")),
    "actual": Flag("demand.actual", is_path=True, replaces=(*_MADE_UP, "demand.file")),
    "da_prices": Flag("prices.day_ahead", is_path=True, replaces=("prices.synthetic", "prices.file")),
    "rt_prices": Flag("prices.real_time", is_path=True, replaces=("prices.synthetic", "prices.file")),
    "zone": Flag("*.zone"),
    "timezone": Flag("*.timezone"),
    "system": Flag("system", is_path=True),
    "start": Flag("start"),
    "days": Flag("days"),
    "mechanism": Flag("real_time.mechanism"),
}


def scenario_from(source: str | None, settings: list[str] | None, inject: list[str] | None, **flags: Any) -> Scenario:
    """The file's keys, changed by `flags` and then by --set's `settings`."""
    scenario = load_scenario(source, _all_changes(source, settings, flags))
    return scenario.injected(*inject) if inject else scenario


def recipe_from(source: str | None, settings: list[str] | None, inject: list[str] | None, **flags: Any) -> Recipe:
    """What `scenario_from` would build its scenario from. No data file is read."""
    return replace(recipe_of(source, _all_changes(source, settings, flags))[0], typed=tuple(inject or ()))


def _all_changes(source: str | None, settings: list[str] | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    changes = _changes(flags, elsewhere=bool(source) and Path(source or "").absolute().parent != Path.cwd())
    for setting in settings or []:
        key, value = split_setting(setting, "--set")
        changes[key] = parse_value(value)
    return changes


def _changes(flags: Mapping[str, Any], elsewhere: bool) -> dict[str, Any]:
    """The scenario keys that the flags set.

    A path in a flag is relative to the working folder, but one in a scenario is relative to the scenario's file. So
    paths are made absolute if that file is `elsewhere`.
    """
    given = {FLAGS[name]: value for name, value in flags.items() if value is not None}
    changes: dict[str, Any] = {key: None for flag in given for key in flag.replaces}
    for flag, value in given.items():
        changes[flag.key] = str(Path(value).expanduser().absolute()) if flag.is_path and value and elsewhere else value
    return changes


def opening_remarks(scenario: Scenario, with_warnings: bool) -> list[str]:
    """The lines printed before a run: how each series was read, what was assumed and, if asked for, the warnings."""
    inputs = scenario.inputs
    every = filter(None, (inputs.demand, *inputs.renewables.values(), inputs.prices, *inputs.reserves.values()))
    read = [line for series in every for line in series.facts.get("read", [])]
    assumed = [f"assumed {scenario.assumed}"] if scenario.assumed else []
    return [*read, *assumed, *(f"note: {warning}" for warning in warnings_of(scenario) if with_warnings)]
