"""What was understood of a scenario and its data."""

from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np

from emulator.data.series import Series
from emulator.scenario.scenario import Scenario
from emulator.scenario.short_form import short_form
from emulator.scenario.to_trace import header_of
from participants import Battery, Generator
from traces.figures import Figures, exact
from traces.summaries.grids import warning_grids
from traces.text import Grid, percent


def facts_of(scenario: Scenario) -> dict[str, Any]:
    header = header_of(scenario)
    return {
        "warnings": header.warnings,
        "demand": _sized_facts(scenario.inputs.demand),
        "renewables": {name: _sized_facts(series) for name, series in scenario.inputs.renewables.items()},
        "units": [asdict(unit) for unit in scenario.units],
        "notes": scenario.notes,
        "currency": header.currency,
    }


def warnings_of(scenario: Scenario) -> list[str]:
    """The doubts that are known before a run."""
    return header_of(scenario).warnings


def _sized_facts(series: Series) -> dict[str, str | list[str]]:
    """A series' facts, with its range and forecast error in kW or GW if MW do not suit it."""
    forecast = series.day_ahead_mw()
    actual = series.actual_mw[: len(forecast)]
    figures, error = Figures(peak_mw=float(np.abs(actual).max()) or 1.0), actual - forecast
    if figures.power_unit == "MW":
        return series.facts
    unit, last = figures.power_unit, series.start + timedelta(series.days - 1)
    low, high = (exact(float(mw) * figures.per_mw, 4) for mw in (actual.min(), actual.max()))
    mean, largest = (figures.power(float(mw), signed=True) for mw in (error.mean(), error[np.abs(error).argmax()]))
    return series.facts | {
        "range": f"{series.start} to {last}, {series.days} day(s); actuals from {low} to {high} {unit}",
        "forecast error": f"actual less day-ahead forecast: mean {mean} {unit}, standard deviation "
        f"{figures.power(float(error.std()))} {unit}, largest {largest} {unit}",
    }


def _described(unit: Generator | Battery, figures: Figures) -> str:
    if isinstance(unit, Battery):
        return (
            f"{figures.energy_text(unit.energy_mwh)}, {figures.power_text(unit.discharge_mw)} out and "
            f"{exact(unit.charge_mw * figures.per_mw)} in; efficiency "
            f"{percent(unit.discharge_efficiency)} out and {percent(unit.charge_efficiency)} in; SoC "
            f"{percent(unit.initial_soc)}, within {percent(unit.min_soc)} to {percent(unit.max_soc)}; "
            f"{exact(unit.capital_cost / unit.energy_mwh / 1000)} {figures.currency}/kWh"
        )
    prices = ", ".join(exact(price) for _, price in unit.steps) or exact(unit.marginal_cost)
    slope = exact(unit.marginal_cost_slope / figures.per_mw)
    rise = f", plus {slope} a {figures.power_unit}" * bool(unit.marginal_cost_slope)
    ramp = f"; ramp {figures.power_text(unit.ramp_mw_per_hour)}/h" if unit.ramp_mw_per_hour else ""
    output = figures.power_text(unit.min_mw, unit.max_mw)
    return f"{'renewable, ' * unit.renewable}{output} at {prices} {figures.price_unit}{rise}{ramp}"


def understood_grids(scenario: Scenario) -> list[Grid]:
    header = header_of(scenario)
    figures, grids = Figures.of(header), warning_grids(header.warnings)
    for name, series in [("Demand", scenario.inputs.demand), *scenario.inputs.renewables.items()]:
        facts = {
            key: fact.split("\n") if isinstance(fact, str) else fact or ["none"]
            for key, fact in _sized_facts(series).items()
        }
        rows = [[key * (not index), line] for key, lines in facts.items() for index, line in enumerate(lines)]
        grids.append(Grid(name, [], rows, labels=2))
    units = [
        [unit.name, _described(unit, figures) + f"; strategy {keys.strategy}" * (keys.strategy != "truthful")]
        for unit, keys in zip(scenario.units, scenario.keys.units, strict=True)
    ]
    rules = scenario.keys.real_time
    market = [
        ["real time", f"{rules.mechanism}, every {rules.interval_minutes} minutes"],
        ["window", f"{rules.window_hours:g} h, with a {rules.end_rule} end and a {rules.forecast} forecast"],
        ["prices", f"{exact(header.price_floor)} to {exact(header.price_cap)} {figures.price_unit}"],
        *(["injection", short_form(injection)] for injection in scenario.keys.inject),
    ]
    return [*grids, Grid("Units", [], units, list(scenario.notes), labels=2), Grid("Market", [], market, labels=2)]
