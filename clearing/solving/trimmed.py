"""A large program without its fixed variables, such as those of units that are off."""

import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Floats
from clearing.solving.compiled import CompiledModel
from clearing.solving.linear import LinearProgram, Optimum


class Trimmed:
    """It has the free variables, all the `equalities`, and the `inequalities` that can still bind."""

    def __init__(self, compiled: CompiledModel, vectors: dict[str, Floats], cost: Floats, slopes: Floats) -> None:
        row_bounds = np.full(len(vectors["h_u"]), -np.inf), vectors["h_u"]
        whole = LinearProgram(cost, (vectors["x_l"], vectors["x_u"]), compiled.inequalities, row_bounds)
        self.inequalities, self._free, needed = whole.trimmed()
        self._fixed = np.where(self._free, 0.0, vectors["x_l"])
        self._fixed_squares = float(slopes @ self._fixed**2 / 2)
        self._kept_duals = np.concatenate([np.ones(len(vectors["b"]), dtype=bool), needed, self._free, self._free])
        self.equalities = compiled.equalities[:, self._free]
        self.sides = vectors["b"] - compiled.equalities @ self._fixed
        self.slopes = slopes[self._free]

    @property
    def linear(self) -> LinearProgram:
        rest = self.inequalities
        return rest._replace(
            rows=sparse.vstack([self.equalities, rest.rows], format="csc"),
            row_bounds=(np.append(self.sides, rest.row_bounds[0]), np.append(self.sides, rest.row_bounds[1])),
        )

    def restored(self, found: Optimum) -> Optimum:
        """The whole program's optimum. What was left out has duals of zero."""
        x = self._fixed.copy()
        x[self._free] = found.x
        duals = np.zeros(len(self._kept_duals))
        duals[self._kept_duals] = found.duals
        return Optimum(found.cost + self._fixed_squares, x, duals)
