"""A valuation as a workbook. Figures and dates are real cells, and a user's text is never a formula."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

import xlsxwriter

from emulator.studies.value.tables import ANSWER, COSTS, PROFIT, REVENUES, TERMS, TRADING, Row, Tables
from traces.text import visible

_LINE_CHARACTERS, _LINE_POINTS = 100, 15
"""What a line of the summary's merged cells holds. A spreadsheet does not fit their height itself."""


def write_workbook(tables: Tables, path: Path) -> None:
    book = _Book(tables, path)
    book.summary()
    months = (
        (name, f"{month}-01", sums, battery["hold"]["months"][month])
        for name, battery in tables.storage.items()
        for month, sums in battery["months"].items()
    )
    book.periods("Month", "mmm yyyy", months)
    days = (
        (name, day, sums, tables.valuation.hold.batteries[name].days[day])
        for name, earnings in tables.valuation.run.batteries.items()
        for day, sums in earnings.days.items()
    )
    book.periods("Day", "yyyy-mm-dd", days)
    try:
        book.file.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None


class _Book:
    def __init__(self, tables: Tables, path: Path) -> None:
        self._tables, self.file = tables, xlsxwriter.Workbook(path, {"in_memory": True})
        small = max(abs(battery["profit"]) for battery in tables.storage.values()) < 1000 * tables.header.days
        numbers = {"money": "#,##0.00" if small else "#,##0", "share": "0.0%", "energy": "#,##0.0"}
        self._formats = {
            row.kind: self.file.add_format({"num_format": numbers.get(row.kind, "#,##0.00"), "align": "right"})
            for row in ANSWER
        }
        heading = {"bold": True, "bottom": 1, "bg_color": "#eef2f6", "text_wrap": True}
        self._left, self._right = (self.file.add_format(heading | {"align": side}) for side in ("left", "right"))
        self._prose = self.file.add_format({"text_wrap": True, "valign": "top"})

    def _sheet(self, name: str) -> Any:
        sheet = self.file.add_worksheet(name)
        sheet.fit_to_pages(1, 0)
        return sheet

    def summary(self) -> None:
        tables, sheet = self._tables, self._sheet("Summary")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 42)
        sheet.set_column(1, 3, 22)
        title = self.file.add_format({"bold": True, "font_size": 14})
        sheet.write_string(0, 0, visible(f"Battery value at {tables.title}"), title)
        line = self._paragraphs(sheet, 1, tables.headlines())
        for name, battery in tables.storage.items():
            line = self._headings(sheet, line + 1, [name, tables.bidding(name), "hold", ""])
            for row in tables.shown(*ANSWER):
                sheet.write_string(line, 0, visible(tables.heading(row, plain=True)))
                for column, run in enumerate((battery, battery["hold"]), 1):
                    sheet.write(line, column, "none" if run[row.key] is None else run[row.key], self._formats[row.kind])
                if " to " in (cell := tables.cell(row, battery)):
                    sheet.write_string(line, 3, cell, self._formats[row.kind])
                line += 1
        assumptions = tables.assumptions()
        stated = [f"{label}: {text}" for label, text in assumptions.rows]
        parts = {
            "Warnings": tables.valuation.result["warnings"],
            "Assumptions": [*stated, *assumptions.notes],
            "Terms": [TERMS],
        }
        for heading, texts in parts.items():
            if texts:
                line = self._paragraphs(sheet, self._headings(sheet, line + 1, [heading, "", "", ""]), texts)

    def _headings(self, sheet: Any, line: int, headings: list[str], labels: int = 1) -> int:
        for column, heading in enumerate(headings):
            sheet.write_string(line, column, visible(heading), self._left if column < labels else self._right)
        return line + 1

    def _paragraphs(self, sheet: Any, line: int, texts: Iterable[str]) -> int:
        for text in map(visible, texts):
            sheet.merge_range(line, 0, line, 3, "", self._prose)
            sheet.write_string(line, 0, text, self._prose)
            sheet.set_row(line, _LINE_POINTS * (1 + len(text) // _LINE_CHARACTERS) + 3)
            line += 1
        return line

    def periods(self, period: str, dates: str, rows: Iterable[tuple[str, str, Any, Any]]) -> None:
        """Each of `rows` has a battery, a period's first day, its sums, and its sums under hold."""
        tables, sheet = self._tables, self._sheet(f"{period}s")
        columns = tables.shown(*REVENUES, *COSTS, PROFIT, *TRADING, Row("cycles", "Cycles", "number"))
        headings = [tables.heading(row, plain=True) for row in (*columns, Row("profit", "Profit under hold"))]
        self._headings(sheet, 0, [period, "Battery", *headings], labels=2)
        sheet.set_row(0, 2 * _LINE_POINTS + 3)
        sheet.set_column(0, len(headings) + 1, 15)
        sheet.freeze_panes(1, 2)
        sheet.repeat_rows(0)
        dated, line = self.file.add_format({"num_format": dates, "align": "left"}), 0
        for line, (name, day, sums, held) in enumerate(rows, 1):
            sheet.write_datetime(line, 0, date.fromisoformat(day), dated)
            sheet.write_string(line, 1, visible(name))
            for column, row in enumerate(columns, 2):
                sheet.write_number(line, column, sums[row.key], self._formats[row.kind])
            sheet.write_number(line, len(columns) + 2, held["profit"], self._formats["money"])
        sheet.autofilter(0, 0, line, len(headings) + 1)
