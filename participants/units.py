"""What a unit is: its true limits and costs, and the bid that states them."""

from dataclasses import dataclass
from typing import ClassVar

from clearing.arrays import Floats
from clearing.battery import BatteryAttributes
from clearing.bids.bid import UnitLimits
from clearing.bids.cycle import CycleBid
from clearing.bids.supply import SupplyBid


@dataclass(frozen=True, kw_only=True)
class Generator:
    """Its marginal cost at output g is a + c·g, where a is `marginal_cost` or the price of g's step.

    It also costs `no_load_cost` for each hour that it is on. Unless it is `committable`, that is whenever it is
    available. The `grid` is the rest of the world: its a is the given price, and it buys as much as it sells.
    """

    kind: ClassVar[str] = "generator"

    name: str
    renewable: bool
    max_mw: float
    min_mw: float
    marginal_cost: float
    marginal_cost_slope: float
    steps: tuple[tuple[float, float], ...]
    ramp_mw_per_hour: float | None
    bus: str | None = None
    fuel: str | None = None
    grid: bool = False
    committable: bool = False
    start_cost: float = 0.0
    no_load_cost: float = 0.0
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    initially_on: bool = True
    fast_start: bool = False

    @property
    def rating_mw(self) -> float:
        """The most that it can deliver."""
        return self.max_mw

    def cost_bid(self) -> SupplyBid:
        """Its true costs as a bid."""
        return SupplyBid(
            price=self.marginal_cost,
            slope=self.marginal_cost_slope,
            steps=self.steps,
            start_cost=self.start_cost,
            no_load_cost=self.no_load_cost,
        )

    def limits(self, available_mw: Floats) -> UnitLimits:
        return UnitLimits(self.max_mw, available_mw, min_mw=self.min_mw)


@dataclass(frozen=True, kw_only=True)
class Battery(BatteryAttributes):
    """A half-cycle of depth ν wears it by (b/2)·ν², where b is `wear_coefficient`."""

    kind: ClassVar[str] = "storage"

    @property
    def rating_mw(self) -> float:
        """The most that it can deliver."""
        return self.discharge_mw

    def cost_bid(self) -> CycleBid:
        """Its true costs as a bid."""
        return CycleBid(slope=self.wear_coefficient, cost_per_mwh=self.cost_per_mwh)

    def limits(self, available_mw: Floats) -> UnitLimits:
        return UnitLimits(self.discharge_mw, available_mw, charge_mw=self.charge_mw)


Unit = Generator | Battery
