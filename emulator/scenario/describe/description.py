"""What was understood of a scenario and its data."""

from dataclasses import asdict
from typing import Any

import msgspec
import numpy as np

from emulator.data.series import Series, range_facts
from emulator.scenario.describe.forecasts import quality_facts, quality_grids
from emulator.scenario.describe.network import network_rows, reserve_rows
from emulator.scenario.describe.units import full_cycle_cost, unit_rows
from emulator.scenario.keys.short_form import short_form
from emulator.scenario.scenario import Scenario
from emulator.scenario.to_trace import header_of
from traces.figures import Figures, exact
from traces.summaries.assumptions import NO_DAY_AHEAD, horizon_terms
from traces.summaries.grids import warning_grids
from traces.text import Grid, counted


def facts_of(scenario: Scenario) -> dict[str, Any]:
    header = header_of(scenario)
    inputs = scenario.inputs
    return {
        "warnings": header.warnings,
        "demand": _sized_facts(inputs.demand),
        "renewables": {name: _sized_facts(series) for name, series in inputs.renewables.items()},
        "prices": inputs.prices.facts if inputs.prices else None,
        "zones": {zone: _sized_facts(series) for zone, series in inputs.zones.items() if zone},
        "forecasts": quality_facts(header),
        "units": [
            *map(asdict, scenario.generators),
            *map(asdict, scenario.flexible_loads),
            *map(asdict, scenario.traders),
            *(asdict(unit) | {"full_cycle_cost_per_mwh": full_cycle_cost(unit)} for unit in scenario.batteries),
        ],
        "buses": [msgspec.structs.asdict(bus) for bus in header.buses],
        "lines": [line.model_dump(by_alias=True) for line in scenario.keys.line],
        "reserves": [msgspec.structs.asdict(product) for product in header.reserves],
        "reserve_series": {name: series.facts for name, series in inputs.reserves.items()},
        "commitment_gap": header.commitment_gap,
        "notes": scenario.notes,
        "assumed": asdict(scenario.assumed),
        "currency": header.currency,
    }


def warnings_of(scenario: Scenario) -> list[str]:
    """The warnings that can be given before a run."""
    return header_of(scenario).warnings


def _sized_facts(series: Series) -> dict[str, str | list[str]]:
    """A series' facts, with its range and forecast error in kW or GW if MW do not suit it."""
    figures = Figures(peak_mw=float(np.abs(series.in_run).max()) or 1.0)
    if figures.power_unit == "MW":
        return series.facts
    return series.facts | range_facts(
        series, figures.power_unit, lambda mw: exact(mw * figures.per_mw, 4), figures.power
    )


def _series_grid(title: str, facts: dict[str, str | list[str]]) -> Grid:
    lines = {key: fact.split("\n") if isinstance(fact, str) else fact or ["none"] for key, fact in facts.items()}
    rows = [[key if index == 0 else "", line] for key, each in lines.items() for index, line in enumerate(each)]
    return Grid(title, [], rows, labels=2)


def _series_grids(scenario: Scenario) -> list[Grid]:
    """A table of facts for each series that the scenario names. Of a system's many series, only demand is shown."""
    inputs = scenario.inputs
    keys = scenario.keys
    own = [unit.name for unit in keys.renewable if unit.has_files or keys.system is None]
    shown = [("Demand", inputs.demand), *((name, inputs.renewables[name]) for name in own)]
    grids = [_series_grid(name, _sized_facts(series)) for name, series in shown if series.facts]
    grids += [_series_grid("Prices", inputs.prices.facts)] if inputs.prices else []
    read = [product.name for product in keys.reserve if product.has_series and product.measures]
    return grids + [_series_grid(f"Reserve {name}", inputs.reserves[name].facts) for name in read]


def understood_grids(scenario: Scenario) -> list[Grid]:
    header = header_of(scenario)
    rules = scenario.keys.real_time
    figures = Figures.of(header)
    committable = sum(unit.committable for unit in header.generators)
    day_ahead = f"periods of {header.periods.minutes} minutes; the gate closes at {header.gate_closure}"
    day_ahead += horizon_terms(header)
    day_ahead += "" if header.storage_bids == "cycles" else f"; batteries bid by {header.storage_bids}"
    standing = f", with bids that stand for {rules.rebid_minutes}" if rules.intervals_per_bid > 1 else ""
    market = [
        ["day ahead", day_ahead if header.has_day_ahead else NO_DAY_AHEAD],
        [
            "real time",
            f"{rules.mechanism}, every {rules.interval_minutes} minutes{standing if rules.bids_in_advance else ''}",
        ],
        ["window", f"{rules.window_hours:g} h, with a {header.window_end} end and a {rules.forecast} forecast"],
        ["prices", f"{exact(header.price_floor)} to {exact(header.price_cap)} {figures.price_unit}"],
    ]
    if header.pricing != "lmp":
        market.append(["pricing", header.pricing])
    if scenario.assumed:
        market.append(["assumed", str(scenario.assumed)])
    if committable:
        market.append(
            ["commitment", f"of {counted(committable, 'unit')}, to a gap of {100 * header.commitment_gap:g}%"]
        )
    market += [["injection", short_form(injection)] for injection in scenario.keys.inject]
    notes = [note for note in scenario.notes if note not in header.warnings]
    tables = (
        Grid("Units", [], unit_rows(scenario, header, figures), notes, labels=2),
        Grid("Network", [], network_rows(header, figures), labels=2),
        Grid("Reserves", [], reserve_rows(header, figures), labels=2),
        Grid("Market", [], market, labels=2),
    )
    series = [*_series_grids(scenario), *quality_grids(scenario, header)]
    return [*warning_grids(header.warnings), *series, *(grid for grid in tables if grid.rows)]
