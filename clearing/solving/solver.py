"""Solving a model that is written once in cvxpy: compiled and fed straight to PIQP, or the plain way."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Protocol

import cvxpy as cp
import numpy as np
import piqp
import scipy.sparse as sparse

from clearing.arrays import Floats

Inputs = Mapping[str, Floats | float]

# Wear can be a millionth of the cost of generation, so the solvers' usual duality gaps are far too wide.
PIQP_SETTINGS = {
    "eps_abs": 1e-9,
    "eps_rel": 1e-11,
    "eps_duality_gap_abs": 1e-9,
    "eps_duality_gap_rel": 1e-14,
    "preconditioner_iter": 1,
    "kkt_solver": piqp.KKTSolver.sparse_ldlt_ineq_cond,
}
ATTEMPTS = ((1e-8, 60), (1e-12, 150))
"""The least regularisation and the most iterations. Ties need the first, and slivers of room the second."""

FALLBACKS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("CLARABEL", {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-13, "tol_feas": 1e-11}),
    ("PIQP", {}),
    ("CLARABEL", {}),
)
KEPT_SHAPES = 96


class SolverError(RuntimeError):
    """No solver reached an optimum."""


class Sheet:
    """What a model is written on. With `inputs` they are constants; without, parameters to fill in later.

    Compiling a cost beside parameters takes cvxpy time and memory quadratic in the model's size. A price or
    a slope is only an entry of the cost vector or of the Hessian's diagonal, so those are listed here and
    filled in directly.
    """

    def __init__(self, inputs: Inputs | None) -> None:
        self._inputs = inputs
        self._costs: list[Any] = []
        self.constraints: list[Any] = []
        self.parameters: dict[str, Any] = {}
        self.variables: dict[str, Any] = {}
        self.priced: dict[str, Any] = {}
        self.prices: list[tuple[str, Any]] = []
        self.slopes: list[tuple[str, Any]] = []

    def input(self, name: str, *shape: int) -> Any:
        """A named input. It may be a right-hand side, but no coefficient."""
        if self._inputs is not None:
            return np.broadcast_to(self._inputs[name], shape)
        if name not in self.parameters:
            self.parameters[name] = cp.Parameter(shape, value=np.zeros(shape))
        return self.parameters[name]

    def variable(self, name: str, *shape: int) -> Any:
        self.variables[name] = cp.Variable(shape)
        return self.variables[name]

    def require(self, *constraints: Any) -> None:
        self.constraints += constraints

    def balance(self, name: str, needed: Any, supplied: Any) -> None:
        """Require `needed == supplied`. Its dual, `name`, is the cost of needing one more."""
        self.priced[name] = needed - supplied == 0
        self.constraints.append(self.priced[name])

    def pay_each(self, price: str, variable: Any) -> None:
        """Add Σ price·variable to the cost, where `price` names an input."""
        if self._inputs is None:
            self.prices.append((price, variable))
        else:
            self._costs.append(cp.sum(cp.multiply(self.input(price, *variable.shape), variable)))

    def pay_squares(self, slope: str, variable: Any) -> None:
        """Add Σ slope·variable²/2 to the cost, where `slope` names an input."""
        if self._inputs is None:
            self.slopes.append((slope, variable))
        else:
            self._costs.append(cp.sum(cp.multiply(self.input(slope, *variable.shape) / 2, cp.square(variable))))

    def problem(self) -> Any:
        return cp.Problem(cp.Minimize(sum(self._costs)), self.constraints)


class Model(Protocol):
    """The shape of a problem. Equal models share one compilation."""

    def write(self, sheet: Sheet) -> None: ...

    def __hash__(self) -> int: ...


@dataclass(slots=True)
class Solution:
    """The least cost, the named variables and duals, and all variables in the order in which they were made."""

    cost: float
    values: dict[str, Floats]
    point: Floats


def _in_order(problem: Any) -> list[Any]:
    return sorted(problem.variables(), key=lambda variable: variable.id)


def solve_plainly(model: Model, inputs: Inputs) -> Solution:
    """Solve through cvxpy, with each fallback in turn."""
    sheet = Sheet(inputs)
    model.write(sheet)
    problem, failures = sheet.problem(), []
    for solver, settings in FALLBACKS:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the status below says the same
                problem.solve(solver=solver, warm_start=False, **settings)
        except (cp.SolverError, ValueError) as error:
            failures.append(f"{solver}: {error}")
            continue
        if problem.status == cp.OPTIMAL:
            values = {name: variable.value for name, variable in sheet.variables.items()}
            duals = {name: np.reshape(row.dual_value, row.shape) for name, row in sheet.priced.items()}
            point = np.concatenate([variable.value.ravel("F") for variable in _in_order(problem)])
            return Solution(problem.value, values | duals, point)
        failures.append(f"{solver}: {problem.status}")
    raise SolverError(f"no solver reached an optimum ({'; '.join(dict.fromkeys(failures))})")


Place = tuple[slice, tuple[int, ...]]


def _place(start: int, item: Any) -> Place:
    return slice(start, start + item.size), item.shape


def _views(vector: Floats, places: Mapping[str, Place]) -> dict[str, Floats]:
    return {name: vector[span].reshape(shape, order="F") for name, (span, shape) in places.items()}


class Compiled:
    """A model as PIQP's matrices, and the linear map from its inputs to PIQP's vectors."""

    def __init__(self, model: Model) -> None:
        sheet = Sheet(None)
        model.write(sheet)
        problem = sheet.problem()
        data = problem.get_problem_data(cp.PIQP, enforce_dpp=True)[0]
        program, size, equalities = data["param_prob"], data["n_var"], data["n_eq"]
        column = program.var_id_to_col

        self.size = size
        self.columns = np.concatenate([column[v.id] + np.arange(v.size) for v in _in_order(problem)])
        self.inputs = {name: _place(program.param_id_to_col[p.id], p) for name, p in sheet.parameters.items()}
        self.variables = {name: _place(column[v.id], v) for name, v in sheet.variables.items()}
        self.prices = [(name, _place(column[v.id], v)) for name, v in sheet.prices]
        self.slopes = [(name, _place(column[v.id], v)) for name, v in sheet.slopes]
        starts = np.cumsum([0, *(row.size for row in program.constraints)])
        first_row = {row.id: int(start) for row, start in zip(program.constraints, starts, strict=False)}
        self.duals = {name: _place(first_row[row.id], row) for name, row in sheet.priced.items()}

        # cvxpy's tensor has a row for each entry of [A b], column by column, in A·x + b = 0 and A·x + b ≥ 0.
        rows, tensor = int(starts[-1]), program.A.tocoo()
        last = tensor.row >= rows * size
        sides = sparse.csr_array(
            (tensor.data[last], (tensor.row[last] - rows * size, tensor.col[last])), (rows, tensor.shape[1])
        )
        limits, inequalities = sides[equalities:], sparse.csr_array(data["F"])

        # PIQP takes bounds on single variables far more cheaply than general rows.
        general = np.ones(inequalities.shape[0], dtype=bool)
        single = np.flatnonzero(np.diff(inequalities.indptr) == 1)
        entry = inequalities.indptr[single]
        bounds, self.unbounded = [], np.zeros((2, size))
        for side, sign in enumerate((-1.0, 1.0)):
            matches = inequalities.data[entry] == sign
            bounded, first = np.unique(inequalities.indices[entry[matches]], return_index=True)
            taken = single[matches][first]
            general[taken] = False
            pick = sparse.csr_array((np.full(len(taken), sign), (bounded, taken)), (size, len(general)))
            bounds.append(pick @ limits)
            self.unbounded[side] = sign * np.inf
            self.unbounded[side, bounded] = 0.0

        self.equalities = sparse.csc_matrix(data["A"])
        self.inequalities = sparse.csc_matrix(inequalities[general])
        parts = [*bounds, -sides[:equalities], limits[general]]
        self.to_vectors = sparse.csr_array(sparse.vstack(parts))
        ends = np.cumsum([0, *(part.shape[0] for part in parts)]).tolist()
        self.vectors = {name: slice(*ends[at : at + 2]) for at, name in enumerate(["x_l", "x_u", "b", "h_u"])}

    @cached_property
    def all_rows(self) -> Any:
        return sparse.csc_matrix(sparse.vstack([self.equalities, self.inequalities]))

    def solution(self, cost: float, x: Floats, y: Floats) -> Solution:
        return Solution(cost, _views(x, self.variables) | _views(y, self.duals), x[self.columns])


_compiled = lru_cache(maxsize=KEPT_SHAPES)(Compiled)


class Direct:
    """One PIQP instance, kept and updated for a compiled model."""

    def __init__(self, form: Compiled) -> None:
        self.form = form
        self._inputs = np.zeros(form.to_vectors.shape[1])
        self._inputs[-1] = 1.0
        self._slots = list(_views(self._inputs, form.inputs).items())
        self._unbounded = form.unbounded.ravel()
        self._hessian = sparse.csc_matrix(sparse.identity(form.size))
        self._hessian.data[:] = 0.0
        self._cost = np.zeros(form.size)
        for vector, places in ((self._cost, form.prices), (self._hessian.data, form.slopes)):
            for name, place in places:
                self._slots += _views(vector, {name: place}).items()
        self._piqp: Any = None

    def vectors(self, inputs: Inputs) -> dict[str, Floats]:
        """Take in `inputs`, and return the bounds and right-hand sides that they give."""
        form = self.form
        for name, slot in self._slots:
            slot[...] = inputs[name]
        numbers = form.to_vectors @ self._inputs
        numbers[: 2 * form.size] += self._unbounded
        return {name: numbers[span] for name, span in form.vectors.items()}

    def gradient(self, x: Floats) -> Floats:
        """Of the cost, for the inputs last taken in."""
        slopes: Floats = self._hessian.data
        return self._cost + slopes * x

    def solve(self, inputs: Inputs) -> Solution | None:
        form, vectors = self.form, self.vectors(inputs)
        if self._piqp is None:
            self._piqp = piqp.SparseSolver()
            for name, value in PIQP_SETTINGS.items():
                setattr(self._piqp.settings, name, value)
            self._piqp.setup(P=self._hessian, c=self._cost, A=form.equalities, G=form.inequalities, **vectors)
        else:
            self._piqp.update(P=self._hessian, c=self._cost, **vectors)
        settings = self._piqp.settings
        for settings.reg_lower_limit, settings.max_iter in ATTEMPTS:
            if self._piqp.solve() == piqp.PIQP_SOLVED:
                result = self._piqp.result
                return form.solution(result.info.primal_obj, result.x.copy(), result.y.copy())
        return None


class Solver:
    """The solver instances of one run. They are never shared, so no run depends on the one before.

    Without `keep` no compilation outlives it, which suits the planner's few and very large models.
    """

    def __init__(self, keep: bool = True) -> None:
        compile_model = _compiled if keep else Compiled
        self.direct = lru_cache(maxsize=KEPT_SHAPES if keep else 1)(lambda model: Direct(compile_model(model)))

    def solve(self, model: Model, inputs: Inputs) -> Solution:
        return self.direct(model).solve(inputs) or solve_plainly(model, inputs)
