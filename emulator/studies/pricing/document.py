"""A comparison of pricing rules as a document."""

from typing import Any

from emulator.studies.compare_table import lost_opportunity_grid
from traces.documents.document import Document, Section
from traces.events import Header
from traces.figures import Figures
from traces.summaries.grids import run_title
from traces.summaries.groups import groups_of, kinds_of
from traces.summaries.measures import MEASURES
from traces.text import Grid, counted

_PAYMENTS = ("load_payment", "operator_surplus", "congestion_rent", "make_whole")
_PRICES = ("mean_da_price", "mean_rt_price", "rt_price_std")


def pricing_document(header: Header, result: dict[str, Any]) -> Document:
    figures = Figures.of(header)
    runs = result["pricing"]

    def rows_of(names: tuple[str, ...]) -> list[list[str]]:
        measures = (MEASURES[name] for name in names if name != "congestion_rent" or header.buses)
        return [[each.label, *(each.text(run[each.name], figures) for run in runs.values())] for each in measures]

    profits = [
        [f"Profit of {kind.replace('_', ' ')}", *(figures.money(run["profit_by_kind"][kind]) for run in runs.values())]
        for kind, _ in kinds_of(header)
    ]
    by_unit = [
        [label, *(figures.money(sum(run["profit"][name] for name in units)) for run in runs.values())]
        for label, units in groups_of(header)
    ]
    prices = rows_of(_PRICES)
    if all(run["load_price_std"] is not None for run in runs.values()):
        prices.append(["Volatility of load's price", *(figures.price(run["load_price_std"]) for run in runs.values())])
    note = "Volatility is a standard deviation over the intervals. Load's price is what it paid for energy in each."
    tables = [
        Grid(f"Who pays what, {figures.money_unit}", ["", *runs], [*rows_of(_PAYMENTS), *profits]),
        Grid(f"Profit, {figures.money_unit}", ["", *runs], by_unit),
        lost_opportunity_grid(header, runs, figures),
        Grid(f"Prices, {figures.price_unit}", ["", *runs], prices, [note]),
    ]
    shared = "Every rule settles the same dispatch."
    if result["dispatches"] > 1:
        shared = "Some bidder may read prices, so relaxed has a run of its own. The other rules settle one dispatch."
    return Document(
        kind="Pricing rules in",
        title=f"{run_title(header)}: {counted(header.days, 'day')} from {header.start}, {header.mechanism}",
        notes=[shared],
        warnings=[text for text in runs["lmp"]["warnings"] if text not in header.warnings],
        sections=[Section(tables=tables)],
    )
