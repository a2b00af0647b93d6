"""What a unit can know when it bids."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Literal

import numpy as np

from clearing.arrays import Floats
from clearing.bids.bid import Bid
from participants.units import Unit


@dataclass(frozen=True, kw_only=True, eq=False)
class View:
    """A read-only copy. Arrays have a value for each interval that is about to clear, from `start` on.

    docs/python.md describes each field.
    """

    market: Literal["day_ahead", "real_time"]
    time: datetime
    start: datetime
    unit: Unit
    truthful: Bid
    hours: Floats
    demand_mw: Floats
    available_mw: Floats
    expected_price: Floats | None
    day_ahead_mw: Floats | None
    day_ahead_price: Floats | None
    last_mw: float | None
    last_price: float | None
    soc: float | None = None
    residue: tuple[float, ...] = ()
    random: np.random.Generator
    drawn_mwh: float = 0.0
    held: bool = False

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                own = value.copy()
                own.flags.writeable = False
                object.__setattr__(self, field.name, own)
