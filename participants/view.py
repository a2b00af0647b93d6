"""What a unit can know when it bids."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.bids.bid import Bid
from participants.bidders.site import Site
from participants.units import Unit


class History(NamedTuple):
    """Given prices from before the run, in read-only arrays with a value for each real-time interval up to it."""

    day_ahead: Floats
    real_time: Floats


class Connection(NamedTuple):
    """A battery's room behind a connection that may limit it, and the given day-ahead prices beyond that connection."""

    room: Site
    day_ahead_price: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class View:
    """A read-only copy. Arrays have a value for each interval that is about to clear, from `start` on.

    docs/reference/python.md describes each field.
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
    binding: int = 1
    in_advance: bool = False
    sells_reserves: bool = False
    history: History | None = None
    end_value: float = 0.0
    end_soc: float | None = None
    connection: Connection | None = None
    price_forecast: Floats | None = None

    def __post_init__(self) -> None:
        for name, value in (fields := vars(self)).items():
            if isinstance(value, np.ndarray):
                fields[name] = own = value.copy()
                own.flags.writeable = False
