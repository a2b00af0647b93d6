"""The tables, and the rows that each event adds to them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

from traces.errors import TraceError
from traces.events import Account, Bid, CycleClosed, DayAheadCleared, DaySettled, Event, RealTimeCleared
from traces.figures import Figures
from traces.narration import describe
from traces.summaries.summary import Recorded
from traces.times import RunClock, advisory_starts, seconds

Row = tuple[Any, ...]

COLUMNS = {
    "intervals": "start hours forecast_mw actual_mw da_price rt_price unserved_mw surplus_mw "
    "price_setters rounds outcome",
    "dispatch": "start unit da_mw mw soc available_mw limit profit",
    "day_ahead": "start unit cleared binding demand_mw price mw soc",
    "bids": "time unit market form price slope steps max_mw max_charge_mw",
    "advisory": "start unit cleared hours demand_mw price mw soc",
    "cycles": "time unit market depth half_cycles price price_per_mwh amount",
    "settlement": f"day unit party {' '.join(Account.__struct_fields__)}",
    "events": "time unit type description",
}
TABLES = {name: columns.split() for name, columns in COLUMNS.items()}
"""The first column says when a row is. Where the second is `unit`, it says whose."""

TIMES = {"start", "time", "cleared"}
TEXTS = {
    "unit",
    "price_setters",
    "outcome",
    "limit",
    "market",
    "form",
    "steps",
    "day",
    "party",
    "type",
    "description",
}
COUNTS = {"rounds", "half_cycles"}
EVENT_TYPES = [str(kind.__struct_config__.tag) for kind in get_args(Event)]


def _intervals(event: RealTimeCleared, clock: RunClock) -> Iterator[Row]:
    numbers = (getattr(event, column) for column in TABLES["intervals"][1:8])
    rounds = (event.rounds.count, event.rounds.outcome) if event.rounds else (None, None)
    yield event.time, *numbers, ", ".join(event.price_setters) or None, *rounds


def _dispatch(event: RealTimeCleared, clock: RunClock) -> Iterator[Row]:
    for unit, mw in event.mw.items():
        state = event.soc.get(unit), event.available_mw[unit], event.limits.get(unit), event.profit[unit]
        yield event.time, unit, event.da_mw[unit], mw, *state


def _day_ahead(event: DayAheadCleared, clock: RunClock) -> Iterator[Row]:
    for hour, (demand, price) in enumerate(zip(event.demand_mw, event.price, strict=True)):
        start = clock.local(seconds(event.start) + 3600 * hour).isoformat()
        for unit, mw in event.mw.items():
            soc = event.soc[unit][hour] if unit in event.soc else None
            yield start, unit, event.time, hour < event.binding_hours, demand, price, mw[hour], soc


def _bids(event: Bid, clock: RunClock) -> Iterator[Row]:
    steps = " ".join(f"{mw:.12g}@{price:.12g}" for mw, price in event.steps or ()) or None
    yield (
        event.time,
        event.unit,
        event.market,
        event.form,
        event.price,
        event.slope,
        steps,
        event.max_mw,
        event.max_charge_mw,
    )


def _advisory(event: RealTimeCleared, clock: RunClock) -> Iterator[Row]:
    ahead = event.advisory
    for step, instant in enumerate(advisory_starts(event)):
        start = clock.local(instant).isoformat()
        for unit, mw in ahead.mw.items():
            soc = ahead.soc[unit][step] if unit in ahead.soc else None
            yield (
                start,
                unit,
                event.time,
                ahead.hours[step],
                ahead.demand_mw[step],
                ahead.price[step],
                mw[step],
                soc,
            )


def _awarded(event: DayAheadCleared, clock: RunClock) -> Iterator[Row]:
    for unit, award in event.cycles.items():
        for depth, price, per_mwh in zip(award.depths, award.prices, award.prices_per_mwh, strict=True):
            yield event.start, unit, "day_ahead", depth, 1, price, per_mwh, price * depth


def _realised(event: CycleClosed, clock: RunClock) -> Iterator[Row]:
    yield event.time, event.unit, "realised", event.depth, event.half_cycles, None, None, event.cost


def _settlement(event: DaySettled, clock: RunClock) -> Iterator[Row]:
    """A day's `profit` column, with `cost` added back, sums to zero."""
    books, fields = event.books, Account.__struct_fields__
    for unit, account in books.units.items():
        yield event.day, unit, "unit", *(getattr(account, field) for field in fields)
    for party, profit in (("load", -books.load_payment), ("operator", books.operator_surplus)):
        yield event.day, None, party, *(profit if field == "profit" else None for field in fields)


