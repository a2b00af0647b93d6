"""Feeding a compiled model straight to PIQP."""

from typing import Any

import numpy as np
import piqp
import scipy.sparse as sparse

from clearing.arrays import Floats
from clearing.solving.compiled import Compiled, views
from clearing.solving.sheet import Inputs, Solution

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


class Direct:
    """One PIQP instance, kept and updated for a compiled model."""

    def __init__(self, form: Compiled) -> None:
        self.form = form
        self._inputs = np.zeros(form.to_vectors.shape[1])
        self._inputs[-1] = 1.0
        self._slots = list(views(self._inputs, form.inputs).items())
        self._unbounded = form.unbounded.ravel()
        self._hessian = sparse.csc_matrix(sparse.identity(form.size))
        self._hessian.data[:] = 0.0
        self._cost = np.zeros(form.size)
        for vector, places in ((self._cost, form.prices), (self._hessian.data, form.slopes)):
            for name, place in places:
                self._slots += views(vector, {name: place}).items()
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
