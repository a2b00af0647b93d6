"""What a battery adds to a site: the site's result at its meter with the battery, less its result without it."""

from emulator.studies.value.earnings import PRODUCT, Earnings, Sums, ValuedRun
from traces.meter import MeterDay


def added_earnings(run: ValuedRun, battery: str, without: ValuedRun) -> Earnings:
    """The battery's earnings, in which each revenue is the change that the battery makes to the site's."""
    assert run.meter is not None
    assert without.meter is not None
    own = run.batteries[battery]
    days = {day: _added(sums, run.meter.days[day], without.meter.days[day]) for day, sums in own.days.items()}
    for day, sums in days.items():
        sums["stored_energy"] = run.stored_energy(day) - without.stored_energy(day)
        sums["profit_with_charge"] = sums["profit"] + sums["stored_energy"]
    return Earnings(days=days, prices=own.prices, regret=run.site_regret, mw=own.mw, soc=own.soc)


def _added(own: Sums, with_it: MeterDay, without: MeterDay) -> Sums:
    """A reserve that the site requires of itself is paid by its own load, and so earns nothing at the meter."""
    reserves = {key: 0.0 for key in own if key.startswith(PRODUCT)}
    reserves |= {PRODUCT + name: revenue - without.reserves[name] for name, revenue in with_it.reserves.items()}
    profit = with_it.result - without.result
    premium = with_it.premium - without.premium
    return (
        own
        | reserves
        | {
            "day_ahead_revenue": with_it.day_ahead - without.day_ahead,
            "real_time_revenue": with_it.real_time - without.real_time,
            "reserve_revenue": sum(reserves.values(), 0.0),
            "other_savings": without.costs - with_it.costs + own["wear"] + own["running_cost"],
            "profit": profit,
            "trading_value": profit - premium - sum(reserves.values()),
            "day_ahead_premium": premium,
        }
    )
