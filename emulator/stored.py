"""A scenario as a trace's header keeps it, and back."""

from dataclasses import asdict
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from emulator.demand.series import Issue, Series
from emulator.errors import InputError
from emulator.injections import Injection
from emulator.inputs import Inputs, origin_of
from emulator.keys import validated
from emulator.scenario_keys import ScenarioKeys
from participants import Generator
from traces.events import ForecastIssue, GeneratorInfo, Header, Injected, InputSeries, StorageInfo
from traces.times import seconds
from traces.trace import open_trace

if TYPE_CHECKING:
    from emulator.scenario import Scenario


def header_of(scenario: "Scenario") -> Header:
    keys, demand = scenario.keys, scenario.inputs.demand
    values = keys.model_dump(mode="json", exclude_none=True)
    values |= {"title": scenario.title, "start": demand.start.isoformat(), "days": demand.days}
    values["demand"]["timezone"] = demand.timezone
    for kind in ("generator", "renewable", "storage"):
        values[kind].sort(key=lambda unit: unit["name"])
    return Header(
        written_by=f"twosettle {version('twosettle')}",
        title=scenario.title,
        synthetic=scenario.synthetic,
        timezone=demand.timezone,
        start=demand.start.isoformat(),
        days=demand.days,
        intervals=demand.midnights[-1],
        interval_minutes=demand.interval_minutes,
        gate_closure=keys.day_ahead.gate_closure.isoformat("minutes"),
        mechanism=keys.real_time.mechanism,
        window_end=keys.real_time.end_rule,
        storage_pay=keys.day_ahead.storage_pay,
        stage_limits=keys.real_time.stage_limits,
        price_cap=scenario.price_cap,
        price_floor=keys.market.price_floor,
        units=[
            msgspec.convert(asdict(unit), GeneratorInfo)
            if isinstance(unit, Generator)
            else StorageInfo(**asdict(unit), wear_coefficient=unit.wear_coefficient)
            for unit in scenario.units
        ],
        scenario=dict(sorted(values.items())) | {"demand": dict(sorted(values["demand"].items()))},
        demand=_stored(demand),
        renewables={name: _stored(series) for name, series in sorted(scenario.inputs.renewables.items())},
    )


def _stored(series: Series) -> InputSeries:
    issues = [
        ForecastIssue(issue.day.isoformat() if issue.day else None, issue.first, issue.mw.tolist())
        for issue in series.issues
    ]
    return InputSeries(series.actual_mw.tolist(), issues, series.facts)


def stored_scenario(path: Path) -> tuple[dict[str, Any], Inputs, tuple[tuple[int, Injection], ...]]:
    """A trace's scenario keys, its input series, and the injections typed during its run."""
    with open_trace(path) as trace:
        header = trace.header
        live = tuple(
            (seconds(event.time), validated(Injection, event.spec, str(path)))
            for event in trace
            if isinstance(event, Injected) and event.live
        )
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

    def restored(stored: InputSeries) -> Series:
        issues = tuple(
            Issue(date.fromisoformat(issue.day) if issue.day else None, issue.first, np.array(issue.mw))
            for issue in stored.issues
        )
        start = date.fromisoformat(header.start)
        series = Series(
            header.timezone,
            start,
            header.days,
            header.interval_minutes,
            np.array(stored.actual_mw),
            issues,
            stored.facts,
        )
        if len(series.actual_mw) < series.midnights[-1] or np.isnan(series.day_ahead_mw()).any():
            raise InputError(f"{path}: the header's input series do not cover the run")
        return series

    renewables = {name: restored(series) for name, series in header.renewables.items()}
    return header.scenario, Inputs(origin_of(keys), restored(header.demand), renewables), live
