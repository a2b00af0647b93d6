"""The audit rechecks a run from its trace alone. It shares no arithmetic with the markets, so it can catch theirs."""

from dataclasses import dataclass
from typing import Protocol

from traces.audit.checks import CheckFailed, Injections
from traces.audit.commitment import CommitmentChecks
from traces.audit.inputs import InputChecks
from traces.audit.intervals import BindingIntervals
from traces.audit.money import SettlementChecks
from traces.audit.optimality import OptimalityChecks
from traces.audit.order import OrderChecks
from traces.audit.physics import PhysicsChecks
from traces.audit.reserves import ReserveChecks
from traces.audit.wear import WearChecks
from traces.events import Event, Header
from traces.text import counted
from traces.trace import Trace


@dataclass(frozen=True)
class Violation:
    """A rule that the event on one `line` of a trace breaks.

    `check` is one of order, input, balance, limit, flow, price, soc, commitment, reserve, wear, settlement and
    optimality.
    """

    line: int
    time: str
    check: str
    message: str

    def __str__(self) -> str:
        return f"{self.check} violation at line {self.line} ({self.time}): {self.message}"


class _Auditor(Protocol):
    def check(self, event: Event) -> None: ...


def audit(trace: Trace) -> Violation | None:
    """The first violation, or None. An unfinished trace is checked as far as it goes."""
    return examine(trace)[0]


def examine(trace: Trace) -> tuple[Violation | None, list[str]]:
    """Return the first violation, or None, and any notes for the user.

    Traces of version 1 were cleared by older rules, so a clearing that today's rules would improve is only a note.
    """
    header, auditors = trace.header, _auditors(trace.header)
    noted: list[Violation] = []
    for line, _, event in trace.lines():
        try:
            for auditor in auditors:
                auditor.check(event)
        except CheckFailed as failure:
            violation = Violation(line, event.time, *failure.args)
            if violation.check != "optimality" or header.version > 1:
                return violation, _notes(noted)
            noted.append(violation)
    return None, _notes(noted)


def _auditors(header: Header) -> list[_Auditor]:
    """The checks that this run needs, in order. Each may rely on the event having passed those before it."""
    injections = Injections()
    run = BindingIntervals(header, injections)
    auditors: list[_Auditor] = [injections, OrderChecks(header), run]
    if header.committable:
        auditors.append(CommitmentChecks(run))
    auditors += [PhysicsChecks(run), InputChecks(run)]
    if header.buses:
        from traces.audit.network import NetworkChecks  # scipy is slow to load

        auditors.append(NetworkChecks(run))
    if header.reserves:
        auditors.append(ReserveChecks(run))
    wear = WearChecks(run)
    return [*auditors, wear, SettlementChecks(run, wear), OptimalityChecks(run)]


def _notes(noted: list[Violation]) -> list[str]:
    notes = [f"line {each.line} ({each.time}): {each.message}" for each in noted[:3]]
    were, them = ("was", "it") if len(noted) == 1 else ("were", "them")
    advice = (
        f"{counted(len(noted), 'clearing')} {were} not optimal by today's rules. Run the trace again to correct {them}."
    )
    return [*notes, advice] if noted else []
