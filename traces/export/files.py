"""Writing the tables to files, a row at a time, so that a long trace needs little memory."""

import csv
from collections.abc import Iterable
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from traces.errors import TraceError
from traces.export.columns import TABLES, ExportRow
from traces.export.tables import SelectedRows, Selection
from traces.files.output import whole
from traces.summaries.summary import Recorded
from traces.text import inert

_BATCH_ROWS = 100_000


def export(trace: Recorded, out: Path, form: str, selection: Selection, overwrite: bool) -> list[str]:
    """Write a folder of CSV or Parquet files, or one workbook, and return the names of the tables."""
    rows = SelectedRows(trace, selection)
    if form == "parquet" and not find_spec("pyarrow"):
        raise TraceError("Parquet needs pyarrow: install twosettle with its [parquet] extra")
    with whole(out, overwrite, None if form == "xlsx" else [f"{table}.{form}" for table in rows.tables]) as draft:
        if form == "xlsx":
            from traces.export.workbook import write_workbook

            write_workbook(rows, draft, trace.totals)
        elif form == "parquet":
            _parquet(rows, draft, trace.header.timezone)
        else:
            _csv(rows, draft)
    return rows.tables


def _cells(row: Iterable[Any]) -> list[Any]:
    return [inert(cell) if isinstance(cell, str) else cell for cell in row]


def write_csv(path: Path, rows: list[dict[str, Any]]) -> None:
    """Write a small table whose rows are dictionaries. A key that a row lacks gives an empty cell."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([_cells(columns), *(_cells(map(row.get, columns)) for row in rows)])


def _csv(rows: SelectedRows, folder: Path) -> None:
    with ExitStack() as files:
        writers = {}
        for table in rows.tables:
            writers[table] = csv.writer(
                files.enter_context((folder / f"{table}.csv").open("w", newline="", encoding="utf-8"))
            )
            writers[table].writerow(TABLES[table])
        for table, row in rows:
            writers[table].writerow(_cells(row))


def _parquet(rows: SelectedRows, folder: Path, timezone: str) -> None:
    import pyarrow
    import pyarrow.parquet

    from traces.export.frames import frame_of

    batches: dict[str, list[ExportRow]] = {table: [] for table in rows.tables}

    def take_batch(table: str) -> Any:
        frame, batches[table] = frame_of(table, batches[table], timezone), []
        return pyarrow.Table.from_pandas(frame, preserve_index=False)

    with ExitStack() as files:
        writers = {
            table: files.enter_context(
                pyarrow.parquet.ParquetWriter(folder / f"{table}.parquet", take_batch(table).schema)
            )
            for table in rows.tables
        }
        for table, row in rows:
            batches[table].append(row)
            if len(batches[table]) == _BATCH_ROWS:
                writers[table].write_table(take_batch(table))
        for table, writer in writers.items():
            writer.write_table(take_batch(table))
