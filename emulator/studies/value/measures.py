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
    return sorted(earnings.days, key=lambda day: -earnings.days[day]["profit_with_charge"])[:BEST_DAYS]


def measures(unit: StorageInfo, earnings: Earnings) -> dict[str, Any]:
    days = earnings.days
    total = added(days.values())
    years = len(days) / YEAR_DAYS
    kw_years = 1000 * unit.discharge_mw * years
    # An amount below this is only the solver's rounding, so nothing is given as a share of it.
    least = 1e-6 * unit.energy_mwh * sum(map(abs, earnings.prices)) / len(earnings.prices) * len(days) + 1e-9
    profit = total["profit_with_charge"]
    best = {day: days[day]["profit_with_charge"] for day in best_days(earnings)}
    from_best = sum(best.values())
    rest = profit - from_best if len(days) > BEST_DAYS else None
    months = {month: [days[day] for day in group] for month, group in groupby(days, key=lambda day: day[:7])}
    return {
        "profit_per_kw_year": profit / kw_years,
        "revenue_per_kw_year": revenue_of(total) / kw_years,
        "stored_energy_per_kw_year": total["stored_energy"] / kw_years,
        **_nested(total),
        "cycles_per_day": total["cycles"] / len(days),
        "life_used_per_year": total["life_used"] / years,
        **_against_perfect(total["trading_value"] + total["reserve_revenue"], earnings.regret, least),
        "best_days_profit": from_best,
        "best_days_share": from_best / profit if profit > least else None,
        "profit_without_best_days": rest,
        "profit_without_best_days_per_kw_year": None if rest is None else rest / kw_years,
        "best_days": best,
        "months": {month: {"days": len(sums)} | _nested(added(sums)) for month, sums in months.items()},
    }


def added(days: Collection[Sums]) -> Sums:
    return {key: sum(day[key] for day in days) for key in next(iter(days))}


def _nested(sums: Sums) -> dict[str, Any]:
    """The sums as --json has them, with the reserve products in a table of their own."""
    products = {key.removeprefix(PRODUCT): amount for key, amount in sums.items() if key.startswith(PRODUCT)}
    others = {key: amount for key, amount in sums.items() if not key.startswith(PRODUCT)}
    return others | {"revenue": revenue_of(sums), "reserve_revenue_by_product": products}


def _against_perfect(traded: float, regret: tuple[float, float] | None, least: float) -> dict[str, Any]:
    """Set what energy and reserves made against the bounds on perfect foresight, which are that plus the `regret`.

    The two ranges have both bounds. The single figures are the cautious ones, which use the upper bound.
    """
    low = high = shares = None
    if regret:
        low = traded + max(regret[0], 0.0)
        high = traded + regret[1]
        high = max(low, high) if low - high < least else high
        shares = sorted([traded / low, traded / high]) if low > least else None
    return {
        "perfect_foresight": high,
        "share_of_perfect": shares[0] if shares else None,
        "perfect_foresight_range": [low, high] if regret else None,
        "share_of_perfect_range": shares,
    }
