"""The tables as one workbook, after a sheet that sums the run up."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import xlsxwriter

from traces.export.columns import TABLES, Row, kind_of
from traces.export.tables import Rows
from traces.figures import Figures
from traces.summaries.findings import assumptions, findings
from traces.summaries.grids import run_title
from traces.summaries.summary import Summary
from traces.text import visible

SHEET_ROWS = 1_048_576
_LABEL_WIDTH, _TEXT_WIDTH, _LINE_HEIGHT = 26, 110, 15
_WIDTHS = {"time": 17, "description": 80, "unit": 18}
_TOTALS = {
    "social_cost": "Social cost",
    "day_ahead_cost": "Day-ahead cost",
    "load_payment": "Load payment",
    "operator_surplus": "Operator surplus",
    "congestion_rent": "Congestion rent",
    "reserve_revenue": "Reserve revenue",
    "make_whole": "Make-whole payments",
    "storage_profit": "Storage profit",
    "wear": "Battery wear",
    "served_mwh": "Served energy",
    "unserved_mwh": "Unserved energy",
}


def write_workbook(rows: Rows, path: Path, summary: Summary) -> None:
    book = xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True, "tmpdir": str(path.parent)})
    patterns = _number_formats(summary.figures)
    _summary_sheet(book, summary, patterns)
    formats = {kind: book.add_format({"num_format": pattern}) for kind, pattern in patterns.items()}
    sheets = {table: _TableSheets(book, table, formats) for table in rows.tables}
    for table, row in rows:
        sheets[table].add(row)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None


def _number_formats(figures: Figures) -> dict[str, str]:
    """Cells keep every digit, and show as many as suit the market's size."""
    small = 3 * (figures.peak_mw < 1) + 2 * (figures.peak_mw < 0.01)
    money = 2 + 2 * (figures.peak_mw * figures.usual_price < 10)
    decimals = {"power": 2 + small, "price": max(figures.price_decimals, 2), "money": money}
    numbers = {kind: f"#,##0.{'0' * count}" for kind, count in decimals.items()}
    return numbers | {"time": "yyyy-mm-dd hh:mm", "day": "yyyy-mm-dd", "count": "0", "share": "0.00#%"}


def _summary_sheet(book: Any, summary: Summary, patterns: dict[str, str]) -> None:
    header, sheet, top = summary.header, book.add_worksheet("summary"), {"valign": "top", "align": "left"}
    bold, wrapped = book.add_format({"bold": True}), book.add_format(top | {"text_wrap": True})
    sheet.set_column(0, 0, _LABEL_WIDTH)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    sheet.hide_gridlines(2)
    sheet.write_string(0, 0, visible(run_title(header)), book.add_format({"bold": True, "font_size": 14}))
    times = f"Times are local, in {header.timezone}. utc_offset gives the hours by which a row's is ahead of UTC."
    sections = {
        "Findings": [["", text] for text in findings(summary)],
        "Warnings": [[f"{number}.", text] for number, text in enumerate(summary.warnings, 1)],
        "Assumptions": [*assumptions(header).rows, ["Times", times]],
    }
    line = 1
    for title, entries in sections.items():
        if entries:
            sheet.write_string(line + 1, 0, title, bold)
            line += 2
        for label, text in (map(visible, entry) for entry in entries):
            sheet.set_row(line, _LINE_HEIGHT * (1 + max(len(label) // _LABEL_WIDTH, len(text) // _TEXT_WIDTH)))
            sheet.write_string(line, 0, label, wrapped)
            sheet.write_string(line, 1, text, wrapped)
            line += 1
    if summary.days:
        sheet.write_string(line + 1, 0, "Totals", bold)
        for row, (key, value) in enumerate(_totals(summary).items(), line + 2):
            kind = kind_of(key)
            sheet.write_string(row, 0, visible(f"{_TOTALS[key]}, {'MWh' if kind == 'power' else header.currency}"))
            sheet.write_number(row, 1, value, book.add_format(top | {"num_format": patterns[kind]}))


def _totals(summary: Summary) -> dict[str, float]:
    values = summary.as_json() | {"storage_profit": summary.storage_profit, "wear": summary.wear}
    if not summary.header.buses:
        del values["congestion_rent"]
    return {key: values[key] for key in _TOTALS if values.get(key) is not None}


class _TableSheets:
    """A table too long for a sheet goes on in another. A cell holds no offset, so a last column has the first's."""

    def __init__(self, book: Any, table: str, formats: dict[str, Any]) -> None:
        self._book, self._table, self._count = book, table, 0
        self._kinds = [kind_of(column) for column in TABLES[table]]
        self._formats = [formats.get(kind) for kind in self._kinds]
        self._sheet = self._open(table)

    def _open(self, name: str) -> Any:
        sheet, columns = self._book.add_worksheet(name), TABLES[self._table]
        for place, (column, kind) in enumerate(zip(columns, self._kinds, strict=True)):
            sheet.set_column(place, place, _WIDTHS.get(kind) or _WIDTHS.get(column) or max(len(column) + 2, 14))
        headings = [*columns, *["utc_offset"] * (self._kinds[0] == "time")]
        sheet.write_row(0, 0, headings, self._book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        return sheet

    def add(self, row: Row) -> None:
        part, line = divmod(self._count, SHEET_ROWS - 1)
        if part and not line:
            self._sheet = self._open(f"{self._table} {part + 1}")
        sheet, line, self._count = self._sheet, line + 1, self._count + 1
        for column, (cell, kind, style) in enumerate(zip(row, self._kinds, self._formats, strict=True)):
            if kind == "time":
                moment = datetime.fromisoformat(cell)
                sheet.write_datetime(line, column, moment.replace(tzinfo=None), style)
                if not column:
                    sheet.write_number(line, len(row), (moment.utcoffset() or timedelta()) / timedelta(hours=1))
            elif kind == "day":
                sheet.write_datetime(line, column, date.fromisoformat(cell), style)
            elif isinstance(cell, str):
                sheet.write_string(line, column, visible(cell))
            elif cell is not None:
                sheet.write(line, column, cell, style)
