"""Finding the strategy that each unit's keys name."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from emulator.errors import InputError, did_you_mean
from emulator.scenario.hooks import fault_of
from emulator.scenario.scenario import Scenario
from emulator.scenario.units import KINDS, GridKeys, UnitKeys
from participants import Strategy
from participants.strategies import BUILT_IN

ENTRY_POINTS = "twosettle.strategies"
_GIVEN = "object "
"""How a trace names a strategy that was handed over as an object, and so cannot be made again from the trace."""


class _NotAllowed(InputError):
    """The strategy is code, and the user has not said to run it."""


def with_objects(scenario: Scenario, given: Mapping[str, Strategy]) -> Scenario:
    """The scenario as a trace should record it, when some units' strategies are `given` as objects."""
    names = [unit.name for unit in scenario.units]
    for name, strategy in given.items():
        if name not in names:
            raise InputError(f"strategies: there is no unit {name!r}.{did_you_mean(name, names)}")
        if not isinstance(strategy, Strategy):
            raise InputError(f"strategies: {name!r} needs an instance of a Strategy, not {strategy!r}")
        if fault := fault_of(strategy):
            raise InputError(f"the strategy of {name!r}, {type(strategy).__name__}, {fault}")

    def recorded(unit: UnitKeys) -> UnitKeys:
        if unit.name not in given:
            return unit
        return unit.model_copy(update={"strategy": _GIVEN + type(given[unit.name]).__name__, "strategy_options": {}})

    units = {kind: tuple(map(recorded, getattr(scenario.keys, kind))) for kind in KINDS}
    return replace(scenario, keys=scenario.keys.model_copy(update=units))


def check_strategies(scenario: Scenario, allow_code: bool) -> bool:
    """Make each strategy that may be made, and say whether any was left because it is a user's code."""
    unchecked = False
    for unit in scenario.keys.units:
        try:
            _make(unit, scenario.recipe.folder, allow_code)
        except _NotAllowed:
            unchecked = True
    return unchecked


def find_strategies(scenario: Scenario, given: Mapping[str, Strategy], allow_code: bool) -> dict[str, Strategy]:
    """A fresh strategy for each unit. Nothing is imported without `allow_code`."""
    return {
        unit.name: given[unit.name] if unit.name in given else _make(unit, scenario.recipe.folder, allow_code)
        for unit in scenario.keys.units
    }


def modules_of(scenario: Scenario) -> list[str]:
    """The modules that hold the strategies which the scenario names and which are not built in."""
    names = {unit.strategy for unit in scenario.keys.units} - BUILT_IN.keys()
    installed = _installed() if names else {}
    return sorted({installed.get(name, name).partition(":")[0] for name in names})


def _installed() -> dict[str, str]:
    return {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}


def _make(unit: UnitKeys | GridKeys, folder: Path | None, allow_code: bool) -> Strategy:
    where = f"the strategy of {unit.name!r}, {unit.strategy!r},"
    installed = {} if unit.strategy in BUILT_IN else _installed()
    reference = installed.get(unit.strategy, unit.strategy)
    if unit.strategy.startswith(_GIVEN):
        raise InputError(f"{where} was a Python object. Hand it to run() again, or set the unit's strategy.")
    if unit.strategy not in BUILT_IN and ":" not in reference:
        known = [*BUILT_IN, *installed]
        raise InputError(f"{where} is not one of {', '.join(known)}, or module:Class.{did_you_mean(reference, known)}")
    if unit.strategy not in BUILT_IN and not allow_code:
        raise _NotAllowed(
            f"{where} is code that would run as you. If you trust it, pass --allow-code (allow_code=True)."
        )
    try:
        kind = BUILT_IN.get(unit.strategy) or _imported(reference, folder)
        if not (isinstance(kind, type) and issubclass(kind, Strategy)):
            raise TypeError("it is not a subclass of participants.Strategy")
        strategy = kind(**unit.strategy_options)
    except (Exception, SystemExit) as error:
        raise InputError(f"{where} cannot be made: {type(error).__name__}: {error}") from error
    if fault := fault_of(strategy):
        raise InputError(f"{where} {fault}")
    return strategy


def _imported(reference: str, folder: Path | None) -> object:
    module, _, name = reference.partition(":")
    with importing_from(folder):
        return getattr(import_module(module), name)


@contextmanager
def importing_from(folder: Path | None) -> Iterator[None]:
    """A module is looked for beside the scenario, in the working folder, and then among installed ones."""
    places = [str(place) for place in (folder, Path.cwd()) if place]
    sys.path[:0] = places
    try:
        yield
    finally:
        for place in places:
            sys.path.remove(place)
