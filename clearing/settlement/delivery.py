"""What settlement is given: one binding interval, as each of the two markets cleared it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.contingencies import ContingencyPrices

_NONE = np.empty(0)


@dataclass(slots=True, kw_only=True)
class Stage:
    """One market's result. Arrays go by unit, bus, line or reserve product, and a single zone counts as one bus.

    To settle many intervals of a market without lines or reserves at once, give every array a last axis of time.
    `terms` has the units' terms by name, for a pricing rule that needs them.
    """

    mw: Floats
    price: Floats
    served_mw: Floats
    unserved_mw: float = 0.0
    surplus_mw: float = 0.0
    grid_price: Floats | float | None = None
    terms: Mapping[str, Sequence[float]] = field(default_factory=dict)

    surplus_at_buses_mw: Floats = field(default_factory=lambda: _NONE)
    flow_mw: Floats = field(default_factory=lambda: _NONE)
    shadow_price: Floats = field(default_factory=lambda: _NONE)
    contingencies: Sequence[ContingencyPrices] = ()
    """Those that bind, for each column of the flows if they have columns, or else just once."""

    reserve_price: Floats = field(default_factory=lambda: _NONE)
    short_mw: Floats = field(default_factory=lambda: _NONE)
    awards_mw: Floats = field(default_factory=lambda: _NONE)
    """A row of units for each product."""


class BackingCost(NamedTuple):
    """What the charge that backs its reserves adds to each unit's price of `energy`, and to those of its `awards`."""

    energy: Floats
    awards: Floats


@dataclass(slots=True, kw_only=True)
class Delivery:
    """An interval of so many `hours` from `time`, as it cleared a day `ahead` and in `real` time.

    `unit_bus` has the row of each unit's bus. `hourly_pay` has, by row, what a battery is paid a day ahead if that is
    not the value of its energy. For a rule that needs them, `advised` has the earlier windows that covered the
    interval since its day-ahead market cleared, along a last axis, and `backing` has the cost of backing reserves.
    """

    hours: float
    ahead: Stage
    real: Stage
    unit_bus: Indices
    hourly_pay: Mapping[int, float] = field(default_factory=dict)
    time: str = ""
    advised: Stage | None = None
    backing: BackingCost | None = None
