"""The size of a market, so that a home priced in yen is solved as exactly as a city priced in dollars."""

import math
from dataclasses import dataclass
from functools import cached_property

from clearing.arrays import Floats, tidy


def _unit(size: float, ordinary: tuple[float, float], aim: float) -> float:
    if size == 0 or ordinary[0] <= size < ordinary[1]:
        return 1.0
    return float(f"1e{math.floor(math.log10(size / aim) + 1e-9)}")


def _decimals(unit: float) -> int:
    return max(round(-math.log10(unit)), 0)


@dataclass(frozen=True)
class Scale:
    """Powers of ten. Solvers work in multiples of them, and every tolerance is one.

    Both are 1 for a market of ordinary size. Any other is brought to hundreds of MW at tens a MWh.
    """

    mw: float = 1.0
    price: float = 1.0

    @classmethod
    def of(cls, mw: float, price: float) -> "Scale":
        return cls(_unit(mw, (10, 100_000), 100), _unit(price, (5, 10_000), 10))

    @cached_property
    def tight_mw(self) -> float:
        """A unit this close to a limit is on it."""
        return 1e-6 * self.mw

    @cached_property
    def near_mw(self) -> float:
        """A unit this close to a limit is said to be held by it."""
        return 1e-4 * self.mw

    @cached_property
    def mw_digits(self) -> int:
        """How many more decimals a small market's power needs. Likewise for its prices."""
        return _decimals(self.mw)

    @cached_property
    def price_digits(self) -> int:
        return _decimals(self.price)

    def tidy_mw(self, values: Floats, digits: int = 8) -> Floats:
        return tidy(values, digits + self.mw_digits)

    def tidy_missed(self, mw: Floats) -> Floats:
        """Shortfalls and awards, of which a solver leaves a trace where there are none."""
        return self.tidy_mw(mw * (mw >= self.tight_mw))

    def tidy_price(self, values: Floats, digits: int = 8) -> Floats:
        return tidy(values, digits + self.price_digits)

    def tidy_money(self, values: Floats, digits: int = 8) -> Floats:
        return tidy(values, digits + self.mw_digits + self.price_digits)


ORDINARY = Scale()
