"""A scenario from the header of a trace."""

from pathlib import Path

import numpy as np

from emulator.data.stored import restored
from emulator.errors import InputError
from emulator.scenario.building.real_battery import with_half_depth_implied
from emulator.scenario.building.recipe import Recipe
from emulator.scenario.keys.injections import Injection
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.series.inputs import ScenarioInputs, origin_of
from emulator.scenario.series.record import ErrorRecord, by_key
from emulator.scenario.series.resampled import draw_of
from emulator.scenario.series.totals import zone_shares
from emulator.validation import validated
from traces.events import Injected
from traces.times import seconds
from traces.trace import open_trace


def stored_scenario(path: Path) -> tuple[Recipe, ScenarioInputs]:
    """The recipe of a trace's run, with the injections that were typed during it, and its input series."""
    with open_trace(path) as trace:
        header = trace.header
        events = [event for event in trace if isinstance(event, Injected) and (event.live or event.errors)]
    injected = [(event, validated(Injection, event.spec, str(path))) for event in events]
    live = tuple((seconds(event.time), injection) for event, injection in injected if event.live)
    keys = validated(ScenarioKeys, header.scenario, str(path))
    stated = (
        keys.start and keys.start.isoformat(),
        keys.days,
        keys.demand.timezone,
        keys.real_time.interval_minutes,
    )
    if stated != (header.start, header.days, header.timezone, header.interval_minutes):
        raise InputError(f"{path}: the header's dates or interval differ from its scenario's")
    if header.renewables.keys() != {unit.name for unit in keys.renewable}:
        raise InputError(f"{path}: the header's renewable series differ from its scenario's units")

    renewables = {name: restored(series, header, path) for name, series in header.renewables.items()}
    forecasts = [prices and set(prices.forecasts) for prices in (header.prices, keys.prices)]
    if forecasts[0] != forecasts[1]:
        raise InputError(f"{path}: the header's given prices differ from its scenario's")
    prices = restored(header.prices, header, path, is_price=True) if header.prices else None
    if header.reserve_series.keys() != {product.name for product in keys.reserve if product.has_series}:
        raise InputError(f"{path}: the header's reserve series differ from its scenario's")
    priced = {product.name for product in header.reserves if product.priced}
    reserves = {name: restored(series, header, path, name in priced) for name, series in header.reserve_series.items()}
    if (shares := zone_shares(keys.bus)).keys() - header.zones.keys():
        raise InputError(f"{path}: the header's zones differ from those of its scenario's buses")
    zones = {zone: restored(header.zones[zone], header, path) for zone in shares}
    demand = restored(header.demand, header, path)
    known = by_key(zones or {"": demand}, renewables)
    if any(key not in known or len(mw) != header.intervals for event in events for key, mw in event.errors.items()):
        raise InputError(f"{path}: its resampled errors do not fit the header's series")
    drawn = {
        draw_of(injection, keys, demand): {key: np.array(mw) for key, mw in event.errors.items()}
        for event, injection in injected
        if event.errors
    }
    inputs = ScenarioInputs(origin_of(keys), demand, renewables, prices, zones, reserves, ErrorRecord(drawn=drawn))
    # On given prices, only a trace from before the real battery has one with no life at half depth.
    papers_defaults = prices is not None and any(unit.cycle_life_half_depth is None for unit in keys.storage)
    values = header.scenario
    if prices is not None and keys.storage and not papers_defaults:
        values = values | {"storage": [with_half_depth_implied(battery) for battery in values["storage"]]}
    if prices is None and keys.day_ahead.storage_pay == "cycle":  # As a default, it can follow a change of other keys.
        rules = values.get("day_ahead", {})
        values = values | {"day_ahead": {key: value for key, value in rules.items() if key != "storage_pay"}}
    recipe = Recipe(str(path), values, None, live=live, notes=tuple(header.notes), papers_defaults=papers_defaults)
    return recipe, inputs
