"""A screen's result as a document of sentences, tables and heat maps."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from emulator.scenario.to_trace import header_of
from emulator.studies.screening.ranking import cell_name
from emulator.studies.screening.screen import Screen
from emulator.studies.value.assumptions import at_most, trading_assumptions, what_ifs, what_was_known
from emulator.studies.value.finance.tables import Column, ProjectMoney, finance_assumptions, repetition
from emulator.studies.value.measures import BEST_DAYS
from traces.charts.chart import Axis, Chart, Heat, Panel
from traces.documents.document import Document, Exact, Medium, Section
from traces.figures import Figures
from traces.text import Grid, counted, figure

BEST_SHOWN = 10
MOST_ROWS_PRINTED = 60
MOST_ZONES_MAPPED = 40
_LONGER_EARNS_MORE = "A longer battery earns more for each kW, and costs more. With [finance], the ranking is by NPV."


def screen_document(screen: Screen, result: dict[str, Any], remark: str) -> Document:
    """The `remark`, if there is one, goes in the title."""
    tables = _ScreenTables(screen, result)
    sections = [
        Section(tables=[tables.ranking(BEST_SHOWN), *tables.failures()], media=Medium.PAGE),
        Section(charts=tables.heat_maps()),
        Section(heading="What was assumed", tables=tables.assumptions()),
        Section(tables=[tables.ranking(MOST_ROWS_PRINTED)], media=Medium.TERMINAL),
        Section(tables=tables.failures(), media=Medium.TERMINAL | Medium.WORKBOOK),
    ]
    if len(tables.rows) > BEST_SHOWN:
        sections.append(Section(heading="Every zone and duration", tables=[tables.ranking()], media=Medium.PAGE))
    return Document(
        kind="Battery screen of",
        title=f"{tables.title} ({remark})" if remark else tables.title,
        answer=tables.headlines(),
        notes=[tables.what_was_known()],
        warnings=result["warnings"],
        sections=sections,
        sheets=[tables.ranking(for_sheet=True)],
        summary_at=1,
    )


class _ScreenTables:
    def __init__(self, screen: Screen, result: dict[str, Any]) -> None:
        self.result = result
        self.finance = screen.base.keys.finance
        self.rows: list[dict[str, Any]] = result["screen"]
        self._example = screen.lasting(screen.base, screen.hours[-1])
        self._hours = screen.hours
        self._header = header = header_of(self._example)
        self._figures = Figures.of(header)
        self._money = ProjectMoney(self._figures, max((row.get("investment", 0) for row in self.rows), default=0))
        where = counted(len(screen.zones), "zone") if len(screen.zones) > 1 else screen.base.title
        self.title = f"{where} at {counted(len(screen.hours), 'duration')}: {header.start} to {header.last_day}"

    def columns(self, for_sheet: bool = False) -> list[Column]:
        rate = f"{self._money.currency}/kW-year"
        money = self._money
        bound = " at most" if self.result["at_most"] else ""
        columns = [Column("revenue_per_kw_year", f"Revenue, {rate}")]
        if any(round(row["stored_energy_per_kw_year"] or 0, 2) for row in self.rows):
            columns.append(Column("stored_energy_per_kw_year", "Stored energy"))
        columns.append(Column("profit_per_kw_year", f"Profit after wear{bound}, {rate}"))
        if bound:
            columns.append(Column("energy_alone_profit_per_kw_year", "Profit from energy alone"))
        if self._header.days > BEST_DAYS:
            key = "profit_without_best_days_per_kw_year"
            columns.append(Column(key, f"Without the {BEST_DAYS} best days"))
        if for_sheet or not self.finance:
            columns.append(Column("cycles_per_day", "Cycles a day"))
        if self.finance:
            columns.append(money.npv_column("npv", f"NPV{bound}"))
            if bound:
                columns.append(Column("energy_alone_npv", "NPV from energy alone", money.number, "#,##0"))
            columns += money.other_columns()
        return columns

    def headlines(self) -> list[str]:
        lines = [self._best(), *self._caveats()] if self.rows else ["Nothing could be valued."]
        if failed := self.result["failed"]:
            lines.append(f"{len(failed)} of {len(failed) + len(self.rows)} could not be valued, and are not ranked.")
        made_up = ["These prices are made up."] if self._header.synthetic and self._header.prices else []
        return [*lines, *at_most(self._example), *what_ifs(self._example), *made_up]

    def _best(self) -> str:
        best = self.rows[0]
        bound = "at most " if self.result["at_most"] else ""
        earns = (
            f"{bound}{figure(best['profit_per_kw_year'], 2)} {self._money.currency}/kW-year after wear, "
            f"from revenue of {figure(best['revenue_per_kw_year'], 2)}"
        )
        if bound:
            earns += f", or {figure(best['energy_alone_profit_per_kw_year'], 2)} after wear from energy alone"
        name = cell_name(best["zone"], best["hours"])
        if not self.finance:
            return f"The most profit is in {name}: {earns}." if best["zone"] else f"{name} earns the most: {earns}."
        paying = sum(row["npv"] >= 0 for row in self.rows)
        alone = f", or {self._money.text(best['energy_alone_npv'])} from energy alone" if bound else ""
        return (
            f"The best NPV is that of {name}, {bound}{self._money.text(best['npv'])}{alone}. It earns {earns}. "
            f"Of the {len(self.rows)} valued, {f'{bound}{paying}' if paying else 'none'} would pay."
        )

    def _caveats(self) -> list[str]:
        if self.finance:
            return [repetition(self.finance, self._header.days)]
        return [_LONGER_EARNS_MORE] if len(self._hours) > 1 else []

    def what_was_known(self) -> str:
        return what_was_known(self._example, beside_others=False)

    def ranking(self, most: int | None = None, for_sheet: bool = False) -> Grid:
        columns = self.columns(for_sheet)
        shown = self.rows[:most]
        zone = ["Zone"] if for_sheet or any(row["zone"] for row in shown) else []
        rows = [
            [
                Exact(str(rank), rank),
                *(Exact(row["zone"] or "", row["zone"]) for _ in zone),
                Exact(f"{row['hours']:g}", row["hours"]),
                *(column.cell(row) for column in columns),
            ]
            for rank, row in enumerate(shown, 1)
        ]
        title = "Ranking" if len(shown) == len(self.rows) else f"The best {len(shown)} of {len(self.rows):,}"
        headings = [Exact("", "Rank"), *zone, "Hours", *(column.heading for column in columns)]
        return Grid(title, headings, rows, labels=2 + len(zone))

    def failures(self) -> list[Grid]:
        causes = defaultdict(list)
        for each in self.result["failed"]:
            causes[each["zone"] or "", each["error"]].append(f"{each['hours']:g}")
        rows = [[zone, f"{', '.join(hours)} h", error] for (zone, error), hours in causes.items()]
        return [Grid("Not valued", [], rows, labels=3)] if rows else []

    def assumptions(self) -> list[Grid]:
        prices = self._example.keys.prices
        example = cell_name(prices.zone if prices else None, self._hours[-1])
        trading = trading_assumptions(self._example, self._header, self._figures)
        finance = [finance_assumptions(self.finance, self._money.currency)] if self.finance else []
        return [*finance, replace(trading, title=f"Assumptions, with {example} as the example")]

    def heat_maps(self) -> list[Chart]:
        """A map of the NPV if there is one, and one of the profit."""
        by_key = {column.key: column for column in self.columns()}
        return [self._heat_map(by_key[key]) for key in ("npv", "profit_per_kw_year") if key in by_key and self.rows]

    def _heat_map(self, column: Column) -> Chart:
        zones = list(dict.fromkeys(row["zone"] for row in self.rows))
        shown = zones[:MOST_ZONES_MAPPED][::-1]
        found = {(row["zone"], row["hours"]): row[column.key] for row in self.rows}
        values = [[found.get((zone, hours)) for hours in self._hours] for zone in shown]
        multiple = self._money.multiple if column.key == "npv" else 1
        heat = Heat(
            [f"{hours:g} h" for hours in self._hours],
            [zone or self._example.title for zone in shown],
            [[None if value is None else round(value / multiple, 2) for value in row] for row in values],
            [["" if value is None else column.text(value) for value in row] for row in values],
        )
        panel = Panel(Axis(kind="category"), heat=heat, scale=Axis(), height=max(len(shown) / 9, 0.6))
        best = f", in the best {len(shown)} zones" if len(shown) < len(zones) else ""
        return Chart(Axis("Duration", "category"), [panel], column.heading + best)
