"""A screen's page, workbook and CSV file."""

import csv
from pathlib import Path

from emulator.studies.screening.screen import FILES, PAGE, TABLE, WORKBOOK
from emulator.studies.screening.tables import ScreenTables
from traces.export.spreadsheet import LEFT_HEADING, PLAIN, TITLE, Style, new_workbook
from traces.files.output import whole
from traces.report.page import HtmlPage
from traces.text import inert

BEST_SHOWN = 10


def write_files(tables: ScreenTables, folder: Path) -> None:
    """The store has made sure that any files of these names are this screen's own, so they are replaced."""
    with whole(folder, True, FILES) as draft:
        (draft / PAGE).write_text(_page(tables), encoding="utf-8")
        _write_workbook(tables, draft / WORKBOOK)
        _write_table(tables, draft / TABLE)


def _page(tables: ScreenTables) -> str:
    page = HtmlPage(f"Battery screen of {tables.title}")
    answer, *others = tables.headlines()
    page.section(answer)
    if others:
        page.row(page.findings(others))
    page.tables(tables.ranking(BEST_SHOWN), *tables.failures())
    page.row(*map(page.draw, tables.heat_maps()))
    page.warn(tables.result["warnings"])
    page.section("What was assumed")
    page.say(tables.what_was_known())
    page.tables(*tables.assumptions())
    if len(tables.rows) > BEST_SHOWN:
        page.section("Every zone and duration")
        page.tables(tables.ranking())
    return page.html()


def _write_workbook(tables: ScreenTables, path: Path) -> None:
    columns = tables.columns(plain=True)
    styles = [Style(align="left"), PLAIN, PLAIN, *(Style(column.number_format, "right") for column in columns)]
    prose = {"The answer": tables.headlines(), "Warnings": tables.result["warnings"]}
    prose["What was known"] = [tables.what_was_known()]
    for grid in (*tables.failures(), *tables.assumptions()):
        prose[grid.title] = [*(": ".join(row) for row in grid.rows), *grid.notes]
    with new_workbook(path) as book:
        sheet = book.add_sheet("Ranking", [8, 20, 8, *[16] * len(columns)])
        sheet.column_headings(["Rank", "Zone", "Hours", *(column.heading for column in columns)], labels=2)
        for rank, row in enumerate(tables.rows, 1):
            sheet.append([rank, row["zone"], row["hours"], *(column.value(row) for column in columns)], styles)
        sheet = book.add_sheet("Summary", (60, 60))
        sheet.append([f"Battery screen of {tables.title}"], [TITLE])
        for heading, texts in prose.items():
            if texts:
                sheet.skip_row()
                sheet.append([heading, ""], [LEFT_HEADING] * 2)
            for text in texts:
                sheet.paragraph(text)


def _write_table(tables: ScreenTables, path: Path) -> None:
    """The rows of --json, followed by those that failed."""
    rows = [*tables.rows, *tables.result["failed"]]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0] | {"error": None}))
        writer.writeheader()
        writer.writerows(
            {key: inert(each) if isinstance(each, str) else each for key, each in row.items()} for row in rows
        )
