"""A generator's offer: a rising curve of price against output."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.bids.bid import Bid, BidError, UnitLimits, checked_cost, checked_limit, checked_number, standing_limit
from clearing.bids.curves import Curve, checked_curve, dearer, moved
from clearing.program.supply import Block

MOST_STEPS = 1_000


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveBid(Bid):
    """A bid that puts a price on each MW of an interval's output, whatever happens in the other intervals."""

    max_mw: float | Floats | None = None

    @abstractmethod
    def blocks(self) -> tuple[Block, ...]:
        """The curve as blocks of the program, from the cheapest to the dearest."""

    def commitment_costs(self) -> tuple[float, float]:
        """What a committable unit asks for a start, and for an hour on."""
        return 0.0, 0.0

    def _checked_max_mw(self, steps: Curve, limits: UnitLimits) -> Floats:
        """The limit that `max_mw` and the steps set. Steps that reach the rating cover any power above it."""
        most = checked_limit("max_mw", self.max_mw, limits.rating_mw, limits.available_mw)
        if steps and steps[-1][0] != limits.rating_mw:
            most = np.minimum(most, checked_limit("steps", steps[-1][0], limits.rating_mw, limits.available_mw))
        return most

    def limited_to(self, mw: Floats) -> Self:
        return replace(self, max_mw=mw)

    def standing(self, places: Indices, expected: UnitLimits) -> Self:
        return replace(self, max_mw=standing_limit(self.max_mw, expected.available_mw, places))


@dataclass(frozen=True, kw_only=True, eq=False)
class SupplyBid(CurveBid):
    """A generator asks `price + slope * g` for output g. The slope is 1/α in the paper's g = α(λ − a).

    With `steps`, pairs of (up to MW, price), the price of the step that g is on stands in for `price`.
    It also asks `no_load_cost` for each hour on and, if it is committable, `start_cost` for each start.
    """

    form = "supply"

    price: float = 0.0
    slope: float = 0.0
    steps: tuple[tuple[float, float], ...] = ()
    start_cost: float = 0.0
    no_load_cost: float = 0.0

    def checked(self, limits: UnitLimits) -> Self:
        slope = checked_cost("slope", self.slope)
        steps = checked_curve(tuple(self.steps), "steps", rising=True, most=MOST_STEPS)
        offered = self._checked_max_mw(steps, limits)
        if (offered < np.minimum(limits.min_mw, limits.available_mw) - 1e-9).any():
            raise BidError(f"bid max_mw below the unit's minimum of {limits.min_mw:g} MW")
        return replace(
            self,
            price=checked_number("price", self.price),
            slope=slope,
            steps=steps,
            max_mw=offered,
            start_cost=checked_cost("start_cost", self.start_cost),
            no_load_cost=checked_number("no_load_cost", self.no_load_cost),
        )

    def marked_up(self, percent: float) -> Self:
        """The same offer, dearer by `percent` of each price's size.

        Past 100%, a negative price can overtake those of later steps, which are then raised to match it.
        """
        share = percent / 100
        return replace(
            self,
            price=self.price + share * abs(self.price),
            slope=self.slope * (1 + share),
            steps=dearer(self.steps, share),
            start_cost=self.start_cost * (1 + share),
            no_load_cost=self.no_load_cost + share * abs(self.no_load_cost),
        )

    def shifted(self, per_mwh: float, usual_value: float = 0.0) -> Self:
        return replace(self, price=self.price + per_mwh, steps=moved(self.steps, per_mwh))

    def blocks(self) -> tuple[Block, ...]:
        """The last step has no end, since the unit's limit is a bound of its own."""
        steps = self.steps or ((np.inf, self.price),)
        edges = pairwise([0.0, *(mw for mw, _ in steps[:-1]), np.inf])
        return tuple(
            Block(start, 0.0, end - start, price + self.slope * start, self.slope)
            for (start, end), (_, price) in zip(edges, steps, strict=True)
        )

    def commitment_costs(self) -> tuple[float, float]:
        return self.start_cost, self.no_load_cost

    def record(self) -> dict[str, Any]:
        return {
            "slope": self.slope,
            "price": self.price,
            "steps": list(self.steps) or None,
            "start_cost": self.start_cost,
            "no_load_cost": self.no_load_cost,
        }
