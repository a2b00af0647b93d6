"""The one table of the figures that describe a whole run.

The summary, the report, what-ifs, comparisons, sweeps and the workbook all take their figures from `MEASURES`, so a
row that is added there appears in each of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from traces.figures import Figures, exact
from traces.summaries.groups import sum_given
from traces.summaries.totals import Totals
from traces.text import figure

Quantity = Literal["money", "energy", "price", "count", "share", "number"]


@dataclass(frozen=True)
class Measure:
    """One figure of a run. `name` is its key in JSON and its column in CSV, and `label` is its name for people.

    `value` works it out in the run's currency, MWh or currency per MWh, and gives None for a run that has no such
    figure. JSON and CSV have every value that is not None. Tables for people also leave out a measure unless it is
    `relevant`, as a congestion rent of zero is not where there is no network. `high_is_bad` says which tail a sweep
    reports as the worst.
    """

    name: str
    label: str
    unit: Quantity
    value: Callable[[Totals], float | None]
    relevant: Callable[[Totals], bool] = lambda run: True
    high_is_bad: bool = True

    def heading(self, figures: Figures) -> str:
        """The label with the unit in which `text` writes a value, which suits the market's size."""
        units = {"money": figures.money_unit, "energy": figures.energy_unit, "price": figures.price_unit}
        return f"{self.label}, {units[self.unit]}" if self.unit in units else self.label

    def plain_heading(self, currency: str) -> str:
        """The label with the unit of the value itself, for a spreadsheet's cell or a chart's axis."""
        return self.heading(Figures(currency))

    def text(self, value: float | None, figures: Figures, signed: bool = False) -> str:
        if value is None:
            return ""
        match self.unit:
            case "money":
                return figures.money(value, signed=signed)
            case "energy":
                return figures.power(value, signed=signed)
            case "price":
                return figures.price(value, signed)
            case "count":
                return figure(value, 0 if value == round(value) else 1, signed)
            case "share":
                return f"{figure(100 * value, 2, signed)}%"
            case "number":
                return f"+{exact(value)}" if signed and value > 0 else exact(value)

    def compared(self, before: Mapping[str, Any], after: Mapping[str, Any], figures: Figures) -> list[str]:
        """A table's row for two runs' summaries: the heading, the value in each, and the change."""
        old = before.get(self.name)
        new = after.get(self.name)
        change = None if old is None or new is None else new - old
        return [
            self.heading(figures),
            self.text(old, figures),
            self.text(new, figures),
            self.text(change, figures, signed=True),
        ]


def _has_load(run: Totals) -> bool:
    return run.has_load


def _has_storage(run: Totals) -> bool:
    return bool(run.header.storage)


def _has_storage_profit(run: Totals) -> bool:
    """Nobody is paid a site's local price, so a profit at that price is left out of the tables."""
    return _has_storage(run) and not run.is_at_meter


def _site_cash(run: Totals) -> float | None:
    return run.meter.result if run.meter else None


def _site_result(run: Totals) -> float | None:
    return run.meter.result + run.stored_energy_change if run.meter else None


def _has_network(run: Totals) -> bool:
    return bool(run.header.buses)


def _flexible_surplus(run: Totals) -> float | None:
    """What the power that flexible loads took was worth to them, less what they paid for it."""
    return sum_given(run.books.units[unit.name].profit for unit in run.header.flexible_loads)


def _virtual_profit(run: Totals) -> float | None:
    return sum_given(run.books.units[unit.name].profit for unit in run.header.traders)


