"""Which committable generators are on: as the gates plan it, and as real time keeps to that."""

from typing import NamedTuple, cast

import numpy as np

from clearing.arrays import Flags, Floats, Indices
from clearing.bids import SupplyBid
from clearing.program.commitment import Charges, Committables, Status
from emulator.data.series import LOOK_AHEAD_DAYS
from emulator.market.round import Offers
from emulator.scenario.scenario import Scenario
from participants import Generator

_BEYOND_HOURS = 24 * (LOOK_AHEAD_DAYS + 3)


class Start(NamedTuple):
    """A fast start of one of the committable generators, which adds so many clock `hours` to its plan."""

    unit: int
    hours: int


class Commitments:
    """`ahead` is where the binding day-ahead schedules end, and `now` where real time stands."""

    def __init__(self, scenario: Scenario, units: Committables, hours: int) -> None:
        own = [cast(Generator, scenario.units[row]) for row in units.units]
        self.units, self.names = units, [unit.name for unit in own]
        self._fast = np.array([unit.fast_start for unit in own])
        self.ahead = self.now = Status(np.array([unit.initially_on for unit in own]), np.full(len(own), np.inf))
        self._planned, self._added = np.zeros((2, len(own), hours + _BEYOND_HOURS), dtype=bool)

    def charges(self, offers: Offers) -> Charges:
        bids = [cast(SupplyBid, offers.bids[row]) for row in self.units.units]
        return Charges(np.array([bid.start_cost for bid in bids]), np.array([bid.no_load_cost for bid in bids]))

    def plan(self, first: int, on: Flags, binding: int) -> None:
        """A gate's commitment from hour `first` of the run. Beyond its end, units stay as they are."""
        self._planned[:, first : first + on.shape[1]] = on
        self._planned[:, first + on.shape[1] : first + _BEYOND_HOURS] = on[:, -1:]
        for hour in range(binding):
            self.ahead = self.ahead.then(on[:, hour], 1.0)

    def add(self, start: Start, hour: int) -> None:
        self._added[start.unit, hour : hour + start.hours] = True

    def window(self, clock_hours: Indices, hours: Floats, available_mw: Floats, trying: Start | None = None) -> Flags:
        """Each unit's status through a window: its plan, bent as little as outages and minimum times need."""
        wanted: Flags = self._planned[:, clock_hours] | self._added[:, clock_hours]
        if trying:
            wanted[trying.unit] |= clock_hours < clock_hours[0] + trying.hours
        able, status = self.units.able(available_mw) & np.ones(wanted.shape, dtype=bool), self.now
        for t, length in enumerate(hours.tolist()):
            wanted[:, t] = able[:, t] & np.where(status.locked(self.units) > 0, status.on, wanted[:, t])
            status = status.then(wanted[:, t], length)
        return wanted

    def worth_trying(self, hour: int, on: Flags, offers: Offers, prices: Floats) -> list[Start]:
        """The idle fast units whose average cost at full output, start included, is under the price at their bus.

        They come with the widest margin first. One that is about to stop can stay on without a start.
        """
        units, charges = self.units, self.charges(offers)
        full = offers.offered_mw[: len(offers.supply.blocks_of), :1]
        stay = np.where(self.now.on, 1.0, np.maximum(units.up_hours, 1.0))
        hourly = offers.supply.hourly_cost(full)[units.units, 0] + charges.no_load + charges.start * ~self.now.on / stay
        margin = prices[units.units] - hourly / np.maximum(full[units.units, 0], 1e-12)
        idle = self._fast & ~on & units.able(full)[:, 0] & (self.now.on | (self.now.locked(units) <= 0))
        return [
            Start(unit, self._bridged(unit, hour, int(stay[unit])))
            for unit in np.argsort(-margin, kind="stable").tolist()
            if idle[unit] and margin[unit] > 0
        ]

    def _bridged(self, unit: int, hour: int, hours: int) -> int:
        """A unit stays on until its next planned start, if stopping would leave it too little time down."""
        after = self._planned[unit, hour + hours : hour + hours + int(self.units.down_hours[unit])]
        return hours + int(after.argmax()) if after.any() else hours
