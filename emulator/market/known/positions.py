"""What the day-ahead market has cleared or advised, for real time to settle against."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.settlement.delivery import Stage
from traces.events import DayAheadCleared


class Source(NamedTuple):
    """The `event` that cleared a period, and the period's place in it. The rest is what its settlement needs."""

    event: DayAheadCleared
    period: int
    stage: Stage
    hourly_pay: dict[int, float]


@dataclass(slots=True, kw_only=True)
class Positions:
    """Day-ahead results, with a column for each period from number `first` of the run.

    `unit_price` has a row for each unit on a network,
    and otherwise one row for all. `awards_mw` has a table of units for each reserve product. An advisory period has
    only the mean price over the buses, and no reserve awards. Those begin at number `advisory`.
    """

    first: int
    advisory: int
    sources: list[Source]
    mw: Floats
    unit_price: Floats
    congestion: Floats
    awards_mw: Floats
    surplus_mw: Floats
    unserved_mw: Floats

    @property
    def end(self) -> int:
        return self.first + len(self.sources)

    def then(self, later: "Positions", keep: int) -> "Positions":
        """The last `keep` of these periods before `later` begins, followed by all of `later`."""
        first = max(self.first, later.first - keep)
        kept = slice(first - self.first, later.first - self.first)
        joined = {
            name: np.concatenate([getattr(self, name)[..., kept], getattr(later, name)], axis=-1)
            for name in ("mw", "unit_price", "congestion", "awards_mw", "surplus_mw", "unserved_mw")
        }
        return Positions(first=first, advisory=later.advisory, sources=self.sources[kept] + later.sources, **joined)

    def source(self, period: int) -> Source:
        return self.sources[min(period - self.first, len(self.sources) - 1)]

    def during(self, periods: Indices) -> tuple[Floats, Floats]:
        """Each unit's position and price in these periods of the run: zero and NaN beyond what has cleared."""
        columns = periods - self.first
        mw = self.mw.take(columns, axis=1, mode="clip")
        price = self.unit_price.take(columns, axis=1, mode="clip")
        if columns[-1] >= len(self.sources):
            beyond = columns >= len(self.sources)
            mw[:, beyond] = 0.0
            price[:, beyond] = np.nan
        return mw, price

    def grid_prices_during(self, periods: Indices) -> Floats | None:
        """The given day-ahead prices in these periods, which are NaN beyond what has cleared, if there are any."""
        if self.sources[0][0].grid_price is None:
            return None
        prices = [event.grid_price[place] for event, place, *_ in self.sources if event.grid_price]
        return np.append(prices, np.nan).take(periods - self.first, mode="clip")

    def congestion_during(self, periods: Indices) -> Floats | None:
        """Each unit's marginal price less the mean over the buses, which is zero beyond the binding days.

        One zone has none. Truthful bids rest on it, so no pricing rule changes it.
        """
        if self.sources[0][0].network is None:
            return None
        congestion: Floats = self.congestion.take(periods - self.first, axis=1, mode="clip") * (periods < self.end)
        return congestion

    def surplus_during(self, periods: Indices) -> Floats:
        return self.surplus_mw.take(periods - self.first, mode="clip")

    def unserved_during(self, periods: Indices) -> Floats:
        return self.unserved_mw.take(periods - self.first, mode="clip")

    def awards_during(self, periods: Indices) -> Floats:
        return self.awards_mw.take(periods - self.first, axis=2, mode="clip")
