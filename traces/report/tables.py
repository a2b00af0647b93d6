"""The report's tables. Those of several runs have a column for each, and for its change from the first."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from traces.charts.history import History
from traces.charts.network import MOST_LINES, congested
from traces.events import contingency_label
from traces.figures import exact
from traces.summaries.assumptions import assumptions
from traces.summaries.measures import Measure, relevant_measures
from traces.text import Grid, figure

_MOST_LOSSES = 3

Runs = Mapping[str, History]
"""The runs in a report, by the label that the page gives each."""
_Entries = dict[str, tuple[float, Callable[..., str]]]
"""One run's column of a table. Each row's heading gives the value, and a function that writes it or a change in it."""


def _whole(count: float, signed: bool = False) -> str:
    return figure(count, signed=signed)


def _measures(run: History, measures: list[Measure]) -> _Entries:
    summary = run.summary
    figures = run.figures
    if not summary.days:
        return {}
    entries: _Entries = {"Days settled": (summary.days, _whole)}
    for measure in measures:
        if (value := measure.value(summary)) is not None:
            entries[measure.heading(figures)] = value, partial(measure.text, figures=figures)
    return entries


def _profits(run: History) -> _Entries:
    summary = run.summary
    figures = run.figures
    names = summary.books.units if summary.days else {}
    return {f"{name}, {figures.money_unit}": (summary.profit_with_charge(name), figures.money) for name in names}


def _side_by_side(title: str, runs: Runs, entries_of: Callable[[History], _Entries]) -> Grid:
    """A column for each run and, after every run but the first, a column for its change from the first."""
    (first_label, first), *others = by_run = [(label, entries_of(run)) for label, run in runs.items()]
    rows = []
    for name in dict.fromkeys(name for _, entries in by_run for name in entries):
        row = [name]
        for _, entries in by_run:
            value, show = entries.get(name, (None, _whole))
            row.append("" if value is None else show(value))
            if entries is not first:
                row.append(show(value - first[name][0], signed=True) if value is not None and name in first else "")
        rows.append(row)
    if not others:
        return Grid(title, [], rows)
    columns = ["", first_label, *(heading for label, _ in others for heading in (label, "Change"))]
    return Grid(title, columns, rows, [f"Each change is from {first_label}."] if len(others) > 1 else [])


def headlines(runs: Runs) -> Grid:
    measures = relevant_measures(*(run.summary for run in runs.values()))
    grid = _side_by_side("Headline figures", runs, partial(_measures, measures=measures))
    places: dict[str, list[str]] = defaultdict(list)
    for label, run in runs.items():
        if bus := run.summary.dearest_bus:
            places[f"The highest real-time price was at bus {bus}. The mean prices are weighted by load."].append(label)
    return replace(grid, notes=[*grid.notes, *attributed(places, len(runs))])


def profits(runs: Runs) -> Grid:
    return _side_by_side("Profit", runs, _profits)


def assumed(runs: Runs) -> Grid:
    """The runs' assumptions, each listed once. One that the runs do not all share is marked with those that have it."""
    owners: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for label, run in runs.items():
        for subject, text in [*assumptions(run.header).rows, *(["What-if", each.text] for each in run.injections)]:
            owners[subject][text].append(label)
    rows = [[subject, said] for subject, texts in owners.items() for said in attributed(texts, len(runs))]
    return Grid("Assumptions", [], rows, labels=2)


def attributed(owners: Mapping[str, list[str]], runs: int) -> list[str]:
    """Each text in `owners`, after the labels of the runs that it is true of, unless it is true of all the `runs`."""
    return [f"{', '.join(own)}: {text}" if len(set(own)) < runs else text for text, own in owners.items()]


def congested_lines(run: History) -> Grid:
    figures = run.figures
    network = run.network
    names = congested(run)
    lines = {line.name: line for line in run.header.lines}
    rents = run.summary.books.line_rent

    def at_limit(
        key: Any, hours: Mapping[str, Mapping[Any, float]], shadow: Mapping[str, Mapping[Any, float]]
    ) -> list[str]:
        cells = []
        for market in ("da", "rt"):
            spent = hours[market].get(key, 0)
            cells += [exact(round(spent, 2)), figures.price(shadow[market][key] / spent) if spent else ""]
        return cells

    rows = []
    for name in names[:MOST_LINES]:
        ends = f"{lines[name].from_bus} to {lines[name].to_bus}"
        rows.append([name, ends, *at_limit(name, network.binding, network.shadow), figures.money(rents.get(name))])
        for lost in network.losses_that_bound(name)[:_MOST_LOSSES]:
            cells = at_limit((name, lost), network.contingency_hours, network.contingency_shadow)
            rows.append([contingency_label(name, lost), "", *cells, ""])
    notes = [f"Prices are mean shadow prices while at the limit, in {figures.price_unit}."]
    if len(rows) > len(names[:MOST_LINES]):
        notes.append("A line's own row includes its contingencies, of which the main ones follow it.")
    if len(names) > MOST_LINES:
        notes.append(f"{len(names):,} lines reached a limit.")
    markets = [f"{market} {what}" for market in ("Day-ahead", "Real-time") for what in ("hours", "price")]
    return Grid("The most congested lines", ["Line", "Buses", *markets, f"Rent, {figures.money_unit}"], rows, notes, 2)


def reserve_products(run: History) -> Grid:
    figures = run.figures
    hours = run.header.interval_hours
    rows = [
        [
            name,
            figures.power(fmean(own["held_mw"])),
            *(figures.price(fmean(prices)) if prices else "" for prices in (own["da_price"], own["rt_price"])),
            *(figures.power(hours * sum(own[f"{market}_short_mw"])) for market in ("da", "rt")),
        ]
        for name, own in run.reserves.items()
    ]
    markets = [f"{market} {what}" for what in ("price", "shortfall") for market in ("Day-ahead", "Real-time")]
    note = (
        f"Amounts held and prices are means. Prices are in {figures.currency}/MW an hour, "
        f"and shortfalls in {figures.energy_unit}."
    )
    return Grid("Reserve products", ["Product", f"Held, {figures.power_unit}", *markets], rows, [note])


def every_unit(run: History) -> Grid:
    """Each unit's own account, for a fleet so large that the settlement table groups its generators by fuel."""
    figures = run.figures
    rows = []
    fuels = {unit.name: unit.fuel for unit in run.header.generators}
    for unit in run.header.units:
        own = run.summary.books.units[unit.name]
        amounts = map(figures.money, (own.cost + own.profit, own.cost, run.summary.profit_with_charge(unit.name)))
        rows.append([unit.name, fuels.get(unit.name) or "", figures.power(own.output_mwh, 0), *amounts])
    columns = ["Unit", "Fuel", f"{figures.energy_unit} out", "Revenue", "Cost", "Profit"]
    return Grid(f"Every unit, {figures.money_unit}", columns, rows, labels=2)
