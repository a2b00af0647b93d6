"""A scenario that is checked and has its data: all that a run needs."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from emulator.calendar import find_zone, instant, local, readable
from emulator.data.files.toml import read_toml
from emulator.errors import InputError, did_you_mean
from emulator.scenario.changes import LISTS, change, copied, top_key
from emulator.scenario.fleet_table import FleetKeys, read_fleet
from emulator.scenario.from_trace import stored_scenario
from emulator.scenario.injections import Injection
from emulator.scenario.inputs import Inputs, origin_of, read_inputs
from emulator.scenario.keys import ScenarioKeys
from emulator.scenario.short_form import parse_injection, short_form
from emulator.scenario.units import KINDS, default_fleet
from emulator.validation import validated
from participants import Battery, Generator
from traces.doubts.before import DEFAULT_FLEET
from traces.text import visible
from traces.trace import is_trace


@dataclass(frozen=True)
class Recipe:
    """What a scenario is built from. `folder` is None for a trace, whose files are never read again.

    `typed` holds injections in short form, and `live` a trace's own, with the instants at which they were typed.
    `notes` are a trace's too: what only its first scenario's files could tell.
    """

    name: str
    values: Mapping[str, Any]
    folder: Path | None
    changes: tuple[tuple[str, Any], ...] = ()
    typed: tuple[str, ...] = ()
    live: tuple[tuple[int, Injection], ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Scenario:
    """Get one from `load_scenario`. It never changes: `changed` and `injected` return new ones."""

    keys: ScenarioKeys = field(repr=False)
    inputs: Inputs = field(repr=False)
    recipe: Recipe = field(repr=False)
    notes: tuple[str, ...] = ()

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """With other values for dotted keys. Files are read again only if a change bears on them."""
        earlier = [(key, value) for key, value in self.recipe.changes if key not in changes]
        return _build(replace(self.recipe, changes=(*earlier, *changes.items())), self.inputs)

    def injected(self, *injections: str) -> "Scenario":
        """With more injections, each in short form."""
        return _build(replace(self.recipe, typed=(*self.recipe.typed, *injections)), self.inputs)

    def __repr__(self) -> str:
        demand = self.inputs.demand
        return f"<Scenario {self.title!r}: {demand.days} day(s) from {demand.start}, {len(self.units)} units>"

    @property
    def title(self) -> str:
        source = self.keys.demand
        actual = source.actual if source.file is None else source.file
        name = Path(actual).name if isinstance(actual, str) else "your data" if source.has_files else "Summer days"
        return self.keys.title or source.zone or visible(name)[:200] or "your data"

    @property
    def synthetic(self) -> bool:
        return self.keys.demand.synthetic or not self.keys.demand.has_files

    @cached_property
    def units(self) -> list[Generator | Battery]:
        return [unit.build() for unit in self.keys.units]

    @property
    def price_cap(self) -> float:
        """By default the larger of 10,000 and twice the dearest marginal cost."""
        dearest = (
            (unit.steps[-1][1] if unit.steps else unit.marginal_cost) + unit.marginal_cost_slope * unit.max_mw
            for unit in self.units
            if isinstance(unit, Generator)
        )
        return self.keys.market.price_cap or max(10_000.0, 2 * max(dearest, default=0.0))

    def read_injection(self, text: str, now: int | None = None) -> Injection:
        """An injection from its short form. One typed at the instant `now` starts then, unless it says later."""
        demand, zone = self.inputs.demand, find_zone(self.inputs.demand.timezone)
        clock = local(instant(demand.start, zone) if now is None else now, zone).replace(tzinfo=None)
        injection = parse_injection(text, [unit.name for unit in self.units], demand.start, clock)
        if now is not None and injection.start is None:
            injection = injection.at(now + round(3600 * (injection.notice_hours or 0)), zone)
        self.check_injection(injection, now)
        return injection

    def check_injection(self, injection: Injection, now: int | None = None) -> None:
        demand, zone = self.inputs.demand, find_zone(self.inputs.demand.timezone)
        first, last = (instant(day, zone) for day in (demand.start, demand.start + timedelta(demand.days)))
        names = [unit.name for unit in self.units]
        begins = first if now is None else now
        if not injection.on_demand and injection.target not in names:
            hint = did_you_mean(injection.target, [*names, "actual", "forecast"])
            cause = f"there is no unit {injection.target!r}.{hint or ' The units are ' + ', '.join(names[:20])}"
        elif not (injection.on_demand or injection.changes_capacity or injection.target in self.inputs.renewables):
            cause = f"{injection.target!r} has no forecast, so it takes only a change in percent or MW, or a trip"
        elif not _within(injection, first, begins, last, demand.timezone):
            span = f"{readable(begins, zone)} to {readable(last, zone)}"
            cause = f"it starts outside {'the run' if now is None else 'what is left of the run'}, {span}"
        else:
            return
        raise InputError(f"injection {short_form(injection)!r}: {cause}")


def _within(injection: Injection, first: int, begins: int, last: int, timezone: str) -> bool:
    if injection.start and not date(1971, 1, 1) <= injection.start.date() <= date(2300, 1, 1):
        return False
    return begins <= injection.span(first, find_zone(timezone))[0] < last


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any] | None = None, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """Check a scenario and read its data. `source` is a TOML file, a trace, or the same keys as a dictionary.

    Without one, this is the built-in scenario. `changes` sets dotted keys, as `Scenario.changed` does.
    No code that the scenario names is imported.
    """
    changed = tuple((changes or {}).items())
    if source is None or isinstance(source, Mapping):
        return _build(Recipe("", copied(source or {}), Path.cwd(), changed), None)
    path = Path(source)
    if is_trace(path):
        stored = stored_scenario(path)
        recipe = Recipe(str(path), stored.values, None, changed, live=stored.live, notes=stored.notes)
        return _build(recipe, stored.inputs)
    return _build(Recipe(str(path), read_toml(path), path.absolute().parent, changed), None)


def checked(scenario: Scenario | None) -> Scenario:
    """The scenario that a run was given, or the built-in one."""
    if scenario is not None and not isinstance(scenario, Scenario):
        raise InputError(f"this takes a Scenario, not a {type(scenario).__name__}: pass it to load_scenario() first")
    return scenario or load_scenario()


def _build(recipe: Recipe, inputs: Inputs | None) -> Scenario:
    """Changes to units come last, so that they reach a fleet from a table and the default fleet too."""
    values = copied(recipe.values)
    notes = list(recipe.notes)
    for key, value in recipe.changes:
        if top_key(key) not in LISTS:
            change(values, key, value)
    if (fleet := values.pop("fleet", None)) is not None:
        if recipe.folder is None:
            raise InputError(f"{recipe.name}: a trace holds its own units, so fleet cannot be set")
        fleet_keys = validated(FleetKeys, fleet if isinstance(fleet, dict) else {"file": fleet}, "fleet")
        listed, notes = read_fleet(fleet_keys, recipe.folder)
        for kind, units in listed.items():
            values[kind] = values.get(kind, []) + units if isinstance(values.get(kind, []), list) else values[kind]
    if not any(values.get(kind) for kind in KINDS):
        inputs = _inputs(validated(ScenarioKeys, values, recipe.name), recipe, inputs)
        values |= default_fleet(max(float(inputs.demand.day_ahead_mw().max()), 0.01))
        notes.append(DEFAULT_FLEET)
    defaults = {unit["name"] for unit in values.get("generator", [])} if DEFAULT_FLEET in notes else set()
    for key, value in recipe.changes:
        if top_key(key) in LISTS:
            change(values, key, value)
    keys = validated(ScenarioKeys, values, recipe.name)
    if not keys.units:
        raise InputError("the changes leave the scenario with no units")
    if defaults and defaults.isdisjoint(unit.name for unit in keys.generator):
        notes.remove(DEFAULT_FLEET)
    scenario = Scenario(keys, _inputs(keys, recipe, inputs), recipe, tuple(notes))
    try:
        for injection in keys.inject:
            scenario.check_injection(injection)
        for now, injection in recipe.live:
            scenario.check_injection(injection, now)
    except InputError as error:
        raise InputError(f"{recipe.name}: {error}" if recipe.name else str(error)) from None
    typed = tuple(scenario.read_injection(text) for text in recipe.typed)
    return replace(scenario, keys=keys.model_copy(update={"inject": keys.inject + typed}))


def _inputs(keys: ScenarioKeys, recipe: Recipe, read: Inputs | None) -> Inputs:
    if read is not None and read.origin == origin_of(keys):
        return read.for_rules(keys)
    if recipe.folder is None and (keys.demand.has_files or keys.renewable):
        raise InputError(
            f"{recipe.name}: a trace holds its own input series, so its dates, interval and data keys cannot "
            "be changed. Change them in the scenario that it came from."
        )
    return read_inputs(keys, recipe.folder or Path())
