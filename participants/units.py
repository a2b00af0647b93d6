"""What a unit is: its true limits and costs."""

from dataclasses import dataclass

WEAR_PER_CAPITAL = 5.24e-4
"""The paper's ρ: a full cycle of full depth uses this share of a battery's capital cost."""


@dataclass(frozen=True, kw_only=True)
class Generator:
    """Its marginal cost at output g is a + c·g, where a is `marginal_cost` or the price of g's step.

    It also costs `no_load_cost` for each hour that it is on. Unless it is `committable`, that is whenever it is
    available. The `grid` is the rest of the world: its a is the given price, and it buys as much as it sells.
    """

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


@dataclass(frozen=True, kw_only=True)
class Battery:
    """A half-cycle of depth ν wears it by (b/2)·ν², where b is `wear_coefficient`."""

    name: str
    energy_mwh: float
    discharge_mw: float
    charge_mw: float
    initial_soc: float
    min_soc: float
    max_soc: float
    charge_efficiency: float
    discharge_efficiency: float
    capital_cost: float
    bus: str | None = None
    cycle_life: float | None = None
    cost_per_mwh: float = 0.0
    max_cycles_per_day: float | None = None

    @property
    def life_per_cycle(self) -> float:
        """The share of its life that a full cycle of full depth uses."""
        return 1 / self.cycle_life if self.cycle_life else WEAR_PER_CAPITAL

    @property
    def wear_coefficient(self) -> float:
        """b = B·E / cycle life, which by default is ρ·B·E"""
        return self.life_per_cycle * self.capital_cost
