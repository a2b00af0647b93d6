"""A finished sweep's numbers, and the words for its keys and measures, which its tables and charts share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from emulator.studies.sweeps.axes import Axes, varied_keys
from emulator.studies.sweeps.describe import in_words, value_in_words
from emulator.studies.sweeps.layout import Layout
from traces.figures import Figures
from traces.summaries.measures import Measure

CsvRows = list[dict[str, Any]]
"""The rows of a CSV file, each by its columns' names."""


@dataclass(frozen=True)
class SweepResults:
    """`runs` has the rows of results.csv, and `summary` those of summary.csv.

    `errors` has the error that each point's samples drew, and is empty without samples. `measures` go by column.
    `warnings` are about the runs and the sweep as a whole, and `study_warnings` about what was asked for.
    """

    title: str
    layout: Layout
    errors: Sequence[str]
    measures: Mapping[str, Measure]
    runs: CsvRows
    summary: CsvRows
    figures: Figures
    warnings: list[str]
    study_warnings: list[str]

    @property
    def vary(self) -> Axes:
        return self.layout.grid

    @property
    def has_samples(self) -> bool:
        return bool(self.errors or self.layout.sampled)

    @property
    def keys(self) -> list[str]:
        return varied_keys(self.vary)

    @property
    def has_intervals(self) -> bool:
        return any(row["ci_low"] is not None for row in self.summary)

    def words(self, key: str) -> str:
        return in_words(key, self.figures.currency)

    def setting(self, row: dict[str, Any]) -> list[str]:
        return [value_in_words(key, row[key]) for key in self.keys]

    def rows_of(self, measure: str) -> CsvRows:
        return [row for row in self.summary if row["measure"] == measure]

    def shown_for(self, measure: str) -> str:
        """Social cost and storage profit count the change in stored energy, if the runs have it.

        Otherwise a design would look good for selling the charge that it was given. A site has its own result.
        """
        if measure == "social_cost":
            nets = [(run.get("social_cost_with_charge"), run[measure]) for run in self.runs if measure in run]
            is_known = all(net is not None for net, _ in nets)
            return "social_cost_with_charge" if is_known and any(net != cash for net, cash in nets) else measure
        if measure == "storage_profit":
            return next(filter(self.rows_of, ("site_result_with_charge", "storage_profit_with_charge")), measure)
        return measure

    def varies_from_zero(self, measure: str) -> bool:
        return any(run.get(measure) for run in self.runs)

    def heading(self, measure: str) -> str:
        return self.measures[measure].heading(self._figures_for(measure))

    def text(self, measure: str, value: float | None, signed: bool = False) -> str:
        return self.measures[measure].text(value, self._figures_for(measure), signed)

    def _figures_for(self, measure: str) -> Figures:
        """`self.figures` is fitted to the runs' money alone, so it would round their energy and prices badly."""
        return self.figures if self.measures[measure].unit == "money" else Figures(self.figures.currency)
