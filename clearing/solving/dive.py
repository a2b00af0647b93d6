"""Rounding a relaxed optimum one switch at a time, solving again from the last basis after each.

HiGHS's own search spends long on cuts before it looks for a good schedule. A dive finds a better one sooner, and
proves nothing.
"""

from typing import Any

import highspy
import numpy as np

from clearing.arrays import Flags, Floats, Indices
from clearing.solving.highs import Point, point_of, run
from clearing.solving.linear import Linear

WHOLE = 1e-6

UP_FROM = 0.35
"""A fraction of at least this is rounded up first, since a unit too many costs less than one too few."""

SLIGHT = 2e-4
"""The other way is tried too if the first adds more than this share of the cost."""

_NONE = Point(np.inf, np.empty(0))


class Diver:
    """`highs` holds `linear`, and is left with other bounds. The switch whose fraction weighs most goes first."""

    def __init__(self, highs: Any, linear: Linear, switches: Indices, weights: Floats) -> None:
        self._highs, self._bounds, self._switches, self._weights = highs, linear.bounds, switches, weights

    def dive(self) -> Point | None:
        return self._rounded(self._bounds[0].copy(), self._bounds[1].copy(), below=np.inf)

    def improved(self, best: Point, free: Flags) -> Point:
        """Dive again with only the `free` switches, and keep the cheaper answer."""
        (lower, upper), switches, held = (bound.copy() for bound in self._bounds), self._switches, self._switches[~free]
        lower[held] = upper[held] = np.rint(best.x[held])
        self._highs.changeColsBounds(len(switches), switches.astype(np.int32), lower[switches], upper[switches])
        return self._rounded(lower, upper, below=best.cost - 1e-6 * abs(best.cost)) or best

    def _rounded(self, lower: Floats, upper: Floats, below: float) -> Point | None:
        highs, switches, point = self._highs, self._switches, self._solved(below)
        while point is not _NONE:
            fractions = np.abs(point.x[switches] - np.rint(point.x[switches]))
            if not (fractions > WHOLE).any():
                return point
            column = int(switches[np.argmax(self._weights * fractions * (fractions > WHOLE))])
            value = point.x[column]
            down, up = (lower[column], np.floor(value)), (np.ceil(value), upper[column])
            side, other = (up, down) if value % 1 >= UP_FROM else (down, up)
            highs.changeColBounds(column, *side)
            before, point = point, self._solved(below)
            if point.cost - before.cost > SLIGHT * abs(before.cost):
                highs.changeColBounds(column, *other)
                if (rival := self._solved(min(below, point.cost))) is not _NONE:
                    point, side = rival, other
                highs.changeColBounds(column, *side)
            lower[column], upper[column] = side
        return None

    def _solved(self, below: float) -> Point:
        """The dual simplex method gives up as soon as it shows that the cost cannot be `below` a rival's."""
        highs = self._highs
        highs.setOptionValue("objective_bound", below)
        run(highs)
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and highs.getObjectiveValue() < below
        return point_of(highs) if solved else _NONE
