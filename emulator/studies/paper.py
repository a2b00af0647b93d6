"""The paper's two figures: social cost and storage profit, against capital cost and against capacity."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np

from emulator.errors import InputError
from emulator.running.runs import Progress, record, stream
from emulator.scenario.scenario import Scenario, load_scenario
from emulator.studies.planning import planner_for
from emulator.studies.runner.together import Job, run_together
from traces.charts.chart import COLOURS, Axis, Chart, Panel, Series
from traces.documents.document import Document, Section
from traces.summaries.measures import MEASURES

CITATION = (
    'Bansal, Mallada and Hidalgo-Gonzalez, "A Market Mechanism for a Two-stage Settlement Electricity Market '
    'with Energy Storage"'
)
_PAPER_DAY = date(2023, 8, 25)
_AXES = {
    "capital_cost_per_kwh": ("Capital cost, $/kWh, at 50 MWh", (25, 50, 75, 100, 150, 200, 300, 400)),
    "energy_mwh": ("Capacity, MWh, at 150 $/kWh", (10, 25, 50, 75, 100, 150, 200)),
}
_LINES = {"market": "market (aware)", "periodic": "periodic planner", "free": "free planner"}
_ORDERINGS = {"social_cost": "free <= market <= periodic", "storage_profit": "periodic <= market <= free"}
_NUMBERS = {"social_cost": 2, "storage_profit": 3}
"""The figures' numbers in the paper, whose Figure 1 is a diagram of the market."""
FIGURES = [f"figure-{number}-{measure.replace('_', '-')}" for measure, number in _NUMBERS.items()]
_OPENING_CHARGE = (
    "Where the market beats the periodic planner, it has sold the battery's opening charge, which a longer run cannot "
    "repeat. To judge a mechanism, run twosettle compare over weeks."
)


def case_study(forecast: str | None, actual: str | None, zone: str | None, start: str | None) -> Scenario:
    """The paper's scenario: one battery, and one generator that can just meet the peak of two days.

    It runs for the day `start`. By default that is the paper's own day if the files have it, or else their first.
    """
    battery = {"name": "battery", "energy_mwh": 50, "capital_cost_per_kwh": 150}
    keys: dict[str, Any] = {
        "days": 1,
        "demand": {"forecast": forecast, "actual": actual, "zone": zone or ("MILLWD" if actual else None)},
        "real_time": {"mechanism": "aware", "forecast": "binding", "stage_limits": True},
        "generator": [{"name": "generator", "max_mw": 1, "marginal_cost": 0, "marginal_cost_slope": 20}],
        "storage": [battery],
    }
    try:
        scenario = load_scenario(keys | {"start": start or _PAPER_DAY})
    except InputError:
        if start:
            raise
        scenario = load_scenario(keys)
    if any("NYISO pal;" in line for line in scenario.inputs.demand.facts.get("read", [])):
        scenario = scenario.changed({"demand.stamps": "start"})  # the published figures read each stamp as a start
    demand = scenario.inputs.demand
    peak = np.concatenate([demand.actual_mw[:48], demand.day_ahead_mw()]).max()
    return scenario.changed({"generator.max_mw": float(peak)})


def paper_rows(scenario: Scenario, workers: int | None, progress: Progress) -> list[dict[str, Any]]:
    """The rows of paper.csv, one for each point of the figures."""
    points = [(key, value) for key, (_, values) in _AXES.items() for value in values]
    jobs = {(key, value): Job(partial(_point, scenario.changed({f"storage.{key}": value}))) for key, value in points}
    return [{"varied": key} | row for (key, _), row in run_together(jobs, workers, progress).items()]


def _point(scenario: Scenario, progress: Progress) -> dict[str, Any]:
    battery = scenario.keys.storage[0]
    summary = record(stream(scenario), progress=progress)
    planner = planner_for(scenario)
    periodic = planner.periodic()
    free = planner.free()
    costs = {
        "free_social_cost": free.lower_bound,
        "market_social_cost": summary.books.social_cost,
        "periodic_social_cost": periodic.lower_bound,
    }
    profits = {
        "periodic_storage_profit": float(periodic.profit[0]),
        "market_storage_profit": summary.storage_profit,
        "free_storage_profit": float(free.profit[0]),
    }
    return {
        "capital_cost_per_kwh": battery.capital_cost_per_kwh,
        "energy_mwh": battery.energy_mwh,
        **costs,
        **profits,
        "social_cost_ordered": _rising(*costs.values()),
        "storage_profit_ordered": _rising(*profits.values()),
        "synthetic": scenario.synthetic,
    }


def _rising(low: float, middle: float, high: float) -> bool:
    """Whether the three values are in rising order, to within a cent."""
    return low - 0.01 <= middle <= high + 0.01


def _data_note(scenario: Scenario) -> str:
    if scenario.synthetic:
        return "Demand is a synthetic stand-in, and not the paper's data."
    return f"Demand is {scenario.title} on {scenario.inputs.demand.start}."


def _charts(scenario: Scenario, rows: list[dict[str, Any]], measure: str) -> list[Chart]:
    """One figure's two charts: the measure against capital cost, and against capacity."""
    title = "Synthetic stand-in demand" if scenario.synthetic else f"{scenario.title}, {scenario.inputs.demand.start}"
    charts = []
    for key, (axis, values) in _AXES.items():
        own = [row for row in rows if row["varied"] == key]
        lines = [
            Series(name, values, [row[f"{line}_{measure}"] for row in own], colour, "marked")
            for (line, name), colour in zip(_LINES.items(), COLOURS, strict=False)
        ]
        charts.append(Chart(Axis(axis), [Panel(Axis(MEASURES[measure].plain_heading("$")), lines)], title))
    return charts


def paper_figures(scenario: Scenario, rows: list[dict[str, Any]]) -> dict[str, list[Chart]]:
    return {name: _charts(scenario, rows, measure) for name, measure in zip(FIGURES, _NUMBERS, strict=True)}


def paper_document(scenario: Scenario, rows: list[dict[str, Any]]) -> Document:
    findings = [
        f"{MEASURES[measure].label}: the paper's ordering, {order}, holds at "
        f"{sum(row[measure + '_ordered'] for row in rows)} of {len(rows)} points."
        for measure, order in _ORDERINGS.items()
    ]
    sections = [
        Section(
            heading=f"Figure {number}. {MEASURES[measure].label} against capital cost (left) and capacity (right)",
            charts=_charts(scenario, rows, measure),
        )
        for measure, number in _NUMBERS.items()
    ]
    setting = f"After {CITATION}. One generator with c = 20, one battery that starts half full, and one day."
    return Document(
        title="The paper's case study",
        answer=[_data_note(scenario), *findings],
        notes=[setting, _OPENING_CHARGE],
        sections=sections,
    )
