"""Market mathematics: bids in, schedules and prices out.

The names here are the stable ones. Importing them loads no solver.
"""

from clearing.cycles.layers import wear_term
from clearing.cycles.rainflow import RainflowCounter, half_cycle_depths
from clearing.theorems import aware_equilibrium, unaware_equilibrium, uniform_cycle_price

__all__ = [
    "RainflowCounter",
    "aware_equilibrium",
    "half_cycle_depths",
    "unaware_equilibrium",
    "uniform_cycle_price",
    "wear_term",
]
