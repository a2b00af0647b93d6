"""A compiled model as a mixed-integer linear program for HiGHS.

HiGHS cannot combine integer variables with quadratic costs, so each quadratic cost is replaced by tangents that lie
below it. A "switch" is an on/off variable.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass

import highspy
import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Flags, Floats, Indices
from clearing.solving.compiled import views
from clearing.solving.direct import DirectSolver
from clearing.solving.dive import Diver
from clearing.solving.highs import LinearSolution, basis_of, load_program, run, set_basis, solution_of
from clearing.solving.linear import LinearProgram
from clearing.solving.sheet import Inputs, SolverError, Values
from clearing.solving.warm import WarmStart

_EVEN_TANGENTS = np.linspace(0, 1, 9)
_NEARBY_TANGENTS = np.array([0, *(sign * 4.0**-power for power in (2, 3, 4) for sign in (-1, 1))])
"""Where tangents touch, as shares of a variable's range: evenly across the range, and close around earlier optima."""

_BOUND_ONLY_OPTIONS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class IntegerSolution:
    """A schedule and its `cost` as the tangents measure it. No feasible schedule costs less than `bound`."""

    cost: float
    bound: float
    values: Values


class IntegerProgram:
    """One commitment problem. Every variable with a quadratic cost must have both a lower and an upper bound.

    Tangents are placed closest together around the earlier optima in `near`. `whole` is the program before its fixed
    variables are removed, and `switches` are its columns that must be whole numbers. It starts from the
    basis in `warm`, and leaves its relaxation's there.
    """

    def __init__(self, direct: DirectSolver, inputs: Inputs, near: Sequence[Values], warm: WarmStart) -> None:
        self._compiled = compiled = direct.compiled
        self._scale = scale = direct.scale
        program = direct.program(inputs)
        linear = program.linear
        slopes = program.slopes
        lower, upper = linear.bounds
        curved = np.flatnonzero(slopes)
        low, span = lower[curved], upper[curved] - lower[curved]
        points = [low + share * span for share in _EVEN_TANGENTS]
        for values in near:
            x = np.zeros(compiled.size)
            for name, view in views(x, compiled.variables).items():
                view[...] = values.get(name, 0.0) / scale.mw
            points += [x[curved] + share * span for share in _NEARBY_TANGENTS]

        # Each square gets a variable s, with s ≥ p·x − p²/2 at every point p.
        pick, squares = sparse.identity(compiled.size, format="csr")[curved], sparse.identity(len(curved))
        rows = [[linear.rows, None], *([sparse.diags(point) @ pick, -squares] for point in points)]
        most = np.concatenate([linear.row_bounds[1], *(point**2 / 2 for point in points)])
        self.whole = LinearProgram(
            cost=np.append(linear.cost, slopes[curved]),
            bounds=(np.append(lower, np.zeros(len(curved))), np.append(upper, np.full(len(curved), np.inf))),
            rows=sparse.bmat(rows, format="csc") if curved.size else linear.rows,
            row_bounds=(np.append(program.sides, np.full(len(most) - len(program.sides), -np.inf)), most),
        )
        self.switches = np.concatenate([self._columns(name) for name in compiled.switches])
        self._program = program
        self._warm = warm
        self._load(self.whole)

    def _load(self, linear: LinearProgram) -> None:
        self._fixed = linear.bounds[0]
        self._linear, self._free, needed = linear.trimmed()
        self._switches = (np.cumsum(self._free) - 1)[self.switches[self._free[self.switches]]]
        self._layout = self._compiled.layout(self._program, self._free, needed)
        self._highs = load_program(self._linear)
        if start := self._warm.basis(self._layout):
            set_basis(self._highs, start.columns, start.rows)

    def without(self, unused: Mapping[str, Flags]) -> "IntegerProgram":
        """A smaller program, with the `unused` entries of the named variables held at their lower bounds.

        Its schedules are schedules of this one, but its bounds on the cost hold only for itself.
        """
        lower, upper = self.whole.bounds
        upper = upper.copy()
        for name, flags in unused.items():
            columns = self._columns(name)[flags.ravel()]
            upper[columns] = lower[columns]
        smaller = copy(self)
        smaller._load(self.whole._replace(bounds=(lower, upper)).forced())
        return smaller

    def _columns(self, name: str) -> Indices:
        span, shape = self._compiled.variables[name]
        return np.arange(span.start, span.stop).reshape(shape, order="F").ravel()

    def _by_switch(self, values: Values) -> Floats:
        """One entry of `values` for each switch that is not fixed, in the solver's order."""
        every = np.concatenate([values[name].ravel() for name in self._compiled.switches])
        return np.compress(self._free[self.switches], every)

    def relax(self) -> IntegerSolution:
        """The optimum of the linear relaxation, in which each switch may lie anywhere between off and on."""
        highs = self._highs
        run(highs, interruptible=True)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:  # A borrowed basis can be beyond repair.
            highs.clearSolver()
            run(highs, interruptible=True)
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the relaxed integer program was not solved ({highs.modelStatusToString(status)})")
        point = solution_of(highs)
        self._warm.keep(basis_of(highs, point.x, self._linear.bounds[1], np.arange(len(point.x))), self._layout)
        return self._solution(point, point.cost)

    def dive(
        self,
        weights: Values,
        retries: Sequence[Values],
        enough: float,
        *,
        below: float = np.inf,
        start: IntegerSolution | None = None,
    ) -> IntegerSolution | None:
        """Round the relaxed optimum to a schedule that costs `below` so much, or return None. Skip that with a `start`.

        While the cost is above `enough`, each of the `retries` in turn marks some switches to free and round again.
        Call it last, since it changes the program's bounds.
        """
        money = self._scale.mw * self._scale.money
        diver = Diver(self._highs, self._linear, self._switches, self._by_switch(weights))
        first = LinearSolution(start.cost / money, self._point(start.values)) if start else diver.dive(below / money)
        if (point := first) is None:
            return None
        for free in retries:
            if point.cost * money > enough:
                point = diver.improved(point, self._by_switch(free) > 0)
        return start if start and point is first else self._solution(point, -np.inf)

    def _point(self, values: Values) -> Floats:
        """The solver's variables, with the switches as `values` has them."""
        x = np.zeros(len(self._linear.cost))
        x[self._switches] = self._by_switch(values) / self._scale.mw
        return x

    def solve(
        self, gap: float, nodes: int, *, start: Values | None = None, for_bound: bool = False
    ) -> IntegerSolution | None:
        """Run branch and bound until the relative `gap` or the limit on `nodes`. Return None if it finds no schedule.

        There is no time limit, so the result does not depend on the machine's speed. `start` is a schedule to begin
        from. `for_bound` turns off the costly searches for good schedules, for when only the lower bound is wanted.
        """
        highs, count, switches = self._highs, len(self._switches), self._switches.astype(np.int32)
        if not count:
            return self.relax()
        highs.changeColsIntegrality(count, switches, np.ones(count, dtype=np.uint8))
        highs.clearSolver()
        for name, value in (
            {"mip_rel_gap": gap, "mip_max_nodes": nodes} | (_BOUND_ONLY_OPTIONS if for_bound else {})
        ).items():
            highs.setOptionValue(name, value)
        if start is not None:
            highs.setSolution(count, switches, np.rint(self._by_switch(start) / self._scale.mw))
        run(highs, interruptible=True)
        info = highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        return self._solution(solution_of(highs), info.mip_dual_bound)

    def _solution(self, point: LinearSolution, bound: float) -> IntegerSolution:
        money = self._scale.mw * self._scale.money
        x = self._fixed.copy()
        x[self._free] = point.x
        return IntegerSolution(point.cost * money, bound * money, views(x * self._scale.mw, self._compiled.variables))
