"""The fast path: handing a compiled model straight to PIQP, without going through cvxpy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import piqp
import scipy.sparse as sparse

from clearing.arrays import Floats
from clearing.scale import Scale
from clearing.solving.compiled import CompiledModel, views
from clearing.solving.linear import Optimum
from clearing.solving.sheet import Inputs, Solution, Values
from clearing.solving.simplex import Simplex
from clearing.solving.trimmed import Trimmed

# Wear can be a millionth of the cost of generation, so the solvers' usual duality gaps are far too wide.
PIQP_SETTINGS = {
    "eps_abs": 1e-9,
    "eps_rel": 1e-11,
    "eps_duality_gap_abs": 1e-9,
    "eps_duality_gap_rel": 1e-14,
    # PIQP's own scaling is off. Each update undoes the previous scaling with a rounding error, which would make an
    # answer depend on the solves before it.
    "preconditioner_iter": 0,
    "kkt_solver": piqp.KKTSolver.sparse_ldlt_ineq_cond,
}
ATTEMPTS = ((1e-8, 0.999, 40), (1e-8, 0.99, 60), (1e-12, 0.99, 150))
"""PIQP's settings for each try in turn: the least regularisation, the longest step and the most iterations.

Long steps are quickest. Equal offers need the larger regularisation, and a variable whose bounds almost meet needs the
smaller.
"""
SCALED_DOWN_ATTEMPT = (1e-10, 0.999, 50)
"""The first try for a large program of a market that is scaled down, such as a continent's. Its small units' bounds
almost meet once they are scaled, so the usual regularisation doubles its iterations.
"""
STALLED_RESIDUAL, STALLED_GAP = 1e-8, 1e-6
"""A solve that runs out of iterations is still accepted if its residuals and duality gap are below these."""

ROUNDED_RESIDUAL, ROUNDED_SLACKNESS = 1e-6, 1e-9
"""For `solve_within_rounding`: the most by which a constraint is missed, and the largest mean of slack times dual.
"""

LARGE, FIXED_SHARE = 2000, 0.25
"""A program with this many variables, and this share of them fixed, is quicker to set up anew without the fixed ones.
"""
TRIMMED_ATTEMPTS = ((1e-8, 0.999, 70), (1e-10, 0.999, 70))
"""The regularisation holds back each step along a direction that is nearly flat, so the second try has less of it."""

SIMPLEX_SIZE, SIMPLEX_SQUARES = 5000, 0.05
"""The simplex method is quicker from this many free variables, unless more than this share of them is squared."""


class DirectSolver:
    """One PIQP instance for a compiled model, updated for each solve. It works in multiples of `scale`."""

    def __init__(self, compiled: CompiledModel, scale: Scale) -> None:
        self.compiled = compiled
        self.scale = scale
        self._inputs = np.zeros(compiled.to_vectors.shape[1])
        self._inputs[-1] = 1.0
        self._slots = list(views(self._inputs, compiled.inputs).items())
        self._unbounded = compiled.unbounded.ravel()
        self._hessian = sparse.csc_matrix(sparse.identity(compiled.size))
        self._hessian.data[:] = 0.0
        self._cost = np.zeros(compiled.size)
        for vector, places in ((self._cost, compiled.prices), (self._hessian.data, compiled.slopes)):
            for name, place in places:
                self._slots += views(vector, {name: place}).items()
        self._piqp: Any = None
        self._attempts = (SCALED_DOWN_ATTEMPT, *ATTEMPTS) if scale.mw > 1 and compiled.size >= LARGE else ATTEMPTS
        self._last: tuple[Floats, Optimum | None] = np.empty(0), None

    def vectors(self, inputs: Inputs) -> dict[str, Floats]:
        """Take in `inputs`, and return the bounds and right-hand sides that they give."""
        compiled = self.compiled
        for name, slot in self._slots:
            slot[...] = inputs[name]
        numbers = compiled.to_vectors @ self._inputs
        if self.scale.mw != 1:
            numbers /= self.scale.mw
        self._cost /= self.scale.money
        self._hessian.data *= self.scale.mw / self.scale.money
        numbers[: 2 * compiled.size] += self._unbounded
        return {name: numbers[span] for name, span in compiled.vectors.items()}

    @property
    def costs(self) -> tuple[Floats, Floats]:
        """Each variable's linear and quadratic cost coefficients, for the inputs last given to `vectors`."""
        return self._cost, self._hessian.data

    def solution(self, cost: float, x: Floats, y: Floats) -> Solution:
        """Convert the solver's scaled cost, variables and duals back to money and MW."""
        mw, price = self.scale.mw, self.scale.money
        return self.compiled.solution(cost * mw * price, x * mw, y * price)

    def solve(self, inputs: Inputs) -> Solution | None:
        """The optimum for these inputs, or None if PIQP does not reach it."""
        vectors = self.vectors(inputs)
        if self.compiled.size < LARGE:
            found = self._solve_whole(vectors)
            return found and self.solution(*found)
        trimmed = None
        if FIXED_SHARE <= np.equal(vectors["x_l"], vectors["x_u"]).mean() < 1:
            trimmed = Trimmed(self.compiled, vectors, *self.costs)
            if _suits_simplex(trimmed) and (solution := self._solve_by_simplex(trimmed)):
                return solution
        found = self._solve_large(vectors, trimmed)
        return found and self.solution(*found)

    def _solve_by_simplex(self, trimmed: Trimmed) -> Solution | None:
        simplex = Simplex(trimmed.linear, trimmed.slopes)

        def nudged(changes_mw: Values) -> Solution | None:
            for balance, change_mw in changes_mw.items():
                rows = np.r_[self.compiled.duals[balance][0]]
                simplex.move(rows, -change_mw.ravel("F") / self.scale.mw)
            found = simplex.solve()
            return found and self.solution(*trimmed.restored(found))

        if solution := nudged({}):
            solution.nudged = nudged
        return solution

    def solve_within_rounding(self, inputs: Inputs) -> Solution | None:
        """The optimum for inputs that differ from these by no more than rounding, or None if PIQP is not that near.

        A state that is carried from an earlier solve can lie a hair from a limit, as a battery that holds 2e-8 MWh
        does. A solver then stalls at the optimum for an empty battery, with a duality gap that it cannot close.
        """
        self._solve_whole(self.vectors(inputs))
        result, info = self._piqp.result, self._piqp.result.info
        is_near = max(info.primal_res, info.dual_res) < ROUNDED_RESIDUAL and info.mu < ROUNDED_SLACKNESS
        if info.status == piqp.PIQP_MAX_ITER_REACHED and is_near:
            return self.solution(info.primal_obj, result.x, _all_duals(result))
        return None

    def _solve_large(self, vectors: dict[str, Floats], trimmed: Trimmed | None) -> Optimum | None:
        """A snapshot of a network gives the same program in every interval, so a repeated one is not solved again."""
        numbers = np.concatenate([self._inputs, *self.costs])
        if not np.array_equal(numbers, self._last[0]):
            self._last = numbers, (trimmed and _solve_trimmed(trimmed)) or self._solve_whole(vectors)
        return self._last[1]

    def _solve_whole(self, vectors: dict[str, Floats]) -> Optimum | None:
        compiled = self.compiled
        if self._piqp is None:
            self._piqp = _piqp(PIQP_SETTINGS)
            self._piqp.setup(P=self._hessian, c=self._cost, A=compiled.equalities, G=compiled.inequalities, **vectors)
        else:
            self._piqp.update(P=self._hessian, c=self._cost, **vectors)
        return _tried(self._piqp, self._attempts)


