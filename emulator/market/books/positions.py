"""What the day-ahead market has cleared or advised, for real time to settle against."""

from dataclasses import dataclass, fields

import numpy as np

from clearing.arrays import Floats, Indices
from emulator.market.books.states import States
from emulator.market.fleet import Fleet
from traces.events import DayAheadCleared


@dataclass(slots=True, kw_only=True)
class Positions:
    """The hours from hour `first` of the run. `cycle_pay` is each battery's for an hour, and `storage_pay` that or
    what a user's payment gives in its place.

    `unit_price` has a row for each unit on a network, and otherwise one for all. `sources` has each hour's event and
    its place in it. An advisory hour has only the mean price over the buses, and no reserve awards.
    """

    first: int
    sources: list[tuple[DayAheadCleared, int]]
    mw: Floats
    unit_price: Floats
    cycle_pay: Floats
    storage_pay: Floats
    awards_mw: Floats

    @classmethod
    def of(cls, cleared: DayAheadCleared, first: int, fleet: Fleet, states: States) -> "Positions":
        count, binding = len(cleared.price), cleared.binding_hours
        price = np.tile(cleared.price, (len(fleet.names) if cleared.network else 1, 1))
        if cleared.network:
            price[:, :binding] = np.array([state.price for state in cleared.network]).T[fleet.unit_bus]
        awards = np.zeros((len(cleared.reserves), len(fleet.names), count))
        for hour, products in enumerate(zip(*cleared.reserves.values(), strict=True)):
            awards[:, :, hour] = states.reserved(products).awards_mw
        pay = [award.cycle_pay / binding for award in cleared.cycles.values()]
        own = [award.cycle_pay if award.own_pay is None else award.own_pay for award in cleared.cycles.values()]
        return cls(
            first=first,
            sources=[(cleared, hour) for hour in range(count)],
            mw=np.array([cleared.mw[name] for name in fleet.names]).reshape(-1, count),
            unit_price=price,
            cycle_pay=np.reshape(pay, (-1, 1)) * np.ones(count),
            storage_pay=np.reshape(own, (-1, 1)) / binding * np.ones(count),
            awards_mw=awards,
        )

    @property
    def end(self) -> int:
        return self.first + len(self.sources)

    def then(self, later: "Positions") -> "Positions":
        """These positions until `later` begins, of which a day is all that real time can still need."""
        first = max(self.first, later.first - 25)
        kept = slice(first - self.first, later.first - self.first)
        joined = {
            part.name: np.concatenate([getattr(self, part.name)[..., kept], getattr(later, part.name)], axis=-1)
            for part in fields(self)[2:]
        }
        return Positions(first=first, sources=self.sources[kept] + later.sources, **joined)

    def during(self, hours: Indices) -> tuple[Floats, Floats]:
        """Each unit's position and price in these hours of the run: zero and NaN beyond what has cleared."""
        columns = hours - self.first
        mw, price = self.mw.take(columns, axis=1, mode="clip"), self.unit_price.take(columns, axis=1, mode="clip")
        if columns[-1] >= len(self.sources):
            beyond = columns >= len(self.sources)
            mw[:, beyond], price[:, beyond] = 0.0, np.nan
        return mw, price
