"""A document as a workbook, in which each `Exact` figure is a real number."""

from collections.abc import Sequence
from pathlib import Path

from traces.documents.document import Document, Exact, Medium
from traces.export.spreadsheet import (
    LEFT_HEADING,
    RIGHT_HEADING,
    TITLE,
    Style,
    Value,
    Workbook,
    Worksheet,
    new_workbook,
)
from traces.text import Grid

_SUMMARY_WIDTHS = (42, 22, 22, 22, 22, 22)


def write_workbook(document: Document, path: Path) -> None:
    sheets = list(document.sheets)
    sheets.insert(document.summary_at, lambda book: _add_summary(book, document))
    with new_workbook(path) as book:
        for sheet in sheets:
            if isinstance(sheet, Grid):
                _add_table(book, sheet)
            else:
                sheet(book)


def _add_summary(book: Workbook, document: Document) -> None:
    sheet = book.add_sheet("Summary", _SUMMARY_WIDTHS)
    sheet.append([document.full_title], [TITLE])
    for text in (*document.answer, *document.notes):
        sheet.paragraph(text)
    warnings = [Grid("Warnings", [], [], list(document.warnings))] if document.warnings else []
    for grid in (*document.tables_for(Medium.WORKBOOK), *warnings, *document.assumptions):
        headings = [grid.title, *grid.columns[1:]]
        headings += [""] * (len(_SUMMARY_WIDTHS) - len(headings))
        sheet.skip_row()
        sheet.append(headings, [LEFT_HEADING] + [RIGHT_HEADING] * (len(headings) - 1))
        for row in grid.rows:
            if grid.columns:
                _add_row(sheet, row, grid.labels, missing="none")
            else:
                sheet.paragraph(": ".join(row))
        for note in grid.notes:
            sheet.paragraph(note)


def _add_table(book: Workbook, grid: Grid) -> None:
    sheet = book.add_sheet(grid.title, [16] * len(grid.columns))
    sheet.column_headings([str(_value(heading)) for heading in grid.columns], grid.labels)
    for row in grid.rows:
        _add_row(sheet, row, grid.labels, missing=None)


def _add_row(sheet: Worksheet, row: Sequence[str], labels: int, missing: str | None) -> None:
    remarks = [cell.remark for cell in row if isinstance(cell, Exact) and cell.remark]
    cells = [*row, *remarks[:1]]
    styles = [
        Style(cell.number_format if isinstance(cell, Exact) else "General", "left" if column < labels else "right")
        for column, cell in enumerate(cells)
    ]
    sheet.append([missing if value is None else value for value in map(_value, cells)], styles)


def _value(cell: str) -> Value:
    return cell.value if isinstance(cell, Exact) else cell
