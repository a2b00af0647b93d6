"""The figures that `value` gives for one battery, worked out from its daily earnings."""

from collections.abc import Collection
from itertools import groupby
from typing import Any

from emulator.studies.value.earnings import PRODUCT, Earnings, Sums
from traces.events import StorageInfo

YEAR_DAYS = 365
BEST_DAYS = 10


def measures(unit: StorageInfo, earnings: Earnings) -> dict[str, Any]:
    days = earnings.days
    total, years = _added(days.values()), len(days) / YEAR_DAYS
    # An amount below this is only the solver's rounding, so nothing is given as a share of it.
    least = 1e-6 * unit.energy_mwh * sum(map(abs, earnings.prices)) / len(earnings.prices) * len(days) + 1e-9
    best = sorted(days, key=lambda day: -days[day]["profit"])[:BEST_DAYS]
    from_best = sum(days[day]["profit"] for day in best)
    months = {month: [days[day] for day in group] for month, group in groupby(days, key=lambda day: day[:7])}
    return {
        "profit_per_kw_year": total["profit"] / (1000 * unit.discharge_mw) / years,
        **_nested(total),
        "cycles_per_day": total["cycles"] / len(days),
        "life_used_per_year": total["life_used"] / years,
        **_against_perfect(total["trading_value"], earnings.perfect, least),
        "best_days_profit": from_best,
        "best_days_share": from_best / total["profit"] if total["profit"] > least else None,
        "best_days": {day: days[day]["profit"] for day in best},
        "months": {month: {"days": len(sums)} | _nested(_added(sums)) for month, sums in months.items()},
    }


def _added(days: Collection[Sums]) -> Sums:
    return {key: sum(day[key] for day in days) for key in next(iter(days))}


def _nested(sums: Sums) -> dict[str, Any]:
    """The sums as --json has them, with the reserve products in a table of their own."""
    products = {key.removeprefix(PRODUCT): amount for key, amount in sums.items() if key.startswith(PRODUCT)}
    others = {key: amount for key, amount in sums.items() if not key.startswith(PRODUCT)}
    return others | {"reserve_revenue_by_product": products}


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