def _suits_simplex(trimmed: Trimmed) -> bool:
    size = len(trimmed.slopes)
    return size >= SIMPLEX_SIZE and int(np.count_nonzero(trimmed.slopes)) <= SIMPLEX_SQUARES * size


def _solve_trimmed(trimmed: Trimmed) -> Optimum | None:
    rest = trimmed.inequalities
    solver = _piqp(PIQP_SETTINGS)
    solver.setup(
        P=sparse.diags(trimmed.slopes, format="csc"),
        c=rest.cost,
        A=trimmed.equalities,
        b=trimmed.sides,
        G=rest.rows,
        h_u=rest.row_bounds[1],
        x_l=rest.bounds[0],
        x_u=rest.bounds[1],
    )
    found = _tried(solver, TRIMMED_ATTEMPTS, finetunes=False)
    return found and trimmed.restored(found._replace(cost=found.cost + rest.offset))


def _tried(solver: Any, attempts: Sequence[tuple[float, float, int]], finetunes: bool = True) -> Optimum | None:
    """Unless it `finetunes`, PIQP may not go below the least regularisation even when it makes no progress."""
    settings = solver.settings
    for settings.reg_lower_limit, settings.tau, settings.max_iter in attempts:
        if not finetunes:
            settings.reg_finetune_lower_limit = settings.reg_lower_limit
        if solver.solve() == piqp.PIQP_SOLVED or _has_stalled_at_the_optimum(solver.result.info):
            result = solver.result
            return Optimum(result.info.primal_obj, result.x, _all_duals(result))
    return None


def _all_duals(result: Any) -> Floats:
    return np.concatenate([result.y, result.z_u, result.z_bl, result.z_bu])


def _piqp(settings: dict[str, Any]) -> Any:
    solver = piqp.SparseSolver()
    for name, value in settings.items():
        setattr(solver.settings, name, value)
    return solver


def _has_stalled_at_the_optimum(info: Any) -> bool:
    """Whether PIQP ran out of iterations at a point that is optimal for every practical purpose.

    Two limits that differ only by rounding leave a tiny residual and duality gap, which no further step removes.
    """
    if info.status != piqp.PIQP_MAX_ITER_REACHED:  # the duals may then be a proof of infeasibility, and not prices
        return False
    return bool(max(info.primal_res, info.dual_res) < STALLED_RESIDUAL and info.duality_gap < STALLED_GAP)
