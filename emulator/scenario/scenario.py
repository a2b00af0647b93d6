"""A scenario that is checked and has its data: all that a run needs."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from emulator.calendar import find_zone, instant, local, readable
from emulator.data.files.toml import read_toml
from emulator.data.series import Series
from emulator.errors import InputError
from emulator.scenario.changes import LISTS, change, copied, top_key
from emulator.scenario.checks import faults_of
from emulator.scenario.demand import flat_like
from emulator.scenario.from_trace import stored_scenario
from emulator.scenario.injections import Injection
from emulator.scenario.inputs import Inputs, read_inputs
from emulator.scenario.keys import ScenarioKeys
from emulator.scenario.listing import Listing, imply_only_bus, strike_from_reserves, unit_names
from emulator.scenario.price_limits import price_limits, price_range
from emulator.scenario.short_form import parse_injection, short_form
from emulator.scenario.systems.system import System
from emulator.scenario.tables import TABLES
from emulator.scenario.targets import fault_of, on_price, places_of
from emulator.scenario.units import DEFAULT_BATTERY, KINDS, default_fleet
from emulator.validation import validated
from participants import Battery, Generator
from traces.doubts.before import DEFAULT_FLEET
from traces.events import BusInfo, LineInfo, ReserveInfo
from traces.text import visible
from traces.trace import is_trace


@dataclass(frozen=True)
class Recipe:
    """What a scenario is built from. `folder` is None for a trace, whose files are never read again.

    `typed` holds injections in short form, and `live` a trace's own, with the instants at which they were typed.
    `notes` are a trace's too: what only its first scenario's files could tell. `read` keeps what its system
    and its tables held, so that a changed scenario need not read them again.
    """

    name: str
    values: Mapping[str, Any]
    folder: Path | None
    changes: tuple[tuple[str, Any], ...] = ()
    typed: tuple[str, ...] = ()
    live: tuple[tuple[int, Injection], ...] = ()
    notes: tuple[str, ...] = ()
    read: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)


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
        source, prices = self.keys.demand, self.keys.prices
        zone, files = source.zone, source.actual if source.file is None else source.file
        if prices and not source.has_files:
            zone, files = prices.zone, prices.day_ahead if prices.file is None else prices.file
        if self.keys.system is not None:
            path = Path(self.keys.system)
            zone, files = None, "RTS-GMLC" if path.name in ("SourceData", "RTS_Data") else path.name or "your system"
        name = Path(files).name if isinstance(files, str) else "Summer days" if files is None else "your data"
        return self.keys.title or zone or visible(name)[:200] or "your data"

    @property
    def synthetic(self) -> bool:
        demand, prices = self.keys.demand, self.keys.prices
        given = demand.is_given or self.keys.system is not None
        return demand.synthetic or (prices.synthetic if prices else not given)

    @cached_property
    def units(self) -> list[Generator | Battery]:
        return [unit.build() for unit in self.keys.units]

    @cached_property
    def price_limits(self) -> tuple[float, float]:
        """The floor and the cap."""
        generators = [unit for unit in self.units if isinstance(unit, Generator)]
        return price_limits(self.keys.market, generators, self._given_prices())

    @property
    def price_cap(self) -> float:
        return self.price_limits[1]

    def _given_prices(self, *later: Injection) -> tuple[float, float] | None:
        injections = [injection for injection in (*self.keys.inject, *later) if on_price(injection, self.keys)]
        return price_range(self.inputs.prices, injections) if self.inputs.prices else None

    @cached_property
    def buses(self) -> list[BusInfo]:
        """In order of name, as the lines and reserves are, so that their order in a file changes nothing."""
        return sorted((bus.build() for bus in self.keys.bus), key=_by_name)

    @cached_property
    def lines(self) -> list[LineInfo]:
        return sorted((line.build() for line in self.keys.line), key=_by_name)

    @cached_property
    def reserves(self) -> list[ReserveInfo]:
        providers = [unit.name for unit in (*self.keys.generator, *self.keys.storage)]
        present = {unit.name for unit in self.units}
        return sorted((product.build(providers, present) for product in self.keys.reserve), key=_by_name)

    @cached_property
    def zones(self) -> dict[str, Series]:
        """The series that buses take their shares of, by their `zone`. That of a bus with none is under ""."""
        zones = self.inputs.zones or {"": self.inputs.demand}
        if "" not in zones and any(bus.zone is None for bus in self.keys.bus):
            return {"": flat_like(self.inputs.demand, 0.0)} | zones
        return zones

    @property
    def reserve_series(self) -> dict[str, Series]:
        """The requirement, or the given prices, of each reserve product that has files."""
        return self.inputs.reserves

    def read_injection(self, text: str, now: int | None = None) -> Injection:
        """An injection from its short form. One typed at the instant `now` starts then, unless it says later."""
        demand, zone = self.inputs.demand, find_zone(self.inputs.demand.timezone)
        clock = local(instant(demand.start, zone) if now is None else now, zone).replace(tzinfo=None)
        names = [*(unit.name for unit in self.units), *(line.name for line in self.keys.line)]
        injection = parse_injection(text, names, demand.start, clock, places_of(self.keys))
        if now is not None and injection.start is None:
            injection = injection.at(now + round(3600 * (injection.notice_hours or 0)), zone)
        self.check_injection(injection, now)
        return injection

    def check_injection(self, injection: Injection, now: int | None = None) -> None:
        demand, zone = self.inputs.demand, find_zone(self.inputs.demand.timezone)
        first, last = (instant(day, zone) for day in (demand.start, demand.start + timedelta(demand.days)))
        begins, cause = first if now is None else now, fault_of(injection, self.keys)
        if not cause and not _within(injection, first, begins, last, demand.timezone):
            span = f"{readable(begins, zone)} to {readable(last, zone)}"
            cause = f"it starts outside {'the run' if now is None else 'what is left of the run'}, {span}"
        if not cause and now is not None and (given := self._given_prices(injection)):
            floor, cap = self.price_limits
            if given[0] < floor or given[1] > cap:
                cause = f"it could pass this run's price limits, {floor:g} to {cap:g}. Widen them under [market]"
        if cause:
            raise InputError(f"injection {short_form(injection)!r}: {cause}")


def _by_name(item: BusInfo | LineInfo | ReserveInfo) -> list[tuple[int, str]]:
    """With bus 2 before bus 10."""
    return [(len(part) * part.isdecimal(), part) for part in re.split(r"(\d+)", item.name)]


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
    """Changes to lists come after the files that add to them, and those to units after the default fleet too."""
    values, listing = copied(recipe.values), Listing(recipe.folder or Path(), recipe.read)
    _apply(recipe, values, lambda top: top not in LISTS)
    if recipe.folder is not None:
        listing.add_to(values)
    elif given := [key for key in ("system", *TABLES) if values.get(key) != recipe.values.get(key)]:
        raise InputError(f"{recipe.name}: a trace holds its own units and network, so {given[0]} cannot be set")
    recipe, notes = replace(recipe, read=listing.read), [*recipe.notes, *listing.notes]
    _apply(recipe, values, lambda top: top in LISTS and top not in KINDS)
    unlisted = not any(values.get(kind) for kind in KINDS)
    if unlisted and values.get("prices") is not None:
        values["storage"] = [dict(DEFAULT_BATTERY)]
    elif unlisted:
        imply_only_bus(values)
        inputs = _inputs(validated(ScenarioKeys, values, recipe.name), recipe, inputs, listing.system)
        values |= default_fleet(max(float(inputs.demand.day_ahead_mw().max()), 0.01))
        notes.append(DEFAULT_FLEET)
    defaults = set()
    if DEFAULT_FLEET in notes:
        defaults = {(unit["name"], unit.get("marginal_cost")) for unit in values.get("generator", [])}
    names = unit_names(values)
    _apply(recipe, values, lambda top: top in KINDS)
    strike_from_reserves(values, names - unit_names(values))
    imply_only_bus(values)
    keys = validated(ScenarioKeys, values, recipe.name)
    if not keys.units:
        raise InputError("the changes leave the scenario with no units")
    if defaults and defaults.isdisjoint((unit.name, unit.marginal_cost) for unit in keys.generator):
        notes.remove(DEFAULT_FLEET)
    if fault := next(faults_of(keys, unlisted and names == unit_names(values)), None):
        raise _about(recipe, fault)
    return _with_injections(Scenario(keys, _inputs(keys, recipe, inputs, listing.system), recipe, tuple(notes)))


def _apply(recipe: Recipe, values: dict[str, Any], now: Callable[[str], bool]) -> None:
    for key, value in recipe.changes:
        if now(top_key(key)):
            change(values, key, value)


def _about(recipe: Recipe, cause: object) -> InputError:
    return InputError(f"{recipe.name}: {cause}" if recipe.name else str(cause))


def _with_injections(scenario: Scenario) -> Scenario:
    keys, recipe = scenario.keys, scenario.recipe
    try:
        for injection in keys.inject:
            scenario.check_injection(injection)
        for now, injection in recipe.live:
            scenario.check_injection(injection, now)
    except InputError as error:
        raise _about(recipe, error) from None
    typed = tuple(scenario.read_injection(text) for text in recipe.typed)
    return replace(scenario, keys=keys.model_copy(update={"inject": keys.inject + typed}))


def _inputs(keys: ScenarioKeys, recipe: Recipe, read: Inputs | None, system: System | None) -> Inputs:
    if read is not None and read.covers(keys):
        return read.for_rules(keys)
    series = keys.renewable or keys.prices or any(product.has_series for product in keys.reserve)
    if recipe.folder is None and (keys.demand.has_files or keys.has_system_demand or series):
        raise InputError(
            f"{recipe.name}: a trace holds its own input series, so its dates, interval and data keys cannot "
            "be changed. Change them in the scenario that it came from."
        )
    return read_inputs(keys, recipe.folder or Path(), system.profiles if system else None)
