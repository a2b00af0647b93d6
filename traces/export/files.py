"""Writing the tables to files, a row at a time, so that a long trace needs little memory."""

import csv
from collections.abc import Iterable
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from traces.errors import TraceError
from traces.export.tables import TABLES, Row, Rows, Selection
from traces.files.output import whole
from traces.summaries.summary import Recorded
from traces.text import inert, visible

SHEET_ROWS = 1_048_576
_BATCH_ROWS = 100_000


def export(trace: Recorded, out: Path, form: str, selection: Selection, overwrite: bool) -> list[str]:
    """Write a folder of CSV or Parquet files, or one workbook, and return the names of the tables."""
    rows = Rows(trace, selection)
    if form == "parquet" and not find_spec("pyarrow"):
        raise TraceError("Parquet needs pyarrow: install twosettle with its [parquet] extra")
    with whole(out, overwrite, None if form == "xlsx" else [f"{table}.{form}" for table in rows.tables]) as draft:
        if form == "xlsx":
            _workbook(rows, draft, trace.totals.warnings)
        elif form == "parquet":
            _parquet(rows, draft, trace.header.timezone)
        else:
            _csv(rows, draft)
    return rows.tables


def _cells(row: Iterable[Any]) -> list[Any]:
    return [inert(cell) if isinstance(cell, str) else cell for cell in row]


def write_csv(path: Path, rows: list[dict[str, Any]]) -> None:
    """A small table from dictionaries. A key that a row lacks is an empty cell."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([_cells(columns), *(_cells(map(row.get, columns)) for row in rows)])


def _csv(rows: Rows, folder: Path) -> None:
    with ExitStack() as files:
        writers = {}
        for table in rows.tables:
            writers[table] = csv.writer(
                files.enter_context((folder / f"{table}.csv").open("w", newline="", encoding="utf-8"))
            )
            writers[table].writerow(TABLES[table])
        for table, row in rows:
            writers[table].writerow(_cells(row))


def _parquet(rows: Rows, folder: Path, timezone: str) -> None:
    import pyarrow
    import pyarrow.parquet

    from traces.export.frames import frame_of

    batches: dict[str, list[Row]] = {table: [] for table in rows.tables}

    def taken(table: str) -> Any:
        frame, batches[table] = frame_of(table, batches[table], timezone), []
        return pyarrow.Table.from_pandas(frame, preserve_index=False)

    with ExitStack() as files:
        writers = {
            table: files.enter_context(pyarrow.parquet.ParquetWriter(folder / f"{table}.parquet", taken(table).schema))
            for table in rows.tables
        }
        for table, row in rows:
            batches[table].append(row)
            if len(batches[table]) == _BATCH_ROWS:
                writers[table].write_table(taken(table))
        for table, writer in writers.items():
            writer.write_table(taken(table))


def _workbook(rows: Rows, path: Path, warnings: list[str]) -> None:
    """A table too long for a sheet goes on in another. Times stay ISO text, as a cell cannot hold an offset."""
    import xlsxwriter

    book = xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True, "tmpdir": str(path.parent)})
    bold = book.add_format({"bold": True})
    sheets, written = {}, dict.fromkeys(rows.tables, 0)

    def open_sheet(table: str, part: int) -> None:
        sheet = sheets[table] = book.add_worksheet(table if part == 1 else f"{table} {part}")
        sheet.write_row(0, 0, TABLES[table], bold)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, 0, 26)
        sheet.set_column(1, len(TABLES[table]), 15)

    if warnings:
        first = book.add_worksheet("warnings")
        first.set_column(0, 0, 120, book.add_format({"text_wrap": True, "valign": "top"}))
        first.write_string(0, 0, "warning", bold)
        for line, warning in enumerate(warnings, 1):
            first.write_string(line, 0, visible(warning))
    for table in rows.tables:
        open_sheet(table, 1)
    for table, row in rows:
        part, line = divmod(written[table], SHEET_ROWS - 1)
        if part and not line:
            open_sheet(table, part + 1)
        written[table] += 1
        for column, cell in enumerate(row):
            if isinstance(cell, str):
                sheets[table].write_string(line + 1, column, visible(cell))
            elif cell is not None:
                sheets[table].write(line + 1, column, cell)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
