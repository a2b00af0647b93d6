"""A battery as an investment: its cash flow in each year, and the figures that follow from those.

Money is in real terms, and flows fall at the end of each year. There is no income tax and no debt. Wear is not cash: it
guides the bids and fades the cells, and subtracting it as well would count the investment twice.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from emulator.scenario.keys.finance import FinanceKeys


class TradingYear(NamedTuple):
    """What 365 days of trading give at one `capacity`, which is a share of the nameplate.

    `stored_energy` is the worth of the change in charge. `best_days_cash` is what the run's ten best days brought in:
    their revenue and stored energy, less their running cost.
    """

    capacity: float
    revenue: float
    running_cost: float
    life_used: float
    best_days_cash: float
    stored_energy: float = 0.0


NO_CAPACITY = TradingYear(0.0, 0.0, 0.0, 0.0, 0.0)


class CashYear(NamedTuple):
    """One year of a project. `capacity` is the share of the nameplate that it begins with, and `fade` what it loses.

    Costs are positive. Year 0 has only the `investment`, from which the tax credit has been taken.
    """

    year: int
    capacity: float = 1.0
    life_used: float = 0.0
    fade: float = 0.0
    revenue: float = 0.0
    stored_energy: float = 0.0
    capacity_payment: float = 0.0
    running_cost: float = 0.0
    fixed_cost: float = 0.0
    augmentation: float = 0.0
    investment: float = 0.0

    @property
    def cash_flow(self) -> float:
        costs = self.running_cost + self.fixed_cost + self.augmentation + self.investment
        return self.revenue + self.stored_energy + self.capacity_payment - costs


@dataclass(frozen=True)
class Project:
    """A battery of `kw` and `kwh`. Its `runs` go from the nameplate down, and a year between two is interpolated."""

    keys: FinanceKeys
    kw: float
    kwh: float
    runs: tuple[TradingYear, ...]

    def with_keys(self, **keys: float) -> Self:
        return replace(self, keys=self.keys.model_copy(update=keys))

    def with_revenue_times(self, factor: float) -> Self:
        runs = (
            run._replace(revenue=factor * run.revenue, stored_energy=factor * run.stored_energy) for run in self.runs
        )
        return replace(self, runs=tuple(runs))

    def without_best_days(self) -> Self:
        """The same project if its ten best days brought in no cash, and still wore the cells."""
        return replace(self, runs=tuple(run._replace(revenue=run.revenue - run.best_days_cash) for run in self.runs))

    @property
    def rising_runs(self) -> list[TradingYear]:
        """The points to interpolate between. The first is a battery with no capacity, which earns nothing."""
        return [NO_CAPACITY, *reversed(self.runs)]

    def trading_at(self, capacity: float) -> TradingYear:
        columns = list(zip(*self.rising_runs, strict=True))
        return TradingYear(*(float(np.interp(capacity, columns[0], column)) for column in columns))

    @cached_property
    def investment(self) -> float:
        """What is paid in year 0, after the tax credit."""
        return (self.keys.cost_per_kw * self.kw + self.keys.cost_per_kwh * self.kwh) * (1 - self.keys.tax_credit)

    @cached_property
    def years(self) -> list[CashYear]:
        """Year 0, and then each year of operation."""
        keys = self.keys
        capacity = 1.0
        years = [CashYear(0, investment=self.investment)]
        for year in range(1, keys.years + 1):
            trading = self.trading_at(capacity)
            fade = min(keys.calendar_fade + keys.cycle_fade * trading.life_used, capacity)
            growth = (1 + keys.revenue_change) ** (year - 1)
            years.append(
                CashYear(
                    year,
                    capacity,
                    trading.life_used,
                    fade,
                    revenue=trading.revenue * growth,
                    stored_energy=trading.stored_energy * growth,
                    capacity_payment=keys.capacity_price_per_kw_year * self.kw,
                    running_cost=trading.running_cost,
                    fixed_cost=keys.fixed_cost_per_kw_year * self.kw,
                    augmentation=fade * self.kwh * keys.cost_per_kwh if keys.augment else 0.0,
                )
            )
            if not keys.augment:
                capacity -= fade
        return years

    @property
    def last_capacity(self) -> float:
        """The capacity in the last year, which is the least that it trades with."""
        return self.years[-1].capacity

    def present_value(self, year: CashYear) -> float:
        return year.cash_flow / (1 + self.keys.discount_rate) ** year.year

    def cash_so_far(self, year: CashYear) -> float:
        return sum(each.cash_flow for each in self.years[: year.year + 1])

    @cached_property
    def npv(self) -> float:
        return sum(map(self.present_value, self.years))

    @property
    def final_cash(self) -> float:
        """The sum of all its cash flows, undiscounted."""
        return self.cash_so_far(self.years[-1])

    @property
    def irr(self) -> float | None:
        """The discount rate at which the NPV is zero, if there is just one."""
        return self.irrs[0] if len(self.irrs) == 1 else None

    @cached_property
    def irrs(self) -> list[float]:
        """The discount rates at which the NPV is zero, from the lowest. Late losses can make two.

        A project that ends with a gain has no negative return, so such a root is left out.
        """
        if self.investment <= 0:
            return []
        # The NPV is a polynomial in the discount factor. Flows under a billionth of the investment are rounding.
        shares = np.round([year.cash_flow / self.investment for year in reversed(self.years)], 12)
        factors = np.roots(np.where(np.abs(shares) < 1e-9, 0.0, shares))
        real = [float(factor.real) for factor in factors if factor.real > 0 and factor.imag == 0]
        rates = sorted(1 / factor - 1 for factor in real)
        return [rate for rate in rates if rate > -1e-9] if self.final_cash > 0 else rates

    def payback_within(self, year: CashYear) -> float | None:
        """When the cash so far rises to zero, if it does so during this year."""
        so_far = self.cash_so_far(year)
        if so_far >= 0 > so_far - year.cash_flow:
            return year.year - so_far / year.cash_flow
        return None

    @property
    def payback_years(self) -> float | None:
        """The time from which the undiscounted cash has repaid the investment for good. None if it ends at a loss."""
        if self.final_cash < 0:
            return None
        return max((self.payback_within(year) or 0.0 for year in self.years[1:]), default=0.0)

    @property
    def break_even_cost_per_kwh(self) -> float | None:
        """The `cost_per_kwh` at which the NPV is zero, with the same trading. None if free cells would not pay."""
        free, at_one = (self.with_keys(cost_per_kwh=cost).npv for cost in (0.0, 1.0))
        return free / (free - at_one) if free >= 0 and free > at_one else None

    def answers(self) -> dict[str, Any]:
        return {
            "npv": self.npv,
            "irr": self.irr,
            "irrs": self.irrs,
            "payback_years": self.payback_years,
            "final_cash": self.final_cash,
            "break_even_cost_per_kwh": self.break_even_cost_per_kwh,
            "investment": self.investment,
        }
