"""All the series that a scenario names, read once for any number of runs."""

from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from emulator.calendar import HOUR, days_from, find_zone, instant
from emulator.data.columns import Subject
from emulator.data.files.table import words
from emulator.data.load import load_series
from emulator.data.series import Series, Wanted
from emulator.data.source import Source
from emulator.data.synthetic import synthetic_demand
from emulator.errors import InputError
from emulator.scenario.keys import ScenarioKeys
from emulator.scenario.units import RenewableKeys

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
)


@dataclass(frozen=True)
class Inputs:
    """`origin` is equal for any two scenarios that would read the same series."""

    origin: str
    demand: Series
    renewables: dict[str, Series]

    def for_rules(self, keys: ScenarioKeys) -> "Inputs":
        """The same series in a scenario whose other keys may differ."""
        return self


def origin_of(keys: ScenarioKeys) -> str:
    def identity(value: Any) -> Any:
        if isinstance(value, list):
            return [identity(part) for part in value]
        return id(value) if hasattr(value, "to_csv") else value

    sources: list[Source] = [keys.demand, *sorted(keys.renewable, key=lambda unit: unit.name)]
    names = [*Source.model_fields, "name", "timezone", "allow_negative"]
    seeded = not keys.demand.has_files or any(source.make_forecast == "seeded" for source in sources)
    read = [[identity(getattr(source, name, None)) for name in names] for source in sources]
    return repr((keys.start, keys.days, keys.real_time.interval_minutes, seeded and keys.seed, read))


def read_inputs(keys: ScenarioKeys, folder: Path) -> Inputs:
    source = keys.demand
    wanted = Wanted(source.timezone, keys.start, keys.days, keys.real_time.interval_minutes, keys.seed)
    if source.has_files:
        demand = load_series(source, wanted, folder, allow_negative=source.allow_negative)
    elif stray := sorted(source.model_dump(exclude_defaults=True).keys() - {"timezone", "synthetic"}):
        raise InputError(f"demand.{stray[0]} is set, but no file is: give --demand, or --forecast and --actual")
    else:
        demand = synthetic_demand(wanted)
    zone = find_zone(demand.timezone)
    for day in days_from(demand.start, demand.days + 1):
        if (instant(day + timedelta(1), zone) - instant(day, zone)) not in (23 * HOUR, 24 * HOUR, 25 * HOUR):
            raise InputError(f"{day} is not 23, 24 or 25 hours long in {demand.timezone}. Use a fixed offset from UTC.")
    wanted = replace(wanted, timezone=demand.timezone, start=demand.start, days=demand.days)
    return Inputs(
        origin_of(keys),
        demand,
        {unit.name: _renewable(unit, source, wanted, folder) for unit in keys.renewable},
    )


def _renewable(unit: RenewableKeys, demand: Source, wanted: Wanted, folder: Path) -> Series:
    """Without files of its own, a farm's series are the columns of the demand's table that bear its name."""
    key, source = f"renewable.{unit.name}", unit
    if not unit.has_files:
        if demand.file is None:
            raise InputError(f"{key} needs file, or forecast and actual: its available output in MW")
        shared = {name: getattr(unit, name) or getattr(demand, name) for name in _SHARED_WITH_DEMAND}
        source = unit.model_copy(update=shared | {"file": demand.file})
    subject = Subject(frozenset(words(unit.name)), must_name=not unit.has_files)
    return load_series(source, wanted, folder, key=key, subject=subject, allow_negative=True)
