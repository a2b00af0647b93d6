"""Cycles that a program can price directly, so that only the rest of the path needs layers.

A peak that is lower than the peaks on both sides of it makes a full cycle with the higher of the two troughs beside it.
The lower trough survives, in place of all three. A trough between two lower troughs does the same, upside down.

That holds for every path that is near enough. So if it holds at the program's optimum, the program has the true cost
all around that point. The true cost is convex, and so that point is the true optimum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, Indices


class InnerCycles(NamedTuple):
    """Turning points are numbered in order, and then comes each cycle's survivor.

    Each row of `turns` has five: the cycle's own in the middle, with two on each side. `signs` is 1 for each cycle
    whose own is a peak. The `rest` are the turning points that are left.
    """

    turns: Indices
    signs: Floats
    rest: Indices

    @classmethod
    def of(cls, heights: Sequence[float], signs: Floats, margin: float) -> "InnerCycles":
        """Those that fall short on both sides by more than `margin`. `heights` are the levels times their `signs`."""
        heights = list(heights)
        rest = list(range(len(heights)))
        turns = []
        own_signs = []
        at = 2
        while at < len(rest) - 2:
            earlier, before, own, after, later = five = rest[at - 2 : at + 3]
            if heights[own] < min(heights[earlier], heights[later]) - margin:
                turns.append(five)
                own_signs.append(signs[at])
                rest[at - 1 : at + 2] = [len(heights)]
                heights.append(max(heights[before], heights[after]))
                at = max(2, at - 3)
            else:
                at += 1
        return cls(np.array(turns, np.intp).reshape(-1, 5), np.array(own_signs), np.array(rest))

    def hold(self, levels: Floats, margin: float) -> bool:
        """Whether each still falls short by more than `margin`, at these `levels` of turning points and survivors."""
        earlier, _, own, _, later = self.signs * levels[self.turns].T
        return bool((own < np.minimum(earlier, later) - margin).all())
