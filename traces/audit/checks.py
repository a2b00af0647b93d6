"""The audit's three kinds of assertion."""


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
