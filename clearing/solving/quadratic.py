"""A quadratic program as plain arrays, in the solvers' units."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Floats, Indices
from clearing.scale import Scale
from clearing.solving.addition import Addition, Rows
from clearing.solving.linear import LinearProgram


class Quadratic(NamedTuple):
    """Minimise Σ cost·x + slopes·x²/2, with `equalities`·x = `sides`, `inequalities`·x ≤ `most`, and x in its bounds.

    The matrices are sparse, in CSC format.
    """

    cost: Floats
    slopes: Floats
    lower: Floats
    upper: Floats
    equalities: Any
    sides: Floats
    inequalities: Any
    most: Floats

    @property
    def linear(self) -> LinearProgram:
        """The program without its squares. The equalities are its first rows."""
        return LinearProgram(
            cost=self.cost,
            bounds=(self.lower, self.upper),
            rows=sparse.vstack([self.equalities, self.inequalities], format="csc"),
            row_bounds=(np.append(self.sides, np.full(len(self.most), -np.inf)), np.append(self.sides, self.most)),
        )

    def with_addition(self, addition: Addition, first_known: int, scale: Scale) -> "Quadratic":
        """The addition's columns and rows go after these. Its known entries begin at column `first_known`."""
        size = len(self.cost)
        columns = np.append(first_known + np.arange(addition.known), size + np.arange(addition.size))
        lower, upper, prices, slopes = addition.columns
        return Quadratic(
            cost=np.concatenate([self.cost, prices / scale.money]),
            slopes=np.concatenate([self.slopes, slopes * (scale.mw / scale.money)]),
            lower=np.concatenate([self.lower, lower / scale.mw]),
            upper=np.concatenate([self.upper, upper / scale.mw]),
            equalities=_stacked(self.equalities, addition.equalities, columns, size + addition.size),
            sides=np.concatenate([self.sides, addition.equalities.sides / scale.mw]),
            inequalities=_stacked(self.inequalities, addition.inequalities, columns, size + addition.size),
            most=np.concatenate([self.most, addition.inequalities.sides / scale.mw]),
        )


def _stacked(matrix: Any, below: Rows, columns: Indices, width: int) -> Any:
    """The entries are put in order here, since SciPy's conversion would take as long as a small solve."""
    added = below.matrix
    height = matrix.shape[0] + below.count
    row = np.concatenate([matrix.indices, matrix.shape[0] + added.row], dtype=np.int32)
    column = np.concatenate([np.arange(matrix.shape[1]).repeat(np.diff(matrix.indptr)), columns[added.column]])
    order = (column * height + row).argsort(kind="stable")
    starts = column[order].searchsorted(np.arange(width + 1)).astype(np.int32)
    return sparse.csc_matrix((np.concatenate([matrix.data, added.value])[order], row[order], starts), (height, width))


def diagonal(values: Floats) -> Any:
    """A CSC matrix that stores its zeros too, so that later values fit in their place."""
    places = np.arange(len(values) + 1, dtype=np.int32)
    return sparse.csc_matrix((values, places[:-1], places), (len(values), len(values)))
