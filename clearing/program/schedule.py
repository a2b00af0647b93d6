"""A clearing's answer."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from clearing.arrays import Flags, Floats

_NOTHING = np.empty((0, 0))


@dataclass(slots=True, kw_only=True)
class Schedule:
    """`marginal` marks where a generator's own offer is the price.

    `cycles` has, for each battery priced by cycles, the depths and prices of its first period. `least_cost`
    is the optimum before any unit was held to one side of a limit that is not convex, so no physical
    schedule costs less.
    """

    generation_mw: Floats
    unserved_mw: Floats
    surplus_mw: Floats
    price: Floats
    marginal: Flags
    storage_mw: Floats = field(default_factory=lambda: _NOTHING)
    soc: Floats = field(default_factory=lambda: _NOTHING)
    least_cost: float = 0.0
    layers: int = 0
    cycles: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    @property
    def mw(self) -> Floats:
        """Every unit's output: generators, then batteries."""
        return np.concatenate([self.generation_mw, self.storage_mw])

    def followed_by(self, later: "Schedule") -> "Schedule":
        tables = ("generation_mw", "storage_mw", "soc", "unserved_mw", "surplus_mw", "price", "marginal")
        joined: dict[str, Any] = {name: np.hstack([getattr(self, name), getattr(later, name)]) for name in tables}
        return replace(self, **joined, least_cost=self.least_cost + later.least_cost)
