"""What one clearing is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.cycle_wear import ByCycles
from clearing.program.daily_cycles import DailyLimits
from clearing.program.generation import Generators
from clearing.program.network import Network
from clearing.program.part import Part
from clearing.program.ramps import Ramps
from clearing.program.reserves import Reserves
from clearing.program.schedule import Schedule
from clearing.program.storage import Batteries, BatteryLimit
from clearing.program.user_terms import UserTerms
from clearing.scale import ORDINARY, Scale

MANY_BLOCKS = 50
"""With this many steps of offers, it is slower to solve a window twice than to count cycles at every step.

An advised path makes a second solve rare.
"""


class Horizon(NamedTuple):
    """How many of a day-ahead market's periods have passed as each of its days ends.

    If it `carries_charge`, batteries balance over all those days together, and not over each.
    """

    day_ends: tuple[int, ...]
    carries_charge: bool = False


@dataclass(slots=True, kw_only=True)
class ClearingWindow:
    """The intervals of one clearing, with their demand, the units' bids and limits, and the price floor and cap."""

    hours: Floats
    demand_mw: Floats
    generators: Generators
    batteries: Batteries
    price_floor: float
    price_cap: float
    ramps: Ramps | None = None
    scale: Scale = ORDINARY
    daily: DailyLimits | None = None
    network: Network | None = None
    reserves: Reserves | None = None
    user_terms: UserTerms | None = None
    load_mw: Floats | None = None
    """In one zone, what can be shed, if that is not the demand."""
    statuses: Part | None = None
    """In a solve for relaxed prices, the part that lets units be partly on."""
    horizon: Horizon | None = None
    """A day ahead, its days. Without this, it has a binding day and at most one more."""

    @property
    def generator_rows(self) -> slice:
        """Where the generators are in a table that has a row for every unit."""
        return slice(0, len(self.generators.lower_mw))

    @property
    def battery_rows(self) -> slice:
        return slice(len(self.generators.lower_mw), None)

    def part(self, start: int, end: int) -> "ClearingWindow":
        """Intervals `start` to `end` as a window of their own, from the same opening states and without ramp limits."""
        span = slice(start, end)
        return replace(
            self,
            hours=self.hours[span],
            demand_mw=self.demand_mw[span],
            generators=self.generators.part(span),
            batteries=self.batteries.part(span),
            ramps=None,
            horizon=None,
            daily=self.daily and self.daily.part(span),
            network=self.network and self.network.part(span),
            reserves=self.reserves and self.reserves.part(span),
        )

    def prices_of(self, schedule: Schedule) -> tuple[Floats, Floats]:
        """The prices at each generator's bus, and at each battery's. In one zone, each is one row for all."""
        if self.network is None or schedule.nodal is None:
            return schedule.price[None], schedule.price[None]
        return schedule.nodal.price[self.network.generator_bus], schedule.nodal.price[self.network.battery_bus]

    def deliverable_storage(self, mw: Floats) -> Floats:
        """The batteries' schedule `mw`, clipped to what they can now do."""
        mw = self.batteries.deliverable(mw, self.hours)
        if self.daily is None:
            return mw
        return self.batteries.deliverable(self.daily.deliverable(self.batteries, mw, self.hours), self.hours)

    def battery_limit(self, schedule: Schedule, unit: int) -> BatteryLimit | Literal["cycles"] | None:
        """The limit that holds a battery in the first interval."""
        near = self.scale.near_mw
        if (limit := self.batteries.limit_held(schedule, unit, 0, near)) or self.daily is None:
            return limit
        picked, left = self.daily.days(unit)
        drawn = self.batteries.specs.losses.drawn(np.maximum(schedule.storage_mw, 0.0) * self.hours)[unit]
        return "cycles" if picked[0] @ drawn > left[0] - near and schedule.storage_mw[unit, 0] > -near else None

    def by_cycles(self, ends: tuple[int, ...] = (), advised_soc: Sequence[Sequence[float]] = ()) -> ByCycles:
        """Cycle pricing, by default over the whole window. Batteries are expected to turn as net demand does, unless
        there are given prices.
        """
        supply = self.generators.supply
        is_price = supply.grid is not None
        return ByCycles(
            ends=ends or (len(self.hours),),
            signal=supply.grid_price if is_price else self.demand_mw - self.generators.upper_mw.sum(axis=0),
            is_price=is_price,
            every_step=len(supply.owner) >= MANY_BLOCKS and not any(advised_soc),
            advised=advised_soc,
        )
