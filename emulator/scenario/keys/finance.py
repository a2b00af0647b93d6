"""The keys of `[finance]`, which turn a battery's year of trading into a project.

docs/explanation/valuation.md explains them.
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
    cost_per_kw: NotNegative = Field(description="The investment for each kW of discharge rating, in $.")
    cost_per_kwh: NotNegative = Field(description="The investment for each kWh of nameplate capacity, in $.")
    fixed_cost_per_kw_year: NotNegative = Field(
        default=0, description="The cost of upkeep, land, insurance and the like, in $."
    )
    capacity_price_per_kw_year: NotNegative = Field(
        default=0, description="A capacity payment on the whole rating, in $. Apply any derating for duration yourself."
    )
    tax_credit: Share = Field(
        default=0, description="The share of the investment that is given back at once. It must be below 1."
    )
    years: Annotated[Whole, Field(ge=1, le=MOST_YEARS)] = Field(default=15, description="The years of operation.")
    discount_rate: Share = Field(
        default=0.08, description="The real discount rate, as a share below 1: write 0.08 for 8%."
    )
    calendar_fade: Share = Field(
        default=0.005, description="The share of nameplate capacity that is lost each year. It must be below 1."
    )
    cycle_fade: Annotated[NotNegative, Field(le=1)] = Field(
        default=0.2, description="The share of nameplate capacity that is lost over a whole `cycle_life`."
    )
    revenue_change: Annotated[Number, AfterValidator(_a_share)] = Field(
        default=0,
        description="The yearly change in trading revenue from year 2 on, as a share between -1 and 1. The running "
        "cost and the dispatch do not follow it.",
    )
    augment: bool = Field(
        default=False,
        description="Whether each year's lost capacity, the last year's included, is bought back at `cost_per_kwh`.",
    )
