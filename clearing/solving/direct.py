"""The fast path: handing a compiled model straight to PIQP, without going through cvxpy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import piqp

from clearing.arrays import Floats
from clearing.scale import Scale
from clearing.solving.addition import Addition
from clearing.solving.compiled import CompiledModel, views
from clearing.solving.linear import Optimum
from clearing.solving.quadratic import Quadratic, diagonal
from clearing.solving.sheet import Inputs, Solution, Values
from clearing.solving.simplex import Simplex
from clearing.solving.trimmed import Trimmed
from clearing.solving.warm import WarmStart

# Wear can be a millionth of the cost of generation, so the solvers' usual duality gaps are far too wide.
PIQP_SETTINGS = {
    "eps_abs": 1e-9,
    "eps_rel": 1e-11,
    "eps_duality_gap_abs": 1e-9,
    "eps_duality_gap_rel": 1e-14,
    # PIQP's own scaling is off. Each update undoes the previous scaling with a rounding error, which would make an
    # answer depend on the solves before it.
    "preconditioner_iter": 0,
}
ATTEMPTS = ((1e-8, 0.999, 40), (1e-8, 0.99, 60), (1e-12, 0.99, 150))
"""PIQP's settings for each try in turn: the least regularisation, the longest step and the most iterations.

Long steps are quickest. Equal offers need the larger regularisation, and a variable whose bounds almost meet needs the
smaller.
"""
FINE_ATTEMPT = (1e-10, 0.999, 50)
"""The first try for a large program in which the usual regularisation doubles the iterations. That is so if it counts
cycles, many of which are empty, or if its market is scaled down, so that its small units' bounds almost meet. A
cramped program of any size tries it first too. Any other small one that counts cycles tries it second, since with less
regularisation, rounding would decide its ties.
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
        self._hessian = diagonal(np.zeros(compiled.size))
        self._cost = np.zeros(compiled.size)
        for vector, places in ((self._cost, compiled.prices), (self._hessian.data, compiled.slopes)):
            for name, place in places:
                self._slots += views(vector, {name: place}).items()
        self._piqp: Any = None
        self._last: tuple[Floats, Optimum | None] = np.empty(0), None

    def program(self, inputs: Inputs, addition: Addition | None = None) -> Quadratic:
        """The numbers that these inputs give. Its costs last only until the next call."""
        compiled = self.compiled
        for name, slot in self._slots:
            slot[...] = inputs[name]
        numbers = compiled.to_vectors @ self._inputs
        if self.scale.mw != 1:
            numbers /= self.scale.mw
        self._cost /= self.scale.money
        self._hessian.data *= self.scale.mw / self.scale.money
        numbers[: 2 * compiled.size] += self._unbounded
        lower, upper, sides, most = (numbers[span] for span in compiled.vectors)
        program = Quadratic(
            self._cost, self._hessian.data, lower, upper, compiled.equalities, sides, compiled.inequalities, most
        )
        if addition is None:
            return program
        return program.with_addition(addition, compiled.variables[addition.on][0].start, self.scale)

    def solution(self, found: Optimum, addition: Addition | None) -> Solution:
        """Convert the solver's scaled cost, variables and duals back to money and MW."""
        mw = self.scale.mw
        price = self.scale.money
        return self.compiled.solution(Optimum(found.cost * mw * price, found.x * mw, found.duals * price), addition)

    def solve(self, inputs: Inputs, addition: Addition | None = None, warm: WarmStart | None = None) -> Solution | None:
        """The optimum for these inputs, or None if the fast path does not reach it."""
        program = self.program(inputs, addition)
        if len(program.cost) < LARGE:
            found = self._solve_whole(program) or _at_a_vertex(program)
            return found and self.solution(found, addition)
        # A snapshot of a network gives the same program in every interval, so a repeated one is not solved again.
        numbers = np.concatenate([self._inputs, program.cost, program.slopes])
        last_numbers, found = self._last
        if addition or not np.array_equal(numbers, last_numbers):
            is_mostly_fixed = FIXED_SHARE <= np.equal(program.lower, program.upper)[: self.compiled.size].mean() < 1
            trimmed = Trimmed(program) if is_mostly_fixed else None
            if trimmed and (solution := self._solve_by_simplex(program, trimmed, addition, warm or WarmStart())):
                return solution
            found = (trimmed and _solve_trimmed(trimmed)) or self._solve_whole(program)
            self._last = numbers, found
        return found and self.solution(found, addition)

    def _solve_by_simplex(
        self, program: Quadratic, trimmed: Trimmed, addition: Addition | None, warm: WarmStart
    ) -> Solution | None:
        if not _suits_simplex(trimmed):
            return None
        simplex = Simplex(trimmed.program.linear, trimmed.program.slopes)
        layout = self.compiled.layout(program, trimmed.free, trimmed.kept_rows)
        if start := warm.basis(layout):
            simplex.start_from(start)
        if (found := simplex.solve()) is None:
            return start and self._solve_by_simplex(program, trimmed, addition, WarmStart())
        warm.keep(simplex.basis(found.x), layout)

        def nudged(changes_mw: Values) -> Solution | None:
            for balance, change_mw in changes_mw.items():
                rows = np.r_[self.compiled.duals[balance][0]]
                simplex.move(rows, -change_mw.ravel("F") / self.scale.mw)
            moved = simplex.solve()
            return moved and self.solution(trimmed.restored(moved), addition)

        solution = self.solution(trimmed.restored(found), addition)
        solution.nudged = nudged
        return solution

    def solve_within_rounding(self, inputs: Inputs, addition: Addition | None = None) -> Solution | None:
        """The optimum for inputs that differ from these by no more than rounding, or None if PIQP is not that near.

        A state that is carried from an earlier solve can lie a hair from a limit, as a battery that holds 2e-8 MWh
        does. A solver then stalls at the optimum for an empty battery, with a duality gap that it cannot close.
        """
        solver = _piqp(self.program(inputs, addition))
        _tried(solver, ATTEMPTS)
        result = solver.result
        info = result.info
        is_near = max(info.primal_res, info.dual_res) < ROUNDED_RESIDUAL and info.mu < ROUNDED_SLACKNESS
        if info.status == piqp.PIQP_MAX_ITER_REACHED and is_near:
            return self.solution(Optimum(info.primal_obj, result.x, _all_duals(result)), addition)
        return None

    def _attempts(self, size: int) -> Sequence[tuple[float, float, int]]:
        if self.compiled.is_cramped or (size >= LARGE and (self.scale.mw > 1 or size > self.compiled.size)):
            return FINE_ATTEMPT, *ATTEMPTS
        return (*ATTEMPTS[:1], FINE_ATTEMPT, *ATTEMPTS[1:]) if size > self.compiled.size else ATTEMPTS

    def _solve_whole(self, program: Quadratic) -> Optimum | None:
        size = len(program.cost)
        if size > self.compiled.size:
            return _tried(_piqp(program), self._attempts(size))
        if self._piqp is None:
            self._piqp = _piqp(program)
        else:
            self._piqp.update(
                P=self._hessian, c=program.cost, b=program.sides, h_u=program.most, x_l=program.lower, x_u=program.upper
            )
        return _tried(self._piqp, self._attempts(size))


