"""What was understood of a scenario and its data."""

from dataclasses import asdict
from typing import Any

from emulator.scenario.scenario import Scenario
from emulator.scenario.short_form import short_form
from emulator.scenario.to_trace import header_of
from participants import Battery, Generator
from traces.text import Grid, figure, percent


def facts_of(scenario: Scenario) -> dict[str, Any]:
    return {
        "demand": scenario.inputs.demand.facts,
        "renewables": {name: series.facts for name, series in scenario.inputs.renewables.items()},
        "units": [asdict(unit) for unit in scenario.units],
        "notes": scenario.notes,
    }


def warnings_of(scenario: Scenario) -> list[str]:
    """The doubts that are known before a run."""
    return header_of(scenario).warnings


def _described(unit: Generator | Battery) -> str:
    if isinstance(unit, Battery):
        return (
            f"{unit.energy_mwh:,g} MWh, {unit.discharge_mw:,g} MW out and {unit.charge_mw:,g} in; efficiency "
            f"{percent(unit.discharge_efficiency)} out and {percent(unit.charge_efficiency)} in; SoC "
            f"{percent(unit.initial_soc)}, within {percent(unit.min_soc)} to {percent(unit.max_soc)}; "
            f"{unit.capital_cost / unit.energy_mwh / 1000:,g} $/kWh"
        )
    prices = ", ".join(f"{price:,g}" for _, price in unit.steps) or f"{unit.marginal_cost:,g}"
    slope = f", plus {unit.marginal_cost_slope:g} a MW" * bool(unit.marginal_cost_slope)
    ramp = f"; ramp {unit.ramp_mw_per_hour:,g} MW/h" if unit.ramp_mw_per_hour else ""
    return f"{'renewable, ' * unit.renewable}{unit.min_mw:,g} to {unit.max_mw:,g} MW at {prices} $/MWh{slope}{ramp}"


def understood_grids(scenario: Scenario) -> list[Grid]:
    grids = []
    for name, series in [("Demand", scenario.inputs.demand), *scenario.inputs.renewables.items()]:
        facts = {
            key: fact.split("\n") if isinstance(fact, str) else fact or ["none"] for key, fact in series.facts.items()
        }
        rows = [[key * (not index), line] for key, lines in facts.items() for index, line in enumerate(lines)]
        grids.append(Grid(name, [], rows, labels=2))
    units = [
        [unit.name, _described(unit) + f"; strategy {keys.strategy}" * (keys.strategy != "truthful")]
        for unit, keys in zip(scenario.units, scenario.keys.units, strict=True)
    ]
    rules = scenario.keys.real_time
    market = [
        ["real time", f"{rules.mechanism}, every {rules.interval_minutes} minutes"],
        ["window", f"{rules.window_hours:g} h, with a {rules.end_rule} end and a {rules.forecast} forecast"],
        ["prices", f"{figure(scenario.keys.market.price_floor)} to {figure(scenario.price_cap)} $/MWh"],
        *(["injection", short_form(injection)] for injection in scenario.keys.inject),
    ]
    return [*grids, Grid("Units", [], units, list(scenario.notes), labels=2), Grid("Market", [], market, labels=2)]
