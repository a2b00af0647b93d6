"""Market mathematics: bids in, schedules and prices out.

The names here are the stable ones. Importing them loads no solver.
"""

from clearing.rainflow import RainflowCounter, half_cycle_depths
from clearing.theorems import aware_equilibrium, unaware_equilibrium, uniform_cycle_price
from clearing.wear import wear_term

__all__ = [
    "RainflowCounter",
    "aware_equilibrium",
    "half_cycle_depths",
    "unaware_equilibrium",
    "uniform_cycle_price",
    "wear_term",
]
