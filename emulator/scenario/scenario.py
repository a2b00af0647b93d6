"""A scenario that is checked and has its data: all that a run needs."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from emulator.calendar import local, readable
from emulator.data.files.toml import read_toml
from emulator.data.series import PriceHistory, Series
from emulator.errors import InputError
from emulator.scenario.building.assumed import Assumed
from emulator.scenario.building.changes import copied
from emulator.scenario.building.price_limits import price_limits, price_range
from emulator.scenario.building.recipe import Recipe, prepared
from emulator.scenario.from_trace import stored_scenario
from emulator.scenario.keys.injections import Injection
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.keys.short_form import parse_injection, short_form
from emulator.scenario.keys.targets import fault_of, fuels_of, on_price, places_of
from emulator.scenario.series.demand import flat_like
from emulator.scenario.series.inputs import ScenarioInputs
from emulator.scenario.series.resampled import resampling_fault, with_errors_drawn
from participants import Battery, FlexibleLoad, Generator, VirtualTrader
from participants.units import Unit
from traces.events import BusInfo, LineInfo, ReserveInfo
from traces.periods import Periods
from traces.text import counted, visible
from traces.trace import is_trace

_NEVER_LEARN = ("truthful", "markup", "withholding")
"""The strategies that make no use of earlier prices. A user's own may."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """Get one from `load_scenario`. It never changes: `changed` and `injected` return new ones."""

    keys: ScenarioKeys = field(repr=False)
    inputs: ScenarioInputs = field(repr=False)
    recipe: Recipe = field(repr=False)
    notes: tuple[str, ...] = ()
    assumed: Assumed = field(default_factory=Assumed, repr=False)

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """With other values for dotted keys. Files are read again only if a change bears on them."""
        earlier = [(key, value) for key, value in self.recipe.changes if key not in changes]
        return _build(replace(self.recipe, changes=(*earlier, *changes.items())), self.inputs)

    def injected(self, *injections: str) -> "Scenario":
        """With more injections, each in short form."""
        return _build(replace(self.recipe, typed=(*self.recipe.typed, *injections)), self.inputs)

    def for_valuation(self) -> "Scenario":
        """With the default of a valuation: day-ahead prices alone are traded only a day ahead."""
        if self.inputs.prices is None or not self.inputs.prices.is_day_ahead_only:
            return self
        return _build(replace(self.recipe, for_valuation=True), self.inputs)

    def with_papers_defaults(self) -> "Scenario":
        """As the release that stored version 3 read it, so that a sweep or screen which it began can go on."""
        return _build(replace(self.recipe, papers_defaults=True), None if self.recipe.folder else self.inputs)

    def with_errors_drawn(self) -> "Scenario":
        """With this seed's resampled errors in place of all the data's days, so that it is quick to send away."""
        return replace(self, inputs=with_errors_drawn(self.injections, self.keys, self.inputs))

    @property
    def injections(self) -> tuple[Injection, ...]:
        """Those in its keys, and then those that were typed during a run."""
        return (*self.keys.inject, *(injection for _, injection in self.recipe.live))

    def __repr__(self) -> str:
        demand = self.inputs.demand
        units = counted(len(self.units), "unit")
        return f"<Scenario {self.title!r}: {counted(demand.days, 'day')} from {demand.start}, {units}>"

    @property
    def title(self) -> str:
        source = self.keys.demand
        prices = self.keys.prices
        zone = source.zone
        files = source.actual if source.file is None else source.file
        if prices and not source.has_files:
            sources = prices.file, prices.day_ahead, prices.real_time
            zone = prices.zone
            files = next((each for each in sources if each is not None), None)
        if source.mw is not None and not prices:
            files = "Flat demand"
        if self.keys.system is not None:
            path = Path(self.keys.system)
            zone = None
            files = "RTS-GMLC" if path.name in ("SourceData", "RTS_Data") else path.name or "your system"
        name = Path(files).name if isinstance(files, str) else "Summer days" if files is None else "your data"
        return self.keys.title or zone or visible(name)[:200] or "your data"

    @property
    def synthetic(self) -> bool:
        prices = self.keys.prices
        return self.keys.demand.synthetic or (prices.synthetic if prices else not self.keys.names_demand)

    @property
    def periods(self) -> Periods:
        """The day-ahead market's periods."""
        return Periods(self.keys.day_ahead.interval_minutes or 60)

    @property
    def has_day_ahead(self) -> bool:
        """False on real-time prices alone."""
        return self.inputs.has_day_ahead

    @property
    def price_history(self) -> PriceHistory | None:
        """The given prices from before the run, if the files have any and something in the run can learn from them.

        The trace stores exactly this, so that it is enough to run the scenario again.
        """
        forecasts_prices = self.keys.day_ahead.storage_bids != "cycles" or not self.has_day_ahead
        may_learn = any(unit.strategy not in _NEVER_LEARN for unit in self.keys.storage)
        return self.inputs.price_history if forecasts_prices or may_learn else None

    @property
    def reads_prices(self) -> bool:
        """Whether a bid, or a user's payment to batteries, may depend on the prices that the markets publish."""
        has_own_pay = any(rule.key == "storage_pay" for rule in self.keys.own_rules)
        may_learn = any(unit.strategy not in _NEVER_LEARN for unit in self.keys.units)
        return has_own_pay or may_learn or any(unit.learns for unit in self.traders)

    @cached_property
    def units(self) -> list[Unit]:
        """Generators, flexible loads, virtual traders and batteries. Every table of units is in this order."""
        return [*self.generators, *self.flexible_loads, *self.traders, *self.batteries]

    @cached_property
    def generators(self) -> list[Generator]:
        return [unit.build() for unit in self.keys.producers]

    @cached_property
    def flexible_loads(self) -> list[FlexibleLoad]:
        return [unit.build() for unit in self.keys.flexible_loads]

    @cached_property
    def traders(self) -> list[VirtualTrader]:
        return [unit.build() for unit in self.keys.traders]

    @cached_property
    def batteries(self) -> list[Battery]:
        return [unit.build() for unit in self.keys.batteries]

    @cached_property
    def price_limits(self) -> tuple[float, float]:
        """The floor and the cap."""
        return price_limits(self.keys.market, self.generators, self.flexible_loads, self._given_prices())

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
    def contingencies(self) -> list[str]:
        """The names of the lines that are listed, whether or not their loss would split the network."""
        listed = self.keys.market.contingencies
        names = [line.name for line in self.lines]
        return names if listed == "all" else list(filter(set(listed or ()).__contains__, names))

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
        demand = self.inputs.demand
        clock = local(demand.midnight() if now is None else now, demand.zone).replace(tzinfo=None)
        names = [*(unit.name for unit in self.units), *(line.name for line in self.keys.line)]
        injection = parse_injection(text, names, demand.start, clock, places_of(self.keys), fuels_of(self.keys))
        if now is not None and injection.start is None:
            injection = injection.at(now + round(3600 * (injection.notice_hours or 0)), demand.zone)
        self.check_injection(injection, now)
        return injection

    def check_injection(self, injection: Injection, now: int | None = None) -> None:
        if cause := fault_of(injection, self.keys) or self._fault_in_run(injection, now):
            raise InputError(f"injection {short_form(injection)!r}: {cause}")

    def _fault_in_run(self, injection: Injection, now: int | None) -> str | None:
        """Why an injection that suits the keys does not suit this run's series, if it does not."""
        demand = self.inputs.demand
        if injection.error_scale is not None and on_price(injection, self.keys) and not self.has_day_ahead:
            return "without day-ahead prices, there is no error to scale"
        first = demand.midnight()
        begins = first if now is None else now
        last = demand.midnight(demand.days)
        is_far_off = injection.start and not date(1971, 1, 1) <= injection.start.date() <= date(2300, 1, 1)
        if is_far_off or not begins <= injection.span(first, demand.zone)[0] < last:
            span = f"{readable(begins, demand.zone)} to {readable(last, demand.zone)}"
            return f"it starts outside {'the run' if now is None else 'what is left of the run'}, {span}"
        if injection.resampled:
            return resampling_fault(injection, self.keys, self.inputs)
        if now is not None and (given := self._given_prices(injection)):
            lowest, highest = given
            floor, cap = self.price_limits
            if lowest < floor or highest > cap:
                return f"it could pass this run's price limits, {floor:g} to {cap:g}. Widen them under [market]"
        return None


