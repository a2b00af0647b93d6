"""A linear program as plain arrays."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Flags, Floats


class Optimum(NamedTuple):
    """`duals` has those of the rows, the lower bounds and the upper bounds, end to end."""

    cost: float
    x: Floats
    duals: Floats


class LinearProgram(NamedTuple):
    """Minimise `cost`·x + `offset`, with x within its `bounds` and `rows`·x within `row_bounds`."""

    cost: Floats
    bounds: tuple[Floats, Floats]
    rows: Any
    row_bounds: tuple[Floats, Floats]
    offset: float = 0.0

    def trimmed(self) -> tuple["LinearProgram", Flags, Flags]:
        """The program without its fixed variables and redundant rows, and masks of those of each that remain.

        A row is redundant if the variables' bounds already satisfy it. This stands in for a presolve, which PIQP lacks
        and which HiGHS skips when it continues from a basis.
        """
        (lower, upper), (least, most) = self.bounds, self.row_bounds
        free, rows = lower != upper, sparse.csr_matrix(self.rows)
        fixed = np.where(free, 0.0, lower)
        taken, rows, lower, upper = rows @ fixed, rows[:, free], lower[free], upper[free]
        rows.eliminate_zeros()
        # These two matrices store no zeros. A stored zero times an infinite bound would give NaN.
        rising, falling = rows.multiply(rows > 0), rows.multiply(rows < 0)
        lowest, highest = rising @ lower + falling @ upper + taken, rising @ upper + falling @ lower + taken
        needed = ~((lowest >= least - 1e-9) & (highest <= most + 1e-9))
        row_bounds = (least - taken)[needed], (most - taken)[needed]
        offset = self.offset + float(self.cost @ fixed)
        return LinearProgram(self.cost[free], (lower, upper), rows[needed].tocsc(), row_bounds, offset), free, needed
