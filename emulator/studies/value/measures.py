"""The figures that `value` gives for one battery, worked out from its daily earnings."""

from collections.abc import Collection
from itertools import groupby
from typing import Any

from emulator.studies.value.earnings import PRODUCT, Earnings, Sums
from traces.events import StorageInfo

YEAR_DAYS = 365
NEARLY_A_YEAR = 360
BEST_DAYS = 10


def revenue_of(sums: Sums) -> float:
    """Revenue from every product before wear and running cost, with what the battery saves a site's other units."""
    return sums["day_ahead_revenue"] + sums["real_time_revenue"] + sums["reserve_revenue"] + sums["other_savings"]


def best_days(earnings: Earnings) -> list[str]:
    return sorted(earnings.days, key=lambda day: -earnings.days[day]["profit"])[:BEST_DAYS]


def measures(unit: StorageInfo, earnings: Earnings) -> dict[str, Any]:
    days = earnings.days
    total, years = _added(days.values()), len(days) / YEAR_DAYS
    # An amount below this is only the solver's rounding, so nothing is given as a share of it.
    least = 1e-6 * unit.energy_mwh * sum(map(abs, earnings.prices)) / len(earnings.prices) * len(days) + 1e-9
    best, kw_years = best_days(earnings), 1000 * unit.discharge_mw * years
    from_best = sum(days[day]["profit"] for day in best)
    rest = total["profit"] - from_best if len(days) > BEST_DAYS else None
    months = {month: [days[day] for day in group] for month, group in groupby(days, key=lambda day: day[:7])}
    return {
        "profit_per_kw_year": total["profit"] / kw_years,
        "revenue_per_kw_year": revenue_of(total) / kw_years,
        **_nested(total),
        "cycles_per_day": total["cycles"] / len(days),
        "life_used_per_year": total["life_used"] / years,
        **_against_perfect(total["trading_value"], earnings.perfect, least),
        "best_days_profit": from_best,
        "best_days_share": from_best / total["profit"] if total["profit"] > least else None,
        "profit_without_best_days": rest,
        "profit_without_best_days_per_kw_year": None if rest is None else rest / kw_years,
        "best_days": {day: days[day]["profit"] for day in best},
        "months": {month: {"days": len(sums)} | _nested(_added(sums)) for month, sums in months.items()},
    }


def _added(days: Collection[Sums]) -> Sums:
    return {key: sum(day[key] for day in days) for key in next(iter(days))}


def _nested(sums: Sums) -> dict[str, Any]:
    """The sums as --json has them, with the reserve products in a table of their own."""
    products = {key.removeprefix(PRODUCT): amount for key, amount in sums.items() if key.startswith(PRODUCT)}
    others = {key: amount for key, amount in sums.items() if not key.startswith(PRODUCT)}
    return others | {"revenue": revenue_of(sums), "reserve_revenue_by_product": products}


def _against_perfect(traded: float, bounds: tuple[float, float] | None, least: float) -> dict[str, Any]:
    """Set the trading value against the bounds on perfect foresight.

    The two ranges have both bounds. The single figures are the cautious ones, which use the upper bound.
    """
    low = high = shares = None
    if bounds:
        low, high = max(bounds[0], traded), bounds[1]
        high = max(low, high) if low - high < least else high
        shares = sorted([traded / low, traded / high]) if low > least else None
    return {
        "perfect_foresight": high,
        "share_of_perfect": shares[0] if shares else None,
        "perfect_foresight_range": [low, high] if bounds else None,
        "share_of_perfect_range": shares,
    }
