"""Rechecking a run from its trace alone, with arithmetic of its own."""

from dataclasses import dataclass

from traces.audit.checks import CheckFailed
from traces.audit.money import Money
from traces.audit.order import Order
from traces.audit.physics import Physics
from traces.trace import Trace


@dataclass(frozen=True)
class Violation:
    """`check` is one of order, input, balance, limit, price, soc, wear and settlement."""

    line: int
    time: str
    check: str
    message: str

    def __str__(self) -> str:
        return f"{self.check} violation at line {self.line} ({self.time}): {self.message}"


def audit(trace: Trace) -> Violation | None:
    """The first violation, or None. An unfinished trace is checked as far as it goes."""
    auditors = Order(trace.header), Physics(trace.header), Money(trace.header)
    for line, _, event in trace.lines():
        try:
            for auditor in auditors:
                auditor.check(event)
        except CheckFailed as failure:
            return Violation(line, event.time, *failure.args)
    return None
