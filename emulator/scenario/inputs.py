"""All the series that a scenario names, read once for any number of runs."""

from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from emulator.calendar import HOUR, days_from, find_zone, instant
from emulator.data.issues import at_gate
from emulator.data.load import load_series
from emulator.data.prices import load_prices
from emulator.data.series import LOOK_AHEAD_DAYS, Issue, Series, Wanted
from emulator.data.source import Demand, Prices, Source
from emulator.data.subject import power_of
from emulator.data.synthetic import synthetic_demand
from emulator.errors import InputError
from emulator.scenario.keys import ScenarioKeys
from emulator.scenario.units import RenewableKeys

_WITHOUT_FILES = {"timezone", "synthetic"}
_SHARED_WITH_DEMAND = (
    "time_column",
    "stamp_timezone",
    "stamps",
    "date_order",
    "date",
    "decimal",
    "encoding",
    "zone",
    "sheet",
    "publish_times",
)


@dataclass(frozen=True)
class Inputs:
    """`origin` is equal for any two scenarios that would read the same series."""

    origin: str
    demand: Series
    renewables: dict[str, Series]
    prices: Series | None = None

    def for_rules(self, keys: ScenarioKeys) -> "Inputs":
        """The same series in a scenario whose other keys may differ."""
        closure = keys.day_ahead.gate_closure
        renewables = {name: at_gate(series, closure) for name, series in self.renewables.items()}
        demand = at_gate(self.demand, closure)
        if demand is self.demand and all(renewables[name] is series for name, series in self.renewables.items()):
            return self
        return replace(self, demand=demand, renewables=renewables)


def origin_of(keys: ScenarioKeys) -> str:
    def identity(value: Any) -> Any:
        if isinstance(value, list):
            return [identity(part) for part in value]
        return id(value) if hasattr(value, "to_csv") else value

    prices = _prices_of(keys)
    sources: list[Source] = [keys.demand, *sorted(keys.renewable, key=lambda unit: unit.name)]
    names = [*Source.model_fields, "name", "timezone", "allow_negative"]
    made_up = not keys.demand.has_files and prices is None
    seeded = made_up or any(source.make_forecast == "seeded" for source in sources)
    read = [[identity(getattr(source, name, None)) for name in names] for source in sources]
    if prices is not None:
        read.append([identity(getattr(prices, name)) for name in Prices.model_fields if name != "synthetic"])
    return repr((keys.start, keys.days, keys.real_time.interval_minutes, seeded and keys.seed, read))


def _prices_of(keys: ScenarioKeys) -> Prices | None:
    return getattr(keys, "prices", None)


def read_inputs(keys: ScenarioKeys, folder: Path) -> Inputs:
    source, price_keys, prices = keys.demand, _prices_of(keys), None
    wanted = Wanted(source.timezone, keys.start, keys.days, keys.real_time.interval_minutes, keys.seed)
    wanted = replace(wanted, gate_closure=keys.day_ahead.gate_closure)
    if not source.has_files and (stray := sorted(source.model_dump(exclude_defaults=True).keys() - _WITHOUT_FILES)):
        raise InputError(f"demand.{stray[0]} is set, but no file is: give --demand, or --forecast and --actual")
    if price_keys is not None:
        demand, prices = _beside_prices(source, price_keys, wanted, folder)
    else:
        demand = _demand(source, wanted, folder) if source.has_files else synthetic_demand(wanted)
    zone = find_zone(demand.timezone)
    for day in days_from(demand.start, demand.days + 1):
        if (instant(day + timedelta(1), zone) - instant(day, zone)) not in (23 * HOUR, 24 * HOUR, 25 * HOUR):
            raise InputError(f"{day} is not 23, 24 or 25 hours long in {demand.timezone}. Use a fixed offset from UTC.")
    wanted = replace(wanted, timezone=demand.timezone, start=demand.start, days=demand.days)
    return Inputs(
        origin_of(keys),
        demand,
        {unit.name: _renewable(unit, source, wanted, folder) for unit in keys.renewable},
        prices,
    )


def _demand(source: Demand, wanted: Wanted, folder: Path) -> Series:
    return load_series(source, wanted, folder, allow_negative=source.allow_negative)


def _beside_prices(source: Demand, price_keys: Prices, wanted: Wanted, folder: Path) -> tuple[Series, Series]:
    """Demand and prices on one calendar: the days that both cover. Without files there is no demand."""
    if source.timezone and price_keys.timezone and source.timezone != price_keys.timezone:
        raise InputError(
            f"demand.timezone is {source.timezone} and prices.timezone {price_keys.timezone}, but a market has one. "
            "For a file whose stamps are in another zone, set its stamp_timezone."
        )
    wanted = replace(wanted, timezone=source.timezone or price_keys.timezone)
    prices = load_prices(price_keys, wanted, folder)
    if not source.has_files:
        zeros = np.zeros(prices.midnights[-1] + (24 * LOOK_AHEAD_DAYS + 1) * 60 // prices.interval_minutes)
        return replace(prices, actual_mw=zeros, issues=(Issue(None, 0, zeros),), facts={}), prices
    if prices.timezone != "UTC":
        wanted = replace(wanted, timezone=prices.timezone)
    demand = _demand(source, wanted, folder)
    wanted = replace(wanted, timezone=demand.timezone)
    if prices.timezone != demand.timezone:
        prices = load_prices(price_keys, wanted, folder)
    start = max(demand.start, prices.start)
    days = wanted.days or min((series.start - start).days + series.days for series in (demand, prices))
    if days < 1:
        spans = [f"{series.start} to {series.start + timedelta(series.days - 1)}" for series in (demand, prices)]
        raise InputError("demand runs from {} and prices from {}, so they have no day in common".format(*spans))
    wanted = replace(wanted, start=start, days=days)
    return (
        demand if (demand.start, demand.days) == (start, days) else _demand(source, wanted, folder),
        prices if (prices.start, prices.days) == (start, days) else load_prices(price_keys, wanted, folder),
    )


def _renewable(unit: RenewableKeys, demand: Source, wanted: Wanted, folder: Path) -> Series:
    """Without files of its own, a farm's series are the columns of the demand's table that bear its name."""
    key, source = f"renewable.{unit.name}", unit
    if not unit.has_files:
        if demand.file is None:
            raise InputError(f"{key} needs file, or forecast and actual: its available output in MW")
        shared = {name: getattr(unit, name) or getattr(demand, name) for name in _SHARED_WITH_DEMAND}
        source = unit.model_copy(update=shared | {"file": demand.file})
    subject = power_of(unit.name, must_name=not unit.has_files)
    return load_series(source, wanted, folder, key=key, subject=subject, allow_negative=True)
