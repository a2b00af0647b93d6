"""What was understood of a scenario and its data."""

from typing import Any

from emulator.scenario import Scenario
from emulator.short_form import short_form
from participants import Battery
from traces.text import Grid, figure


def facts_of(scenario: Scenario) -> dict[str, Any]:
    renewables = {name: series.facts for name, series in scenario.inputs.renewables.items()}
    return {"demand": scenario.inputs.demand.facts, "renewables": renewables}


def warnings_of(scenario: Scenario) -> list[str]:
    """Repairs and doubts, which a run says aloud."""
    inputs = scenario.inputs
    return [
        line
        for series in (inputs.demand, *inputs.renewables.values())
        for key in ("repairs", "notes")
        for line in series.facts.get(key, [])
    ]


def understood_grids(scenario: Scenario) -> list[Grid]:
    grids = []
    for name, series in [("Demand", scenario.inputs.demand), *scenario.inputs.renewables.items()]:
        facts = {
            key: fact.split("\n") if isinstance(fact, str) else fact or ["none"] for key, fact in series.facts.items()
        }
        rows = [[key * (not index), line] for key, lines in facts.items() for index, line in enumerate(lines)]
        grids.append(Grid(name, [], rows, labels=2))
    units = [
        [unit.name, "storage", keys.strategy, figure(unit.discharge_mw, 1), figure(unit.energy_mwh, 1)]
        if isinstance(unit, Battery)
        else [
            unit.name,
            "renewable" if unit.renewable else "generator",
            keys.strategy,
            figure(unit.max_mw, 1),
            "",
        ]
        for unit, keys in zip(scenario.units, scenario.keys.units, strict=True)
    ]
    rules = scenario.keys.real_time
    notes = [
        f"Real time is {rules.mechanism}, every {rules.interval_minutes} minutes, "
        f"on a {rules.window_hours:g} h window with a {rules.end_rule} end.",
        f"Prices lie from {figure(scenario.keys.market.price_floor)} to {figure(scenario.price_cap)} $/MWh.",
        *(f"Injection: {short_form(injection)}" for injection in scenario.keys.inject),
    ]
    return [*grids, Grid("Units", ["Name", "Kind", "Strategy", "MW", "MWh"], units, notes, labels=3)]
