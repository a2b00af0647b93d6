"""What a unit is: its true limits and costs."""

from dataclasses import dataclass

WEAR_PER_CAPITAL = 5.24e-4
"""The paper's ρ: a full cycle of full depth uses this share of a battery's capital cost."""


@dataclass(frozen=True, kw_only=True)
class Generator:
    """Its marginal cost at output g is a + c·g, where a is `marginal_cost` or the price of g's step."""

    name: str
    renewable: bool
    max_mw: float
    min_mw: float
    marginal_cost: float
    marginal_cost_slope: float
    steps: tuple[tuple[float, float], ...]
    ramp_mw_per_hour: float | None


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

    @property
    def wear_coefficient(self) -> float:
        """b = ρ·B·E"""
        return WEAR_PER_CAPITAL * self.capital_cost
