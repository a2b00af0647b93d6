"""The size of a market, so that a home priced in yen is solved as exactly as a city priced in dollars."""

import math
from typing import NamedTuple

from clearing.arrays import Floats, tidy


def _unit(size: float, ordinary: tuple[float, float], aim: float) -> float:
    if size == 0 or ordinary[0] <= size < ordinary[1]:
        return 1.0
    return float(f"1e{math.floor(math.log10(size / aim) + 1e-9)}")


class Scale(NamedTuple):
    """Powers of ten. Solvers work in multiples of them, and every tolerance is one.

    Both are 1 for a market of ordinary size. Any other is brought to hundreds of MW at tens a MWh.
    """

    mw: float = 1.0
    price: float = 1.0

    @classmethod
    def of(cls, mw: float, price: float) -> "Scale":
        return cls(_unit(mw, (10, 10_000), 100), _unit(price, (5, 10_000), 10))

    def tidy_mw(self, values: Floats, digits: int = 8) -> Floats:
        """With `digits` decimals, and more in a small market. Likewise for prices and money."""
        return tidy(values, digits + _more(self.mw))

    def tidy_price(self, values: Floats, digits: int = 8) -> Floats:
        return tidy(values, digits + _more(self.price))

    def tidy_money(self, values: Floats, digits: int = 8) -> Floats:
        return tidy(values, digits + _more(self.mw * self.price))


def _more(unit: float) -> int:
    return 0 if unit >= 1 else round(-math.log10(unit))


ORDINARY = Scale()
