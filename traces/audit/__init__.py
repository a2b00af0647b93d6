"""Rechecking a run from its trace alone, with arithmetic of its own."""

from dataclasses import dataclass
from typing import Protocol

from traces.audit.checks import CheckFailed, Shocks
from traces.audit.commitment import Statuses
from traces.audit.inputs import Inputs
from traces.audit.intervals import Intervals
from traces.audit.money import Money
from traces.audit.optimality import Optimality
from traces.audit.order import Order
from traces.audit.physics import Physics
from traces.audit.reserves import Reserves
from traces.audit.wear import Wear
from traces.events import Event, Header
from traces.trace import Trace


@dataclass(frozen=True)
class Violation:
    """`check` is one of order, input, balance, limit, flow, price, soc, commitment, reserve, wear, settlement and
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
    """The first violation, and notes. Version 1 cleared by other rules, so a fault of optimality in it is a note."""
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
    """Each may rely on what those before it have shown."""
    shocks = Shocks()
    run = Intervals(header, shocks)
    auditors: list[_Auditor] = [shocks, Order(header), run]
    if any(unit.committable for unit in header.generators):
        auditors.append(Statuses(run))
    auditors += [Physics(run), Inputs(run)]
    if header.buses:
        from traces.audit.network import Network  # scipy is slow to load

        auditors.append(Network(run))
    if header.reserves:
        auditors.append(Reserves(run))
    wear = Wear(run)
    return [*auditors, wear, Money(run, wear), Optimality(run)]


def _notes(noted: list[Violation]) -> list[str]:
    notes = [f"line {each.line} ({each.time}): {each.message}" for each in noted[:3]]
    advice = f"{len(noted)} clearing(s) were not optimal by today's rules. Run the trace again to correct them."
    return [*notes, advice] if noted else []
