"""How an optimum responds to a vanishing change in its balances."""

import highspy
import numpy as np

from clearing.arrays import Floats
from clearing.solving.direct import Direct
from clearing.solving.highs import holding, run
from clearing.solving.linear import Linear
from clearing.solving.sheet import Inputs, Solution, SolverError, Values

_FAR = 1e3
"""The room left by a limit that is not met. It is finite so that noise in the gradient cannot run away."""


class Response:
    """The linear program in the gradient at the optimum, within the limits that are met there.

    Its duals are those of the optimum's that suit the change. It takes no finite step, so it is as exact for
    a village as for a country. It has no interior, which suits the simplex method and not PIQP.
    """

    def __init__(self, direct: Direct, inputs: Inputs, optimum: Solution, tight: float) -> None:
        self._form = form = direct.form
        self._price, tight = direct.scale.price, tight / direct.scale.mw
        vectors, x = direct.vectors(inputs), np.empty(form.size)
        x[form.columns] = optimum.point() / direct.scale.mw
        prices, slopes = direct.costs

        def room(slack: Floats) -> Floats:
            return np.where(np.isinf(slack), 100 * _FAR, (slack > tight) * _FAR)

        level = np.zeros(len(vectors["b"]))
        linear = Linear(
            cost=prices + slopes * x,
            bounds=(-room(x - vectors["x_l"]), room(vectors["x_u"] - x)),
            rows=form.all_rows,
            row_bounds=(
                np.append(level, np.full(len(vectors["h_u"]), -np.inf)),
                np.append(level, room(vectors["h_u"] - form.inequalities @ x)),
            ),
        )
        self._highs = holding(linear)
        self._highs.setOptionValue("presolve", "off")

    def to(self, changes: Values) -> Solution:
        """The moves and the duals for a unit of `changes` in what the balances of those names need."""
        for balance, change in changes.items():
            span, sides = self._form.duals[balance][0], -change.ravel("F")
            self._highs.changeRowsBounds(len(sides), np.arange(span.start, span.stop, dtype=np.int32), sides, sides)
        run(self._highs)
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the cost of the last MWh was not found ({self._highs.modelStatusToString(status)})")
        found = self._highs.getSolution()
        return self._form.solution(
            self._highs.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual) * -self._price
        )
