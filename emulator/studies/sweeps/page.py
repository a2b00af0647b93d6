"""A sweep's charts, and the page that holds them."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from emulator.studies.sweeps.axes import keys_of
from emulator.studies.sweeps.describe import in_words, value_in_words
from emulator.studies.sweeps.store import SweepHeader
from traces.charts.chart import COLOURS, Axis, Chart, Panel, Series
from traces.figures import Figures
from traces.report.page import HtmlPage
from traces.summaries.measures import MEASURES
from traces.text import Grid

CHARTED = ("social_cost", "storage_profit", "load_payment")
"""The measures that get a chart, and a figure file of the same name."""
_SPREAD = {"mean": "Mean", "p5": "5th pct", "p95": "95th pct", "worst_5_percent_mean": "Worst 5%"}
CsvRows = list[dict[str, Any]]
"""The rows of a CSV file, each by its columns' names."""


@dataclass(frozen=True)
class SweepResults:
    """`runs` has the rows of results.csv, and `summary` those of summary.csv."""

    header: SweepHeader
    runs: CsvRows
    summary: CsvRows
    figures: Figures

    @property
    def _keys(self) -> list[str]:
        return [key for axis in self.header.vary for key in keys_of(axis)]

    def _words(self, key: str) -> str:
        return in_words(key, self.figures.currency)

    def _setting(self, row: dict[str, Any]) -> list[str]:
        return [value_in_words(key, row[key]) for key in self._keys]

    def grid(self, measure: str, brief: bool = False) -> Grid:
        """One measure at each point. With `brief`, for a terminal, a key's heading is just its last part."""
        shown = _SPREAD if self.header.error else {"mean": "Total"}
        cells = [
            [*self._setting(row), *(self.figures.money(row[column]) for column in shown)]
            for row in self.summary
            if row["measure"] == measure
        ]
        headings = [key.rpartition(".")[2] if brief else self._words(key) for key in self._keys]
        title = MEASURES[measure].heading(self.figures)
        return Grid(title, [*headings, *shown.values()], cells, labels=len(headings))

    def _every_measure(self) -> Grid:
        """A row for each point of the sweep, and a column for each measure that is not zero in every run."""
        measures = [measure for name, measure in MEASURES.items() if any(run.get(name) for run in self.runs)]
        means: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
        for row in self.summary:
            means[tuple(self._setting(row))][row["measure"]] = row["mean"]
        # `self.figures` is fitted to the runs' money alone, so it would round their energy and prices badly.
        columns = [
            (each, self.figures if each.unit == "money" else Figures(self.figures.currency)) for each in measures
        ]
        rows = [
            [*setting, *(measure.text(values.get(measure.name), figures) for measure, figures in columns)]
            for setting, values in means.items()
        ]
        headings = [*map(self._words, self._keys), *(measure.heading(figures) for measure, figures in columns)]
        return Grid("Means over the samples" if self.header.error else "Totals", headings, rows, labels=len(self._keys))

    def chart(self, measure: str) -> Chart:
        money = Axis(MEASURES[measure].plain_heading(self.figures.currency))
        if self.header.vary:
            x, lines = self._lines([row for row in self.summary if row["measure"] == measure])
            return Chart(x, [Panel(money, lines)])
        counts, edges = np.histogram([row[measure] for row in self.runs if measure in row], "sturges")
        columns = Series("", ((edges[:-1] + edges[1:]) / 2).tolist(), counts.tolist(), kind="columns")
        return Chart(money, [Panel(Axis("Runs", "count", (0, 1.05 * max(int(counts.max()), 1))), [columns])])

    def _lines(self, rows: CsvRows) -> tuple[Axis, list[Series]]:
        """The x axis and the lines of a chart, with a line for each combination of the other keys' values.

        The chart runs along the numeric axis with the most values or, if none is numeric, the axis with the most.
        """
        vary = self.header.vary

        def numeric(axis: str) -> bool:
            return len(keys_of(axis)) == 1 and all(type(value) in (int, float) for value in vary[axis])

        axis = max(vary, key=lambda axis: (len(vary[axis]) > 1, numeric(axis), len(vary[axis])))
        along, groups = keys_of(axis), defaultdict(list)
        for row in sorted(rows, key=lambda row: row[axis]) if numeric(axis) else rows:
            groups["; ".join(self._named(key, row[key]) for key in self._keys if key not in along)].append(row)
        lines = []
        for (name, own), colour in zip(groups.items(), cycle(COLOURS)):
            x = [
                row[axis] if numeric(axis) else " / ".join(value_in_words(key, row[key]) for key in along)
                for row in own
            ]
            low, high = ([row[key] for row in own if self.header.error] for key in ("p5", "p95"))
            means = [row["mean"] for row in own]
            lines.append(Series(name, x, means, colour, "marked" if numeric(axis) else "points", low=low, high=high))
        return Axis(" / ".join(map(self._words, along)), "number" if numeric(axis) else "category"), lines

    def _named(self, key: str, value: Any) -> str:
        name, _, unit = self._words(key).partition(", ")
        return f"{name}: {value_in_words(key, value)} {unit}".strip()

    def page(self, title: str, warnings: list[str]) -> HtmlPage:
        page, failed = HtmlPage(title), [row for row in self.runs if row["error"]]
        page.warn(warnings)
        page.say(f"{len(self.runs):,} runs, of which {len(failed):,} failed.")
        if self.header.error:
            whiskers = " Whiskers span the 5th to the 95th percentile." if self.header.vary else ""
            page.say(f"Each sample draws the injection '{self.header.error}'.{whiskers}")
        for measure in CHARTED:
            if any(row.get(measure) for row in self.runs):
                page.section(MEASURES[measure].label)
                page.row(page.draw(self.chart(measure)))
                page.tables(self.grid(measure))
        if self.summary:
            page.section("Every measure")
            page.tables(self._every_measure())
        if failed:
            rows = [[*self._setting(row), str(row["sample"]), row["error"]] for row in failed]
            page.section("Failed runs")
            page.tables(Grid("", [*map(self._words, self._keys), "Sample", "Error"], rows, labels=len(rows[0])))
        return page
