"""Rechecking a run from its trace alone, with arithmetic of its own."""

from dataclasses import dataclass

from traces.audit.checks import CheckFailed, Shocks
from traces.audit.money import Money
from traces.audit.optimality import Optimality
from traces.audit.order import Order
from traces.audit.physics import Physics
from traces.trace import Trace


@dataclass(frozen=True)
class Violation:
    """`check` is one of order, input, balance, limit, price, soc, wear, settlement and optimality."""

    line: int
    time: str
    check: str
    message: str

    def __str__(self) -> str:
        return f"{self.check} violation at line {self.line} ({self.time}): {self.message}"


def audit(trace: Trace) -> Violation | None:
    """The first violation, or None. An unfinished trace is checked as far as it goes."""
    return examine(trace)[0]


def examine(trace: Trace) -> tuple[Violation | None, list[str]]:
    """The first violation, and notes. Version 1 cleared by other rules, so a fault of optimality in it is a note."""
    header, shocks = trace.header, Shocks()
    auditors = shocks, Order(header), Physics(header, shocks), Money(header), Optimality(header, shocks)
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


def _notes(noted: list[Violation]) -> list[str]:
    notes = [f"line {each.line} ({each.time}): {each.message}" for each in noted[:3]]
    advice = f"{len(noted)} clearing(s) were not optimal by today's rules. Run the trace again to correct them."
    return [*notes, advice] if noted else []
