"""The fallback: solving through cvxpy's own `solve`, which is slower than the fast path but tries more solvers."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from clearing.arrays import Floats
from clearing.scale import ORDINARY, Scale
from clearing.solving.sheet import Inputs, Model, Sheet, Solution, SolverError, in_order

FALLBACKS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("CLARABEL", {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-13, "tol_feas": 1e-11}),
    ("PIQP", {}),
    ("CLARABEL", {}),
)


def solve_plainly(model: Model, inputs: Inputs, scale: Scale = ORDINARY) -> Solution:
    """Solve through cvxpy, with each fallback in turn."""
    sheet = Sheet(inputs, scale)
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
            return _solution(sheet, problem)
        failures.append(f"{solver}: {problem.status}")
    raise SolverError(f"no solver reached an optimum ({'; '.join(dict.fromkeys(failures))})")


def _solution(sheet: Sheet, problem: Any) -> Solution:
    scale = sheet.scale

    def dual(constraint: Any) -> Floats:
        return np.reshape(constraint.dual_value, constraint.shape) * scale.money

    values = {name: variable.value * scale.mw for name, variable in sheet.variables.items()}
    point = np.concatenate([variable.value.ravel("F") for variable in in_order(problem)])
    return Solution(
        cost=problem.value * scale.mw * scale.money,
        values=values | {name: dual(balance) for name, balance in sheet.priced.items()},
        duals=lambda name: list(map(dual, sheet.limits.get(name, ()))),
        point=lambda: point * scale.mw,
    )
