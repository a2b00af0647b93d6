"""A compiled model as a mixed-integer program for HiGHS, which takes no squares. They enter as tangents from below."""

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Floats, Indices
from clearing.solving.compiled import views
from clearing.solving.direct import Direct
from clearing.solving.dive import Diver
from clearing.solving.highs import Point, holding, point_of, run
from clearing.solving.linear import Linear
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
    """The tangents are closest together `near` the values of earlier optima. A squared variable needs both bounds.

    `whole` is the program as it was written, and `switches` are its columns that must be whole numbers.
    """

    def __init__(self, direct: Direct, inputs: Inputs, near: Sequence[Values]) -> None:
        self._form, self._scale = form, scale = direct.form, direct.scale
        vectors = direct.vectors(inputs)
        prices, slopes = direct.costs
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
        self.whole = Linear(
            cost=np.append(prices, slopes[curved]),
            bounds=(np.append(lower, np.zeros(len(curved))), np.append(upper, np.full(len(curved), np.inf))),
            rows=sparse.bmat(rows, format="csc") if curved.size else form.all_rows,
            row_bounds=(np.append(vectors["b"], np.full(len(most) - len(vectors["b"]), -np.inf)), most),
        )
        self.switches = np.concatenate([self._columns(name) for name in form.switches])
        self._linear, self._free = self.whole.trimmed()
        self._switches = (np.cumsum(self._free) - 1)[self.switches[self._free[self.switches]]]
        self._highs = holding(self._linear)

    def _columns(self, name: str) -> Indices:
        span, shape = self._form.variables[name]
        return np.arange(span.start, span.stop).reshape(shape, order="F").ravel()

    def _by_switch(self, values: Values) -> Floats:
        """For the switches that are not fixed."""
        every = np.concatenate([values[name].ravel() for name in self._form.switches])
        return np.compress(self._free[self.switches], every)

    def relax(self) -> Found:
        """The optimum with each switch anywhere from off to on."""
        highs = self._highs
        run(highs, interruptible=True)
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the relaxed integer program was not solved ({highs.modelStatusToString(status)})")
        return self._found(point_of(highs), highs.getObjectiveValue())

    def dive(self, weights: Values, retries: Sequence[Values], enough: float) -> Found | None:
        """Round the relaxed optimum, if that can be done. It goes on from `relax`, and nothing can follow it.

        Until the cost is low `enough`, each of the `retries` in turn frees the switches that it marks.
        """
        diver = Diver(self._highs, self._linear, self._switches, self._by_switch(weights))
        if (point := diver.dive()) is None:
            return None
        for free in retries:
            if point.cost * self._scale.mw * self._scale.price > enough:
                point = diver.improved(point, self._by_switch(free) > 0)
        return self._found(point, -np.inf)

    def solve(self, gap: float, nodes: int, *, start: Values | None = None, for_bound: bool = False) -> Found | None:
        """Stop at a relative `gap` or after so many `nodes`, and never on time. The switches in `start` go first.

        `for_bound` leaves out the costly searches for a good schedule. The answer is None if none was found.
        """
        highs, count, switches = self._highs, len(self._switches), self._switches.astype(np.int32)
        if not count:
            return self.relax()
        highs.changeColsIntegrality(count, switches, np.ones(count, dtype=np.uint8))
        highs.clearSolver()
        for name, value in ({"mip_rel_gap": gap, "mip_max_nodes": nodes} | (_FOR_BOUND if for_bound else {})).items():
            highs.setOptionValue(name, value)
        if start is not None:
            highs.setSolution(count, switches, np.rint(self._by_switch(start) / self._scale.mw))
        run(highs, interruptible=True)
        info = highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        return self._found(point_of(highs), info.mip_dual_bound)

    def _found(self, point: Point, bound: float) -> Found:
        money, x = self._scale.mw * self._scale.price, self.whole.bounds[0].copy()
        x[self._free] = point.x
        return Found(point.cost * money, bound * money, views(x * self._scale.mw, self._form.variables))
