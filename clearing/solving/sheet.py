"""The `Sheet` on which a program is written, and the `Solution` that comes back. Importing this loads no solver."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from clearing.arrays import Floats
from clearing.scale import ORDINARY, Scale

Inputs = Mapping[str, Floats | float]
Values = dict[str, Floats]
Duals = Callable[[str], list[Floats]]
"""From the name of a family of constraints to the dual of each one in it, in the order in which they were required.

A dual is the fall in cost for each unit by which `left ≤ right`, or `left = right`, is eased. `≥` is read backwards.
"""


class SolverError(RuntimeError):
    """No solver reached an optimum."""


class Sheet:
    """Collects a model's variables, constraints and costs in cvxpy.

    If `inputs` are given, they are written as constants. Otherwise they become parameters, to be filled in for each
    solve. cvxpy takes time and memory quadratic in a model's size to compile a cost that has parameters. So in that
    case the linear and quadratic cost coefficients are only listed, in `prices` and `slopes`, and the solver's cost
    vector and Hessian are filled in directly.

    A model `is_cramped` if its limits often leave almost no room between them.
    """

    def __init__(self, inputs: Inputs | None, scale: Scale = ORDINARY) -> None:
        import cvxpy

        self.cp: Any = cvxpy
        self._inputs = inputs
        self.scale = scale
        self.is_cramped = False
        self._costs: list[Any] = []
        self.constraints: list[Any] = []
        self.limits: dict[str, list[Any]] = {}
        self.parameters: dict[str, Any] = {}
        self.variables: dict[str, Any] = {}
        self.switches: list[str] = []
        self.priced: dict[str, Any] = {}
        self.prices: list[tuple[str, Any]] = []
        self.slopes: list[tuple[str, Any]] = []

    def input(self, name: str, *shape: int) -> Any:
        """A named input in MW or MWh. It may be a bound or a right-hand side, but may not multiply a variable."""
        if self._inputs is not None:
            return np.broadcast_to(self._inputs[name], shape) / self.scale.mw
        if name not in self.parameters:
            self.parameters[name] = self.cp.Parameter(shape, value=np.zeros(shape))
        return self.parameters[name]

    def variable(self, name: str, *shape: int) -> Any:
        self.variables[name] = self.cp.Variable(shape)
        return self.variables[name]

    def switch(self, name: str, *shape: int) -> Any:
        """An on/off variable. An integer solve makes it a whole multiple of `Scale.mw`, and any other relaxes it."""
        self.switches.append(name)
        return self.variable(name, *shape)

    @staticmethod
    def sums(groups: Sequence[Sequence[int]], size: int) -> Any:
        """The sparse matrix that adds up each group of a table's `size` rows."""
        from scipy.sparse import csr_array

        rows = [row for row, group in enumerate(groups) for _ in group]
        columns = [member for group in groups for member in group]
        return csr_array((np.ones(len(rows)), (rows, columns)), (len(groups), size))

    @staticmethod
    def sparse(matrix: Floats) -> Any:
        from scipy.sparse import csr_array

        return csr_array(matrix)

    def require(self, name: str, *constraints: Any) -> None:
        """Add constraints to the family of this name, by which a solution gives their duals."""
        self.limits.setdefault(name, []).extend(constraints)
        self.constraints += constraints

    def balance(self, name: str, needed: Any, supplied: Any) -> None:
        """Require `needed == supplied`. The solution has the dual under `name`: the cost of needing one unit more."""
        self.priced[name] = needed - supplied == 0
        self.constraints.append(self.priced[name])

    def pay_each(self, price: str, variable: Any) -> None:
        """Add Σ price·variable to the cost, where `price` names an input."""
        if self._inputs is None:
            self.prices.append((price, variable))
        else:
            self._pay(self._inputs[price] / self.scale.money, variable)

    def pay_squares(self, slope: str, variable: Any) -> None:
        """Add Σ slope·variable²/2 to the cost, where `slope` names an input."""
        if self._inputs is None:
            self.slopes.append((slope, variable))
        else:
            self._pay(self._inputs[slope] * self.scale.mw / self.scale.money / 2, self.cp.square(variable))

    def pay(self, cost: Any) -> None:
        """Add any convex cost, in money. Only a sheet that has its inputs can take one."""
        self._costs.append(cost / (self.scale.mw * self.scale.money))

    def _pay(self, weights: Floats | float, amounts: Any) -> None:
        self._costs.append(self.cp.sum(self.cp.multiply(np.broadcast_to(weights, amounts.shape), amounts)))

    def problem(self) -> Any:
        return self.cp.Problem(self.cp.Minimize(sum(self._costs)), self.constraints)


class Model(Protocol):
    """A program's structure without its numbers. Models that compare equal share one compilation."""

    def write(self, sheet: Sheet) -> None: ...

    def __hash__(self) -> int: ...


@dataclass(slots=True)
class Solution:
    """The least cost, and the variables and the balances' duals by name.

    `duals` has those of the other constraints, and `point()` gives all variables in order of creation. If the solver
    can start from this optimum, `nudged` solves again with the named balances needing so much more.
    """

    cost: float
    values: Values
    duals: Duals
    point: Callable[[], Floats]
    nudged: "Callable[[Values], Solution | None] | None" = None


def in_order(problem: Any) -> list[Any]:
    """A cvxpy problem's variables in the order in which they were created."""
    return sorted(problem.variables(), key=lambda variable: variable.id)
