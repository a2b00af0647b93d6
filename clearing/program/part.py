"""What the parts of the program have in common. Every variable is in MW or MWh.

A part is one family of variables and constraints, such as ramps or reserves. Its `shape` writes them and is compiled
once. Its `inputs` are the numbers that change from one clearing to the next.
"""

from dataclasses import dataclass, field
from typing import Any, Protocol

from clearing.arrays import Flags, Floats
from clearing.program.schedule import Schedule
from clearing.program.shadows import Shadows
from clearing.solving.addition import Addition
from clearing.solving.sheet import Duals, Sheet, Values


@dataclass
class Terms:
    """The cvxpy expressions that each part leaves for those that are written after it.

    `supplied` has the terms of the power balance, and `blocks` the generators' output by block. `flows` has the
    batteries' discharge and, if it is separate, their charge; `output` is the net of those, and `stored` their energy.
    `carried` is what self-discharge leaves of that for each interval, and `sagged` how far it may be under its minimum.
    `awards` has the reserve awards. If any are called, `deployed` has the batteries' upward and downward flows for
    them, which are part of `output` but not of `flows`.
    `missed` is unserved load less surplus, by bus. Under unit commitment, `on` has each generator's status and `least`
    its minimum while it is on.
    """

    hours: tuple[float, ...]
    supplied: list[Any] = field(default_factory=list)
    blocks: Any = None
    flows: list[Any] = field(default_factory=list)
    output: Any = None
    stored: Any = None
    carried: Any = None
    sagged: Any = None
    awards: Any = None
    deployed: list[Any] = field(default_factory=list)
    missed: Any = None
    on: Any = None
    least: Any = None
    committable: tuple[int, ...] = ()


def needs(balance: str) -> str:
    """The name of the input that is the right-hand side of a balance, such as demand for the power balance."""
    return "needed for " + balance


class Formulation(Protocol):
    """Everything that decides a part's variables and coefficients. Equal formulations share one compilation."""

    def write(self, sheet: Sheet, terms: Terms) -> None: ...


class Part:
    """One family of variables and limits, in one clearing. Without a `shape` it is left out of the program."""

    shape: Formulation | None = None
    inputs: dict[str, Floats | float]
    addition: Addition | None = None
    """What it adds without a shape, since that would differ in every clearing. Only storage's cost may have one."""
    enforces_last = False
    """Whether its limits that are not convex wait until those of all other parts are met."""
    dual: str | None = None
    """The name of the part's own balance, if it has one whose duals are prices."""

    def take_optimum(self, values: Values) -> None:
        """Be told the newest optimum, before any of the methods below is asked about it."""

    def add_lazy_constraints(self, values: Values) -> bool:
        """Add the constraints or variables that were left out for speed, if the optimum `values` needs them. Return
        whether it did.
        """
        return False

    def enforce_nonconvex_limits(self, values: Values) -> bool:
        """Where the optimum breaks a limit that is not convex, restrict the unit to one side of it. Return whether any
        did.
        """
        return False

    def constrained_generators(self, generation_mw: Floats, tight_mw: float) -> Flags | None:
        """Where this part keeps a generator from moving on its own, so that its offer need not be the price."""
        return None

    def violated_intervals(self, generation_mw: Floats) -> Flags | None:
        """The intervals in which this other split of the optimum's generation among tied offers would break a limit."""
        return None

    def degenerate_intervals(self, values: Values, free: Flags, tight_mw: float) -> Flags | None:
        """The intervals in which its duals may not be unique, although the generators marked `free` can move."""
        return None

    def balance_changes(self, change_mw: Floats) -> dict[str, Floats]:
        """The changes in balances, by name, that go with a small change in all demand."""
        return {}

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        """Enter what this part's limits add to the units' marginal costs."""

    def write_results(self, values: Values, schedule: Schedule) -> None:
        """Enter this part's results in the schedule."""
