"""A valuation as a workbook, with a summary, any project's cash flows, and a sheet each for the months and the days."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

from emulator.studies.value.earnings import Sums
from emulator.studies.value.finance.sheets import add_project_sheets
from emulator.studies.value.tables import (
    COSTS,
    PROFIT,
    REVENUE_RATE,
    REVENUES,
    STORED,
    TERMS,
    TRADING,
    BatteryMeasure,
    ValueTables,
)
from traces.export.spreadsheet import LEFT_HEADING, PLAIN, RIGHT_HEADING, TITLE, Style, Value, Workbook, new_workbook

_Period = tuple[str, str, list[Sums]]
"""A battery's name, the first day of a month or a day, and the battery's sums for it in each of the runs shown."""


def write_workbook(tables: ValueTables, path: Path) -> None:
    months = (
        (name, f"{month}-01", [run["months"][month] for run in tables.runs(name)])
        for name, battery in tables.storage.items()
        for month in battery["months"]
    )
    days = (
        (name, day, [tables.valuation.earnings[case][name].days[day] for case in tables.cases(name)])
        for name, earnings in tables.valuation.run.batteries.items()
        for day in earnings.days
    )
    with new_workbook(path) as book:
        _summary_sheet(book, tables)
        if tables.finance:
            add_project_sheets(book, tables.finance)
        _period_sheet(book, tables, "Month", "mmm yyyy", months)
        _period_sheet(book, tables, "Day", "yyyy-mm-dd", days)


def _style(tables: ValueTables, measure: BatteryMeasure) -> Style:
    """Money is shown to the cent unless a battery earns or loses 1,000 a day or more."""
    small = max(abs(battery[PROFIT.key]) for battery in tables.storage.values()) < 1000 * tables.header.days
    formats = {"money": "#,##0.00" if small else "#,##0", "share": "0.0%", "energy": "#,##0.0"}
    return Style(formats.get(measure.kind, "#,##0.00"), "right")


def _summary_sheet(book: Workbook, tables: ValueTables) -> None:
    sheet = book.add_sheet("Summary", (42, *[22] * 5))

    def section(*headings: str) -> None:
        sheet.skip_row()
        sheet.append([*headings, *[""] * (6 - len(headings))], [LEFT_HEADING, *[RIGHT_HEADING] * 5])

    sheet.append([f"Battery value at {tables.title}"], [TITLE])
    for headline in (*tables.headlines(), tables.what_was_known()):
        sheet.paragraph(headline)
    for name, battery in tables.storage.items():
        section(name, *tables.cases(name).values())
        for measure in (REVENUE_RATE, *tables.answer_rows()):
            values = ["none" if measure.of(run) is None else measure.of(run) for run in tables.runs(name)]
            text, style = tables.cell(measure, battery), _style(tables, measure)
            bounds = text if " to " in text else None  # perfect foresight may be known only between two bounds
            sheet.append([tables.heading(measure, plain=True), *values, bounds], [PLAIN, *[style] * (len(values) + 1)])
    assumptions = tables.assumptions()
    prose = {
        "Warnings": tables.valuation.result["warnings"],
        "Assumptions": [*(f"{label}: {text}" for label, text in assumptions.rows), *assumptions.notes],
        "Terms": [TERMS],
    }
    for heading, texts in prose.items():
        if texts:
            section(heading)
        for text in texts:
            sheet.paragraph(text)


def _period_sheet(book: Workbook, tables: ValueTables, period: str, date_format: str, rows: Iterable[_Period]) -> None:
    measures = tables.shown(*REVENUES, *COSTS, STORED, PROFIT, *TRADING, BatteryMeasure("cycles", "Cycles", "number"))
    others = tables.others(next(iter(tables.storage)))
    columns = [*measures, *(PROFIT._replace(label=f"Profit {label}") for label in others.values())]
    headings = [period, "Battery", *(tables.heading(column, plain=True) for column in columns)]
    styles = [Style(date_format, "left"), PLAIN, *(_style(tables, column) for column in columns)]
    sheet = book.add_sheet(f"{period}s", [15] * len(headings))
    sheet.column_headings(headings, labels=2)
    for name, day, (sums, *beside) in rows:
        values: list[Value] = [date.fromisoformat(day), name, *(sums[measure.key] for measure in measures)]
        sheet.append([*values, *(each[PROFIT.key] for each in beside)], styles)
