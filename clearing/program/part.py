"""What the parts of the program have in common. Every variable is in MW or MWh."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from clearing.arrays import Flags, Floats
from clearing.program.schedule import Schedule
from clearing.solving.sheet import Sheet, Values


@dataclass
class Terms:
    """The cvxpy expressions that each part leaves for those that are written after it."""

    hours: tuple[float, ...]
    supplied: list[Any] = field(default_factory=list)
    blocks: Any = None
    flows: list[Any] = field(default_factory=list)
    output: Any = None
    stored: Any = None
    missed: Any = None
    on: Any = None
    least: Any = None
    committable: tuple[int, ...] = ()


def needs(balance: str) -> str:
    """The name of the input that a balance must meet."""
    return "needed for " + balance


class Formulation(Protocol):
    """All that decides a part's variables and coefficients. Equal shapes share one compilation."""

    def write(self, sheet: Sheet, terms: Terms) -> None: ...


class Part:
    """One family of variables and limits, in one clearing. Without a `shape` it is left out of the program."""

    shape: Formulation | None = None
    inputs: dict[str, Floats | float]
    dual: str | None = None
    """The name of its balance, which has a column for each interval."""

    def take_optimum(self, values: Values) -> None:
        """Be told the newest optimum, before any of the methods below is asked about it."""

    def add_lazy_constraints(self, values: Values) -> bool:
        """Take in whatever was left out for speed, if the optimum `values` show a need. Say if they did."""
        return False

    def enforce_nonconvex_limits(self, values: Values) -> bool:
        """Hold each unit that broke a limit which is not convex to one side of it. Say if any did."""
        return False

    def constrained_generators(self, generation_mw: Floats, tight_mw: float) -> Flags | None:
        """Where this part keeps a generator from moving on its own, so that its offer need not be the price."""
        return None

    def violated_intervals(self, generation_mw: Floats) -> Flags | None:
        """The intervals in which another sharing of the optimum's generation would break this part's limits."""
        return None

    def degenerate_intervals(self, values: Values, free: Flags, tight_mw: float) -> Flags | None:
        """The intervals in which its duals may have a range, although the generators `free` can move."""
        return None

    def balance_changes(self, change_mw: Floats) -> dict[str, Floats]:
        """The changes in balances, by name, that go with a small change in all demand."""
        return {}

    def answer(self, values: Values, schedule: Schedule) -> None:
        """Enter this part's results."""
