"""Rows as DataFrames, with the same types whether or not there are any."""

import pandas as pd

from traces.export.tables import COUNTS, TABLES, TEXTS, TIMES, Row, Rows, Selection
from traces.summaries.summary import Recorded
from traces.times import zone_named

_TEXT = "str" if isinstance(pd.api.types.pandas_dtype("str"), pd.StringDtype) else "string"
"""Before pandas 3, "str" makes a column of objects, in which a missing value becomes the word None."""


def frame_of(table: str, rows: list[Row], timezone: str) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=TABLES[table], dtype=object)
    for column in frame.columns:
        if column in TIMES:
            instants = pd.to_datetime(frame[column], utc=True, format="ISO8601")
            frame[column] = instants.dt.as_unit("us").dt.tz_convert(zone_named(timezone))
        else:
            kind = (
                _TEXT
                if column in TEXTS
                else "Int64"
                if column in COUNTS
                else "bool"
                if column == "binding"
                else "float64"
            )
            frame[column] = frame[column].astype(pd.api.types.pandas_dtype(kind))
    return frame


def data_frame(trace: Recorded, table: str) -> pd.DataFrame:
    return frame_of(table, [row for _, row in Rows(trace, Selection(tables=(table,)))], trace.header.timezone)
