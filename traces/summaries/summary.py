"""A run's result, folded from its events."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, Self, TypeVar

import msgspec

from traces.events import Account, Books, DaySettled, Event, Header, RealTimeCleared, RunEnded, RunFailed
from traces.figures import Figures
from traces.summaries.groups import sum_given
from traces.warnings.after import Outcome, warnings_after
from traces.warnings.before import made_up_fleet, warnings_before
from traces.warnings.evidence import Evidence

_Sums = TypeVar("_Sums", Books, Account)


def _added(old: Any, new: Any) -> Any:
    """Numbers, mappings of them, or accounts. What one side lacks is the other's."""
    if old is None or new is None:
        return new if old is None else old
    if isinstance(new, dict):
        return {name: _added(old.get(name), new.get(name)) for name in old | new}
    if isinstance(new, Account):
        return msgspec.structs.replace(_summed(old, new), final_soc=new.final_soc)
    return old + new


def _summed(old: _Sums, new: _Sums) -> _Sums:
    return type(new)(*map(_added, msgspec.structs.astuple(old), msgspec.structs.astuple(new)))


def add_books(before: Books, day: Books) -> Books:
    return _summed(before, day)


@dataclass
class Summary:
    """`books` covers the days that were settled. `shortfalls` has the start of each interval that shed load.

    `unsettled` is the newest interval, while its day is still open.
    """

    header: Header
    books: Books
    days: int = 0
    intervals: int = 0
    finished: bool = False
    failure: str | None = None
    shortfalls: list[str] = field(default_factory=list)
    unsettled: RealTimeCleared | None = None

    @classmethod
    def of(cls, header: Header, events: Iterable[Event] = ()) -> Self:
        accounts = {unit.name: Account(0.0, 0.0, 0.0, 0.0, 0.0) for unit in header.units}
        summary = cls(header, Books(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, accounts))
        summary.add(events)
        return summary

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            self._evidence.add(event)
            if isinstance(event, RealTimeCleared):
                self.intervals, self.unsettled = self.intervals + 1, event
                if event.unserved_mw > 0:
                    self.shortfalls.append(event.time)
            elif isinstance(event, DaySettled):
                self.books, self.days = add_books(self.books, event.books), self.days + 1
                self.unsettled = None
            elif isinstance(event, RunEnded):
                self.books, self.finished = event.books, True
            elif isinstance(event, RunFailed):
                self.failure = event.message

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self.header)

    @cached_property
    def figures(self) -> Figures:
        return Figures.of(self.header)

    @cached_property
    def _foreseen(self) -> list[str]:
        """A header of version 1 lists no warnings, so they are worked out from the rest of it."""
        return self.header.warnings if self.header.version > 1 else warnings_before(self.header)

    @property
    def warnings(self) -> list[str]:
        return [*self._foreseen, *warnings_after(Outcome(self.header, self.figures, self.books, self._evidence))]

    @property
    def clears_in_rounds(self) -> bool:
        return self._evidence.in_rounds > 0

    @property
    def fallbacks(self) -> int:
        return self._evidence.fallbacks

    @property
    def unfinished(self) -> str | None:
        """A sentence that says how far an unfinished run got."""
        if self.finished:
            return None
        cause = f": {self.failure}" if self.failure else "."
        return f"This run is unfinished, with {self.intervals} of {self.header.intervals} intervals cleared{cause}"

    @property
    def storage_profit(self) -> float:
        return sum(self.books.units[unit.name].profit for unit in self.header.storage)

    @property
    def wear(self) -> float:
        return sum(self.books.units[unit.name].wear for unit in self.header.storage)

    @property
    def commitment_gap(self) -> float | None:
        """The worst of any gate, if units were committed."""
        return max(self._evidence.gaps.values(), default=None)

    def total(self, field: str) -> float | None:
        """A field of the accounts over all units, or None if it applies to none."""
        return sum_given(getattr(account, field) for account in self.books.units.values())

    def as_json(self) -> dict[str, Any]:
        header = self.header
        about = {
            "mechanism": header.mechanism,
            "start": header.start,
            "days": self.days,
            "synthetic": header.synthetic,
            "made_up_fleet": made_up_fleet(header),
            "currency": header.currency,
            "finished": self.finished,
            "unserved_intervals": self.shortfalls,
            "fallbacks": self.fallbacks,
        }
        books: dict[str, Any] = msgspec.to_builtins(self.books)
        for unit in header.storage:
            books["units"][unit.name]["wear"] = self.books.units[unit.name].wear
        totals = {name: self.total(name) for name in ("reserve_revenue", "make_whole", "starts")}
        totals["commitment_gap"] = self.commitment_gap
        applying = {name: value for name, value in totals.items() if value is not None}
        return {"warnings": self.warnings} | books | applying | about


class Recorded(Protocol):
    """A run whose events can be read any number of times, as a `Trace`'s can."""

    header: Header

    @property
    def totals(self) -> Summary: ...

    def __iter__(self) -> Iterator[Event]: ...
