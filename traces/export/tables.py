"""Which tables a run has, and the rows of them that a selection keeps."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

from traces.errors import TraceError
from traces.events import Event, Header
from traces.export import system_rows, unit_rows
from traces.export.columns import TABLES, ExportRow
from traces.export.context import RowContext
from traces.figures import Figures
from traces.narration import describe
from traces.summaries.summary import Recorded
from traces.text import counted
from traces.times import RunClock

EVENT_TYPES = [str(kind.__struct_config__.tag) for kind in get_args(Event)]


def lacking(header: Header) -> dict[str, str]:
    """The tables that this run does not have, each with what the run would need for it, such as "reserves"."""
    needs = {table: table for table in ("buses", "lines", "contingencies", "reserves")} | {"awards": "reserves"}
    absent = {table: part for table, part in needs.items() if not getattr(header, part)}
    return absent if header.has_terms else absent | {"reasons": "reasons, being from an older release"}


def _events(figures: Figures, event: Event, run: RowContext) -> Iterator[ExportRow]:
    yield (
        event.time,
        getattr(event, "unit", None),
        event.__struct_config__.tag,
        describe(event, figures, run.header.periods),
    )


_FEEDS: dict[str, dict[str, Callable[[Any, RowContext], Iterator[ExportRow]]]] = {
    "real_time_cleared": {
        "intervals": unit_rows.intervals,
        "dispatch": unit_rows.dispatch,
        "reasons": unit_rows.real_time_reasons,
        "advisory": unit_rows.advisory,
        "buses": system_rows.buses,
        "lines": system_rows.lines,
        "contingencies": system_rows.contingencies,
        "reserves": system_rows.reserves,
        "awards": system_rows.awards,
    },
    "day_ahead_cleared": {
        "day_ahead": unit_rows.day_ahead,
        "reasons": unit_rows.day_ahead_reasons,
        "cycles": unit_rows.awarded,
    },
    "bid": {"bids": unit_rows.bids, "bid_steps": unit_rows.bid_steps},
    "cycle_closed": {"cycles": unit_rows.realised},
    "day_settled": {"settlement": unit_rows.settlement},
}
"""For each type of event, the tables that it adds rows to, and the function that makes those rows."""


@dataclass(frozen=True)
class Selection:
    """Which rows to export. A filter that is left empty keeps everything.

    Rows are kept from the local time `since` up to, but not including, `until`.
    """

    tables: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    events: tuple[str, ...] = ()
    since: str | None = None
    until: str | None = None


class SelectedRows:
    """The rows of a trace that a selection keeps. Iterating gives each row with the name of its table.

    `tables` lists the tables that will be written. A selection that cannot be met raises `TraceError` at once.
    """

    def __init__(self, trace: Recorded, selection: Selection) -> None:
        self._trace = trace
        self._units = set(selection.units)
        self._clock = RunClock(trace.header)
        self._is_timed = bool(selection.since or selection.until)
        names = trace.header.names
        for what, asked, known in (
            ("table", selection.tables, list(TABLES)),
            ("unit", selection.units, names),
            ("event type", selection.events, EVENT_TYPES),
        ):
            if unknown := [name for name in asked if name not in known]:
                raise TraceError(f"there is no {what} {unknown[0]!r}. Choose from {', '.join(known)}.")
        try:
            self._since = self._clock.instant(selection.since) if selection.since else -math.inf
            self._until = self._clock.instant(selection.until) if selection.until else math.inf
        except ValueError as error:
            raise TraceError(f"{error}. Give a local date or time, such as 2019-08-02 or 2019-08-02T17:00.") from None
        if self._since >= self._until:
            raise TraceError(f"{selection.since} is not before {selection.until}, so no row would be kept")
        header = trace.header
        ends = self._clock.instant(header.start, header.days)
        if self._since > ends or self._until < self._clock.instant(header.start, -1):
            length = counted(header.days, "day")
            raise TraceError(f"those times are outside the run, which has {length} from {header.start}")
        described = partial(_events, Figures.of(header))
        absent = lacking(header)
        if selection.tables and set(selection.tables) <= set(absent):
            table = selection.tables[0]
            raise TraceError(f"this run has no {absent[table]}, so it has no table {table!r}")
        self._feeds = {
            kind: {
                table: feed
                for table, feed in (_FEEDS.get(kind, {}) | {"events": described}).items()
                if table in (selection.tables or TABLES) and table not in absent
            }
            for kind in selection.events or EVENT_TYPES
        }
        self.tables = [table for table in TABLES if any(table in feeds for feeds in self._feeds.values())]
        if not self.tables:
            raise TraceError("those event types add no rows to those tables")

    def __iter__(self) -> Iterator[tuple[str, ExportRow]]:
        run = RowContext(self._trace.header)
        for event in self._trace:
            run.note(event)
            for table, feed in self._feeds.get(str(event.__struct_config__.tag), {}).items():
                yield from ((table, row) for row in feed(event, run) if self._keeps(table, row))

    def _keeps(self, table: str, row: ExportRow) -> bool:
        if self._units and "unit" in TABLES[table]:
            unit = row[TABLES[table].index("unit")]
            if unit is not None and unit not in self._units:
                return False
        return not self._is_timed or self._since <= self._clock.instant(row[0]) < self._until
