"""A scenario as a trace's header keeps it."""

from importlib.metadata import version

import msgspec

from clearing.mechanisms import MECHANISMS
from emulator.data.stored import stored
from emulator.scenario.keys.units import KINDS
from emulator.scenario.scenario import Scenario
from emulator.scenario.size import scale_of
from emulator.scenario.warnings import warnings_in
from traces.header import UNIT_RECORDS, Header


def header_of(scenario: Scenario) -> Header:
    keys = scenario.keys
    demand = scenario.inputs.demand
    scale = scale_of(scenario)
    values = keys.model_dump(mode="json", by_alias=True, exclude_none=True)
    values |= {"title": scenario.title, "start": demand.start.isoformat(), "days": demand.days}
    values["demand"]["timezone"] = demand.timezone
    for kind in (*KINDS, "bus", "line", "reserve"):
        values[kind].sort(key=lambda unit: unit["name"])
    for battery in values["storage"]:
        if "round_trip_efficiency" in battery:
            del battery["charge_efficiency"], battery["discharge_efficiency"]
    header = Header(
        written_by=f"twosettle {version('twosettle')}",
        title=scenario.title,
        synthetic=scenario.synthetic,
        timezone=demand.timezone,
        start=demand.start.isoformat(),
        days=demand.days,
        intervals=demand.midnights[-1],
        interval_minutes=demand.interval_minutes,
        gate_closure=keys.day_ahead.gate_closure.isoformat("minutes"),
        mechanism=str(keys.real_time.mechanism),
        window_end=keys.end_rule,
        storage_pay=str(keys.day_ahead.storage_pay),
        stage_limits=keys.real_time.stage_limits,
        price_cap=scenario.price_cap,
        price_floor=scenario.price_limits[0],
        currency=keys.currency,
        batteries_rebid=keys.real_time.mechanism in MECHANISMS and not MECHANISMS[keys.real_time.mechanism].is_baseline,
        own_rules=[slot.key for slot in keys.own_rules],
        power_scale=scale.mw,
        price_scale=scale.price,
        units=[msgspec.convert(unit, UNIT_RECORDS[unit.kind], from_attributes=True) for unit in scenario.units],
        scenario=dict(sorted(values.items())) | {"demand": dict(sorted(values["demand"].items()))},
        demand=stored(demand),
        renewables={name: stored(series) for name, series in sorted(scenario.inputs.renewables.items())},
        prices=stored(scenario.inputs.prices, scenario.price_history) if scenario.inputs.prices else None,
        buses=scenario.buses,
        lines=scenario.lines,
        contingencies=scenario.contingencies,
        reserves=scenario.reserves,
        zones={zone: stored(series) for zone, series in sorted(scenario.zones.items()) if keys.bus},
        reserve_series={name: stored(series) for name, series in sorted(scenario.reserve_series.items())},
        commitment_gap=keys.day_ahead.commitment_gap,
        pricing=str(keys.market.pricing),
        notes=list(scenario.notes),
        day_ahead_minutes=msgspec.UNSET if scenario.periods.minutes == 60 else scenario.periods.minutes,
    )
    return msgspec.structs.replace(header, warnings=warnings_in(header))
