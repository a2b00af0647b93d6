"""A compiled model as a mixed-integer program for HiGHS, which takes no squares. They enter as tangents from below."""

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Flags, Floats, Indices
from clearing.solving.compiled import views
from clearing.solving.direct import Direct
from clearing.solving.highs import linear_program, run
from clearing.solving.sheet import Inputs, SolverError, Values

_EVENLY = np.linspace(0, 1, 9)
_AROUND = np.array([0, *(sign * 4.0**-power for power in (2, 3, 4) for sign in (-1, 1))])
"""Where tangents touch, as shares of a variable's range: from its lower bound, and from each earlier optimum."""

_FOR_BOUND = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Found:
    """A schedule with its `cost` by the tangents. No schedule within the same bounds costs less than `bound`."""

    cost: float
    bound: float
    values: Values


class IntegerProgram:
    """The tangents are closest together `near` the values of earlier optima. A squared variable needs both bounds."""

    def __init__(self, direct: Direct, inputs: Inputs, near: Sequence[Values]) -> None:
        self._form, self._scale = form, scale = direct.form, direct.scale
        vectors = direct.vectors(inputs)
        prices, slopes = direct.costs
        self._start: Floats | None = None
        lower, upper = vectors["x_l"], vectors["x_u"]
        curved = np.flatnonzero(slopes)
        low, span = lower[curved], upper[curved] - lower[curved]
        points = [low + share * span for share in _EVENLY]
        for values in near:
            x = np.zeros(form.size)
            for name, view in views(x, form.variables).items():
                view[...] = values.get(name, 0.0) / scale.mw
            points += [x[curved] + share * span for share in _AROUND]

        # Each square gets a variable s, with s ≥ p·x − p²/2 at every point p.
        pick, squares = sparse.identity(form.size, format="csr")[curved], sparse.identity(len(curved))
        rows = [[form.all_rows, None], *([sparse.diags(point) @ pick, -squares] for point in points)]
        most = np.concatenate([vectors["b"], vectors["h_u"], *(point**2 / 2 for point in points)])
        self._highs = linear_program(
            cost=np.append(prices, slopes[curved]),
            bounds=(np.append(lower, np.zeros(len(curved))), np.append(upper, np.full(len(curved), np.inf))),
            rows=sparse.bmat(rows, format="csc") if curved.size else form.all_rows,
            row_bounds=(np.append(vectors["b"], np.full(len(most) - len(vectors["b"]), -np.inf)), most),
        )
        self._switches = np.concatenate([self._columns(name).ravel() for name in form.switches])

    def _columns(self, name: str) -> Indices:
        span, shape = self._form.variables[name]
        return np.arange(span.start, span.stop).reshape(shape, order="F")

    def relax(self) -> Found:
        """The optimum with each switch anywhere from off to on."""
        run(self._highs, interruptible=True)
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the relaxed integer program was not solved ({self._highs.modelStatusToString(status)})")
        return self._found(self._highs.getObjectiveValue())

    def fix(self, name: str, where: Flags, values: Floats) -> None:
        columns, fixed = self._columns(name)[where].ravel(), np.rint(values[where] / self._scale.mw).ravel()
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), fixed, fixed)

    def start_from(self, values: Values) -> None:
        """Try the switches in `values` first."""
        switches = np.concatenate([values[name].ravel() for name in self._form.switches])
        self._start = np.rint(switches / self._scale.mw)

    def solve(self, gap: float, nodes: int, *, enough: float | None = None, for_bound: bool = False) -> Found | None:
        """Stop at a relative `gap`, at a cost that is low `enough` or after so many `nodes`, and never on time.

        `for_bound` leaves out the costly searches for a good schedule. The answer is None if none was found.
        """
        highs, count, switches = self._highs, len(self._switches), self._switches.astype(np.int32)
        highs.changeColsIntegrality(count, switches, np.ones(count, dtype=np.uint8))
        highs.clearSolver()
        options = {"mip_rel_gap": gap, "mip_max_nodes": nodes} | (_FOR_BOUND if for_bound else {})
        if enough is not None:
            options["objective_target"] = enough / (self._scale.mw * self._scale.price)
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if self._start is not None:
            highs.setSolution(count, switches, self._start)
        run(highs, interruptible=True)
        info = highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        return self._found(info.mip_dual_bound)

    def _found(self, bound: float) -> Found:
        money, x = self._scale.mw * self._scale.price, np.array(self._highs.getSolution().col_value)
        values = views(x * self._scale.mw, self._form.variables)
        return Found(self._highs.getObjectiveValue() * money, bound * money, values)