def _suits_simplex(trimmed: Trimmed) -> bool:
    slopes = trimmed.program.slopes
    return len(slopes) >= SIMPLEX_SIZE and int(np.count_nonzero(slopes)) <= SIMPLEX_SQUARES * len(slopes)


def _at_a_vertex(program: Quadratic) -> Optimum | None:
    """A small program whose limits leave no interior can defeat PIQP, but not the simplex method."""
    return Simplex(program.linear, program.slopes, exact=1e-6).solve()


def _solve_trimmed(trimmed: Trimmed) -> Optimum | None:
    found = _tried(_piqp(trimmed.program), TRIMMED_ATTEMPTS, finetunes=False)
    return found and trimmed.restored(found)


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


def _piqp(program: Quadratic) -> Any:
    solver = piqp.SparseSolver()
    for name, value in PIQP_SETTINGS.items():
        setattr(solver.settings, name, value)
    # Eliminating the inequalities makes a large program's equations much smaller, but costs time in a small one.
    is_large = len(program.cost) >= LARGE
    solver.settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_ineq_cond if is_large else piqp.KKTSolver.sparse_ldlt
    solver.setup(
        P=diagonal(program.slopes),
        c=program.cost,
        A=program.equalities,
        b=program.sides,
        G=program.inequalities,
        h_u=program.most,
        x_l=program.lower,
        x_u=program.upper,
    )
    return solver


def _has_stalled_at_the_optimum(info: Any) -> bool:
    """Whether PIQP ran out of iterations at a point that is optimal for every practical purpose.

    Two limits that differ only by rounding leave a tiny residual and duality gap, which no further step removes.
    """
    if info.status != piqp.PIQP_MAX_ITER_REACHED:  # the duals may then be a proof of infeasibility, and not prices
        return False
    return bool(max(info.primal_res, info.dual_res) < STALLED_RESIDUAL and info.duality_gap < STALLED_GAP)
