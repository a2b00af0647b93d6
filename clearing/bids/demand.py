"""A flexible load's bid: a falling curve of value against consumption."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from clearing.bids.bid import BidError, UnitLimits, checked_cost
from clearing.bids.curves import Curve, cheaper, checked_curve, moved
from clearing.bids.supply import MOST_STEPS, CurveBid
from clearing.program.supply import Block


@dataclass(frozen=True, kw_only=True, eq=False)
class DemandBid(CurveBid):
    """`steps=[(30, 90), (50, 40)]` buys 30 MW at up to $90, and 20 MW more at up to $40.

    With a `slope`, the price that it would pay falls by that much for each MW that it takes. `max_mw` is the most that
    it takes.
    """

    form = "demand"

    steps: Curve
    slope: float = 0.0

    def checked(self, limits: UnitLimits) -> Self:
        if not (steps := checked_curve(self.steps, "steps", rising=False, most=MOST_STEPS)):
            raise BidError("bid no steps, and needs at least one")
        most = self._checked_max_mw(steps, limits)
        return replace(self, steps=steps, slope=checked_cost("slope", self.slope), max_mw=most)

    def marked_up(self, percent: float) -> Self:
        """A buyer understates what power is worth to it."""
        return replace(self, steps=cheaper(self.steps, percent / 100))

    def shifted(self, per_mwh: float, usual_value: float = 0.0) -> Self:
        return replace(self, steps=moved(self.steps, per_mwh))

    def blocks(self) -> tuple[Block, ...]:
        """Consumption is negative output, so the step of least value is the cheapest block. That one has no end."""
        edges = pairwise([0.0, *(mw for mw, _ in self.steps[:-1]), np.inf])
        return tuple(
            Block(-start, start - end, 0.0, value - self.slope * start, self.slope)
            for (start, end), (_, value) in zip(edges, self.steps, strict=True)
        )[::-1]

    def record(self) -> dict[str, Any]:
        return {"slope": self.slope, "steps": list(self.steps)}
