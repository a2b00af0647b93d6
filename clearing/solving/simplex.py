"""The simplex method for a large program in which few variables are squared, as in a real system with a battery.

Each squared variable is replaced by straight pieces of its cost curve around a centre. The linear program is solved,
the centre moves to its optimum, and the pieces narrow. Each round starts from the basis of the one before and takes
few pivots, so they all cost a fraction of one interior-point solve.
"""

import highspy
import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Floats, Indices
from clearing.solving.highs import all_duals, basis_of, keep_ties, load_program, run, set_basis
from clearing.solving.linear import LinearProgram, Optimum
from clearing.solving.warm import AT_LOWER, Basis

FEWEST_PIECES = 16
MOST_PIECES = 128
ALL_PIECES = 2500
"""Each variable has as many pieces on each side of its centre as the total allows, since more take fewer rounds."""

EXACT = 5e-4
"""The rounds end once no variable's marginal cost changes by more than this across one piece."""

FAR = 1e4
"""It stands in for a bound where there is none, since any basis is then a start for the dual simplex method.

A solve fails if such a bound holds a variable back.
"""

MOST_ROUNDS = 20
_WITHIN = 0.99

_OPTIONS = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "dual_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
}


class Simplex:
    """Minimises the cost of a `linear` program plus Σ `slopes`·x²/2."""

    def __init__(self, linear: LinearProgram, slopes: Floats, exact: float = EXACT) -> None:
        self._exact = exact
        self._linear = linear
        self._slopes = slopes
        self._squared = squared = np.flatnonzero(slopes)
        lower, upper = (np.where(np.isinf(bound), np.sign(bound) * FAR, bound) for bound in linear.bounds)
        self._lower = lower[squared]
        self._upper = upper[squared]
        self._pieces = int(np.clip(ALL_PIECES // max(2 * len(squared), 1), FEWEST_PIECES, MOST_PIECES))
        self._centre = (self._lower + self._upper) / 2
        self._width = (self._upper - self._lower) / (2 * self._pieces)
        pieces = np.zeros(2 * self._pieces * len(squared))
        self._columns = np.append(squared, len(slopes) + np.arange(len(pieces))).astype(np.int32)
        with_pieces = LinearProgram(
            cost=np.append(linear.cost, pieces),
            bounds=(np.append(lower, pieces), np.append(upper, pieces)),
            rows=sparse.hstack([linear.rows, linear.rows[:, np.tile(squared, 2 * self._pieces)]], format="csc"),
            row_bounds=linear.row_bounds,
        )
        self._highs = load_program(with_pieces)
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        keep_ties(self._highs)

    def start_from(self, basis: Basis) -> None:
        """Begin at the basis of a similar program. Its optimum is a good centre, so the coarsest round is skipped."""
        near = basis.x[self._squared]
        self._centre = np.where(np.isnan(near), self._centre, near.clip(self._lower, self._upper))
        exact = _WITHIN * self._exact / self._slopes[self._squared]
        rounds = np.ceil(np.log(np.maximum(self._width / exact, 1.0)) / np.log(self._pieces))
        self._width = np.where(np.isnan(near), self._width, exact * self._pieces ** (rounds - 1).clip(min=0))
        pieces = np.full(len(self._columns) - len(self._squared), AT_LOWER)
        set_basis(self._highs, np.append(basis.columns, pieces), basis.rows)

    def basis(self, x: Floats) -> Basis:
        """The basis of the optimum `x`. A squared variable is basic if one of its pieces is."""
        owners = np.append(np.arange(len(x)), np.tile(self._squared, 2 * self._pieces))
        return basis_of(self._highs, x, self._linear.bounds[1], owners)

    def move(self, equalities: Indices, changes: Floats) -> None:
        """Make these rows' sides differ by so much from those of the program as it was given."""
        sides = self._linear.row_bounds[1][equalities] + changes
        self._highs.changeRowsBounds(len(sides), equalities.astype(np.int32), sides, sides)

    def solve(self) -> Optimum | None:
        """None if a round fails, or if the rounds do not settle."""
        slopes = self._slopes[self._squared]
        for _ in range(MOST_ROUNDS):
            self._cut_pieces()
            run(self._highs)
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return None
            answer = self._highs.getSolution()
            x = np.array(answer.col_value)
            found = x[self._columns].reshape(2 * self._pieces + 1, -1).sum(axis=0)
            # The last piece is long, so its slope is the true one only where a bound has cut it short.
            is_long = (self._lower < self._centre - self._pieces * self._width * 1.01) & (found < self._centre)
            is_long |= (self._upper > self._centre + self._pieces * self._width * 1.01) & (found > self._centre)
            strayed = is_long & (np.abs(found - self._centre) > (self._pieces - 1.01) * self._width)
            self._centre = np.clip(found, self._lower, self._upper)
            is_coarse = slopes * self._width > self._exact
            if strayed.any():
                self._width = np.where(strayed, 4 * self._width, self._width)
            elif is_coarse.any():
                self._width = np.where(is_coarse, self._width / self._pieces, self._width)
            else:
                return self._optimum(x[: len(self._slopes)], np.array(answer.row_dual))
        return None

    def _cut_pieces(self) -> None:
        """Each variable is held at its centre. Its pieces go up from there to its bound, and then down."""
        steps = self._width * np.arange(self._pieces + 1)[:, None]
        above = np.minimum(self._centre + steps, self._upper)
        above[-1] = self._upper
        below = np.maximum(self._centre - steps, self._lower)
        below[-1] = self._lower
        middles = np.vstack([self._centre, (above[1:] + above[:-1]) / 2, (below[1:] + below[:-1]) / 2])
        costs = self._linear.cost[self._squared] + self._slopes[self._squared] * middles
        none = np.zeros((self._pieces, len(self._centre)))
        lower = np.vstack([self._centre, none, np.diff(below, axis=0)])
        upper = np.vstack([self._centre, np.diff(above, axis=0), none])
        self._highs.changeColsCost(len(self._columns), self._columns, costs.ravel())
        self._highs.changeColsBounds(len(self._columns), self._columns, lower.ravel(), upper.ravel())

    def _optimum(self, x: Floats, row_duals: Floats) -> Optimum | None:
        linear = self._linear
        x[self._squared] = self._centre
        reduced_costs = linear.cost + self._slopes * x - linear.rows.T @ row_duals
        is_far = np.isinf(np.where(x > 0, linear.bounds[1], linear.bounds[0])) & (np.abs(x) >= FAR)
        if (np.abs(reduced_costs[is_far]) > self._exact).any():
            return None
        cost = linear.offset + linear.cost @ x + self._slopes @ x**2 / 2
        return Optimum(float(cost), x, all_duals(row_duals, reduced_costs))
