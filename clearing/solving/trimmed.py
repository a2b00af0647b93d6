"""A large program without its fixed variables, such as those of units that are off."""

import numpy as np

from clearing.solving.linear import LinearProgram, Optimum
from clearing.solving.quadratic import Quadratic


class Trimmed:
    """Its `program` has the free variables, all the equalities, and the inequalities that can still bind."""

    def __init__(self, whole: Quadratic) -> None:
        row_bounds = np.full(len(whole.most), -np.inf), whole.most
        limits = LinearProgram(whole.cost, (whole.lower, whole.upper), whole.inequalities, row_bounds)
        rest, self.free, needed = limits.trimmed()
        self._fixed = np.where(self.free, 0.0, whole.lower)
        self._fixed_cost = rest.offset + float(whole.slopes @ self._fixed**2 / 2)
        self.kept_rows = np.append(np.ones(len(whole.sides), dtype=bool), needed)
        self._kept_duals = np.concatenate([self.kept_rows, self.free, self.free])
        self.program = Quadratic(
            cost=rest.cost,
            slopes=whole.slopes[self.free],
            lower=rest.bounds[0],
            upper=rest.bounds[1],
            equalities=whole.equalities[:, self.free],
            sides=whole.sides - whole.equalities @ self._fixed,
            inequalities=rest.rows,
            most=rest.row_bounds[1],
        )

    def restored(self, found: Optimum) -> Optimum:
        """The whole program's optimum. What was left out has duals of zero."""
        x = self._fixed.copy()
        x[self.free] = found.x
        duals = np.zeros(len(self._kept_duals))
        duals[self._kept_duals] = found.duals
        return Optimum(found.cost + self._fixed_cost, x, duals)
