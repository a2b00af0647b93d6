"""Marginal prices at a degenerate optimum, found from how it responds to an infinitesimal change in demand."""

import highspy
import numpy as np

from clearing.arrays import Floats
from clearing.solving.direct import DirectSolver
from clearing.solving.highs import all_duals, load_program, run
from clearing.solving.linear import LinearProgram
from clearing.solving.sheet import Inputs, Solution, SolverError, Values

_FAR = 1e3
"""How far a variable may move towards a limit that does not bind. It is finite so that rounding in the cost's gradient
cannot make the program unbounded.
"""


class Response:
    """A linear program for the cheapest way to move from an optimum when demand changes slightly.

    Its cost is the gradient at the optimum, and its constraints are those that bind there, to within `tight` MW. Where
    the optimum has many valid duals, as at a step in the supply curve, this picks those that hold in the direction of
    the change. It takes no finite step, so it is exact for a market of any size. Its feasible set has no interior,
    which suits the simplex method and not PIQP.
    """

    def __init__(self, direct: DirectSolver, inputs: Inputs, optimum: Solution, tight: float) -> None:
        self._compiled = compiled = direct.compiled
        self._price = direct.scale.money
        tight /= direct.scale.mw
        vectors = direct.vectors(inputs)
        x = np.empty(compiled.size)
        x[compiled.columns] = optimum.point() / direct.scale.mw
        prices, slopes = direct.costs

        def room(slack: Floats) -> Floats:
            """A limit that the solver only just fell short of is soon reached, and so still counts."""
            return np.where(np.isinf(slack), 100 * _FAR, (slack > tight) * np.minimum(slack / tight, _FAR))

        level = np.zeros(len(vectors["b"]))
        linear = LinearProgram(
            cost=prices + slopes * x,
            bounds=(-room(x - vectors["x_l"]), room(vectors["x_u"] - x)),
            rows=compiled.all_rows,
            row_bounds=(
                np.append(level, np.full(len(vectors["h_u"]), -np.inf)),
                np.append(level, room(vectors["h_u"] - compiled.inequalities @ x)),
            ),
        )
        self._highs = load_program(linear)
        self._highs.setOptionValue("presolve", "off")

    def to(self, changes: Values) -> Solution:
        """How the variables move, and the duals, when the named balance constraints need `changes` more."""
        for balance, change in changes.items():
            span, sides = self._compiled.duals[balance][0], -change.ravel("F")
            self._highs.changeRowsBounds(len(sides), np.arange(span.start, span.stop, dtype=np.int32), sides, sides)
        run(self._highs)
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the cost of the last MWh was not found ({self._highs.modelStatusToString(status)})")
        answer = self._highs.getSolution()
        duals = all_duals(answer.row_dual, np.array(answer.col_dual))
        return self._compiled.solution(self._highs.getObjectiveValue(), np.array(answer.col_value), duals * self._price)
