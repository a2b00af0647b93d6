"""What the auditors share: three kinds of assertion, and what has been injected."""

from typing import Any

from traces.events import Event, Injected
from traces.times import seconds

MW = 1e-4
"""How closely power is checked, in a market of ordinary size."""

PRICE = 0.02
"""How far an offer may be from the price, or a slack limit's price from zero, in a market of ordinary size."""


class Shocks:
    """Where injections have made the header's series and ratings no guide."""

    def __init__(self) -> None:
        self._spans: dict[str, list[tuple[int, int, dict[str, Any]]]] = {}

    def check(self, event: Event) -> None:
        if isinstance(event, Injected):
            self._spans.setdefault(event.target, []).append((seconds(event.start), seconds(event.end), event.spec))

    def during(self, target: str, start: int, length: int) -> list[dict[str, Any]]:
        """The keys of the injections that touch an interval."""
        return [keys for begins, ends, keys in self._spans.get(target, ()) if begins < start + length and start < ends]

    def cover(self, target: str, start: int, length: int) -> bool:
        return target in self._spans and bool(self.during(target, start, length))


class CheckFailed(Exception):
    """Its arguments are the name of the check and what was wrong."""


def require(holds: bool, check: str, message: str) -> None:
    if not holds:
        raise CheckFailed(check, message)


def equal(found: float | None, expected: float, slack: float, check: str, what: str) -> None:
    if found is None or not abs(found - expected) <= slack:
        raise CheckFailed(
            check,
            f"{what} is {'missing' if found is None else f'{found:.10g}'}, and should be {expected:.10g}",
        )


def within(found: float, low: float, high: float, slack: float, check: str, what: str) -> None:
    if not low - slack <= found <= high + slack:
        raise CheckFailed(check, f"{what} is {found:.10g}, outside {low:.10g} to {high:.10g}")
