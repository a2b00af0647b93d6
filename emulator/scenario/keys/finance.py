"""The keys of `[finance]`, which turn a battery's year of trading into a project.

docs/guides/investing.md explains them.
"""

from typing import Annotated

from pydantic import AfterValidator, Field

from emulator.validation import Keys, NotNegative, Number, Whole

MOST_YEARS = 50


def _a_share(value: float) -> float:
    if abs(value) >= 1:
        raise ValueError(f"{value:g} would be {100 * value:g}%. Give a share below 1, such as 0.08 for 8%")
    return value


Share = Annotated[NotNegative, AfterValidator(_a_share)]


class FinanceKeys(Keys):
    cost_per_kw: NotNegative
    cost_per_kwh: NotNegative
    fixed_cost_per_kw_year: NotNegative = 0
    capacity_price_per_kw_year: NotNegative = 0
    tax_credit: Share = 0
    years: Annotated[Whole, Field(ge=1, le=MOST_YEARS)] = 15
    discount_rate: Share = 0.08
    calendar_fade: Share = 0.005
    cycle_fade: Annotated[NotNegative, Field(le=1)] = 0.2
    revenue_change: Annotated[Number, AfterValidator(_a_share)] = 0
    augment: bool = False
