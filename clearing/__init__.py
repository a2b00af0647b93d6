"""Market mathematics: bids in, schedules and prices out.

The names here are the stable ones. Each is imported when it is first used, so that --help need not wait for numpy.
Importing them loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_MODULES = {
    "RainflowCounter": "cycles.rainflow",
    "aware_equilibrium": "theorems",
    "half_cycle_depths": "cycles.rainflow",
    "unaware_equilibrium": "theorems",
    "uniform_cycle_price": "theorems",
    "wear_term": "cycles.layers",
}
__all__ = [
    "RainflowCounter",
    "aware_equilibrium",
    "half_cycle_depths",
    "unaware_equilibrium",
    "uniform_cycle_price",
    "wear_term",
]

if TYPE_CHECKING:
    from clearing.cycles.layers import wear_term
    from clearing.cycles.rainflow import RainflowCounter, half_cycle_depths
    from clearing.theorems import aware_equilibrium, unaware_equilibrium, uniform_cycle_price
else:

    def __dir__() -> list[str]:
        return [*globals(), *__all__]

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'clearing' has no attribute {name!r}")
        return getattr(import_module(f"clearing.{_MODULES[name]}"), name)
