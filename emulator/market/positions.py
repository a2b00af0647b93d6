"""What the day-ahead market has cleared or advised, for real time to settle against."""

from dataclasses import dataclass, fields

import numpy as np

from clearing.arrays import Floats, Indices


@dataclass(slots=True, kw_only=True)
class Positions:
    """The hours from hour `first` of the run. `cycle_pay` is each battery's for an hour."""

    first: int
    mw: Floats
    price: Floats
    demand_mw: Floats
    served_mw: Floats
    cycle_pay: Floats

    @property
    def end(self) -> int:
        return self.first + len(self.price)

    def then(self, later: "Positions") -> "Positions":
        """These positions until `later` begins, of which a day is all that real time can still need."""
        first = max(self.first, later.first - 25)
        kept = slice(first - self.first, later.first - self.first)
        joined = {
            part.name: np.concatenate([getattr(self, part.name)[..., kept], getattr(later, part.name)], axis=-1)
            for part in fields(self)[1:]
        }
        return Positions(first=first, **joined)

    def during(self, hours: Indices) -> tuple[Floats, Floats]:
        """Each unit's position and the price in these hours of the run: zero and NaN beyond what has cleared."""
        columns = hours - self.first
        mw, price = self.mw.take(columns, axis=1, mode="clip"), self.price.take(columns, mode="clip")
        if columns[-1] >= len(self.price):
            beyond = columns >= len(self.price)
            mw[:, beyond], price[beyond] = 0.0, np.nan
        return mw, price
