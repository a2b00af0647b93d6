"""The audit rechecks a run from its trace alone. It shares no arithmetic with the markets, so it can catch theirs."""

from dataclasses import dataclass
from typing import Protocol

from traces.audit.checks import CheckFailed, Injections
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
from traces.audit.reserves import ReserveChecks
from traces.audit.starts import StartChecks
from traces.audit.stepped import SteppedChecks
from traces.audit.stops import Stops
from traces.audit.terms import TermChecks
from traces.audit.wear import WearChecks
from traces.events import Event, Header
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
        for auditor in auditors:
            try:
                auditor.check(event)
            except CheckFailed as failure:
                violation = Violation(line, event.time, *failure.args)
                if header.version >= _SINCE_VERSION.get(type(auditor), 1):
                    return violation, _notes(noted)
                noted.append(violation)
    return None, _notes(noted)


def _auditors(header: Header) -> list[_Auditor]:
    """The checks that this run needs, in order. Each may rely on the event having passed those before it."""
    injections = Injections()
    run = BindingIntervals(header, injections)
    stops = Stops(run)
    auditors: list[_Auditor] = [injections, OrderChecks(header), run]
    if header.committable:
        auditors.append(CommitmentChecks(run, stops))
    auditors += [PhysicsChecks(run), InputChecks(run)]
    if header.buses:
        from traces.audit.network import NetworkChecks  # scipy is slow to load

        auditors.append(NetworkChecks(run))
    if header.reserves:
        auditors.append(ReserveChecks(run))
    wear = WearChecks(run)
    auditors += [wear, SettlementChecks(run, wear), OptimalityChecks(run, stops), SteppedChecks(run)]
    auditors += [ConnectionChecks(run), MidnightChecks(run)]
    if header.committable:
        auditors.append(StartChecks(run, stops))
    if header.version >= 4:  # An older trace has no terms, and its postings are made as it is read.
        auditors += [PostingChecks(run), TermChecks(run)]
    return auditors


def _notes(noted: list[Violation]) -> list[str]:
    notes = [f"line {each.line} ({each.time}): {each.message}" for each in noted[:3]]
    were, them = ("was", "it") if len(noted) == 1 else ("were", "them")
    advice = (
        f"{counted(len(noted), 'clearing')} {were} not optimal by today's rules. Run the trace again to correct {them}."
    )
    return [*notes, advice] if noted else []