def _events(figures: Figures, event: Event, clock: RunClock) -> Iterator[Row]:
    yield event.time, getattr(event, "unit", None), event.__struct_config__.tag, describe(event, figures)


_FEEDS: dict[str, dict[str, Callable[[Any, RunClock], Iterator[Row]]]] = {
    "real_time_cleared": {"intervals": _intervals, "dispatch": _dispatch, "advisory": _advisory},
    "day_ahead_cleared": {"day_ahead": _day_ahead, "cycles": _awarded},
    "bid": {"bids": _bids},
    "cycle_closed": {"cycles": _realised},
    "day_settled": {"settlement": _settlement},
}


@dataclass(frozen=True)
class Selection:
    """What to keep; nothing given keeps all. Rows are from `since` up to, and not including, `until`."""

    tables: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    events: tuple[str, ...] = ()
    since: str | None = None
    until: str | None = None


class Rows:
    """The selected rows of a trace, each with its table's name. `tables` lists the tables that they can be in."""

    def __init__(self, trace: Recorded, selection: Selection) -> None:
        self._trace, self._units, self._clock = trace, set(selection.units), RunClock(trace.header)
        names = [unit.name for unit in trace.header.units]
        for what, asked, known in (
            ("table", selection.tables, list(TABLES)),
            ("unit", selection.units, names),
            ("event type", selection.events, EVENT_TYPES),
        ):
            if unknown := [name for name in asked if name not in known]:
                raise TraceError(f"there is no {what} {unknown[0]!r}. Choose from {', '.join(known)}.")
        try:
            self._since, self._until = (
                self._clock.instant(text) if text else None for text in (selection.since, selection.until)
            )
        except ValueError as error:
            raise TraceError(f"{error}. Give a local date or time, such as 2019-08-02 or 2019-08-02T17:00.") from None
        if self._since is not None and self._until is not None and self._since >= self._until:
            raise TraceError(f"{selection.since} is not before {selection.until}, so no row would be kept")
        header = trace.header
        ends = self._clock.instant(header.start, header.days)
        if (self._since or 0) > ends or (self._until or ends) < self._clock.instant(header.start, -1):
            raise TraceError(f"those times are outside the run, which has {header.days} day(s) from {header.start}")
        described = partial(_events, Figures.of(header))
        self._feeds = {
            kind: {
                table: feed
                for table, feed in (_FEEDS.get(kind, {}) | {"events": described}).items()
                if table in (selection.tables or TABLES)
            }
            for kind in selection.events or EVENT_TYPES
        }
        self.tables = [table for table in TABLES if any(table in feeds for feeds in self._feeds.values())]
        if not self.tables:
            raise TraceError("those event types add no rows to those tables")

    def __iter__(self) -> Iterator[tuple[str, Row]]:
        for event in self._trace:
            for table, feed in self._feeds.get(str(event.__struct_config__.tag), {}).items():
                yield from ((table, row) for row in feed(event, self._clock) if self._keeps(table, row))

    def _keeps(self, table: str, row: Row) -> bool:
        if self._units and table != "intervals" and row[1] is not None and row[1] not in self._units:
            return False
        if self._since is None and self._until is None:
            return True
        instant = self._clock.instant(row[0])
        return (self._since is None or self._since <= instant) and (self._until is None or instant < self._until)
