"""What the books count besides money."""

from dataclasses import dataclass, fields

import numpy as np

from clearing.arrays import Floats


@dataclass(slots=True, kw_only=True)
class Usage:
    """Sums over a day, or over the days so far. Arrays have a value for each unit.

    `soc_travel` is the distance that a battery's state of charge has moved, and `squared_depths` the rise in its Σν².
    `cycle_pay` and `energy_value` are the two ways of valuing its day-ahead schedule, of which it is paid at most one.
    """

    output_mwh: Floats
    unused_mwh: Floats
    consumed_mwh: Floats
    starts: Floats
    cycle_pay: Floats
    energy_value: Floats
    soc_travel: Floats
    squared_depths: Floats
    day_ahead_cost: float = 0.0
    served_mwh: float = 0.0
    unserved_mwh: float = 0.0
    surplus_mwh: float = 0.0

    @classmethod
    def zero(cls, units: int) -> "Usage":
        return cls(**{part.name: np.zeros(units) if part.type is Floats else 0.0 for part in fields(cls)})  # type: ignore[arg-type]

    def __add__(self, other: "Usage") -> "Usage":
        return Usage(**{part.name: getattr(self, part.name) + getattr(other, part.name) for part in fields(self)})
