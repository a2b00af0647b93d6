"""The tables as DataFrames. A column has the same type whether or not the table has any rows."""

import pandas as pd

from traces.export.columns import TABLES, ExportRow, kind_of
from traces.export.tables import SelectedRows, Selection, lacking
from traces.summaries.summary import Recorded
from traces.times import zone_named

_TEXT = "str" if isinstance(pd.api.types.pandas_dtype("str"), pd.StringDtype) else "string"
"""Before pandas 3, "str" makes a column of objects, in which a missing value becomes the word None."""
_TYPES = {"text": _TEXT, "day": _TEXT, "count": "Int64", "flag": "bool", "flag or nothing": "boolean"}


def frame_of(table: str, rows: list[ExportRow], timezone: str) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=TABLES[table], dtype=object)
    for column in frame.columns:
        if (kind := kind_of(column)) == "time":
            instants = pd.to_datetime(frame[column], utc=True, format="ISO8601")
            frame[column] = instants.dt.as_unit("us").dt.tz_convert(zone_named(timezone))
        else:
            frame[column] = frame[column].astype(pd.api.types.pandas_dtype(_TYPES.get(kind, "float64")))
    return frame


def data_frame(trace: Recorded, table: str) -> pd.DataFrame:
    rows = () if table in lacking(trace.header) else SelectedRows(trace, Selection(tables=(table,)))
    return frame_of(table, [row for _, row in rows], trace.header.timezone)
