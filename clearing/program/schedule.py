"""A clearing's answer."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.contingencies import ContingencyPrices
from clearing.program.shadows import Shadows

_NOTHING = np.empty((0, 0))


@dataclass(slots=True, kw_only=True)
class NetworkResult:
    """A network's answer, with a row for each bus or line. A shadow price has the sign of the flow that it limits.

    `contingencies` has those that bind in each interval.
    """

    price: Floats
    demand_mw: Floats
    unserved_mw: Floats
    surplus_mw: Floats
    flow_mw: Floats
    shadow_price: Floats
    limit_share: Floats
    contingencies: list[ContingencyPrices]

    def is_congested(self, t: int) -> bool:
        return bool(self.contingencies[t] or self.shadow_price[:, t].any())


@dataclass(slots=True, kw_only=True)
class ReserveResult:
    """Reserves, with a row for each product. `awards_mw` has a table of units for each."""

    price: Floats
    short_mw: Floats
    awards_mw: Floats


_Tables = TypeVar("_Tables", NetworkResult, ReserveResult)


def _joined(first: _Tables | None, later: _Tables | None) -> _Tables | None:
    if first is None or later is None:
        return None
    joined: dict[str, Any] = {}
    for part in fields(first):
        start = getattr(first, part.name)
        rest = getattr(later, part.name)
        joined[part.name] = start + rest if isinstance(start, list) else np.concatenate([start, rest], -1)
    return replace(first, **joined)


@dataclass(slots=True, kw_only=True)
class Schedule:
    """A window's dispatch and prices. `marginal` marks the generators whose own offer is the price.

    `cycles` has the half-cycle depths and cycle prices on the first day, for each battery that bid cycle depths.
    `least_cost` is the optimal bid cost before any limit that is not convex was enforced, so no feasible schedule costs
    less. On a network, `price` is the mean over the buses, weighted by demand. `shadows` has the shadow prices that
    go with each binding interval's price, unless no program was solved.
    """

    generation_mw: Floats
    unserved_mw: Floats
    surplus_mw: Floats
    price: Floats
    marginal: Flags
    storage_mw: Floats = field(default_factory=lambda: _NOTHING)
    soc: Floats = field(default_factory=lambda: _NOTHING)
    least_cost: float = 0.0
    unrefined_price: bool = False
    layers: int = 0
    cycles: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)
    nodal: NetworkResult | None = None
    reserved: ReserveResult | None = None
    shadows: list[Shadows] = field(default_factory=list)

    @property
    def mw(self) -> Floats:
        """Every unit's output: generators, then batteries."""
        return np.concatenate([self.generation_mw, self.storage_mw])

    def take_prices(self, other: "Schedule") -> None:
        """Keep this dispatch on a network, with the prices of another solve of the same window."""
        assert self.nodal is not None
        assert other.nodal is not None
        self.price = other.price
        # The other's duals explain those prices only while the generators have as much to serve as they had in it.
        is_same = np.isclose(self.generation_mw[:, 0].sum(), other.generation_mw[:, 0].sum(), rtol=1e-6)
        self.shadows = other.shadows if is_same else []
        priced = other.nodal
        self.nodal = replace(
            self.nodal, price=priced.price, shadow_price=priced.shadow_price, contingencies=priced.contingencies
        )

    def followed_by(self, later: "Schedule") -> "Schedule":
        tables = ("generation_mw", "storage_mw", "soc", "unserved_mw", "surplus_mw", "price", "marginal")
        joined: dict[str, Any] = {name: np.hstack([getattr(self, name), getattr(later, name)]) for name in tables}
        joined |= {"nodal": _joined(self.nodal, later.nodal), "reserved": _joined(self.reserved, later.reserved)}
        joined["unrefined_price"] = self.unrefined_price or later.unrefined_price
        return replace(self, **joined, least_cost=self.least_cost + later.least_cost)
