"""The audit rechecks a run from its trace alone. It shares no arithmetic with the markets, so it can catch theirs."""

from dataclasses import dataclass
from typing import Protocol

from traces.audit.checks import CheckFailed, Injections
from traces.audit.closing import ClosingChecks
from traces.audit.commitment import CommitmentChecks
from traces.audit.connection import ConnectionChecks
from traces.audit.inputs import InputChecks
from traces.audit.intervals import BindingIntervals
from traces.audit.midnight import MidnightChecks
from traces.audit.money import SettlementChecks
from traces.audit.optimality import OptimalityChecks
from traces.audit.order import OrderChecks
from traces.audit.physics import PhysicsChecks
from traces.audit.postings import PostingChecks
from traces.audit.pricing import pricing_checks
from traces.audit.reserves import ReserveChecks
from traces.audit.starts import StartChecks
from traces.audit.stepped import SteppedChecks
from traces.audit.stops import Stops
from traces.audit.terms import TermChecks
from traces.audit.traders import TraderChecks
from traces.audit.wear import WearChecks
from traces.events import DayAheadCleared, Event, Header, RealTimeCleared
from traces.repricing import as_dispatched
from traces.text import counted
from traces.trace import Trace


@dataclass(frozen=True)
class Violation:
    """A rule that the event on one `line` of a trace breaks.

    `check` is one of order, input, balance, limit, flow, price, soc, commitment, reserve, wear, settlement,
    optimality and terms.
    """

    line: int
    time: str
    check: str
    message: str

    def __str__(self) -> str:
        return f"{self.check} violation at line {self.line} ({self.time}): {self.message}"


class _Auditor(Protocol):
    def check(self, event: Event) -> None: ...


_SINCE_VERSION: dict[type, int] = {OptimalityChecks: 2, StartChecks: 3, ConnectionChecks: 4, MidnightChecks: 4}


def audit(trace: Trace) -> Violation | None:
    """The first violation, or None. An unfinished trace is checked as far as it goes."""
    return examine(trace)[0]


def examine(trace: Trace) -> tuple[Violation | None, list[str]]:
    """Return the first violation, or None, and any notes for the user.

    A trace of an older version was cleared by older rules, so a clearing that breaks only a newer one is a note.
    """
    header, auditors = trace.header, _auditors(trace.header)
    noted: list[Violation] = []
    for line, _, event in trace.lines():
        dispatched = _as_dispatched(event)
        for auditor, is_of_money in auditors:
            try:
                auditor.check(event if is_of_money else dispatched)
            except CheckFailed as failure:
                violation = Violation(line, event.time, *failure.args)
                if header.version >= _SINCE_VERSION.get(type(auditor), 1):
                    return violation, _notes(noted)
                noted.append(violation)
    return None, _notes(noted)


def _as_dispatched(event: Event) -> Event:
    if isinstance(event, DayAheadCleared):
        return as_dispatched(event)
    return as_dispatched(event) if isinstance(event, RealTimeCleared) else event


def _auditors(header: Header) -> list[tuple[_Auditor, bool]]:
    """The checks that this run needs, in order. Each may rely on the event having passed those before it.

    Those of money, which are marked, see the published prices. The rest see the marginal prices of the dispatch.
    """
    injections = Injections()
    run = BindingIntervals(header, injections)
    paid = BindingIntervals(header, injections) if header.pricing == "relaxed" else run
    stops = Stops(run)
    wear = WearChecks(run)
    pricing = pricing_checks(paid)
    inputs = InputChecks(paid)
    settlement = SettlementChecks(paid, wear, pricing)
    postings = PostingChecks(paid)
    auditors: list[_Auditor] = [injections, OrderChecks(header), *dict.fromkeys([run, paid])]
    if header.committable:
        auditors.append(CommitmentChecks(run, stops))
    auditors += [PhysicsChecks(run), inputs]
    if header.buses:
        from traces.audit.network import NetworkChecks  # scipy is slow to load

        auditors.append(NetworkChecks(run))
    if header.reserves:
        auditors.append(ReserveChecks(run))
    auditors += [wear, pricing, settlement, OptimalityChecks(run, stops), SteppedChecks(run)]
    if header.traders:
        auditors.append(TraderChecks(run))
    auditors += [ConnectionChecks(run), MidnightChecks(run), ClosingChecks(run)]
    if header.committable:
        auditors.append(StartChecks(run, stops))
    if header.has_terms:  # An older trace has no terms, and its postings are made as it is read.
        auditors += [postings, TermChecks(run)]
    return [(auditor, auditor in (paid, inputs, pricing, settlement, postings)) for auditor in auditors]


def _notes(noted: list[Violation]) -> list[str]:
    notes = [f"line {each.line} ({each.time}): {each.message}" for each in noted[:3]]
    were, them = ("was", "it") if len(noted) == 1 else ("were", "them")
    advice = (
        f"{counted(len(noted), 'clearing')} {were} not optimal by today's rules. Run the trace again to correct {them}."
    )
    return [*notes, advice] if noted else []
