"""A linear program as plain arrays."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Flags, Floats


class Linear(NamedTuple):
    """Minimise `cost`·x + `offset`, with x within its `bounds` and `rows`·x within `row_bounds`."""

    cost: Floats
    bounds: tuple[Floats, Floats]
    rows: Any
    row_bounds: tuple[Floats, Floats]
    offset: float = 0.0

    def trimmed(self) -> tuple["Linear", Flags]:
        """Without fixed variables, or rows that the bounds already keep, and which variables are left.

        PIQP has no presolve, and HiGHS has none when it goes on from a basis. Each of their steps takes time by size.
        """
        (lower, upper), (least, most) = self.bounds, self.row_bounds
        free, rows = lower != upper, sparse.csr_matrix(self.rows)
        fixed = np.where(free, 0.0, lower)
        taken, rows, lower, upper = rows @ fixed, rows[:, free], lower[free], upper[free]
        rows.eliminate_zeros()
        # These store no zeros, which an infinite bound would make NaN.
        rising, falling = rows.multiply(rows > 0), rows.multiply(rows < 0)
        lowest, highest = rising @ lower + falling @ upper + taken, rising @ upper + falling @ lower + taken
        needed = ~((lowest >= least - 1e-9) & (highest <= most + 1e-9))
        row_bounds = (least - taken)[needed], (most - taken)[needed]
        offset = self.offset + float(self.cost @ fixed)
        return Linear(self.cost[free], (lower, upper), rows[needed].tocsc(), row_bounds, offset), free
