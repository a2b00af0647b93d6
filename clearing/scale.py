"""The size of a market, so that a home priced in yen is solved as exactly as a city priced in dollars."""

import math
from dataclasses import dataclass
from functools import cached_property

from clearing.arrays import Floats, tidy

SOLVERS_USUAL_PRICE = 32.0


def _unit(size: float, ordinary: tuple[float, float], aim: float) -> float:
    """The power of ten that brings `size` to between `aim` and ten times `aim`, or 1 if it is in the
    `ordinary` range.
    """
    if size == 0 or ordinary[0] <= size < ordinary[1]:
        return 1.0
    return float(f"1e{math.floor(math.log10(size / aim) + 1e-9)}")


def _decimals(unit: float) -> int:
    return max(round(-math.log10(unit)), 0)


@dataclass(frozen=True)
class Scale:
    """The units of power and price, both powers of ten, in which tolerances are stated.

    Both are 1 for a market of ordinary size. Any other market is scaled so that its power is in the hundreds and its
    prices are in the tens. The solvers work in that unit of power, and count `money` as a price of 1. It is in exact
    proportion to the market's prices, so that they meet the same numbers, and break ties alike, in any currency.
    """

    mw: float = 1.0
    price: float = 1.0
    money: float = 1.0

    @classmethod
    def of(cls, mw: float, price: float) -> "Scale":
        """For a market with about this much power, and this usual price."""
        return cls(
            mw=_unit(mw, (10, 100_000), 100),
            price=_unit(price, (5, 10_000), 10),
            money=price / SOLVERS_USUAL_PRICE or 1.0,
        )

    @cached_property
    def tight_mw(self) -> float:
        """A limit counts as binding when a unit is this close to it."""
        return 1e-6 * self.mw

    @cached_property
    def near_mw(self) -> float:
        """A limit is reported as what holds a unit back when the unit is this close to it."""
        return 1e-4 * self.mw

    @cached_property
    def mw_digits(self) -> int:
        """How many extra decimals a small market's power needs. `price_digits` is the same for its prices."""
        return _decimals(self.mw)

    @cached_property
    def price_digits(self) -> int:
        return _decimals(self.price)

    def tidy_mw(self, values: Floats, digits: int = 8) -> Floats:
        return tidy(values, digits + self.mw_digits)

    def tidy_missed(self, mw: Floats) -> Floats:
        """Round shortfalls or reserve awards, and set to zero the tiny amounts that a solver leaves in
        place of none.
        """
        return self.tidy_mw(mw * (mw >= self.tight_mw))

    def tidy_price(self, values: Floats, digits: int = 8) -> Floats:
        return tidy(values, digits + self.price_digits)

    def tidy_money(self, values: Floats, digits: int = 8) -> Floats:
        return tidy(values, digits + self.mw_digits + self.price_digits)


ORDINARY = Scale()