def _by_name(item: BusInfo | LineInfo | ReserveInfo) -> list[tuple[int, str]]:
    """With bus 2 before bus 10."""
    return [(len(part) * part.isdecimal(), part) for part in re.split(r"(\d+)", item.name)]


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any] | None = None, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """Check a scenario and read its data. `source` is a TOML file, a trace, or the same keys as a dictionary.

    Without one, this is the built-in scenario. `changes` sets dotted keys, as `Scenario.changed` does.
    No code that the scenario names is imported.
    """
    return _build(*recipe_of(source, changes))


def recipe_of(
    source: str | os.PathLike[str] | Mapping[str, Any] | None, changes: Mapping[str, Any] | None
) -> tuple[Recipe, ScenarioInputs | None]:
    """What a scenario is to be built from, not yet checked, and the input series if they come with it in a trace."""
    changed = tuple((changes or {}).items())
    if source is None or isinstance(source, Mapping):
        return Recipe("", copied(source or {}), Path.cwd(), changed), None
    path = Path(source)
    if is_trace(path):
        recipe, inputs = stored_scenario(path)
        return replace(recipe, changes=changed), inputs
    return Recipe(str(path), read_toml(path), path.absolute().parent, changed), None


def checked(scenario: Scenario | None) -> Scenario:
    """The scenario that a run was given, or the built-in one."""
    if scenario is not None and not isinstance(scenario, Scenario):
        raise InputError(f"this takes a Scenario, not a {type(scenario).__name__}: pass it to load_scenario() first")
    return scenario or load_scenario()


def _build(recipe: Recipe, read: ScenarioInputs | None) -> Scenario:
    scenario = Scenario(*prepared(recipe, read))
    keys = scenario.keys
    try:
        for injection in keys.inject:
            scenario.check_injection(injection)
        for now, injection in recipe.live:
            scenario.check_injection(injection, now)
    except InputError as error:
        raise recipe.error(error) from None
    typed = tuple(scenario.read_injection(text) for text in recipe.typed)
    return replace(scenario, keys=keys.model_copy(update={"inject": keys.inject + typed}))
