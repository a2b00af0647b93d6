"""Writing numbers in units that suit a market's size and currency, such as kW for a village and GW for a nation.

This is for display alone. Data always stay in MW, MWh and whole units of the currency.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Self

from traces.events import Header
from traces.text import brief, figure, is_zero

_MONEY_UNITS = ((1e12, 1e9, " billion"), (1e8, 1e6, " million"), (0.0, 1.0, ""))
"""Each has the least that an hour of the market must be worth, the multiple that money is then shown in, and its name.
"""


def _decimals(size: float, whole_from: float) -> int:
    """How many decimals suit a number of this `size`: none from `whole_from` up, and below it at least two.

    A very small number gets as many as show two significant digits.
    """
    return 0 if size >= whole_from else max(2, 1 - math.floor(math.log10(max(size, 1e-9))))


@dataclass(frozen=True)
class Figures:
    """Writes power, prices and money for one market.

    `peak_mw` and `usual_price` give the market's rough size, and `battery_mw` is its smallest battery's rating. The
    methods `power`, `price` and `money` give bare numbers, for a table whose heading names the matching `..._unit`. The
    `..._text` methods add the unit, for a sentence. The `brief_...` methods keep to seven characters, for the view.
    """

    currency: str = "$"
    peak_mw: float = 100.0
    usual_price: float = 50.0
    battery_mw: float | None = None

    @classmethod
    def of(cls, header: Header) -> Self:
        """The usual price is the median of the given prices or, without those, of the generators' offers."""
        ratings = [unit.discharge_mw for unit in header.storage]
        peak = max(map(abs, header.demand_mw), default=0.0)
        peak = peak or max([*ratings, *(unit.max_mw for unit in header.generators if not unit.grid)], default=0.0)
        offers = [
            abs(price + unit.marginal_cost_slope * min(unit.max_mw, peak) / 2)
            for unit in header.generators
            if not unit.grid
            for _, price in unit.steps or [(0.0, unit.marginal_cost)]
        ]
        if header.prices:
            offers = [abs(price) for price in header.prices.actual_mw[: header.intervals : 1 + header.intervals // 500]]
        usual = median([offer for offer in offers if offer] or [cls.usual_price * header.price_scale])
        return cls(header.currency, peak or cls.peak_mw, usual, min(ratings, default=None))

    @cached_property
    def power_unit(self) -> str:
        return "kW" if self.peak_mw < 1 else "MW" if self.peak_mw < 100_000 else "GW"

    @cached_property
    def per_mw(self) -> float:
        """The factor that turns MW into `power_unit`, and MWh into `energy_unit`."""
        return {"kW": 1e3, "MW": 1.0, "GW": 1e-3}[self.power_unit]

    @property
    def energy_unit(self) -> str:
        return f"{self.power_unit}h"

    @property
    def price_unit(self) -> str:
        return f"{self.currency}/MWh"

    @property
    def money_unit(self) -> str:
        return self.currency + self._multiple[1]

    @cached_property
    def _multiple(self) -> tuple[float, str]:
        return next((size, word) for least, size, word in _MONEY_UNITS if self.peak_mw * self.usual_price >= least)

    @cached_property
    def price_decimals(self) -> int:
        return _decimals(self.usual_price / 10, 1000)

    @cached_property
    def _money_decimals(self) -> int:
        mw = min(self.peak_mw, 10 * (self.battery_mw or self.peak_mw))
        return _decimals(mw * self.usual_price / self._multiple[0], 100)

    @cached_property
    def _more_power_decimals(self) -> int:
        if self.peak_mw < 0.001:
            return 2
        return 1 if self.peak_mw < 0.1 or self.power_unit == "GW" else 0

    def power(self, mw: float, digits: int = 1, signed: bool = False) -> str:
        """Power or energy, with `digits` decimals. A market shown in GW, or one of only a few kW, gets more."""
        return figure(mw * self.per_mw, digits + self._more_power_decimals, signed)

    def price(self, price: float, signed: bool = False) -> str:
        return figure(price, self.price_decimals, signed)

    def money(self, amount: float | None, digits: int = 0, signed: bool = False) -> str:
        """An amount in `money_unit`, with at least `digits` decimals."""
        return "" if amount is None else figure(amount / self._multiple[0], max(digits, self._money_decimals), signed)

    def is_visible(self, amount: float | None) -> bool:
        """Whether an amount of money is large enough not to be written as zero."""
        return not is_zero(self.money(amount))

    def power_text(self, *mw: float) -> str:
        """One value with its unit, or two as a range, such as "20 to 50 MW"."""
        return f"{' to '.join(exact(each * self.per_mw) for each in mw)} {self.power_unit}"

    def rough_power_text(self, mw: float, significant: int = 4) -> str:
        """A figure that was worked out, and so has more digits than mean anything."""
        return self.power_text(float(f"{mw:.{significant}g}"))

    def rough_energy_text(self, mwh: float, significant: int = 4) -> str:
        return f"{self.rough_power_text(mwh, significant)}h"

    def energy_text(self, mwh: float) -> str:
        return f"{self.power_text(mwh)}h"

    def price_text(self, price: float) -> str:
        return f"{self.price(price)} {self.price_unit}"

    def money_text(self, amount: float, digits: int = 0) -> str:
        return self.with_currency(self.money(amount, digits)) + self._multiple[1]

    def with_currency(self, number: str) -> str:
        """A written number with the currency after its sign, such as -$20 or EUR 20."""
        gap = " " if self.currency[-1:].isalpha() else ""
        _, minus, size = number.rpartition("-")
        return f"{minus}{self.currency}{gap}{size}"

    def brief_power(self, mw: float, signed: bool = False) -> str:
        return brief(mw * self.per_mw, signed, 1 + self._more_power_decimals)

    def brief_power_text(self, mw: float) -> str:
        return f"{self.brief_power(mw)} {self.power_unit}"

    def brief_price(self, price: float) -> str:
        if 1e6 <= abs(price) < 9.99e6:
            return f"{figure(price / 1e6, 2)}M"
        decimals = self.price_decimals - 1 if self.usual_price >= 1 else self.price_decimals
        return brief(price, digits=min(max(decimals, 1), 4))

    def brief_money(self, amount: float, signed: bool = False) -> str:
        """An amount in whole units of the currency, never in `money_unit`, with a letter such as k or M if large."""
        return brief(amount, signed, 1 if self._multiple[1] else min(max(self._money_decimals, 1), 4))


def exact(value: float, significant: int = 6) -> str:
    """A number to so many significant digits, without trailing zeros. The digits before the point are all kept.

    Only a very large or very small number gets an exponent.
    """
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value + 0.0:.{significant}g}"
    digits = max(significant - 1 - math.floor(math.log10(abs(value))), 0)
    text = figure(value, digits)
    return text.rstrip("0").rstrip(".") if digits else text