_TABLE = [
    Measure("social_cost", "Social cost", "money", lambda run: run.books.social_cost),
    Measure(
        "social_cost_with_charge",
        "Social cost net of stored energy",
        "money",
        lambda run: run.books.social_cost - run.stored_energy_change,
        lambda run: run.figures.is_visible(abs(run.stored_energy_change)),
    ),
    Measure("site_result", "Site's cash at its meter", "money", _site_cash, high_is_bad=False),
    Measure("site_result_with_charge", "Site's result at its meter", "money", _site_result, high_is_bad=False),
    Measure("day_ahead_cost", "Day-ahead cost", "money", lambda run: run.books.day_ahead_cost, _has_load),
    Measure("load_payment", "Load payment", "money", lambda run: run.books.load_payment, _has_load),
    Measure("operator_surplus", "Operator surplus", "money", lambda run: run.books.operator_surplus, high_is_bad=False),
    Measure("congestion_rent", "Congestion rent", "money", lambda run: run.books.congestion_rent, _has_network),
    Measure("reserve_revenue", "Reserve revenue", "money", lambda run: run.total("reserve_revenue"), high_is_bad=False),
    Measure("make_whole", "Make-whole payments", "money", lambda run: run.total("make_whole")),
    Measure(
        "generator_profit",
        "Generator profit",
        "money",
        lambda run: run.generator_total("profit"),
        _has_load,
        high_is_bad=False,
    ),
    Measure("generation_cost", "Generation cost", "money", lambda run: run.generator_total("cost")),
    Measure(
        "storage_profit",
        "Storage profit in cash",
        "money",
        lambda run: run.storage_profit,
        _has_storage_profit,
        high_is_bad=False,
    ),
    Measure(
        "stored_energy_change",
        "Change in stored energy",
        "money",
        lambda run: run.stored_energy_change,
        _has_storage,
        high_is_bad=False,
    ),
    Measure(
        "storage_profit_with_charge",
        "Storage profit",
        "money",
        lambda run: run.storage_profit + run.stored_energy_change,
        _has_storage_profit,
        high_is_bad=False,
    ),
    Measure("wear", "Battery wear", "money", lambda run: run.wear, _has_storage),
    Measure("running_cost", "Battery running cost", "money", lambda run: run.total("running_cost")),
    Measure(
        "discharged_mwh",
        "Discharged",
        "energy",
        lambda run: run.storage_total("output_mwh"),
        _has_storage,
        high_is_bad=False,
    ),
    Measure("served_mwh", "Served energy", "energy", lambda run: run.books.served_mwh, _has_load, high_is_bad=False),
    Measure("consumed_mwh", "Flexible load", "energy", lambda run: run.total("consumed_mwh"), high_is_bad=False),
    Measure("flexible_load_surplus", "Flexible loads' surplus", "money", _flexible_surplus, high_is_bad=False),
    Measure("virtual_profit", "Virtual traders' profit", "money", _virtual_profit, high_is_bad=False),
    Measure("unserved_mwh", "Unserved energy", "energy", lambda run: run.books.unserved_mwh, _has_load),
    Measure(
        "surplus_mwh",
        "Surplus energy",
        "energy",
        lambda run: run.books.surplus_mwh,
        lambda run: run.has_load or run.books.surplus_mwh > 0,
    ),
    Measure("mean_da_price", "Mean day-ahead price", "price", lambda run: run.prices.mean_day_ahead),
    Measure("mean_rt_price", "Mean real-time price", "price", lambda run: run.prices.mean_real_time),
    Measure("rt_price_std", "Real-time price volatility", "price", lambda run: run.prices.real_time_deviation),
    Measure("spread_std", "Spread volatility, RT less DA", "price", lambda run: run.prices.spread_deviation),
    Measure("max_rt_price", "Highest real-time price", "price", lambda run: run.prices.highest_real_time),
    Measure("min_rt_price", "Lowest real-time price", "price", lambda run: run.prices.lowest_real_time),
    Measure("starts", "Starts", "count", lambda run: run.total("starts")),
    Measure("commitment_gap", "Worst commitment gap", "share", lambda run: run.commitment_gap),
    Measure("commitment_gap_cost", "Commitment gaps in all", "money", lambda run: run.evidence.gap_cost),
]
MEASURES = {measure.name: measure for measure in _TABLE}


def values_of(run: Totals) -> dict[str, float]:
    """The value of each measure that the run has, by name."""
    return {name: value for name, measure in MEASURES.items() if (value := measure.value(run)) is not None}


def relevant_measures(*runs: Totals) -> list[Measure]:
    """The measures that a table of these runs should show. A run has none until one of its days is settled."""
    return [
        measure
        for measure in MEASURES.values()
        if any(run.days and measure.relevant(run) and measure.value(run) is not None for run in runs)
    ]
